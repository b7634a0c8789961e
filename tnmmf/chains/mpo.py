"""Long chains: an operator as a quimb matrix product operator, truncated after every gate."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tnmmf.chains.chain import Block, Chain
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.results import AccuracyWarning, warn
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, require_memory
from tnmmf.support.progress import progress_bar

# Singular values whose weight is below this are rounding errors.
_CUTOFF = 1e-26
_SUZUKI = 1 / (4 - 4 ** (1 / 3))
_STAGES = (_SUZUKI, _SUZUKI, 1 - 4 * _SUZUKI, _SUZUKI, _SUZUKI)
# The default time step, times half the spectral width of the largest local term.
_STEP = 0.25
_MOST_GATES = 2 * 10**6


@dataclass(frozen=True)
class Snapshot:
    """An operator of unit norm, as tensors on (left, row, column, right), left-canonical."""

    tensors: list[np.ndarray]
    discarded: float


class Stepper:
    """Evolves operators with a model's gates; a Hamiltonian's are fourth-order Trotter gates."""

    def __init__(
        self, model: Chain, bond_dimension: int, time_step: float | None, limit: MemoryLimit
    ) -> None:
        self.model, self.limit = model, limit
        self.bond_dimension = checks.integer("bond_dimension", bond_dimension, least=1)
        self.terms = model._windows() if isinstance(model, Hamiltonian) else []
        self._spectra = [np.linalg.eigh(term.matrix) for term in self.terms]
        if model.discrete and time_step is not None:
            raise ValueError("a circuit has no Trotter step; leave out time_step")
        scale = max((np.ptp(energies) / 2 for energies, _ in self._spectra), default=0)
        if time_step is None:
            time_step = float(f"{_STEP / scale:.1g}") if scale else 1
        self.time_step = checks.real("time_step", time_step)
        if self.time_step <= 0:
            raise ValueError(f"time_step must be positive, got {time_step}")
        if self.time_step * scale > 1:
            warn(
                f"time_step = {self.time_step:g} is long for terms of norm {scale:.2g}, and the "
                f"discarded weight does not show the Trotter error; use about {_STEP / scale:.1g}",
                AccuracyWarning,
            )

    def attrs(self, snapshots: Iterable[Snapshot]) -> dict[str, Any]:
        """What a result has to say about this method."""
        listed = list(snapshots)
        return {
            "method": "mpo",
            "bond_dimension": self.bond_dimension,
            "largest_bond": max(tensor.shape[0] for each in listed for tensor in each.tensors),
            "discarded_weight": max(each.discarded for each in listed),
            "time_step": self.time_step,
        }

    def evolution(self, start: int, times: np.ndarray) -> list[Snapshot]:
        """U(t), less the gates outside the light cone of `start`, which cancel in its density."""
        operator = self._identity(Block(start, 1, np.eye(self.model.q)))
        return list(self._run(operator, times, "right", self._require_room_for_density))

    def heisenberg(self, local: Block, times: np.ndarray) -> list[Snapshot]:
        """U† O U."""
        operator = self._identity(local)
        operator.apply(local, "right")
        return list(self._run(operator, times, "both"))

    def bra(self, vectors: Sequence[np.ndarray], times: np.ndarray) -> list[Snapshot]:
        """⟨ψ|U(t) for a product state, as an operator with a single row."""
        rows = [vector.conj()[None, :] for vector in vectors]
        return list(self._run(_Operator(rows, range(len(rows)), self), times, "right"))

    def _require_room_for_density(self, bond: int) -> None:
        """The bonds only grow, so the four layers of `mpo_weights` are priced on the way."""
        require_memory(
            f"the averaged density at bond dimension {bond}",
            16 * bond**4 * (3 + 3 * self.model.q**2),
            self.limit,
            "it grows as the fourth power: lower the bond dimension, or follow one given operator",
        )

    def _identity(self, around: Block) -> "_Operator":
        site = np.eye(self.model.q, dtype=complex) / math.sqrt(self.model.q)
        return _Operator([site] * self.model.sites, range(around.first, around.stop), self)

    def _run(
        self,
        operator: "_Operator",
        times: np.ndarray,
        sides: Literal["right", "both"],
        check_bond: Callable[[int], None] = lambda bond: None,
    ) -> Iterator[Snapshot]:
        whole = self._gates(self.time_step)
        if times[-1] / self.time_step * max(len(whole), 1) > _MOST_GATES:
            raise ValueError(
                f"t = {times[-1]:g} takes more than {_MOST_GATES:.0e} gates in steps of "
                f"{self.time_step:g}; use earlier times, or a longer time_step"
            )
        done = 0
        with progress_bar("time steps", math.floor(times[-1] / self.time_step)) as advance:
            for time in times:
                # Whole steps lie on a fixed grid, so a result does not depend on the other times.
                steps = math.floor(time / self.time_step + 1e-9)
                for _ in range(steps - done):
                    for gate in whole:
                        operator.apply(gate, sides)
                    check_bond(operator.largest_bond())
                    advance(1)
                done, rest = steps, time - steps * self.time_step
                final = operator.copy()
                if rest > 1e-9 * self.time_step:
                    for gate in self._gates(rest):
                        final.apply(gate, sides)
                    check_bond(final.largest_bond())
                yield final.snapshot()

    def _gates(self, step: float) -> list[Block]:
        if self.model.discrete:
            return list(self.model._blocks)
        gates = []
        for stage in _STAGES:
            sweep = [
                term._replace(
                    matrix=(basis * np.exp(-0.5j * stage * step * levels)) @ basis.conj().T
                )
                for term, (levels, basis) in zip(self.terms, self._spectra, strict=True)
            ]
            gates += sweep + sweep[::-1]
        return gates


class _Operator:
    def __init__(self, matrices: Sequence[np.ndarray], cone: range, stepper: Stepper) -> None:
        import quimb.tensor as qtn

        if len(matrices) < 2:
            raise ValueError("one site has no bonds; leave out bond_dimension")
        last = len(matrices) - 1
        arrays = [m[None] if n in (0, last) else m[None, None] for n, m in enumerate(matrices)]
        self._mpo = qtn.MatrixProductOperator([array.astype(complex) for array in arrays])
        self._bonds = [self._mpo.bond(site, site + 1) for site in range(last)]
        self._cone, self._stepper = cone, stepper
        self._centre, self._discarded = cone.start, 0.0

    def copy(self) -> "_Operator":
        other = object.__new__(_Operator)
        vars(other).update(vars(self), _mpo=self._mpo.copy())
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
            self._stepper.limit,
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
            kept = values[: self._stepper.bond_dimension]
            self._discarded += float(np.sum(values[kept.size :] ** 2))
            piece = left[:, : kept.size].reshape(near, rows, columns, -1)
            self._store(site, piece, rightwards)
            weights = kept[:, None] / np.linalg.norm(kept)
            block = (weights * right[: kept.size]).reshape(-1, *rest, far)
        self._store(order[-1], block, rightwards)
        self._centre = order[-1]

    def largest_bond(self) -> int:
        return int(self._mpo.max_bond())

    def snapshot(self) -> Snapshot:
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


def stepper_for(
    model: Chain, bond_dimension: int | None, time_step: float | None, limit: MemoryLimit
) -> Stepper | None:
    """A `Stepper` if a bond dimension is given, or None for the exact method."""
    if bond_dimension is not None:
        return Stepper(model, bond_dimension, time_step, limit)
    if time_step is not None:
        raise ValueError("the exact method has no time step; set a bond dimension, or leave it out")
    return None


def merged(tensors: Sequence[np.ndarray]) -> np.ndarray:
    """Neighbouring tensors as one, on (left, rows, columns, right)."""
    block = tensors[0]
    for tensor in tensors[1:]:
        pair = np.tensordot(block, tensor, (3, 0)).transpose(0, 1, 3, 2, 4, 5)
        block = pair.reshape(len(block), block.shape[1] * tensor.shape[1], -1, tensor.shape[3])
    return block
