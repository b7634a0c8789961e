"""Run files: netCDF that holds a run's result, and its exact state for resuming."""

import contextlib
import io
import json
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.runs.run import Run
from tnmmf.runs.statistics import Moments
from tnmmf.runs.task import Task
from tnmmf.support.files import PathLike, expanded, write_whole

if TYPE_CHECKING:
    import xarray as xr


FORMAT = "tnmmf run"
# Raise this if the layout changes, or the circuits of a seed, or the value of an estimator.
FORMAT_VERSION = 1

_STATE = ["running_count", "running_mean", "running_squares"]


class RunFileError(ValueError):
    """A file that cannot be used for this run. It has been left as it was."""


def load(path: PathLike) -> "xr.Dataset":
    """Read the result in a run file, which may be unfinished or still growing.

    Returns
    -------
    xarray.Dataset
        As `average_kernel` or `sweep` returns it.
    """
    return read(_as_path(path)).result()


def merge(paths: Iterable[PathLike], *, path: PathLike | None = None) -> "xr.Dataset":
    """Pool run files that differ only in their seeds and numbers of samples.

    Parameters
    ----------
    paths
        The run files. Two that share a seed hold the same circuits, and are refused.
    path
        A new file for the pooled run. It can be merged again, but not extended.

    Returns
    -------
    xarray.Dataset
        As `average_kernel` or `sweep` returns it, with all the seeds in `attrs["seed"]`.
    """
    if isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable):
        raise TypeError("merge takes a list of run files, such as ['a.nc', 'b.nc']")
    files = [_as_path(each) for each in paths]
    if not files:
        raise ValueError("there are no run files to merge")
    pooled = read(files[0])
    owners = dict.fromkeys(pooled.seeds, files[0])
    for file in files[1:]:
        run = read(file)
        if difference := _difference(run, pooled):
            raise RunFileError(f"{file} cannot be merged with {files[0]}: it has {difference}")
        for seed in run.seeds:
            if seed in owners:
                raise RunFileError(
                    f"{owners[seed]} and {file} overlap: both hold the circuits of seed {seed}, "
                    "which would count twice; give each run its own seed"
                )
            owners[seed] = file
        pooled.moments = [a + b for a, b in zip(pooled.moments, run.moments, strict=True)]
        pooled.circuits = [a + b for a, b in zip(pooled.circuits, run.circuits, strict=True)]
    pooled.seeds = tuple(owners)
    if path is not None:
        with locked(path) as target:
            if target.exists():
                raise RunFileError(f"{target} exists already; merge into a new file")
            write(pooled, target)
    return pooled.result()


@contextlib.contextmanager
def locked(path: PathLike) -> Iterator[Path]:
    """Be the only writer of a file. The system frees the lock however the process ends."""
    import filelock

    target = _as_path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: its folder does not exist")
    if target.is_dir():
        raise RunFileError(f"{target} is a folder; give the name of a file, such as run.nc")
    lock = filelock.FileLock(target.with_name(f".{target.name}.lock"))
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise RunFileError(
            f"another run is writing {target}; wait for it to end, or choose another file"
        ) from None
    try:
        yield target
    finally:
        lock.release()


def resume(fresh: Run, path: Path) -> Run:
    """Return the run in the file if it is the one asked for; start the file if there is none."""
    if not path.exists():
        write(fresh, path)
        return fresh
    stored = read(path)
    if len(stored.seeds) > 1:
        raise RunFileError(
            f"{path} is a merge of several seeds and cannot be extended; "
            "run a new seed into a new file, and merge again"
        )
    difference = _difference(stored, fresh)
    if not difference and stored.seeds != fresh.seeds:
        difference = f"seed = {stored.seeds[0]}, not {fresh.seeds[0]}"
    if difference:
        raise RunFileError(
            f"{path} holds another run, with {difference}; "
            "repeat its parameters to resume it, or choose another file"
        )
    return stored


def finished_counts(path: PathLike, task: Task, seed: int) -> list[int] | None:
    """The circuits at each point of the run in the file, if there is one. Nothing is written."""
    target = _as_path(path)
    if not target.exists():
        return None
    stored = read(target)
    return resume(Run(task, (seed,), stored.weights, stored.keep, "sweep"), target).counts


def write(run: Run, path: Path) -> None:
    """Replace the file in one step, so that it is whole whenever the process dies."""
    with _interrupts_deferred():
        # HDF5 copes badly with a full disk, so it only ever writes to memory.
        content = io.BytesIO()
        _stored_form(run).to_netcdf(content, engine="h5netcdf")
        try:
            write_whole(path, content.getvalue(), locked=True)
        except OSError as error:
            kept = "; its last checkpoint is intact, and the same call resumes from there"
            raise OSError(
                error.errno, f"{error.strerror}{kept if path.exists() else ''}"
            ) from error


def read(path: Path) -> Run:
    """Rebuild a run from its file, or say what is wrong with the file."""
    import xarray as xr

    with path.open("rb") as file, _interrupts_deferred():
        try:
            stored = xr.load_dataset(file, engine="h5netcdf")
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            raise RunFileError(
                f"{path} cannot be read as a run file: it is truncated, damaged or of another "
                "kind; choose another file"
            ) from error
    if str(stored.attrs.get("format")) != FORMAT:
        raise RunFileError(f"{path} is not a tnmmf run file; choose another file")
    altered = RunFileError(f"{path} was damaged or edited after its run; choose another file")
    version = stored.attrs.get("format_version")
    if not isinstance(version, int | np.integer):
        raise altered
    if version > FORMAT_VERSION:
        raise RunFileError(
            f"{path} has format version {version}, and this tnmmf reads up to {FORMAT_VERSION}; "
            "upgrade tnmmf"
        )
    try:
        run = _rebuild(stored)
        whole = _stored_form(run).equals(stored)
    except (KeyError, ValueError, TypeError, IndexError) as error:
        raise altered from error
    if not whole:
        raise altered
    return run


def _stored_form(run: Run) -> "xr.Dataset":
    state = [
        ("point", run.counts),
        (("point", "statistic"), [moments.mean for moments in run.moments]),
        (("point", "statistic"), [moments.squares for moments in run.moments]),
    ]
    parameters = json.dumps({**run.parameters(), "seeds": run.seeds})
    stored = run.result().assign(dict(zip(_STATE, state, strict=True)))
    return stored.assign_attrs(format=FORMAT, format_version=FORMAT_VERSION, parameters=parameters)


def _rebuild(stored: "xr.Dataset") -> Run:
    parameters: dict[str, Any] = dict(json.loads(stored.attrs["parameters"]))
    seeds, keep, made_by, sums = map(parameters.pop, ("seeds", "keep", "made_by", "sums"))
    weights = {name: stored["sums_weights"].sel(name=name).values for name in sums}
    run = Run(Task.checked(**parameters), tuple(seeds), weights, keep, made_by)
    state = zip(*(stored[name].values for name in _STATE), strict=True)
    run.moments = [Moments(int(count), mean, squares) for count, mean, squares in state]
    if keep:
        shape = (len(run.moments), stored.sizes["sample"], *run.task.computed.shape)
        padded = stored["circuits"].values.reshape(shape)
        run.circuits = [list(rows[:count]) for rows, count in zip(padded, run.counts, strict=True)]
    return run


def _difference(found: Run, wanted: Run) -> str:
    """Name the parameters in which `found` is not `wanted`."""

    def show(value: Any) -> str:
        if isinstance(value, tuple):
            value = value[0] if len(value) == 1 else list(value)
        return repr(value)

    pairs = zip(found.parameters().items(), wanted.parameters().values(), strict=True)
    changes = [f"{name} = {show(a)}, not {show(b)}" for (name, a), b in pairs if a != b]
    return " and ".join(changes) or " and ".join(
        f"other weights for the sum {name!r}"
        for name, weights in found.weights.items()
        # The last digit of a user's cosine may differ between machines.
        if not np.allclose(weights, wanted.weights[name], rtol=0, atol=1e-14 * abs(weights).max())
    )


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a run file must be given by its path, got {type(path).__name__}")
    return expanded(path)


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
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
