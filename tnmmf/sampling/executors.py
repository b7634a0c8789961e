"""One face for this process, a `concurrent.futures` executor and a Dask client."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from tnmmf.support.limits import require_memory, resolve_limit

_INTERPRETER_BYTES = 100_000_000


class Workers(NamedTuple):
    """Where batches go, and how many to have under way at once."""

    submit: Callable[..., Future]
    capacity: Callable[[], int]


def workers_of(executor: Any) -> Workers:
    """Adapt a user's `executor=`. Each worker gets a batch to do and one in reserve."""
    if executor is None:
        return Workers(_call_now, lambda: 1)
    if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        # A cluster on a batch queue grows and shrinks, so it is counted again and again.
        return Workers(
            executor.get_executor(pure=False).submit,
            lambda: 2 * max(1, sum(executor.nthreads().values())),
        )
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(4), "
            f"or a Dask client; got {executor!r}"
        )
    # The standard interface does not tell its size; the usual pools have one of these two.
    size = getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None)
    return Workers(executor.submit, lambda: 2 * (size or os.cpu_count() or 1))


def _call_now(function: Callable[..., Any], *arguments: Any) -> Future:
    future: Future = Future()
    future.set_result(function(*arguments))
    return future


@contextmanager
def process_pool(workers: int, peak_bytes: int) -> Iterator[ProcessPoolExecutor]:
    """A pool whose processes end at once with the block, or with this process if it is killed."""
    # Each may use the default limit, half of the memory, but together they must fit in the whole.
    needed = workers * (peak_bytes + _INTERPRETER_BYTES)
    require_memory(f"a pool of {workers} workers", needed, 2 * resolve_limit(None), "use fewer")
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
