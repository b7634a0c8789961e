"""`average_kernel` and `sweep`: the kernel averaged over Haar-random circuits."""

import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from tnmmf.runs.cost import circuit_costs, remaining_cost
from tnmmf.runs.files import READERS
from tnmmf.runs.kernel_run import KernelRun
from tnmmf.runs.sums import Weights, tabulate_weights
from tnmmf.runs.task import GRID_DIMS, KernelTask
from tnmmf.sampling import files
from tnmmf.sampling.collect import DEFAULT_SAMPLES, Collector, Goal
from tnmmf.sampling.executors import require_room, workers_of
from tnmmf.sampling.run import KEPT_COPIES
from tnmmf.support import checks
from tnmmf.support.files import PathLike
from tnmmf.support.limits import MemoryLimit, require_memory, resolve_limit
from tnmmf.support.provenance import read_seed

if TYPE_CHECKING:
    import xarray as xr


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
    path: PathLike | None = None,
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
    arguments = dict(locals())
    for name in GRID_DIMS:
        value = arguments[name]
        if isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ():
            raise TypeError(f"average_kernel takes one value of {name}; use sweep for several")
    goal = Goal.checked(checks.integer("samples", samples), None)
    return _averaged("average_kernel", goal, arguments)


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
    path: PathLike | None = None,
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
    return _averaged("sweep", Goal.checked(samples, target_error), locals())


def _averaged(made_by: str, goal: Goal, arguments: Mapping[str, Any]) -> "xr.Dataset":
    """Run either function. They share their arguments, and pass them on as they came."""
    task, seed = KernelTask.checked(arguments), read_seed(arguments["seed"])
    executor, keep, progress = arguments["executor"], arguments["keep"], arguments["progress"]
    workers = workers_of(executor, arguments["batch_size"])
    # Resolved here, so that workers on unlike machines follow the same plan.
    limit = resolve_limit(arguments["memory_limit"])
    # First of all, so that a hopeless t_max is refused before anything of its size is built.
    peak = max(peak for _, peak in circuit_costs(task, limit).values())
    require_room("one circuit", peak, executor)
    if keep:
        size = KEPT_COPIES * 8 * task.computed.size * len(task.points) * goal.most_to_keep()
        require_memory("keeping every circuit", size, limit, "use sums= in place of keep=")
    run = KernelRun(
        task,
        (seed,),
        tabulate_weights(arguments["sums"], task),
        keep=keep,
        made_by=made_by,
        memory_limit=limit,
        peak_bytes=0 if executor is None else peak,
    )
    with files.checkpointed(run, arguments["path"], READERS, workers) as checkpoint:
        if made_by == "sweep" and progress is not False:
            cost = remaining_cost(task, goal, run.counts, limit)
            print(f"To do: {cost}", file=sys.stderr, flush=True)
        Collector(run, goal, workers).collect(checkpoint, progress)
    return run.result()
