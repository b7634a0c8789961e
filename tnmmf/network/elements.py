"""The indivisible parts of a diagram.

Wires run from left to right, as a formula is read. An element ends the wires in `left` and
starts the wires in `right`; all other wires pass it by.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from tnmmf.network.backends import is_tracer
from tnmmf.network.legs import Leg


@dataclass(frozen=True)
class RandomMatrix:
    """Marks a matrix as a unitary that can be averaged over the Haar measure.

    Equal marks are one random variable, and unequal marks are independent. `source` and `index`
    name the random stream, which two ensembles may share, so `ensemble` is only a description.
    `drawn` is false where the matrices are a user's own. `group` is "unitary" or "orthogonal".
    """

    source: Hashable
    index: tuple[int, ...]
    ensemble: str = field(compare=False)
    drawn: bool
    group: str = "unitary"


@dataclass(frozen=True, eq=False, kw_only=True)
class Element:
    """What every element has: its wires, its kind, its layer in time, and a label in plain text."""

    left: tuple[Leg, ...]
    right: tuple[Leg, ...]
    kind: str
    label: str = ""
    layer: int | None = None

    @property
    def is_traced(self) -> bool:
        """Whether JAX is tracing its array."""
        return any(map(is_tracer, vars(self).values()))

    def transpose(self) -> Self:
        """The mirror image."""
        return replace(self, left=self.right, right=self.left)

    def conjugate(self) -> Self:
        """The complex conjugate."""
        return self

    def relabel(self, rename: Callable[[Leg], Leg]) -> Self:
        """The same element on other wires."""
        return replace(
            self, left=tuple(map(rename, self.left)), right=tuple(map(rename, self.right))
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Bend(Element):
    """Joins two wires: those in `left` (part of a ket) or those in `right` (part of a bra)."""

    shape: tuple[int, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Rewire(Element):
    """Carries wire `left[i]` on as wire `right[i]`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Dense(Element):
    """Any tensor. `base` is the array as given; the two flags say how it is used here."""

    base: np.ndarray
    conjugated: bool = False
    transposed: bool = False
    random: RandomMatrix | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `array`."""
        rows = len(self.right) * self.transposed
        return (*self.base.shape[rows:], *self.base.shape[:rows])

    @property
    def array(self) -> np.ndarray:
        """The tensor, with one axis for each leg of `left` and then of `right`."""
        array = self.base.conj() if self.conjugated else self.base
        if self.transposed:
            rows = len(self.right)
            array = array.transpose([*range(rows, array.ndim), *range(rows)])
        return array

    def transpose(self) -> Self:
        return replace(self, left=self.right, right=self.left, transposed=not self.transposed)

    def conjugate(self) -> Self:
        return replace(self, conjugated=not self.conjugated)


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagonal(Element):
    """A diagonal operator that sees only which half of its range each wire is in.

    `weights` has one axis of length 2 for each leg: 0 for the lower half of its values, and 1 for
    the rest. So a network of these costs the same at every q. Where the weights are
    exp(i·eps·phases), the integers `phases` let an exact average keep `eps` symbolic.
    """

    weights: np.ndarray
    conjugated: bool = False
    phases: np.ndarray | None = None
    eps: float | None = None

    def conjugate(self) -> Self:
        if self.phases is None and not (is_tracer(self.weights) or self.weights.imag.any()):
            return self
        phases = None if self.phases is None else -self.phases
        return replace(
            self, weights=self.weights.conj(), phases=phases, conjugated=not self.conjugated
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece(Dense):
    """One tensor of a `Subnetwork`, with an index for each axis, and any tags of its own."""

    indices: tuple[Hashable, ...]
    left: tuple[Leg, ...] = ()
    right: tuple[Leg, ...] = ()
    tags: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Subnetwork(Element):
    """A whole tensor network, which is never made dense.

    `ends` holds the index of each left and then each right leg, and `shape` their dimensions. An
    index may be on any number of pieces and legs, and is summed unless it is on a leg. The two
    flags are for pictures: `pieces` and `ends` already show the network as it is used here.
    """

    pieces: tuple[Piece, ...]
    ends: tuple[Hashable, ...]
    shape: tuple[int, ...]
    conjugated: bool = False
    transposed: bool = False

    @property
    def is_traced(self) -> bool:
        return any(piece.is_traced for piece in self.pieces)

    def transpose(self) -> Self:
        rows = len(self.left)
        return replace(
            super().transpose(),
            ends=self.ends[rows:] + self.ends[:rows],
            shape=self.shape[rows:] + self.shape[:rows],
            transposed=not self.transposed,
        )

    def conjugate(self) -> Self:
        pieces = tuple(piece.conjugate() for piece in self.pieces)
        return replace(self, pieces=pieces, conjugated=not self.conjugated)
