"""Reading and pooling the run files of `sample`, `average_kernel` and `sweep`."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tnmmf.runs.kernel_run import KernelRun, read_kernel_run
from tnmmf.sampling import files
from tnmmf.sampling.function_run import FunctionRun, read_function_run
from tnmmf.support.files import PathLike, expanded

if TYPE_CHECKING:
    import xarray as xr

READERS: files.Readers = {KernelRun.FILE: read_kernel_run, FunctionRun.FILE: read_function_run}


def load(path: PathLike) -> "xr.Dataset":
    """Read the result in a run file, and check that it has not been edited.

    Parameters
    ----------
    path
        The run file, which may be unfinished or still growing.

    Returns
    -------
    xarray.Dataset
        As the run returns it. Its attrs give the versions that computed it.
    """
    return files.read(expanded(path), READERS).result()


def merge(paths: Iterable[PathLike], *, path: PathLike | None = None) -> "xr.Dataset":
    """Pool run files that differ only in their seeds and numbers of samples.

    Parameters
    ----------
    paths
        The run files. Two that share a seed hold the same samples, and are refused.
    path
        A new file for the pooled run. It can be merged again, but not extended.

    Returns
    -------
    xarray.Dataset
        As each run returned it, with all the seeds in `attrs["seed"]`.
    """
    if isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable):
        raise TypeError("merge takes a list of run files, such as ['a.nc', 'b.nc']")
    sources = [expanded(each) for each in paths]
    if not sources:
        raise ValueError("there are no run files to merge")
    return files.merged(sources, path, READERS).result()
