"""Writing a file in a way that cannot damage the one that is already there."""

import contextlib
import io
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]

PICTURE_ENDINGS = (".png", ".svg", ".pdf")


def expanded(path: PathLike) -> Path:
    """The path with ~ filled in. Unlike `Path.expanduser`, an unknown user is no crash."""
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
        os.replace(draft, target)
    except OSError as error:
        reason = error.strerror if target.parent.is_dir() else "its folder does not exist"
        raise OSError(error.errno, f"cannot write {path}: {reason}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def save_figure(figure: Any, path: PathLike) -> None:
    """Write a matplotlib figure in the format that the name's ending gives."""
    content = io.BytesIO()
    figure.savefig(content, format=Path(path).suffix[1:].lower(), dpi=150)
    write_whole(path, content.getvalue())
