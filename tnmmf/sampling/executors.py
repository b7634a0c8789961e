"""One face for this process, a `concurrent.futures` executor and a Dask client."""

import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from tnmmf.support import checks
from tnmmf.support.limits import (
    TooLargeError,
    format_bytes,
    process_memory,
    require_memory,
    shared_memory,
)

# Python with its libraries, most of it quimb and Numba.
_INTERPRETER_BYTES = 240_000_000
# Dask pauses a worker that stays above the first share of its limit, and kills it at the second.
_DASK_PAUSES, _DASK_KILLS = 0.8, 0.95


class Workers(NamedTuple):
    """Where batches go, how many to have under way at once, and their size if it is fixed."""

    submit: Callable[..., Future]
    capacity: Callable[[], int]
    batch_size: int | None
    are_threads: bool = False

    def result(self, future: Future) -> Any:
        """What a finished job gave."""
        try:
            return future.result()
        except Exception as error:
            # By its name, since Dask need not be installed.
            if type(error).__name__ != "KilledWorker":
                raise
            raise OSError(
                "one batch killed every Dask worker that tried it, perhaps for lack of memory; "
                "give the workers more memory"
            ) from error


def workers_of(executor: Any, batch_size: int | None = None) -> Workers:
    """Adapt a user's `executor=`. Each worker gets a batch to do and one in reserve."""
    if batch_size is not None:
        batch_size = checks.integer("batch_size", batch_size, least=1)
    if executor is None:
        return Workers(_call_now, lambda: 1, batch_size)
    if _is_dask(executor):
        # A cluster on a batch queue grows and shrinks, so it is counted again and again.
        return Workers(
            executor.get_executor(pure=False).submit,
            lambda: 2 * max(1, sum(executor.nthreads().values())),
            batch_size,
        )
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(4), "
            f"or a Dask client; got {executor!r}"
        )
    # The standard interface does not tell its size; the usual pools have one of these two.
    size = getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None)
    are_threads = isinstance(executor, ThreadPoolExecutor)
    return Workers(
        executor.submit, lambda: 2 * (size or os.cpu_count() or 1), batch_size, are_threads
    )


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "get_executor") and hasattr(executor, "nthreads")


def require_portable(function: Callable[..., Any], executor: Any) -> None:
    """Refuse a function that a process pool cannot send to its workers."""
    if type(executor) is ProcessPoolExecutor:
        try:
            pickle.dumps(function)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(
                f"a process pool cannot send this function to its workers ({error}); define it at "
                "the top of a file and bind its parameters with functools.partial, or use Dask"
            ) from error


def require_room(work: str, peak_bytes: int, executor: Any) -> None:
    """Refuse work that is too large for a Dask worker that is there now.

    Other workers, and those that join later, are asked by `require_room_here` with each batch.
    """
    if _is_dask(executor):
        for room in executor.run(_room_here, on_error="ignore").values():
            _require(work, peak_bytes, room)


def require_room_here(work: str, peak_bytes: int) -> None:
    """Refuse work that is too large for the worker that calls this, before it dies of it."""
    worker = None
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            worker = distributed.get_worker()
    _require(work, peak_bytes, _room_here(worker))


def _room_here(dask_worker: Any = None) -> int:
    """The bytes that one job can have. The threads of a Dask worker share its memory."""
    if dask_worker is None:
        return process_memory()
    limit = dask_worker.memory_manager.memory_limit or math.inf
    if _DASK_PAUSES * limit < _INTERPRETER_BYTES:
        return 0
    free = min(_DASK_KILLS * limit - _INTERPRETER_BYTES, process_memory())
    return int(free / dask_worker.state.nthreads)


def _require(work: str, peak_bytes: int, room: int) -> None:
    if peak_bytes > room:
        less = f", or one thread each, or pass memory_limit='{format_bytes(0.99 * room)}'"
        raise TooLargeError(
            f"{work} needs an estimated {format_bytes(peak_bytes)} of memory, and a worker has "
            f"room for {format_bytes(room)} beside the {format_bytes(_INTERPRETER_BYTES)} of its "
            f"libraries; give the workers more memory{f'{less} to see what fits' if room else ''}"
        )


def _call_now(function: Callable[..., Any], *arguments: Any) -> Future:
    future: Future = Future()
    future.set_result(function(*arguments))
    return future


@contextmanager
def process_pool(workers: int, peak_bytes: int) -> Iterator[ProcessPoolExecutor]:
    """A pool whose processes end at once with the block, or with this process if it is killed."""
    # Each may use the default limit, half of the memory, but together they must fit in the whole.
    needed = workers * (peak_bytes + _INTERPRETER_BYTES)
    require_memory(f"a pool of {workers} workers", needed, shared_memory(), "use fewer")
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _serve_while_held, (lifeline,))
    try:
        yield pool
    except BrokenExecutor as error:
        raise OSError(
            "a worker process died, perhaps for lack of memory; try fewer workers"
        ) from error
    finally:
        held_end.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _serve_while_held(lifeline: Any) -> None:
    def watch() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    # Ctrl-C reaches the whole process group, and is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
        from distributed.comm import parse_address
        from distributed.comm.registry import get_backend
    except ImportError as error:
        raise ImportError("a scheduler needs Dask; install tnmmf with its extra 'dask'") from error
    # Checked first, since a client that fails on its protocol leaves the process unable to exit.
    get_backend(parse_address(address)[0])
    try:
        client = Client(address, set_as_default=False)
    except OSError as error:
        raise OSError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        yield client
