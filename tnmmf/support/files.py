"""Writing a file in a way that cannot damage the one that is already there."""

import contextlib
import os
import shutil
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

PathLike = str | os.PathLike[str]

PICTURE_ENDINGS = (".png", ".svg", ".pdf")

# Windows refuses to replace a file while it is read, and to read one while it is replaced.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)

Value = TypeVar("Value")


def expanded(path: PathLike) -> Path:
    """The path with ~ filled in. Unlike `Path.expanduser`, an unknown user is no crash."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a file must be given by its path, got {type(path).__name__}")
    return Path(os.path.expanduser(path))


def writable(path: PathLike, endings: tuple[str, ...]) -> Path:
    """Return the real path of a file that can be written; find out now, not after the work."""
    given = expanded(path)
    target = Path(os.path.realpath(given))
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {path}: it is a folder or a device; give a file's name")
    if given.suffix.lower() not in endings:
        listed = " or ".join(filter(None, [", ".join(endings[:-1]), endings[-1]]))
        raise ValueError(f"the name {path} must end in {listed}")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: its folder does not exist")
    if not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
        raise ValueError(f"cannot write {path}: permission denied")
    return target


def write_whole(path: PathLike, content: bytes, *, locked: bool = False) -> None:
    """Put `content` in place in one step, so that a failure leaves the old file whole.

    A caller that has `locked` the file gets one name for every draft, so that a killed process
    leaves at most one behind.
    """
    target = Path(os.path.realpath(expanded(path)))
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is a folder or a device")
    draft = target.with_name(f".{target.name if locked else uuid.uuid4().hex}.partial")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        replace(draft, target)
    except OSError as error:
        reason = error.strerror if target.parent.is_dir() else "its folder does not exist"
        if isinstance(error, PermissionError):
            reason = f"{reason}; if another program has it open, close it there"
        raise OSError(error.errno, f"cannot write {path}: {reason}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def replace(source: Path, target: Path) -> None:
    """`os.replace`, which waits a moment for a reader of `target` to finish."""
    _patiently(lambda: os.replace(source, target))


def read_whole(path: Path) -> bytes:
    """A file's content. It is open for no longer than it must be, since it may block a writer."""
    return _patiently(path.read_bytes)


def _patiently(action: Callable[[], Value]) -> Value:
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends: inside h5py it can be lost or misreported."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    arrived: list[Any] = []
    signal.signal(signal.SIGINT, lambda *details: arrived.append(details))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if arrived:
            handler(*arrived[0])
