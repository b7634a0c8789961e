"""The density of an operator's endpoint, and how fast it moves and widens."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs, results
from tnmmf.chains.chain import Block, Chain, require_chain
from tnmmf.chains.methods import approximate_densities, exact_densities, require_ends
from tnmmf.chains.sampled_front import jackknife_error
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    import xarray as xr


def spreading(
    model: Chain,
    times: Any,
    start: int | None = None,
    side: str = "right",
    *,
    operator: Any = None,
    bond_dimension: int | None = None,
    time_step: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Follow the right or left endpoint of O(t) = U†(t) O U(t) (arXiv:2111.08727, section 2).

    Parameters
    ----------
    model : Hamiltonian or Circuit
        On an open chain or, for a circuit, on the infinite one. Independent Haar gates with no
        seed are averaged exactly; shared ones need `samples`.
    times : list of numbers
        Whole periods for a circuit. They are sorted, and repeats are dropped.
    start : int
        The site at which O ends; by default the middle of the chain, or 0 if it is infinite.
    side : {"right", "left"}
        Which endpoint.
    operator : str or matrix, optional
        One operator, whose last site (its first, for the left side) is `start`. Its identity part
        has no endpoint and is left out. By default, the average over all that end at `start`.
    bond_dimension : int, optional
        Evolve a matrix product operator with bonds up to this size. By default, be exact.
    time_step : float, optional
        The Trotter step of a Hamiltonian's matrix product operator.
    samples : int, optional
        Estimate the front from so many samples of random state vectors, and of any random gates.
    seed : int
        Seeds the samples.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB". Larger work is refused.

    Returns
    -------
    xarray.Dataset
        ``density`` (t, x); its ``mean`` and ``variance`` (t); ``velocity`` and ``diffusion`` (t),
        which are the rate of change of the mean and half that of the variance: derivatives at t
        for a Hamiltonian, and changes since t − 1 for a circuit. A left front has negative
        velocity. With a bond dimension, also ``discarded_weight`` (t); with samples, the standard
        error of each, such as ``mean_stderr``. On the infinite chain x spans the last light cone.

    Warns
    -----
    EdgeWarning
        Once the front has met the end of the chain.
    AccuracyWarning
        If the density is not normalised or is negative, or if truncation has discarded much.

    Examples
    --------
    >>> from tnmmf.chains import Floquet
    >>> swaps = Floquet.brickwork(np.eye(4)[[0, 2, 1, 3]], sites=7)
    >>> spreading(swaps, [0, 1, 2], start=1).velocity.values.round(9)
    array([nan,  2.,  2.])
    """
    import xarray as xr

    model, side = require_ends(require_chain(model)), inputs.side_name(side)
    times = inputs.time_grid(times, discrete=model.discrete)
    start = start_in(model, start, side)
    local = None if operator is None else _ending_at(operator, model, start, side)
    seen, end, last = model, start, (model.sites or 1) - 1
    if side == "left":
        seen, end = model.inverted(), last - start
        local = local and local.mirrored(model.q, last + 1)
    needed = np.union1d(times, times[times > 0] - 1) if model.discrete else times
    if local is not None and model.sites is not None and samples is None:
        # One operator can bounce off the end and leave no trace at the times that are asked for.
        periods = np.arange(min(times[-1], 2 * model.sites)) if model.discrete else None
        needed = np.union1d(needed, np.arange(8) * times[-1] / 8 if periods is None else periods)
    if bond_dimension is None and time_step is None and samples is None:
        found = exact_densities(seen, needed, end, local, memory_limit)
    else:
        found = approximate_densities(
            seen, needed, end, local, memory_limit,
            bond_dimension=bond_dimension, time_step=time_step, samples=samples, seed=seed,
        )  # fmt: skip

    label = "average" if operator is None else inputs.label(operator)
    attrs = results.describe(model, found.attrs, start=start, side=side, operator=label)
    if found.replicates is None:
        found.values[:, 0] = results.check_density(found.values[:, 0], attrs)
    if model.sites is not None:
        results.check_edge(found.values[:, 0, -model._end_sites() :].sum(axis=1), needed, attrs)
    order = 1 if side == "right" else -1
    x = (np.array(found.sites) if side == "right" else last - np.array(found.sites))[::order]
    columns = _moments(found.values[..., ::order], x, start, discrete=model.discrete)
    if found.replicates is not None:
        others = _moments(found.replicates[..., ::order], x, start, discrete=model.discrete)
        columns |= {f"{name}_stderr": jackknife_error(each) for name, each in others.items()}
    if found.discarded is not None:
        columns["discarded_weight"] = found.discarded
    shown = np.searchsorted(needed, times)
    variables = {name: (("t", "x")[: v.ndim], v[shown]) for name, v in columns.items()}
    return xr.Dataset(variables, {"t": times, "x": x}, attrs)


def start_in(model: Chain, start: int | None, side: str) -> int:
    """The site at which operators end: `start`, or by default the middle."""
    if start is None:
        return middle(model, side)
    if model.sites is None:
        return checks.integer("start", start)
    return inputs.site_in("start", start, model.sites)


def middle(model: Chain, side: str) -> int:
    """The middle site; of two, the one that leaves the front more room; 0 on an infinite chain."""
    sites = model.sites or 1
    return (sites - 1) // 2 if side == "right" else sites // 2


def _moments(
    values: np.ndarray, x: np.ndarray, start: int, *, discrete: bool
) -> dict[str, np.ndarray]:
    """The variables of a result, from ρ on (…, t, value or derivative, x)."""
    density, slope, shift = values[..., 0, :], values[..., 1, :], x - start
    mean = density @ shift
    variance = density @ shift**2 - mean**2
    if discrete:
        velocity = np.diff(mean, prepend=np.nan)
        diffusion = np.diff(variance, prepend=np.nan) / 2
    else:
        velocity = slope @ shift
        diffusion = slope @ shift**2 / 2 - mean * velocity
    found = {"density": density, "mean": mean + start, "variance": variance}
    return found | {"velocity": velocity, "diffusion": diffusion}


def _ending_at(operator: Any, model: Chain, start: int, side: str) -> Block:
    """The traceless part of an operator, with tr O†O equal to its size."""
    matrix = inputs.local_operator("the operator", operator, model.q, model.sites)
    width, size = inputs.width_of("the operator", matrix, model.q), len(matrix)
    first = start - width + 1 if side == "right" else start
    if model.sites is not None and not 0 <= first <= model.sites - width:
        raise ValueError(
            f"an operator on {width} sites whose {side} end is at start = {start} "
            "sticks out of the chain; move start"
        )
    traceless = matrix - np.trace(matrix) / size * np.eye(size)
    norm = np.linalg.norm(traceless)
    if norm <= 1e-12 * np.linalg.norm(matrix):
        raise ValueError("the operator is a multiple of the identity, which has no endpoint")
    return Block(first, width, traceless * np.sqrt(size) / norm)
