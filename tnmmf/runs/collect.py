"""Hands batches to workers and takes their circuits in, in the order of their numbers."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

from tnmmf.runs import files
from tnmmf.runs.circuits import Batch, evaluate
from tnmmf.runs.run import Run
from tnmmf.runs.statistics import Floats
from tnmmf.sampling.executors import Workers
from tnmmf.support import checks
from tnmmf.support.progress import progress_bar

DEFAULT_SAMPLES = 200
CHECKPOINT_SECONDS = 2.0
BATCH_SECONDS = 0.5
# Fewer skewed samples than this too often have a small error by chance.
LEAST_FOR_TARGET = 50
# How far the other workers may run ahead of a slow one, in batches each.
_BACKLOG = 16


@dataclass(frozen=True)
class Goal:
    """When a point is done: at `samples` circuits or at `target_error`, whichever comes first."""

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
        """The number of circuits at which the point should end, as far as can be told now."""
        count = run.moments[point].count
        wanted = float(self.samples or 2**62)
        if self.target_error is not None and count < LEAST_FOR_TARGET:
            wanted = min(wanted, LEAST_FOR_TARGET)
        elif self.target_error is not None:
            excess = run.scaled_error(point) / self.target_error
            wanted = min(wanted, count * excess * excess)
        return max(count, math.ceil(wanted))


class _Checkpoints:
    """Saves a run when it has news and the last save is old."""

    def __init__(self, run: Run, path: Path | None) -> None:
        self._run, self._path = run, path
        self._saved = run.counts
        self._due = time.monotonic() + CHECKPOINT_SECONDS

    def save(self, *, now: bool = False) -> None:
        start = time.monotonic()
        if self._path and (now or start >= self._due) and self._run.counts != self._saved:
            # Marked first, so that a write that fails is not tried again on the way out.
            self._saved = self._run.counts
            files.write(self._run, self._path)
            # A very large file waits longer, so that writing takes at most a fifth of the time.
            self._due = start + max(CHECKPOINT_SECONDS, 5 * (time.monotonic() - start))


class Collector:
    """Brings a run to its goal. Only a bounded number of batches is held at any time."""

    def __init__(
        self, run: Run, goal: Goal, workers: Workers, batch_size: int | None, memory_limit: int
    ) -> None:
        self._run, self._goal, self._workers = run, goal, workers
        self._batch_size, self._memory_limit = batch_size, memory_limit
        self._points = range(len(run.moments))
        self._wanted = [goal.wanted(run, point) for point in self._points]
        self._sent = run.counts
        self._seconds = [math.inf for _ in self._points]
        self._under_way: dict[Future, tuple[int, int]] = {}
        self._arrived: dict[tuple[int, int], Floats] = {}

    def collect(self, path: Path | None, progress: bool | None) -> None:
        """Sample until the goal is met. However it ends, what was taken in is saved."""
        checkpoints = _Checkpoints(self._run, path)
        exact = self._goal.target_error is None
        label, total = ("circuits", sum(self._wanted)) if exact else ("per cent of the way", 100)

        def position() -> int:
            return sum(self._run.counts) * total // sum(self._wanted)

        try:
            # BLAS may have one setting for the process, which threads would undo for each other.
            with (
                threadpool_limits(1),
                progress_bar(label, total, done=position(), show=progress) as advance,
            ):
                self._sample(checkpoints, position, advance)
        finally:
            try:
                checkpoints.save(now=True)
            finally:
                for future in self._under_way:
                    future.cancel()

    def _sample(
        self, checkpoints: _Checkpoints, position: Callable[[], int], advance: Callable[[int], None]
    ) -> None:
        capacity, recount = 0, -math.inf
        while self._run.counts != self._wanted:
            if time.monotonic() > recount:
                capacity, recount = self._workers.capacity(), time.monotonic() + 1
            self._hand_out(capacity)
            before = position()
            for future in wait(self._under_way, 0.5, FIRST_COMPLETED).done:
                point, first = self._under_way.pop(future)
                self._arrived[point, first], self._seconds[point] = future.result()
                self._take_in(point)
            advance(position() - before)
            checkpoints.save()

    def _hand_out(self, capacity: int) -> None:
        """Serve the point that is furthest behind, so that a broken-off sweep covers its grid."""
        task, seed = self._run.task, self._run.seeds[0]
        while len(self._under_way) < capacity and len(self._arrived) < _BACKLOG * capacity:
            behind = [point for point in self._points if self._sent[point] < self._wanted[point]]
            if not behind:
                return
            point = min(behind, key=self._sent.__getitem__)
            first, left = self._sent[point], self._wanted[point] - self._sent[point]
            by_time = int(BATCH_SECONDS / max(self._seconds[point], 1e-4))
            size = self._batch_size or max(1, min(by_time, left * len(behind) // capacity))
            samples = range(first, first + min(size, left))
            batch = Batch(task, task.points[point], seed, samples, self._memory_limit)
            self._under_way[self._workers.submit(evaluate, batch)] = (point, first)
            self._sent[point] = samples.stop

    def _take_in(self, point: int) -> None:
        """Test the goal after each circuit, so that where a run stops is not up to the batches."""
        run = self._run
        while (point, run.moments[point].count) in self._arrived:
            for circuit in self._arrived.pop((point, run.moments[point].count)):
                if run.moments[point].count < self._wanted[point]:
                    run.add(point, circuit)
                    self._wanted[point] = self._goal.wanted(run, point)
        if run.moments[point].count == self._wanted[point]:
            self._arrived = {key: late for key, late in self._arrived.items() if key[0] != point}
