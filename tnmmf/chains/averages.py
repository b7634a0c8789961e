"""What the exact averages over a circuit's independent random gates have in common.

Any such circuit is averaged as a diagram. Where all its gates on several sites are Haar unitaries,
a `PairingChain` gives every site and time in one sweep, and takes a bond dimension.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.diamond import Layers
from tnmmf.chains.pairing_chain import (
    EXACT_BOND,
    IDENTITY,
    SWAP,
    PairingChain,
)
from tnmmf.chains.sources import HaarSource
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import compose, identity, tensor
from tnmmf.network.legs import Leg
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, TooLargeError

_MOST_GATES = 3000
ONES = np.ones(2)
NO_TRUNCATION = (
    "a bond dimension serves random circuits on an open or infinite chain whose gates on several "
    "sites are all Haar unitaries on neighbours, from a product state or an operator on one site "
    "that they reach; leave it out for the exact average, or give samples="
)


def is_averaged(model: Any, samples: int | None) -> bool:
    """Whether a result is an exact average over random gates. Shared gates are refused."""
    if samples is not None or not (isinstance(model, Circuit) and model.is_random):
        return False
    for row in model.rows:
        gate = row.source.gate if isinstance(row.source, HaarSource) else None
        if gate and row.source.is_random and gate.ensemble != "independent":
            raise ValueError(
                f"Haar gates of the {gate.ensemble} ensemble are shared, and only independent ones "
                "are averaged exactly here; give samples=, or follow one member with "
                "circuit.realisation(seed)"
            )
    return True


def read_bond(bond_dimension: Any, time_step: Any) -> int | None:
    """The bond dimension of an average, which has no time step."""
    if time_step is not None:
        raise ValueError("a circuit has no time step; leave out time_step")
    if bond_dimension is None:
        return None
    return checks.integer("bond_dimension", bond_dimension, least=1)


def two_copies(circuit: Circuit, limit: MemoryLimit, wall: int, **start: Any) -> PairingChain:
    """Scaled so that the coefficients are the probabilities of an operator's strings."""
    return PairingChain(circuit, 2, np.array([1.0, circuit.q]), EXACT_BOND, limit, wall, **start)


def twirled(matrix: np.ndarray, q: int) -> np.ndarray:
    """The mean of W†⊗W over one-site unitaries, as coefficients of 1 and of the swap over q."""
    norm, square = np.vdot(matrix, matrix) / q, abs(np.trace(matrix) / q) ** 2
    coefficients = np.zeros(2, dtype=complex)
    coefficients[SWAP] = (norm - square) / (1 - q**-2.0)
    coefficients[IDENTITY] = norm - coefficients[SWAP]
    return coefficients


def is_reached(circuit: Circuit, local: Block) -> bool:
    """Whether an operator is on one site that a gate on several covers, which then twirls it."""
    around = range(local.first - circuit.reach, local.first + circuit.reach + 1)
    places = (row.place(n) for row in circuit.rows if row.span for n in row.inside(around))
    return local.width == 1 and any(local.first in place for place in places)


def require_depth(circuit: Circuit, t: int) -> None:
    if t * len(circuit.rows) > _MOST_GATES:
        raise TooLargeError(
            f"the average over {t} periods would take hours; the largest t that is tried is "
            f"{_MOST_GATES // len(circuit.rows)}"
        )


def first_legs(sites: Iterable[int]) -> list[Leg]:
    return [Leg(site, "1") for site in sites]


def on_sites(block: Block, q: int, sites: list[int]) -> Diagram:
    return tensor(q, block.matrix, first_legs(range(block.first, block.stop))).padded(
        first_legs(sites)
    )


def evolution_of(layers: Layers, q: int, sites: list[int]) -> Diagram:
    """The gates as a diagram. Those that a seed has fixed lose their marks, and stay fixed."""
    if sum(map(len, layers)) > _MOST_GATES:
        raise TooLargeError(f"the light cone holds over {_MOST_GATES} gates; use earlier times")
    gates = (
        gate.row.diagram(gate.number, gate.period, q, "1")
        if gate.row.source.is_random
        else tensor(q, gate.gate().matrix, first_legs(gate.sites))
        for layer in layers[::-1]
        for gate in layer
    )
    return compose([identity(q, first_legs(sites)), *gates])
