"""Using a `PairingChain`: when one serves, how it starts and closes, and how far it is off."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tnmmf.chains.chain import Block, Gate
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.pairing_chain import (
    EXACT_BOND,
    Loss,
    PairingChain,
    group_of,
    is_pairing_circuit,
    is_sweepable,
)
from tnmmf.chains.pairing_tables import Held, SitePairings, SizesOnly, pieces_of
from tnmmf.haar.weingarten import count_matchings
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, TooLargeError

# With more pairings on a site, a bond dimension of 32 is far too small.
_MOST_SUGGESTED_PAIRINGS = 15
_TRIED_PERIODS = 3


def read_bond(circuit: Circuit, bond_dimension: Any, time_step: Any = None) -> int | None:
    """The bond dimension of an average, which has no time step."""
    if time_step is not None:
        raise ValueError("a circuit has no time step; leave out time_step")
    return None if bond_dimension is None else checked_bond(circuit, bond_dimension)


def checked_bond(circuit: Circuit, bond_dimension: Any) -> int:
    """A bond dimension that was given, if a sweep can serve the circuit."""
    if not is_sweepable(circuit):
        raise no_truncation("a ring" if circuit.ring else "a random gate on distant sites")
    return checks.integer("bond_dimension", bond_dimension, least=1)


def no_truncation(what: str) -> ValueError:
    """The error for an average that no matrix product state serves."""
    return ValueError(
        f"an average over random gates takes no bond dimension with {what}; leave it out for the "
        "exact average, or give samples="
    )


def pairing_group(circuit: Circuit, is_bare: bool) -> str:
    """Whose pairings a site holds. In a bare chain the one-site gates do nothing."""
    is_real = not is_bare and "orthogonal" in map(group_of, circuit.rows)
    return "orthogonal" if is_real else "unitary"


def remedies(
    circuit: Circuit, copies: int, t: int, limit: MemoryLimit, operator: Block | None = None
) -> str:
    """The arguments that reach further than the exact average, for an error to suggest."""
    is_bare = is_exact(circuit, operator)
    group = pairing_group(circuit, is_bare)
    if not is_sweepable(circuit) or count_matchings(copies, group) > _MOST_SUGGESTED_PAIRINGS:
        return "samples="
    sizes = SizesOnly(copies, circuit.q, group, limit)
    try:
        sizes.require_matrices(0 if is_bare else 9)
        first, seed = (circuit.sites or 0) // 2, [(np.ones((1, sizes.size, 1)), Held())]
        if operator is not None and not is_bare:
            first = operator.first
            seed = [(np.ones((1, len(a[0]), 1)), held) for a, held in _seed(operator, sizes)]
        PairingChain(circuit, sizes, 1, limit, first, seed).advance_to(min(t, _TRIED_PERIODS))
    except TooLargeError:
        return "samples="
    return "bond_dimension=32 or samples="


def is_exact(circuit: Circuit, operator: Block | None) -> bool:
    """Whether two copies need no truncation: Haar unitaries, one of which meets any operator."""
    if operator is None or not is_pairing_circuit(circuit):
        return is_pairing_circuit(circuit)
    around = range(operator.first - circuit.reach, operator.first + circuit.reach + 1)
    places = (row.place(n) for row in circuit.rows if row.span for n in row.inside(around))
    return operator.width == 1 and any(operator.first in place for place in places)


def two_copies(circuit: Circuit, bond: int, limit: MemoryLimit, start: int | Block) -> PairingChain:
    """W†⊗W for an operator W; or its mean over all that end by a site. The swap counts over q."""
    q, is_bare = circuit.q, is_exact(circuit, start if isinstance(start, Block) else None)
    pairings = SitePairings(2, q, pairing_group(circuit, is_bare), limit, for_traces=True)
    bond = EXACT_BOND if is_bare else bond
    if not is_bare:
        pairings.require_matrices(9)
    if not isinstance(start, Block):
        return PairingChain(circuit, pairings, bond, limit, start)
    if is_bare:
        norm, square = np.vdot(start.matrix, start.matrix).real, abs(np.trace(start.matrix)) ** 2
        swapped = (norm / q - square / q**2) / (1 - q**-2.0)
        seed = [(np.reshape([norm / q - swapped, swapped], (1, 2, 1)), Held())]
    else:
        seed = _seed(start, pairings)
    return PairingChain(circuit, pairings, bond, limit, start.first, seed)


def traced_with(chain: PairingChain, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One row of a closing, which takes A⊗B on a site to tr(A·first·B·second)/q."""
    q = len(first)
    if chain.is_bare:
        return np.array([np.sum(first * second.T), np.trace(first) * np.trace(second) / q]) / q
    return np.einsum("jk,li->ikjl", first, second).reshape(q * q, -1) / q


def truncated(
    run: Callable[[int], tuple[np.ndarray, list[Loss]]], bond: int, *, by_entry: bool
) -> tuple[np.ndarray, dict[str, Any]]:
    """The values at a bond dimension, and attrs with the change that half of it makes.

    The change is a share of each value if `by_entry`, and otherwise of the largest.
    """
    values, losses = run(bond)
    error = math.inf if any(loss.is_truncated for loss in losses) else 0.0
    if error and bond > 1:
        sizes = np.abs(values) if by_entry else np.abs(values).max()
        error = float((np.abs(run(bond // 2)[0] - values) / sizes).max())
    discarded = max((loss.discarded for loss in losses), default=0.0)
    attrs = {"method": "mps", "bond_dimension": bond, "discarded_weight": discarded}
    return values, attrs | {"relative_error": error}


def _seed(operator: Block, pairings: SitePairings) -> list[tuple[np.ndarray, Held]]:
    sites = tuple(range(operator.width))
    pieces = pieces_of(Gate(sites, operator.matrix), pairings.q)
    sizes = [(len(piece) * piece.shape[-1]) ** 2 for piece in pieces]
    # Each site has so many operators, and a tensor that picks one for each value of its bonds.
    pairings.require_matrices(sum(size + size**2 // pairings.q**4 for size in sizes))
    return list(map(_doubled, pieces))


def _doubled(piece: np.ndarray) -> tuple[np.ndarray, Held]:
    """One site of W†⊗W, whose index counts the values of its two bonds."""
    left, q, _, right = piece.shape
    basis = np.einsum("ajib,ckld->acbdikjl", piece.conj(), piece).reshape(-1, q * q, q * q)
    return np.eye(len(basis)).reshape(left**2, right**2, -1).swapaxes(1, 2), Held(basis)
