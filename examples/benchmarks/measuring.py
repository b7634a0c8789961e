"""What the benchmarks of the kernel share: a new process on one core for each measurement."""

import multiprocessing
import resource
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from threadpoolctl import threadpool_limits

import tnmmf
from tnmmf.network.cost import Cost

_TOO_LONG_TO_REPEAT = 30


class Measurement(NamedTuple):
    seconds: float
    planning: float
    peak: int  # of the whole process, libraries included
    arrays: int | None  # the peak of what the contraction allocates
    cost: Cost


def best_time(function, clock=time.process_time):
    """The shortest of up to 20 runs, or of as many as start within two seconds."""
    times = []
    while len(times) < 20 and sum(times) < 2:
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def peak_memory():
    """This process's largest resident size so far, in bytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_on_one_core, function, *arguments).result()


def measure_kernel(q, **size):
    """Measure `tnmmf.kernel` for one circuit, the drawing of its scrambler included."""
    return in_new_process(_measure_kernel, q, size)


def _on_one_core(function, *arguments):
    with threadpool_limits(1):
        return function(*arguments)


def _time(q, size):
    start = time.process_time()
    tnmmf.kernel(tnmmf.MinimalModel.haar(q=q), **size)
    return time.process_time() - start


def _measure_kernel(q, size):
    # Load the libraries first.
    _time(2, {"t_max": 1, "pairs": (4, 4), "x": 0})
    start = time.process_time()
    cost = tnmmf.kernel_cost(q=q, **size)
    planning = time.process_time() - start
    first = _time(q, size)
    if first > _TOO_LONG_TO_REPEAT:
        return Measurement(first, planning, peak_memory(), None, cost)
    seconds = best_time(lambda: _time(q, size))
    # The first call has quimb compile each sub-network, which is planning too.
    planning += max(first - seconds, 0)
    tracemalloc.start()
    _time(q, size)
    return Measurement(seconds, planning, peak_memory(), tracemalloc.get_traced_memory()[1], cost)
