"""The estimator's value in one circuit, and its cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tnmmf.minimal.kernel.control import control_variate, loop_variate_cost
from tnmmf.minimal.kernel.plan import kernel_plan, largest_time, time_refusal
from tnmmf.minimal.kernel.table import checked_request, kernel_values
from tnmmf.minimal.model import MinimalModel, varies_in_space, varies_in_time
from tnmmf.runs.task import KernelTask, Point
from tnmmf.sampling.executors import require_room_here
from tnmmf.support.limits import format_bytes

_LONGEST_PRICED = 100


@dataclass(frozen=True)
class CircuitSampler:
    """Gives the values on (a, b, x, t) of a circuit of one seed's stream, at one point.

    `peak_bytes` is what a worker must have room for; 0 where the caller's own limit is all.
    """

    task: KernelTask
    point: Point
    seed: int
    memory_limit: int
    peak_bytes: int = 0

    def __call__(self, number: int) -> NDArray[np.float64]:
        task, point = self.task, self.point
        if self.peak_bytes:
            require_room_here("one circuit", self.peak_bytes)
        model = MinimalModel.haar(**point._asdict(), seed=self.seed, sample=number)
        values = kernel_values(
            model, task.t_max, pairs=task.pairs, x=task.x, memory_limit=self.memory_limit
        )
        return _less_noise(values, model, task, point)


def circuit_cost(task: KernelTask, point: Point, memory_limit: int) -> tuple[float, int]:
    """Return one circuit's complex multiply-adds and peak bytes, or refuse it as too large."""
    model = MinimalModel.haar(**point._asdict())
    request = checked_request(model, task.t_max, None, None, task.pairs, task.x, memory_limit)
    operations = peak = 0
    if _controlled_entries(task):
        # Capped, so that an absurd T costs nothing to refuse.
        operations, peak = loop_variate_cost(point.q, min(task.t_max, _LONGEST_PRICED))
    if peak > memory_limit:
        reach = largest_time(request)
        fitting = [
            t for t in range(1, reach + 1) if loop_variate_cost(point.q, t)[1] <= memory_limit
        ]
        if len(fitting) < reach:
            size = format_bytes(peak) + " or more" * (task.t_max > _LONGEST_PRICED)
            work = f"the control estimator (the plain one reaches T = {reach})"
            raise time_refusal(work, request, size, len(fitting))
    cost = kernel_plan(request).schedule.cost
    return float(cost.operations + operations), max(cost.peak_bytes, peak)


def _controlled_entries(task: KernelTask) -> list[tuple[int, int, int]]:
    """(2,1) at x = 1 and its mirror image, so that the two keep their exact ratio of q²."""
    entries = [(2, 1, 1), (1, 2, -1)] if task.estimator == "control" else []
    return [entry for entry in entries if task.has(*entry)]


def _less_noise(values: NDArray, model: MinimalModel, task: KernelTask, point: Point) -> NDArray:
    values = np.array(values, dtype=float)
    fixed_in_time = not varies_in_time(point.ensemble)
    variates: dict[int, NDArray] = {}
    for a, b, x in _controlled_entries(task):
        site = max(x, 0) if varies_in_space(point.ensemble) else 0
        if site not in variates:
            scramblers = [model.scrambler(t, site) for t in task.labels["t"]]
            variates[site] = control_variate(scramblers, point.eps, fixed_in_time=fixed_in_time)
        entry = tuple(task.labels[dim].index(at) for dim, at in zip("abx", (a, b, x), strict=True))
        values[entry] -= variates[site] * float(point.q) ** (x - 1)
    return values
