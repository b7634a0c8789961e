"""Hands batches to workers and takes their samples in, in the order of their numbers."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

from tnmmf.sampling.batches import Outcome, evaluate
from tnmmf.sampling.executors import Workers
from tnmmf.sampling.run import Run
from tnmmf.support import checks
from tnmmf.support.progress import progress_bar
from tnmmf.support.threads import one_blas_thread

DEFAULT_SAMPLES = 200
BATCH_SECONDS = 0.5
# Fewer skewed samples than this too often have a small error by chance.
LEAST_FOR_TARGET = 50
# How far the other workers may run ahead of a slow one, in batches each.
_BACKLOG = 16
_BATCH_BYTES = 8_000_000


@dataclass(frozen=True)
class Goal:
    """When a point is done: at `samples` or at `target_error`, whichever comes first."""

    samples: int | None
    target_error: float | None = None

    @classmethod
    def checked(cls, samples: int | None, target_error: float | None) -> "Goal":
        if target_error is not None:
            target_error = checks.real("target_error", target_error)
            if target_error <= 0:
                raise ValueError(f"target_error must be positive, got {target_error}")
        elif samples is None:
            samples = DEFAULT_SAMPLES
        if samples is not None and (samples := checks.integer("samples", samples, most=2**62)) < 2:
            raise ValueError(f"samples must be at least 2 to give a standard error, got {samples}")
        return cls(samples, target_error)

    def wanted(self, run: Run, point: int) -> int:
        """The number of samples at which the point should end, as far as can be told now."""
        count = run.moments[point].count
        wanted = float(self.samples or 2**62)
        if self.target_error is not None and count < LEAST_FOR_TARGET:
            wanted = min(wanted, LEAST_FOR_TARGET)
        elif self.target_error is not None:
            excess = run.error(point) / self.target_error
            wanted = min(wanted, count * excess * excess)
        return max(count, math.ceil(wanted))

    def most_to_keep(self) -> int:
        """The bound on the samples that `keep=True` needs."""
        if self.samples is None:
            raise ValueError("keep=True needs samples, as a bound on how many to keep")
        return self.samples


class Collector:
    """Brings a run to its goal. Only a bounded number of batches is held at any time."""

    def __init__(self, run: Run, goal: Goal, workers: Workers) -> None:
        self._run, self._goal, self._workers = run, goal, workers
        self._points = range(len(run.moments))
        self._wanted = [goal.wanted(run, point) for point in self._points]
        self._sent = run.counts
        self._seconds = [math.inf for _ in self._points]
        self._sizes = [0 for _ in self._points]
        self._under_way: dict[Future, tuple[int, int]] = {}
        self._arrived: dict[tuple[int, int], Outcome] = {}

    def collect(self, checkpoint: Callable[[], None], progress: bool | None) -> None:
        """Sample until the goal is met, and call `checkpoint` at least twice a second between."""
        run = self._run
        exact = self._goal.target_error is None
        label, total = (
            (run.SAMPLES_ARE, sum(self._wanted)) if exact else ("per cent of the way", 100)
        )

        def position() -> int:
            return sum(run.counts) * total // sum(self._wanted)

        if run.counts != self._wanted:
            run.credit_this_version()
        capacity, recount = 0, -math.inf
        with (
            one_blas_thread(),
            progress_bar(label, total, done=position(), show=progress) as advance,
        ):
            try:
                while run.counts != self._wanted:
                    if time.monotonic() > recount:
                        capacity, recount = self._workers.capacity(), time.monotonic() + 1
                    self._hand_out(capacity)
                    before = position()
                    for future in wait(self._under_way, 0.5, FIRST_COMPLETED).done:
                        point, first = self._under_way.pop(future)
                        self._arrived[point, first] = outcome = self._workers.result(future)
                        self._seconds[point] = outcome.seconds
                        self._take_in(point)
                    advance(position() - before)
                    checkpoint()
            finally:
                running = [future for future in self._under_way if not future.cancel()]
            if self._workers.are_threads:
                # They hold the process's BLAS at one thread until they end.
                wait(running)

    def _hand_out(self, capacity: int) -> None:
        """Serve the point that is furthest behind, so that a broken-off sweep covers its grid."""
        while len(self._under_way) < capacity and len(self._arrived) < _BACKLOG * capacity:
            behind = [point for point in self._points if self._sent[point] < self._wanted[point]]
            if not behind:
                return
            point = min(behind, key=self._sent.__getitem__)
            first, left = self._sent[point], self._wanted[point] - self._sent[point]
            size = self._workers.batch_size or self._size(point, left * len(behind) // capacity)
            numbers = range(first, first + min(size, left))
            future = self._workers.submit(evaluate, self._run.sampler(point), numbers)
            self._under_way[future] = (point, first)
            self._sent[point] = numbers.stop

    def _size(self, point: int, share: int) -> int:
        """Batches grow step by step, since the first samples may be quicker than the rest."""
        by_time = int(BATCH_SECONDS / max(self._seconds[point], 1e-4))
        by_memory = _BATCH_BYTES // max(self._run.moments[point].mean.nbytes, 1)
        self._sizes[point] = max(1, min(by_time, by_memory, share, 8 * self._sizes[point]))
        return self._sizes[point]

    def _take_in(self, point: int) -> None:
        """Meet the goal, or an error, sample by sample, so that the batches leave no trace."""
        run = self._run
        while (point, run.moments[point].count) in self._arrived:
            values, _, failure = self._arrived.pop((point, run.moments[point].count))
            for value in values:
                if run.moments[point].count < self._wanted[point]:
                    run.add(point, value)
                    self._wanted[point] = self._goal.wanted(run, point)
            if failure and (number := run.moments[point].count) < self._wanted[point]:
                failure.error.add_note(f"It happened in sample {number} of seed {run.seeds[0]}.")
                raise run.with_result(failure.error)
        if run.moments[point].count == self._wanted[point]:
            self._arrived = {key: late for key, late in self._arrived.items() if key[0] != point}
