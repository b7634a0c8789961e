"""The indivisible parts of a diagram.

Wires run from left to right, as a formula is read. An element ends the wires in `left` and
starts the wires in `right`; all other wires pass it by.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tnmmf.network.legs import Leg


@dataclass(frozen=True)
class RandomMatrix:
    """Marks a matrix as a unitary that can be averaged over the Haar measure.

    Equal marks are one random variable, and unequal marks are independent. `source` tells one
    model from another, `index` tells its scramblers apart, and `drawn` is false where the
    matrices are a user's own.
    """

    source: Hashable
    index: tuple[int, ...]
    ensemble: str
    drawn: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Element:
    """What every element has: its wires, its kind, its layer in time, and a label in plain text."""

    left: tuple[Leg, ...]
    right: tuple[Leg, ...]
    kind: str
    label: str = ""
    layer: int | None = None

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

    `weights` has one axis of length 2 for each leg: 0 for values below q/2, and 1 for the rest.
    So a network of these costs the same at every q.
    """

    weights: np.ndarray
    conjugated: bool = False

    def conjugate(self) -> Self:
        if not self.weights.imag.any():
            return self
        weights = self.weights.conj()
        weights.flags.writeable = False
        return replace(self, weights=weights, conjugated=not self.conjugated)
