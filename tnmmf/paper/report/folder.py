"""Put a report into a folder: all of it or none, and never over a file that is not ours.

A record holds the hash of each file that we wrote. While files move, a journal lists the new ones
and a hidden folder keeps the earlier report, so that even the run after a power cut can go back.
"""

import hashlib
import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tnmmf.support.files import replace
from tnmmf.support.locks import locked

RECORD = "tnmmf-files.json"
WORK = ".tnmmf-unfinished"
_FORMAT = {"format": "tnmmf-report-files", "format_version": 1}
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")

Install = Callable[[Mapping[str, bytes]], None]


@contextmanager
def reserved(folder: Path, names: Iterable[str]) -> Iterator[Install]:
    """Refuse a folder that cannot take these files, and else yield the function that writes them.

    The files are moved into place in the order given, so the page should come last.
    """
    names, work = list(names), folder / WORK
    parents = dict.fromkeys((folder / name).parent for name in [RECORD, *names])
    with ExitStack() as undo:
        try:
            _make(work, undo)
            confirm = undo.enter_context(_lock(folder))
            _go_back(folder, names)
            _require_ours(folder, names)
            for parent in parents:
                _make(parent, undo)
                tempfile.TemporaryFile(dir=parent).close()
        except OSError as error:
            if error.errno is None:
                raise
            raise type(error)(
                f"cannot write a report to {folder}: {error.strerror}; choose another folder"
            ) from None
        yield lambda files: _install(folder, files, confirm)


def _make(folder: Path, undo: ExitStack) -> None:
    """Make a folder and its parents. Those that stay empty are removed again."""
    for path in [*reversed(folder.parents), folder]:
        if path.exists() and not path.is_dir():
            raise NotADirectoryError(f"{path} is a file; choose another folder for the report")
        if path.name == WORK or not path.exists():
            path.mkdir(exist_ok=True)
            undo.callback(_remove, path.rmdir)


def _remove(action: Callable[[], None]) -> None:
    with suppress(OSError):
        action()


@contextmanager
def _lock(folder: Path) -> Iterator[Callable[[], None]]:
    """Be the folder's only writer, and leave no lock file in it."""
    with ExitStack() as afterwards, locked(folder / WORK / "lock", folder) as confirm:
        afterwards.callback(_remove, (folder / WORK / "lock").unlink)
        yield confirm


def _require_ours(folder: Path, names: Iterable[str]) -> None:
    record = _read_hashes(folder / RECORD)
    taken = [name for name in names if os.path.lexists(folder / name)]
    foreign = [name for name in taken if _hash_of(folder / name) != (record or {}).get(name, "")]
    if record is None and os.path.lexists(folder / RECORD):
        foreign.append(RECORD)
    if foreign:
        more = f" and {len(foreign) - 1} more" if foreign[1:] else ""
        raise FileExistsError(
            f"the report would replace {folder / foreign[0]}{more}, which tnmmf did not write or "
            "which changed since; move that away, or choose another folder"
        )


def _install(folder: Path, files: Mapping[str, bytes], confirm: Callable[[], None]) -> None:
    # Again, since minutes have passed.
    confirm()
    _require_ours(folder, files)
    work = folder / WORK
    files = {RECORD: _hash_file(files), **files}
    changed = {name: data for name, data in files.items() if _hash_of(folder / name) != _hash(data)}
    with _signals_held() as received:
        try:
            for name in files:
                if (folder / name).exists():
                    _write(work / "earlier" / name, (folder / name).read_bytes())
            for name, data in changed.items():
                _write(work / "new" / name, data)
            _write(work / "journal", _hash_file(changed))
            for name in changed:
                _move(work / "new" / name, folder / name)
            if received:
                raise InterruptedError("interrupted; the earlier report is unchanged")
            (work / "journal").unlink()
        finally:
            _go_back(folder, files)


def _go_back(folder: Path, names: Iterable[str]) -> None:
    """Undo the moves in the journal, if there is one, and clear the work away."""
    work = folder / WORK
    journal = _read_hashes(work / "journal") or {}
    for name in dict.fromkeys([*names, RECORD]):
        if name in journal and _hash_of(folder / name) == journal[name]:
            if (work / "earlier" / name).exists():
                _move(work / "earlier" / name, folder / name)
            else:
                (folder / name).unlink()
    (work / "journal").unlink(missing_ok=True)
    for part in ("new", "earlier"):
        shutil.rmtree(work / part, ignore_errors=True)


@contextmanager
def _signals_held() -> Iterator[list[int]]:
    """Note the signals that would end the run, and deliver the first afterwards."""
    received: list[int] = []
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    earlier = {
        number: signal.signal(number, lambda number, frame: received.append(number))
        for number in numbers
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    replace(source, target)


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _hash_of(path: Path) -> str | None:
    return _hash(path.read_bytes()) if path.is_file() and not path.is_symlink() else None


def _hash_file(files: Mapping[str, bytes]) -> bytes:
    hashes = {name: _hash(data) for name, data in files.items()}
    return (json.dumps({**_FORMAT, "sha256": hashes}, indent=1) + "\n").encode()


def _read_hashes(path: Path) -> dict[str, str] | None:
    """The hashes in a record or journal, or None if it is missing or is some other file."""
    if not path.is_file() or path.is_symlink():
        return None
    try:
        content = json.loads(path.read_bytes())
        return dict(content["sha256"]) if _FORMAT.items() <= content.items() else None
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
