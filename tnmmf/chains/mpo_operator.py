"""An operator as a quimb matrix product operator, truncated after every gate."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from tnmmf.chains.chain import Block
from tnmmf.chains.networks import contract
from tnmmf.support.limits import MemoryLimit, require_memory

# Singular values whose weight is below this are rounding errors.
_CUTOFF = 1e-26


@dataclass(frozen=True)
class Snapshot:
    """An operator of unit norm, as tensors on (left, row, column, right), left-canonical."""

    tensors: list[np.ndarray]
    discarded: float

    def right_ends(self) -> list[np.ndarray]:
        """For each bond, the operator joined to its conjugate on all sites after that bond."""
        ends = [np.ones((1, 1))]
        for tensor in self.tensors[::-1]:
            operands = [(tensor, "aijc"), (tensor.conj(), "bijd"), (ends[-1], "cd")]
            ends.append(contract(operands, "ab"))
        return ends[::-1]


class TruncatedOperator:
    """An operator of unit norm, from tensors on (left, row, column, right).

    Gates that do not touch the `cone`, which grows with each gate that does, are left out.
    """

    def __init__(
        self, tensors: Sequence[np.ndarray], cone: range, bond_dimension: int, limit: MemoryLimit
    ) -> None:
        import quimb.tensor as qtn

        if len(tensors) < 2:
            raise ValueError("one site has no bonds; leave out bond_dimension")
        arrays = [tensor.transpose(0, 3, 1, 2).astype(complex) for tensor in tensors]
        self._mpo = qtn.MatrixProductOperator([arrays[0][0], *arrays[1:-1], arrays[-1][:, 0]])
        self._bonds = [self._mpo.bond(site, site + 1) for site in range(len(tensors) - 1)]
        self._cone, self._bond_dimension, self._limit = cone, bond_dimension, limit
        self._centre, self._discarded = cone.start, 0.0

    def copy(self) -> Self:
        """An operator that can go on apart from this one."""
        other = copy.copy(self)
        other._mpo = self._mpo.copy()
        return other

    def apply(self, gate: Block, sides: Literal["right", "both"]) -> None:
        """O → O·g, or g†·O·g."""
        from quimb.tensor import Tensor

        if gate.stop <= self._cone.start or gate.first >= self._cone.stop:
            return
        self._cone = range(min(self._cone.start, gate.first), max(self._cone.stop, gate.stop))
        rightwards = self._centre <= gate.first
        self._move_centre(min(max(self._centre, gate.first), gate.stop - 1))
        sites = range(gate.first, gate.stop)
        tensors = [self._tensor(site) for site in sites]
        legs = math.prod(tensor.shape[1] * tensor.shape[2] for tensor in tensors)
        require_memory(
            f"a gate on {gate.width} sites of a matrix product operator",
            128 * legs * tensors[0].shape[0] * tensors[-1].shape[-1],
            self._limit,
            "lower the bond dimension, or build the model from shorter terms",
        )
        block = merged(tensors)
        block = np.moveaxis(np.tensordot(block, gate.matrix, (2, 0)), 3, 2)
        if sides == "both":
            block = np.moveaxis(np.tensordot(block, gate.matrix.conj(), (1, 0)), 3, 1)
        block /= np.linalg.norm(block)
        if not rightwards:
            block = block.transpose(3, 1, 2, 0)
        # Sites are split off one at a time, so that the centre travels with the sweep.
        order = list(sites if rightwards else sites[::-1])
        rows, columns = tensors[0].shape[1:3]
        for site in order[:-1]:
            near, _, _, far = block.shape
            rest = (block.shape[1] // rows, block.shape[2] // columns)
            if rightwards:
                cut = block.reshape(near, rows, rest[0], columns, rest[1], far)
                cut = cut.transpose(0, 1, 3, 2, 4, 5)
            else:
                cut = block.reshape(near, rest[0], rows, rest[1], columns, far)
                cut = cut.transpose(0, 2, 4, 1, 3, 5)
            matrix = np.ascontiguousarray(cut).reshape(near * rows * columns, -1)
            left, values, right = Tensor(matrix, ("done", "rest")).split(
                ["done"], get="arrays", absorb=None, cutoff=_CUTOFF, cutoff_mode="rsum2"
            )
            kept = values[: self._bond_dimension]
            self._discarded += float(np.sum(values[kept.size :] ** 2))
            piece = left[:, : kept.size].reshape(near, rows, columns, -1)
            self._store(site, piece, rightwards)
            weights = kept[:, None] / np.linalg.norm(kept)
            block = (weights * right[: kept.size]).reshape(-1, *rest, far)
        self._store(order[-1], block, rightwards)
        self._centre = order[-1]

    def largest_bond(self) -> int:
        """The largest bond dimension so far."""
        return int(self._mpo.max_bond())

    def snapshot(self) -> Snapshot:
        """The operator as it is now."""
        self._move_centre(len(self._bonds))
        return Snapshot([self._tensor(n) for n in range(self._centre + 1)], self._discarded)

    def _move_centre(self, site: int) -> None:
        self._mpo.shift_orthogonality_center(self._centre, site)
        self._centre = site

    def _indices(self, site: int) -> list[str]:
        before, after = self._bonds[max(site - 1, 0) : site], self._bonds[site : site + 1]
        return [*before, self._mpo.upper_ind(site), self._mpo.lower_ind(site), *after]

    def _tensor(self, site: int) -> np.ndarray:
        array: np.ndarray = self._mpo[site].transpose(*self._indices(site)).data
        return array[None] if site == 0 else array[..., None] if array.ndim == 3 else array

    def _store(self, site: int, array: np.ndarray, rightwards: bool) -> None:
        array = array if rightwards else array.transpose(3, 1, 2, 0)
        array = array[0] if site == 0 else array[..., 0] if site == len(self._bonds) else array
        self._mpo[site].modify(data=array, inds=self._indices(site))


def merged(tensors: Sequence[np.ndarray]) -> np.ndarray:
    """Neighbouring tensors as one, on (left, rows, columns, right)."""
    block = tensors[0]
    for tensor in tensors[1:]:
        pair = np.tensordot(block, tensor, (3, 0)).transpose(0, 1, 3, 2, 4, 5)
        block = pair.reshape(len(block), block.shape[1] * tensor.shape[1], -1, tensor.shape[3])
    return block
