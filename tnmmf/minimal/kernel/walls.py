"""The fast states, read off their diagrams as sums of dressed domain walls.

Every term of a fast state is some |F^y⟩ times a function of Z on the two sites at that wall: its
dressing. So D^{a,b} is a sum of amplitudes between dressed walls, which all pairs share.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tnmmf.minimal.fast_states import FAST_STATES, fast_state
from tnmmf.minimal.model import MinimalModel
from tnmmf.network.elements import Diagonal
from tnmmf.network.flatten import Flattened, FlatTerm, broadcast_weights
from tnmmf.network.prefactor import Prefactor

# Values on Z's eigenvalues at (left site, leg 1), (left, 2), (right, 1), (right, 2), flattened.
Dressing = tuple[float, ...]


@dataclass(frozen=True)
class WallTerm:
    """`coefficient` × `dressing` × |F^{x + shift}⟩, as part of a fast state at x."""

    coefficient: complex
    shift: int
    dressing: Dressing


@lru_cache(maxsize=64)
def wall_terms(q: int, eps: float) -> dict[int, tuple[WallTerm, ...]]:
    """The terms of each fast state. Only their coefficients depend on q and ε."""
    # At time 0 a fast state holds no scrambler, so any circuit will do.
    model = MinimalModel.haar(q, eps)
    return {a: tuple(map(_read, Flattened(fast_state(model, a)))) for a in FAST_STATES}


@lru_cache(maxsize=64)
def mirrored(dressing: Dressing) -> Dressing:
    """The dressing after the chain is reversed and legs 1 and 2 are swapped."""
    return tuple(np.reshape(dressing, (2, 2, 2, 2)).T.ravel().tolist())


def conjugation_sign(dressing: Dressing) -> int:
    """The sign that a dressing takes when barred and unbarred legs are exchanged.

    That exchanges the two bends of the wiring +, and leaves those of − as they are.
    """
    weights = np.reshape(dressing, (2, 2, 2, 2))
    (sign,) = (sign for sign in (1, -1) if (weights.swapaxes(0, 1) == sign * weights).all())
    return sign


def _read(term: FlatTerm) -> WallTerm:
    # Each site's legs are (1, 1̄, 2, 2̄), and each of its two bends holds one unbarred leg.
    wires = term.open_wires
    plus_sites = sum(wires[first] == wires[first + 3] for first in (0, 4))
    dressing = np.ones((2, 2, 2, 2))
    for item in term.placed:
        assert isinstance(item.part, Diagonal)
        axes = [wires[::2].index(wire) for wire in item.wires]
        dressing = dressing * broadcast_weights(item.part.weights.real, axes, 4)
    coefficient = (term.prefactor * Prefactor.dimension(term.q) ** 2).value
    return WallTerm(coefficient, plus_sites - 1, tuple((dressing.ravel() + 0.0).tolist()))
