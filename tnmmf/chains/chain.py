"""What a Hamiltonian and a circuit share: a chain, and matrices on some of its sites."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from tnmmf.support.limits import require_memory

LONGEST_CELL = 8


class Block(NamedTuple):
    """A matrix on the sites `first` … `first + width − 1`."""

    first: int
    width: int
    matrix: np.ndarray

    @property
    def stop(self) -> int:
        """The site after the last."""
        return self.first + self.width

    def mirrored(self, q: int, sites: int) -> "Block":
        """The same block on the chain read from right to left."""
        order = np.arange(q**self.width).reshape((q,) * self.width).T.ravel()
        return Block(sites - self.stop, self.width, self.matrix[np.ix_(order, order)])

    def times(self, q: int, array: np.ndarray) -> np.ndarray:
        """The block, with the identity on all other sites, times a matrix or a vector."""
        stacked = array.reshape(q**self.first, len(self.matrix), -1)
        return np.matmul(self.matrix, stacked).reshape(array.shape)


class Gate(NamedTuple):
    """A matrix on any sites. The first of `sites` is its first Kronecker factor."""

    sites: tuple[int, ...]
    matrix: np.ndarray

    def times(self, q: int, array: np.ndarray) -> np.ndarray:
        """The gate, with the identity on all other sites, times a matrix or a vector."""
        first, width = min(self.sites), len(self.sites)
        if max(self.sites) - first < width:
            return self.block(q).times(q, array)
        split = array.reshape((q,) * (max(self.sites) + 1) + (-1,))
        legs = self.matrix.reshape((q,) * (2 * width))
        product = np.tensordot(legs, split, (range(width, 2 * width), self.sites))
        return np.moveaxis(product, range(width), self.sites).reshape(array.shape)

    def block(self, q: int) -> Block:
        """The same operator on all sites from its lowest to its highest, in rising order."""
        first, stop = min(self.sites), max(self.sites) + 1
        if self.sites == tuple(range(first, stop)):
            return Block(first, stop - first, self.matrix)
        idle = [site for site in range(first, stop) if site not in self.sites]
        size = q ** (stop - first)
        require_memory(f"a gate across {stop - first} sites", 48 * size**2, None, "shorten it")
        legs = np.kron(self.matrix, np.eye(q ** len(idle))).reshape((q,) * (2 * (stop - first)))
        order = np.argsort([*self.sites, *idle])
        matrix = legs.transpose(*order, *(order + len(order))).reshape(size, size)
        return Block(first, stop - first, matrix)


class Chain(ABC):
    """A model on sites 0 … N−1, or on all integers. Site 0 is the first Kronecker factor."""

    discrete: ClassVar[bool]

    def __init__(
        self,
        q: int,
        sites: int | None,
        description: str,
        *,
        ring: bool = False,
        cell: int | None = None,
    ) -> None:
        self._q, self._sites, self._ring = q, sites, ring
        self._cell, self._description = cell, description

    @property
    def q(self) -> int:
        """The dimension of a site."""
        return self._q

    @property
    def sites(self) -> int | None:
        """The number of sites, or None for the infinite chain."""
        return self._sites

    @property
    def length(self) -> int:
        """The number of sites, for work that needs a finite chain."""
        if self._sites is None:
            raise ValueError(
                "this needs a finite chain, but the circuit's is infinite; give Circuit a number "
                "of sites, or cut a piece out with circuit.window(0, 8)"
            )
        return self._sites

    @property
    def ring(self) -> bool:
        """Whether site 0 follows the last site."""
        return self._ring

    @property
    def description(self) -> str:
        """The model in a few words, as results record it."""
        return self._description

    @property
    def cell(self) -> int | None:
        """After how many sites the model repeats itself, or None if it is not known to."""
        return self._cell

    @abstractmethod
    def matrix(self) -> np.ndarray:
        """H, or one period U, as a dense matrix."""

    @abstractmethod
    def reversed(self) -> Self:
        """The model that runs backwards in time: −H, or U†."""

    @abstractmethod
    def transposed(self) -> Self:
        """The model whose evolution is the transpose: H* = Hᵀ, or Uᵀ."""

    @abstractmethod
    def inverted(self) -> Self:
        """The model with site x moved to N − 1 − x."""

    def __repr__(self) -> str:
        ring = ", ring=True" if self.ring else ""
        return f"{type(self).__name__}({self._description}, sites={self.sites}, q={self.q}{ring})"

    @abstractmethod
    def _may_repeat(self, cell: int) -> bool:
        """False if the model is known not to repeat itself after `cell` sites."""

    def _end_sites(self) -> int:
        """How many sites count as the end: a front cannot leave them for any further one."""
        return 1


def require_chain(model: Any) -> Chain:
    """Return `model` if it is a `Hamiltonian` or a `Circuit`."""
    if not isinstance(model, Chain):
        raise TypeError(
            f"model must be a Hamiltonian or a Circuit, got {type(model).__name__}; use "
            "Hamiltonian(terms, sites), Circuit(layers), Floquet(U) or minimal_model.circuit()"
        )
    return model


def repeat_length(rows: Iterable[list[np.ndarray]], lengths: Iterable[int]) -> int | None:
    """The first of `lengths` after which every row of matrices repeats itself."""
    listed = list(rows)
    for length in lengths:
        pairs = (pair for row in listed for pair in zip(row, row[length:], strict=False))
        # Each pair has its own scale, so that a strong term hides no change in a weak one.
        if all(np.abs(a - b).max() <= 1e-12 * (np.abs(a) + np.abs(b)).max() for a, b in pairs):
            return length
    return None
