"""Long chains: a model's gates or Trotter steps, applied to a matrix product operator."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from tnmmf.chains.chain import Block, Chain, Gate
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.mpo_operator import Snapshot, TruncatedOperator
from tnmmf.chains.results import AccuracyWarning, warn
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, require_memory
from tnmmf.support.progress import progress_bar

_SUZUKI = 1 / (4 - 4 ** (1 / 3))
_STAGES = (_SUZUKI, _SUZUKI, 1 - 4 * _SUZUKI, _SUZUKI, _SUZUKI)
# The default time step, times half the spectral width of the largest local term.
_STEP = 0.2
_MOST_GATES = 2 * 10**6
_WIDEST_WINDOW = 1024
# A term that the operator reaches with a smaller amplitude has no say in the time step.
_OUT_OF_REACH = 1e-4

Product = Literal["evolution", "heisenberg", "ket"]


class Stepper:
    """Evolves operators with a model's gates; a Hamiltonian's are fourth-order Trotter gates."""

    def __init__(
        self, model: Chain, bond_dimension: int, time_step: float | None, limit: MemoryLimit
    ) -> None:
        self.model, self.limit = model, limit
        self.bond_dimension = checks.integer("bond_dimension", bond_dimension, least=1)
        if model.ring:
            raise ValueError(
                "a matrix product operator needs open ends, but the model is a ring; leave out "
                "bond_dimension, and set samples= if the exact method does not fit"
            )
        self.terms = _windows(model) if isinstance(model, Hamiltonian) else []
        self._spectra = [np.linalg.eigh(term.matrix) for term in self.terms]
        if model.discrete and time_step is not None:
            raise ValueError("a circuit has no Trotter step; leave out time_step")
        self._given_step = None if time_step is None else checks.real("time_step", time_step)
        if self._given_step is not None and self._given_step <= 0:
            raise ValueError(f"time_step must be positive, got {time_step}")
        self.time_step = self._given_step or 1.0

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
        sites = range(start, start + 1)
        return self._run(self._identity(sites), sites, times, "evolution")

    def heisenberg(self, local: Block, times: np.ndarray) -> list[Snapshot]:
        """U† O U."""
        sites = range(local.first, local.stop)
        operator = self._identity(sites)
        operator.apply(local, "right")
        return self._run(operator, sites, times, "heisenberg")

    def ket(self, tensors: Sequence[np.ndarray], times: np.ndarray) -> list[Snapshot]:
        """U(t)|ψ⟩ as an operator with one row, from right-canonical (left, site, right) tensors."""
        sites = range(len(tensors))
        rows = [tensor[:, None] for tensor in tensors]
        operator = TruncatedOperator(rows, sites, self.bond_dimension, self.limit)
        return self._run(operator, sites, times, "ket")

    def _require_room_for_density(self, bond: int) -> None:
        """The bonds only grow, so the four layers of `mpo_weights` are priced on the way."""
        require_memory(
            f"the averaged density at bond dimension {bond}",
            16 * bond**4 * (3 + 3 * self.model.q**2),
            self.limit,
            "it grows as the fourth power: lower the bond dimension, or follow one given operator",
        )

    def _identity(self, cone: range) -> TruncatedOperator:
        site = np.eye(self.model.q)[None, :, :, None] / math.sqrt(self.model.q)
        return TruncatedOperator([site] * self.model.length, cone, self.bond_dimension, self.limit)

    def _run(
        self, operator: TruncatedOperator, sites: range, times: np.ndarray, product: Product
    ) -> list[Snapshot]:
        self._choose_step(sites, times[-1])
        whole, step = self._gates(self.time_step, 1, product), self.time_step
        if times[-1] / step * len(whole) > _MOST_GATES:
            raise ValueError(
                f"t = {times[-1]:g} takes more than {_MOST_GATES:.0e} gates in steps of {step:g}; "
                f"the largest t that fits is {_MOST_GATES // len(whole) * step:g}"
                + ", or use a longer time_step"
                * (not self.model.discrete)
            )
        varies = isinstance(self.model, Circuit) and self.model.varies_in_time
        # An operator meets the last period first, so then nothing carries over between times.
        restarts = varies and product != "ket"
        # Whole steps lie on a fixed grid, so a result does not depend on the other times.
        counts = [math.floor(time / step + 1e-9) * bool(whole) for time in times]
        snapshots, done = [], 0

        def apply(target: TruncatedOperator, gates: list[Block]) -> None:
            for gate in gates:
                target.apply(gate, "both" if product == "heisenberg" else "right")
            if product == "evolution":
                self._require_room_for_density(target.largest_bond())

        with progress_bar("time steps", sum(counts) if restarts else counts[-1]) as advance:
            for time, count in zip(times, counts, strict=True):
                moving = operator.copy() if restarts else operator
                for period in range(count, 0, -1) if restarts else range(done + 1, count + 1):
                    apply(moving, self._gates(step, period, product) if varies else whole)
                    advance(1)
                final, done, rest = moving.copy(), count, time - count * step
                if rest > 1e-9 * min(step, time):
                    apply(final, self._gates(rest, 1, product))
                snapshots.append(final.snapshot())
        return snapshots

    def _choose_step(self, sites: range, last: float) -> None:
        norms = {
            term.first: float(np.ptp(levels)) / 2
            for term, (levels, _) in zip(self.terms, self._spectra, strict=True)
        }
        scale = _largest_within_reach(norms, self.terms[0].width, sites, last) if norms else 0
        # With no term in reach nothing moves, and one step will do in any unit of time.
        idle_step = float(last) if self.terms and last else 1.0
        self.time_step = self._given_step or (_STEP / scale if scale else idle_step)
        if self.time_step * scale > 1:
            warn(
                f"time_step = {self.time_step:g} is long for terms of norm {scale:.2g}, and the "
                f"discarded weight does not show the Trotter error; use about {_STEP / scale:.1g}",
                AccuracyWarning,
            )

    def _gates(self, step: float, period: int, product: Product) -> list[Block]:
        """One step, in the order in which it multiplies the operator from the right."""
        if isinstance(self.model, Circuit):
            gates = [gate.block(self.model.q) for gate in self.model.gates(period)[::-1]]
        else:
            gates = []
            for stage in _STAGES:
                sweep = [
                    term._replace(
                        matrix=(basis * np.exp(-0.5j * stage * step * levels)) @ basis.conj().T
                    )
                    for term, (levels, basis) in zip(self.terms, self._spectra, strict=True)
                ]
                gates += sweep + sweep[::-1]
        if product == "ket":
            return [gate._replace(matrix=gate.matrix.T) for gate in gates[::-1]]
        return gates


def stepper_for(
    model: Chain, bond_dimension: int | None, time_step: float | None, limit: MemoryLimit
) -> Stepper | None:
    """A `Stepper` if a bond dimension is given, or None for the exact method."""
    if bond_dimension is not None:
        return Stepper(model, bond_dimension, time_step, limit)
    if time_step is not None:
        raise ValueError("the exact method has no time step; set a bond dimension, or leave it out")
    return None


def _windows(model: Hamiltonian) -> list[Block]:
    """H, less its constant, as one term for each position of a window of fixed width."""
    q, sites = model.q, model.length
    width = min(sites, max([2, *(p.sites[-1] - p.sites[0] + 1 for p in model.pieces)]))
    if width > 2 and q**width > _WIDEST_WINDOW:
        raise ValueError(
            f"H has a term across {width} sites, which is too long for the gates of a matrix "
            "product operator; leave out bond_dimension, and use state vectors with samples="
        )
    sums: dict[int, np.ndarray] = {}
    for term in model.terms():
        first = min(term.sites[0], sites - width)
        inside = Gate(tuple(site - first for site in term.sites), term.matrix)
        sums[first] = sums.get(first, 0) + inside.times(q, np.eye(q**width))
    return [Block(first, width, sums[first]) for first in sorted(sums)]


def _largest_within_reach(norms: dict[int, float], width: int, sites: range, t: float) -> float:
    """The largest norm among the windows that an operator on `sites` can reach by the time t.

    It takes n commutators to move by n windows, whose amplitude is about (2·norm·t)ⁿ/n! at most.
    """
    hop, largest, amplitude = max(width - 1, 1), 0.0, 1.0
    first, stop = sites.start, sites.stop
    for order in range(1, len(norms) + 2):
        largest = max(largest, *(norms.get(n, 0) for n in range(first - hop, stop)))
        first, stop = first - hop, stop + hop
        amplitude *= 2 * hop * largest * float(t) / order
        if amplitude < _OUT_OF_REACH:
            break
    return largest
