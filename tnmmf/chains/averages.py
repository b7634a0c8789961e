"""What the exact averages over a circuit's independent random gates have in common.

Any such circuit is averaged as a diagram. A `PairingChain` gives every site and time in one sweep:
exactly where all gates on several sites are Haar unitaries, and otherwise with a bond dimension.
"""

from collections.abc import Iterable
from typing import Any

from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.diamond import Layers
from tnmmf.chains.sources import HaarSource
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import compose, identity, tensor
from tnmmf.network.legs import Leg
from tnmmf.support.limits import TooLargeError

_MOST_GATES = 3000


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
