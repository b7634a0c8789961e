"""`average_kernel` and `sweep`: the memory kernel averaged over Haar-random circuits."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from tnmmf.runs import files
from tnmmf.runs.collect import DEFAULT_SAMPLES, Collector, Goal
from tnmmf.runs.cost import circuit_costs, remaining_cost
from tnmmf.runs.run import Run
from tnmmf.runs.statistics import Weights, tabulate_weights
from tnmmf.runs.task import Task
from tnmmf.sampling.executors import workers_of
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, require_memory, resolve_limit

if TYPE_CHECKING:
    import xarray as xr

# Kept circuits are held as they came, in the result, and twice more while a file is written.
_COPIES = 4


def average_kernel(
    *,
    q: int = 16,
    eps: float = 0.4,
    t_max: int = 4,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    ensemble: str = "floquet",
    estimator: str = "control",
    pairs: Iterable[tuple[int, int]] | None = None,
    x: int | Iterable[int] | None = None,
    sums: Mapping[str, Weights] | None = None,
    keep: bool = False,
    path: files.PathLike | None = None,
    executor: Any = None,
    batch_size: int | None = None,
    memory_limit: MemoryLimit = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Average D^{a,b}(x,T) over random circuits, with standard errors.

    The result is the same to the last bit whatever the executor, batch size or interruptions.

    Parameters
    ----------
    q, eps, ensemble
        The minimal model, as for `MinimalModel.haar`.
    t_max
        The largest T.
    samples, seed
        The circuits are numbers 0 … samples − 1 of the stream `seed`.
    estimator
        "control" subtracts a variate of mean exactly zero from (2,1) at x = 1 and from its mirror
        image, which removes most of their noise at large q. "plain" subtracts nothing.
    pairs, x
        Compute only these entries, as for `kernel`. Every sum then runs over these alone.
    sums
        Further sums that need an error. Each name maps to a function of the arrays a, b, x, t
        that returns the weight of each entry.
    keep
        Also return each circuit's values, as `circuits`. Memory then grows with `samples`.
    path
        A run file, saved every few seconds. The same call resumes it and more samples extend it.
        If it holds more samples than asked for, all of them are returned.
    executor
        A `concurrent.futures` executor or a Dask client. By default this process does the work.
    batch_size
        Circuits in each job for a worker. By default, about half a second's worth.
    memory_limit
        The most that one circuit may use, in bytes or as text such as "4GB".
    progress
        Whether to show a progress bar. By default it shows on a terminal and in a notebook.

    Returns
    -------
    xarray.Dataset
        `value` and `stderr` on (a, b, x, t). The entries are correlated, so sums are taken in
        each circuit: `sum_x`, `sum_t`, `sum_ab`, `sum_xt`, `sum_abx`, `sum_abt` and `sum_abxt`,
        named by the axes summed over, and `sums` on (name). Each has its `…_stderr`.

    Examples
    --------
    >>> result = average_kernel(q=4, eps=0.4, t_max=1, samples=50)
    >>> result.value.dims, result.sum_xt.dims, result.sum_xt_stderr.dims
    (('a', 'b', 'x', 't'), ('a', 'b'), ('a', 'b'))
    """
    for name, value in (("q", q), ("eps", eps), ("ensemble", ensemble)):
        if isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ():
            raise TypeError(f"average_kernel takes one value of {name}; use sweep for several")
    task = Task.checked(
        ensemble=ensemble, q=q, eps=eps, t_max=t_max, estimator=estimator, pairs=pairs, x=x
    )
    goal = Goal.checked(checks.integer("samples", samples), None)
    run = _new_run("average_kernel", task, goal, seed, sums, keep, memory_limit)
    return _complete(run, goal, path, executor, batch_size, memory_limit, progress)


def sweep(
    *,
    q: int | Iterable[int],
    eps: float | Iterable[float],
    t_max: int,
    ensemble: str | Iterable[str] = "floquet",
    samples: int | None = None,
    target_error: float | None = None,
    seed: int = 0,
    estimator: str = "control",
    pairs: Iterable[tuple[int, int]] | None = None,
    x: int | Iterable[int] | None = None,
    sums: Mapping[str, Weights] | None = None,
    keep: bool = False,
    path: files.PathLike | None = None,
    executor: Any = None,
    batch_size: int | None = None,
    memory_limit: MemoryLimit = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Run `average_kernel` on a grid over ensemble, q and ε.

    Every point uses the same seed, so it equals `average_kernel` there, and the errors at
    different ε are correlated. The estimated cost goes to stderr first, unless `progress=False`.

    Parameters
    ----------
    q, eps, ensemble
        One value or several of each. The grid holds every combination.
    samples
        Circuits at each point: 200 by default, or with `target_error` the most to take.
    target_error
        Stop each point, after 50 circuits or more, once q² × `sum_abxt_stderr` is this small.
        That is the error of q²(v_B − v_0), as far as T ≤ `t_max` gives it.
    t_max, seed, estimator, pairs, x, sums, keep, path, executor, batch_size, memory_limit, progress
        As for `average_kernel`.

    Returns
    -------
    xarray.Dataset
        The variables of `average_kernel` with the dimensions (ensemble, q, eps) in front, and
        `samples`, the number of circuits at each point.

    Examples
    --------
    >>> result = sweep(q=[2, 4], eps=[0.2, 0.4, 0.6], t_max=1, samples=5, progress=False)
    >>> dict(result.sum_abxt.sizes)
    {'ensemble': 1, 'q': 2, 'eps': 3}
    """
    task = Task.checked(
        ensemble=ensemble, q=q, eps=eps, t_max=t_max, estimator=estimator, pairs=pairs, x=x
    )
    goal = Goal.checked(samples, target_error)
    run = _new_run("sweep", task, goal, seed, sums, keep, memory_limit)
    return _complete(run, goal, path, executor, batch_size, memory_limit, progress)


def _new_run(
    made_by: str,
    task: Task,
    goal: Goal,
    seed: int,
    sums: Mapping[str, Weights] | None,
    keep: bool,
    memory_limit: MemoryLimit,
) -> Run:
    # The upper bound is the largest integer of a netCDF attribute.
    seed = checks.integer("seed", seed, least=0, most=2**63 - 1)
    if not isinstance(keep, bool):
        raise TypeError(f"keep must be True or False, got {keep!r}")
    # First of all, so that a hopeless t_max is refused before anything of its size is built.
    circuit_costs(task, resolve_limit(memory_limit))
    if keep:
        if goal.samples is None:
            raise ValueError("keep=True needs samples, as a bound on the circuits to keep")
        size = _COPIES * 8 * task.computed.size * len(task.points) * goal.samples
        require_memory("keeping every circuit", size, memory_limit, "use sums= in place of keep=")
    return Run(task, (seed,), tabulate_weights(sums, task), keep, made_by)


def _complete(
    run: Run,
    goal: Goal,
    path: files.PathLike | None,
    executor: Any,
    batch_size: int | None,
    memory_limit: MemoryLimit,
    progress: bool | None,
) -> "xr.Dataset":
    # Resolved here, so that workers on unlike machines follow the same plan.
    limit = resolve_limit(memory_limit)
    workers = workers_of(executor)
    if batch_size is not None:
        batch_size = checks.integer("batch_size", batch_size, least=1)
    with nullcontext() if path is None else files.locked(path) as target:
        if target is not None:
            run = files.resume(run, target)
        if run.made_by == "sweep" and progress is not False:
            cost = remaining_cost(run.task, goal, run.counts, limit)
            print(f"To do: {cost}", file=sys.stderr, flush=True)
        Collector(run, goal, workers, batch_size, limit).collect(target, progress)
    return run.result()
