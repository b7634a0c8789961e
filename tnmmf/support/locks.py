"""One writer at a time, also on file systems that have no locks of their own."""

import contextlib
import os
import socket
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

# A marker's holder touches it this often. One that has been silent for ten beats is dead.
_BEAT_SECONDS = 2.0
_SILENT_BEATS = 10
# A marker this old needs no watching, even if the machines' clocks differ by minutes.
_ANCIENT_SECONDS = 600.0


class LockedError(BlockingIOError):
    """Another process is writing the same file."""


@contextlib.contextmanager
def locked(lock_file: Path, guarded: Path) -> Iterator[Callable[[], None]]:
    """Be the only writer of `guarded`. The lock of a dead process never stands in the way.

    Yields a function to call before each write. It raises if this process was silent for so
    long, as a suspended job is, that another has taken over.
    """
    import filelock

    busy = LockedError(
        f"another run is writing {guarded} and holds the lock {lock_file}; "
        "wait for it to end, or write somewhere else"
    )
    if not _system_locks(lock_file.parent):
        with _marker(lock_file, guarded, busy) as confirm:
            yield confirm
        return
    lock = filelock.FileLock(lock_file)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise busy from None
    try:
        yield lambda: None
    finally:
        lock.release()


def _system_locks(folder: Path) -> bool:
    """Whether the system can lock files here. It frees such a lock however a process ends."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


@contextlib.contextmanager
def _marker(marker: Path, guarded: Path, busy: LockedError) -> Iterator[Callable[[], None]]:
    """Lock by making a file, and show by touching it that this process lives."""
    signature = f"{os.getpid()}\n{socket.gethostname()}\n{uuid.uuid4().hex}\n".encode()
    if marker.exists() and _abandoned(marker, guarded):
        marker.unlink(missing_ok=True)
    try:
        with marker.open("xb") as file:
            file.write(signature)
    except FileExistsError:
        raise busy from None
    ended = threading.Event()

    def confirm() -> None:
        if _look_at(marker)[0] != signature:
            raise busy

    def beat() -> None:
        while not ended.wait(_BEAT_SECONDS):
            with contextlib.suppress(OSError):
                confirm()
                os.utime(marker)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield confirm
    finally:
        ended.set()
        with contextlib.suppress(OSError):
            confirm()
            marker.unlink()


def _abandoned(marker: Path, guarded: Path) -> bool:
    """Whether the marker's holder is dead. One on another machine is watched for signs of life."""
    import psutil

    first = signature, touched = _look_at(marker)
    process, host, *_ = [*signature.decode(errors="replace").splitlines(), "", ""]
    if host == socket.gethostname() and process.isdecimal() and not psutil.pid_exists(int(process)):
        return True
    # A run of an earlier version shows its life only by saving.
    saved = _look_at(guarded, 0)
    if time.time() - max(touched, saved[1]) > _ANCIENT_SECONDS:
        return True
    for _ in range(4 * _SILENT_BEATS):
        time.sleep(_BEAT_SECONDS / 4)
        if (_look_at(marker), _look_at(guarded, 0)) != (first, saved):
            return False
    return True


def _look_at(path: Path, length: int = 1000) -> tuple[bytes, float]:
    """A file's start and its time. Opening it gets past a network file system's cache."""
    try:
        with path.open("rb") as file:
            return file.read(length), os.fstat(file.fileno()).st_mtime
    except (FileNotFoundError, IsADirectoryError):
        return b"", 0.0
