"""What a sweep will cost, before it starts."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tnmmf.runs.circuits import CircuitSampler, circuit_cost
from tnmmf.runs.files import READERS
from tnmmf.runs.kernel_run import KernelRun
from tnmmf.runs.task import KernelTask, Point
from tnmmf.sampling import files
from tnmmf.sampling.batches import evaluate
from tnmmf.sampling.collect import LEAST_FOR_TARGET, Goal
from tnmmf.support.files import PathLike, expanded
from tnmmf.support.limits import MemoryLimit, format_bytes, resolve_limit
from tnmmf.support.provenance import read_seed
from tnmmf.support.threads import one_blas_thread

# Circuits of fewer multiply-adds than this are timed; larger ones are judged by their count.
_TIMED_OPERATIONS = 1e9
# The share of a large matrix product's speed that a large contraction reaches.
_EFFICIENCY = 0.4


@dataclass(frozen=True)
class SweepCost:
    """The estimated cost of a sweep. It prints as one line.

    Attributes
    ----------
    points, circuits
        The size of the grid, and the circuits to be contracted at all its points together.
    operations
        Complex multiply-adds for all of those circuits.
    peak_bytes
        The memory that each worker needs.
    seconds
        A rough time on one core of this machine.
    open_ended
        True if a target error, with no limit on the samples, makes these figures a lower bound.
    """

    points: int
    circuits: int
    operations: float
    peak_bytes: int
    seconds: float
    open_ended: bool

    def __str__(self) -> str:
        ending = ", and more until the target error is met" if self.open_ended else ""
        return (
            f"{self.circuits} circuits at {self.points} point{'s' * (self.points != 1)}: "
            f"{self.operations:.1e} multiply-adds, {format_bytes(self.peak_bytes)} per worker, "
            f"about {_duration(self.seconds)} on one core{ending}"
        )


def sweep_cost(
    *,
    q: int | Iterable[int],
    eps: float | Iterable[float],
    t_max: int,
    ensemble: str | Iterable[str] = "floquet",
    samples: int | None = None,
    target_error: float | None = None,
    estimator: str = "control",
    pairs: Iterable[tuple[int, int]] | None = None,
    x: int | Iterable[int] | None = None,
    seed: int = 0,
    path: PathLike | None = None,
    memory_limit: MemoryLimit = None,
) -> SweepCost:
    """Estimate the cost of `sweep` with these arguments, without running it.

    Parameters
    ----------
    q, eps, t_max, ensemble, samples, target_error, estimator, pairs, x, seed, memory_limit
        As for `sweep`.
    path
        A run file. The circuits that it already holds are left out.

    Raises
    ------
    TooLargeError
        If one circuit would not fit in `memory_limit`.
    """
    task = KernelTask.checked(locals())
    goal = Goal.checked(samples, target_error)
    limit = resolve_limit(memory_limit)
    # First, so that a hopeless t_max is refused before anything of its size is built.
    circuit_costs(task, limit)
    counts = [0] * len(task.points)
    if path and expanded(path).exists():
        stored = files.read(expanded(path), READERS)
        # Sums and kept circuits cost next to nothing, so the file's own will do.
        weights = stored.weights if isinstance(stored, KernelRun) else {}
        wanted = KernelRun(task, (read_seed(seed),), weights, keep=stored.keep, made_by="sweep")
        files.require_same(stored, wanted, expanded(path))
        counts = stored.counts
    return remaining_cost(task, goal, counts, limit)


def circuit_costs(task: KernelTask, memory_limit: int) -> dict[tuple[str, int], tuple[float, int]]:
    """Operations and peak bytes for each ensemble and q. The largest q is tried first."""
    return {
        (ensemble, q): circuit_cost(task, Point(ensemble, q, task.eps[0]), memory_limit)
        for q in sorted(task.q, reverse=True)
        for ensemble in task.ensemble
    }


def remaining_cost(
    task: KernelTask, goal: Goal, counts: Sequence[int], memory_limit: int
) -> SweepCost:
    """The cost of bringing the points from `counts` circuits to the goal."""
    costs = circuit_costs(task, memory_limit)
    left = dict.fromkeys(costs, 0)
    for point, count in zip(task.points, counts, strict=True):
        left[point.ensemble, point.q] += max(0, (goal.samples or LEAST_FOR_TARGET) - count)
    seconds = sum(
        circuits * _circuit_seconds(task, Point(*kind, task.eps[0]), costs[kind][0], memory_limit)
        for kind, circuits in left.items()
        if circuits
    )
    return SweepCost(
        points=len(task.points),
        circuits=sum(left.values()),
        operations=sum(left[kind] * costs[kind][0] for kind in costs),
        peak_bytes=max(peak for _, peak in costs.values()),
        seconds=seconds,
        open_ended=goal.samples is None,
    )


def _circuit_seconds(task: KernelTask, point: Point, operations: float, memory_limit: int) -> float:
    if operations < _TIMED_OPERATIONS:
        # The first of the two pays for the plan.
        return evaluate(CircuitSampler(task, point, 0, memory_limit), range(2)).seconds
    matrix = np.ones((400, 400), dtype=complex)
    with one_blas_thread():
        start = time.perf_counter()
        matrix @ matrix
        return (time.perf_counter() - start) * operations / len(matrix) ** 3 / _EFFICIENCY


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else "a second"
