"""What a Hamiltonian and a circuit share: an open chain, and matrices on runs of its sites."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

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

    def entries(self, q: int, sites: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The values, rows and columns of the block as a sparse matrix on the whole chain."""
        rows, columns = np.nonzero(self.matrix)
        states = np.arange(q**sites).reshape(q**self.first, len(self.matrix), -1)
        shape = (len(states), len(rows), states.shape[2])
        values = np.broadcast_to(self.matrix[rows, columns][:, None], shape)
        return values.ravel(), states[:, rows].ravel(), states[:, columns].ravel()

    def times(self, q: int, array: np.ndarray) -> np.ndarray:
        """The block, with the identity on all other sites, times a matrix or a vector."""
        stacked = array.reshape(q**self.first, len(self.matrix), -1)
        return np.matmul(self.matrix, stacked).reshape(array.shape)


class Chain(ABC):
    """A model on sites 0 … N−1 with open ends. Site 0 is the first Kronecker factor."""

    discrete: ClassVar[bool]
    _q: int
    _sites: int
    _cell: int | None
    _blocks: tuple[Block, ...]
    _description: str

    @property
    def q(self) -> int:
        """The dimension of a site."""
        return self._q

    @property
    def sites(self) -> int:
        """The number of sites."""
        return self._sites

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

    def inverted(self) -> Self:
        """The model with site x moved to N − 1 − x."""
        blocks = (block.mirrored(self.q, self.sites) for block in self._blocks)
        return self._with(blocks, "inverted")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._description}, sites={self.sites}, q={self.q})"

    def _may_repeat(self, cell: int) -> bool:
        """False if the model is known not to repeat itself after `cell` sites."""
        return self.cell is None or cell % self.cell == 0

    def _end_sites(self) -> int:
        """How many sites count as the end: a front cannot leave them for any further one."""
        return 1

    def _with(self, blocks: Iterable[Block], change: str) -> Self:
        other = copy.copy(self)
        other._blocks, other._description = tuple(blocks), f"{self._description} {change}"
        return other

    def _mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> list[Block]:
        return [block._replace(matrix=function(block.matrix)) for block in self._blocks]


def require_chain(model: Any) -> Chain:
    """Return `model` if it is a `Hamiltonian` or a `Floquet`."""
    if not isinstance(model, Chain):
        raise TypeError(
            f"model must be a Hamiltonian or a Floquet, got {type(model).__name__}; use "
            "Hamiltonian(terms, sites), Floquet(U) or Floquet.from_model(minimal_model, sites)"
        )
    return model


def repeat_length(rows: Iterable[list[np.ndarray]], lengths: Iterable[int]) -> int | None:
    """The first of `lengths` after which every row of matrices repeats itself."""
    listed = list(rows)
    scale = max((np.abs(matrix).max() for row in listed for matrix in row), default=0)
    for length in lengths:
        pairs = (pair for row in listed for pair in zip(row, row[length:], strict=False))
        if all(np.abs(a - b).max() <= 1e-12 * scale for a, b in pairs):
            return length
    return None
