"""`sample`: the mean of any function of a random generator."""

from typing import TYPE_CHECKING, Any

from tnmmf.sampling import files
from tnmmf.sampling.collect import Collector, Goal
from tnmmf.sampling.executors import require_portable, workers_of
from tnmmf.sampling.function_run import Function, FunctionRun, read_function_run
from tnmmf.support.files import PathLike
from tnmmf.support.provenance import read_seed

if TYPE_CHECKING:
    import xarray as xr


def sample(
    function: Function,
    samples: int | None = None,
    seed: int = 0,
    *,
    target_error: float | None = None,
    keep: bool = False,
    path: PathLike | None = None,
    check_function: bool = True,
    executor: Any = None,
    batch_size: int | None = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Average a function of a random generator, with standard errors.

    The result is the same to the last bit whatever the executor, batch size or interruptions.

    Parameters
    ----------
    function
        Takes a `numpy.random.Generator`, and draws all its random numbers from that. It returns a
        number, an array, a DataArray, or a Dataset or dict of them, real or complex.
    samples
        How many to take: 200 by default, or with `target_error` the most to take.
    seed
        A whole number of any size. Sample n gets the generator of
        `numpy.random.SeedSequence(seed, spawn_key=(n,))`.
    target_error
        Stop, after 50 samples or more, once every standard error is this small.
    keep
        Also return the samples themselves, as `draws`. Memory then grows with `samples`.
    path
        A run file, saved every few seconds. The same call resumes it and more samples extend it.
        If it holds more samples than asked for, all of them are returned.
    check_function
        Refuse a run file if the function's code, or any value that it reads, has changed. Give
        False after a change that alters no sample. Sample 0 is taken again and compared either way.
    executor
        A `concurrent.futures` executor or a Dask client. By default this process does the work.
    batch_size
        Samples in each job for a worker. By default, about half a second's worth.
    progress
        Whether to show a progress bar. By default it shows on a terminal and in a notebook.

    Returns
    -------
    xarray.Dataset
        `value` and `stderr`; for a Dataset or dict, each `name` with its `name_stderr`. The error
        of a complex mean is that of its real and imaginary parts, added in quadrature.

    Raises
    ------
    ValueError
        If a sample is not finite, or changes its shape or coordinates. The error names the sample,
        and its attribute `result` holds the average of those before it.

    Examples
    --------
    >>> result = sample(lambda rng: rng.random() ** 2, samples=1000, seed=0)
    >>> bool(abs(result.value - 1 / 3) < 3 * result.stderr < 0.03)
    True
    """
    if not callable(function):
        raise TypeError(
            "sample takes a function of a random generator, such as lambda rng: rng.random(); "
            f"got {type(function).__name__}"
        )
    goal, workers = Goal.checked(samples, target_error), workers_of(executor, batch_size)
    require_portable(function, executor)
    run = FunctionRun(
        function,
        (read_seed(seed),),
        keep=keep,
        most_kept=goal.most_to_keep() if keep else 0,
        check_function=check_function,
    )
    if path is not None:
        run.identify()
    with files.checkpointed(run, path, {run.FILE: read_function_run}, workers) as checkpoint:
        Collector(run, goal, workers).collect(checkpoint, progress)
    run.warn_of_doubtful_errors()
    return run.result()
