"""Run files: a run's result with its exact state, saved as it goes, resumed and merged."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tnmmf.sampling.executors import Workers
from tnmmf.sampling.run import Run
from tnmmf.support import locks, netcdf
from tnmmf.support.files import PathLike, expanded
from tnmmf.support.provenance import versions

if TYPE_CHECKING:
    import xarray as xr

CHECKPOINT_SECONDS = 2.0

# For each format that may be met, the function that builds its run from the file's content.
Readers = Mapping[netcdf.FileFormat, Callable[["xr.Dataset"], Run]]


class RunFileError(ValueError):
    """A file that cannot be used for this run. It has been left as it was."""


@contextmanager
def checkpointed(
    run: Run, path: PathLike | None, readers: Readers, workers: Workers
) -> Iterator[Callable[[], None]]:
    """Put the file's samples into a new run, and yield a function that saves when it is time.

    However the block ends, the samples taken in are saved.
    """
    if path is None:
        yield lambda: None
        return
    with locked(path) as (target, confirm):
        stored = read(target, readers) if target.exists() else None
        # A function that failed at once has left nothing to protect, not even a shape.
        if stored is not None and stored.moments[0].mean.size:
            require_same(stored, run, target)
            _require_continuation(stored, run, target, workers)
            run.absorb(stored)
        if stored is None or (stored.parameters(), stored.seeds) != (run.parameters(), run.seeds):
            write(run, target)
        checkpoints = _Checkpoints(run, target, confirm)
        try:
            yield checkpoints.save
        finally:
            checkpoints.save(now=True)


class _Checkpoints:
    """Saves a run when it has news and the last save is old."""

    def __init__(self, run: Run, path: Path, confirm_lock: Callable[[], None]) -> None:
        self._run, self._path, self._confirm_lock = run, path, confirm_lock
        self._saved = run.counts
        self._due = time.monotonic() + CHECKPOINT_SECONDS

    def save(self, *, now: bool = False) -> None:
        start = time.monotonic()
        if self._run.counts == self._saved or not (now or start >= self._due):
            return
        # Marked first, so that a write that fails is not tried again on the way out.
        earlier, self._saved = self._saved, self._run.counts
        self._confirm_lock()
        try:
            write(self._run, self._path)
        except PermissionError as error:
            # On Windows a reader blocks the file for as long as it likes. That stops no run.
            self._saved = earlier
            outlook = "The newest samples are not in the file" if now else "The run goes on"
            warnings.warn(f"{error.strerror}. {outlook}.", RuntimeWarning, stacklevel=2)
        # A very large file waits longer, so that writing takes at most a fifth of the time.
        self._due = start + max(CHECKPOINT_SECONDS, 5 * (time.monotonic() - start))


def require_same(stored: Run, wanted: Run, path: Path) -> None:
    """Refuse to resume unless the file holds the run that is asked for."""
    if len(stored.seeds) > 1:
        raise RunFileError(
            f"{path} is a merge of several seeds and cannot be extended; "
            "run a new seed into a new file, and merge again"
        )
    if stored.seeds != wanted.seeds:
        difference = f"seed = {stored.seeds[0]}, not {wanted.seeds[0]}"
    else:
        difference = _difference(stored, wanted)
    if difference:
        raise RunFileError(
            f"{path} holds another run, with {difference}; "
            "repeat its parameters to resume it, or choose another file"
        )


def _require_continuation(stored: Run, wanted: Run, path: Path, workers: Workers) -> None:
    if reason := wanted.mismatch(stored, workers):
        changed = [
            f" The file has {name} {then}, and this is {versions()[name]}."
            for name, then in stored.versions.items()
            if then != versions()[name]
        ]
        raise RunFileError(
            f"{path} cannot be resumed: {reason}.{''.join(changed)} "
            "Go back to how it was run, or choose another file"
        )


def _difference(found: Run, wanted: Run) -> str:
    if found.FILE != wanted.FILE:
        return f"the format {found.FILE.name!r}, not {wanted.FILE.name!r}"
    return found.difference(wanted)


def merged(files: list[Path], path: PathLike | None, readers: Readers) -> Run:
    """Pool runs that differ only in their seeds and lengths, into a new file if there is a path."""
    pooled = read(files[0], readers)
    owners = dict.fromkeys(pooled.seeds, files[0])
    for file in files[1:]:
        run = read(file, readers)
        if difference := _difference(run, pooled):
            raise RunFileError(f"{file} cannot be merged with {files[0]}: it has {difference}")
        for seed in run.seeds:
            if seed in owners:
                raise RunFileError(
                    f"{owners[seed]} and {file} overlap: both hold the {run.SAMPLES_ARE} of seed "
                    f"{seed}, which would count twice; give each run its own seed"
                )
            owners[seed] = file
        pooled.absorb(run)
    pooled.seeds = tuple(owners)
    if path is not None:
        with locked(path) as (target, _):
            if target.exists():
                raise RunFileError(f"{target} exists already; merge into a new file")
            write(pooled, target)
    return pooled


@contextmanager
def locked(path: PathLike) -> Iterator[tuple[Path, Callable[[], None]]]:
    """Be the only writer of a run file. Yields its real path, and what `locks.locked` yields."""
    target = expanded(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: its folder does not exist")
    if target.is_dir():
        raise RunFileError(f"{target} is a folder; give the name of a file, such as run.nc")
    try:
        with locks.locked(target.with_name(f".{target.name}.lock"), target) as confirm:
            yield target, confirm
    except locks.LockedError as error:
        raise RunFileError(str(error)) from None


def write(run: Run, path: Path) -> None:
    """Save a run whose file is locked."""
    content = run.stored_form()
    if len(run.seeds) == 1:
        content.attrs["running_draws"] = run.recorded_draws or run.first_draws()
    try:
        netcdf.write(content, path, run.FILE, locked=True)
    except OSError as error:
        kept = "; its last checkpoint is intact, and the same call resumes from there"
        raise OSError(error.errno, f"{error.strerror}{kept if path.exists() else ''}") from error


def read(path: Path, readers: Readers) -> Run:
    """Rebuild a run from its file, or say what is wrong with the file."""
    what = "a tnmmf run file" + " from sample" * (len(readers) == 1)
    stored = netcdf.read(path, tuple(readers), what, RunFileError)
    (reader,) = (readers[kind] for kind in readers if kind.name == stored.attrs["format"])
    altered = RunFileError(f"{path} was damaged or edited after its run; choose another file")
    try:
        run = reader(stored)
        whole = run.stored_form().equals(stored)
    except (KeyError, ValueError, TypeError, IndexError, AttributeError) as error:
        raise altered from error
    if not whole:
        raise altered
    return run
