"""A layer once it lies on a chain: which sites its gates cover, and which matrix each is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tnmmf.chains.chain import Gate
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import tensor
from tnmmf.drawing.text import subscript
from tnmmf.network.legs import Leg
from tnmmf.support import checks


class GateSource(ABC):
    """Gives the matrix of a layer's gate number n, which starts at `site`, in period t."""

    width: int
    description: str
    label = "U"
    # After how many gates the matrices come round again, or None if they are not known to.
    repeat: int | None = 1
    varies_in_time = False
    is_random = False

    @abstractmethod
    def matrix(self, n: int, site: int, t: int) -> np.ndarray:
        """The unitary."""

    def diagram(self, n: int, site: int, t: int, q: int, legs: list[Leg]) -> Diagram:
        """The unitary on `legs`, with its random mark if it has one."""
        label = self.label
        if self.repeat != 1:
            label += subscript(n % self.repeat if self.repeat else site)
        return tensor(q, self.matrix(n, site, t), legs, label=label, layer=t)

    def realisation(self, reseed: Callable[[int], int]) -> "GateSource":
        """The source with its random gates drawn; `reseed` gives the new seed for an old one."""
        return self


@dataclass(frozen=True)
class LaidLayer:
    """Gate number n lies on `sites` + n·`step`, for each n of `numbers`; None is every integer.

    Mirroring and shifting change `sites` and `step` alone. The source is always asked about the
    place where the user put the gate, which is `origin` + n·|step|.
    """

    source: GateSource
    sites: tuple[int, ...]
    step: int
    origin: int
    numbers: range | None = None
    # Whether this is one gate on named sites, and no piece of a longer row.
    alone: bool = False
    ring: int | None = None
    transposed: bool = False
    conjugated: bool = False

    @property
    def span(self) -> int:
        """How far apart the two ends of a gate are."""
        return max(self.sites) - min(self.sites)

    def inside(self, window: range) -> range:
        """The numbers of the gates whose sites all lie in `window`."""
        least, most = window.start - min(self.sites), window.stop - 1 - max(self.sites)
        if self.step < 0:
            least, most = -most, -least
        start, stop = -(-least // abs(self.step)), most // abs(self.step) + 1
        if self.numbers is not None:
            start, stop = max(start, self.numbers.start), min(stop, self.numbers.stop)
        return range(start, stop)

    def place(self, n: int) -> tuple[int, ...]:
        """The sites of gate number n."""
        sites = (site + n * self.step for site in self.sites)
        return tuple(site % self.ring for site in sites) if self.ring else tuple(sites)

    def gate(self, n: int, t: int) -> Gate:
        """Gate number n of period t."""
        matrix = self.source.matrix(n, self.origin + n * abs(self.step), t)
        matrix = matrix.T if self.transposed else matrix
        return Gate(self.place(n), matrix.conj() if self.conjugated else matrix)

    def diagram(self, n: int, t: int, q: int, replica: str) -> Diagram:
        """The same gate on the wires of one replica."""
        legs = [Leg(site, replica) for site in self.place(n)]
        drawn = self.source.diagram(n, self.origin + n * abs(self.step), t, q, legs)
        drawn = drawn.T if self.transposed else drawn
        return drawn.conj() if self.conjugated else drawn

    def in_columns(self, numbers: range) -> list[int]:
        """The order in which to draw these commuting gates: even, then odd, if they overlap."""
        columns = self.span // abs(self.step) + 1
        return sorted(numbers, key=lambda n: n % columns)

    def moved(self, sign: int, shift: int) -> Self:
        """The row with site x at sign·x + shift."""
        sites = tuple(sign * site + shift for site in self.sites)
        return replace(self, sites=sites, step=sign * self.step)

    def require_commuting(self, numbers: range, t: int, q: int) -> None:
        """Raise if two of these gates overlap, and their order would matter."""
        for distance in range(1, min(self.span // abs(self.step) + 1, len(numbers))):
            for position, n in enumerate(numbers if self.ring else numbers[:-distance]):
                other = numbers[(position + distance) % len(numbers)]
                if set(self.place(n)).isdisjoint(self.place(other)):
                    continue
                if self.source.is_random or not _commute(self.gate(n, t), self.gate(other, t), q):
                    width = self.span + 1
                    raise ValueError(
                        f"the gates of one layer on the sites {self.place(n)} and "
                        f"{self.place(other)} overlap and do not commute, so their order is "
                        f"undefined; use {math.ceil(width / abs(self.step))} layers that differ "
                        f"in `first`, each with step={-(-width // abs(self.step)) * abs(self.step)}"
                    )


def is_diagonal(matrix: np.ndarray) -> bool:
    """Whether every entry off the diagonal is zero to rounding."""
    return bool(np.abs(matrix - np.diag(matrix.diagonal())).max() <= 1e-15)


def _commute(first: Gate, second: Gate, q: int) -> bool:
    """Compare the two orders on one generic state, which is far smaller than their matrix."""
    if is_diagonal(first.matrix) and is_diagonal(second.matrix):
        return True
    sites = sorted({*first.sites, *second.sites})
    a, b = (Gate(tuple(map(sites.index, gate.sites)), gate.matrix) for gate in (first, second))
    state = np.exp(2j * np.pi * np.random.default_rng(0).random(q ** len(sites)))
    defect = np.abs(a.times(q, b.times(q, state)) - b.times(q, a.times(q, state))).max()
    # Weak gates are judged by how far they are from doing nothing, and not by their size of 1.
    strength = min(
        np.linalg.norm(m - np.trace(m) / len(m) * np.eye(len(m))) for m in (a.matrix, b.matrix)
    )
    return bool(defect <= checks.MATRIX_TOLERANCE * strength + 1e-13)
