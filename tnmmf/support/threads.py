"""Limiting BLAS to one thread for a while, from any number of threads at once."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.Lock()
_holders: set[object] = set()
# For each library's file, its controller and the number of threads that the caller had set.
_original: dict[str, tuple[Any, int]] = {}


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Like `threadpool_limits(1)`, but only the last block to end puts the setting back.

    The setting belongs to the process, so blocks that overlap would restore each other's 1.
    """
    # Late, since importing it sets an environment variable.
    from threadpoolctl import ThreadpoolController

    holder = object()
    try:
        with _lock:
            _holders.add(holder)
            for library in ThreadpoolController().lib_controllers:
                _original.setdefault(library.filepath, (library, library.num_threads))
                library.set_num_threads(1)
        yield
    finally:
        with _lock:
            _holders.discard(holder)
            while _original and not _holders:
                library, threads = _original.popitem()[1]
                library.set_num_threads(threads)
