"""The density of an operator's endpoint, and how fast it moves and widens."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import exact, inputs, mpo_weights, results
from tnmmf.chains.chain import Block, Chain, require_chain
from tnmmf.chains.mpo import Stepper, stepper_for
from tnmmf.support.limits import MemoryLimit
from tnmmf.support.progress import progress_bar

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
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Follow the right or left endpoint of O(t) = U†(t) O U(t) (arXiv:2111.08727, section 2).

    Parameters
    ----------
    model : Hamiltonian or Floquet
    times : list of numbers
        Whole periods for a circuit. They are sorted, and repeats are dropped.
    start : int
        The site at which O ends; by default the middle of the chain.
    side : {"right", "left"}
        Which endpoint.
    operator : str or matrix, optional
        One operator, whose last site (its first, for the left side) is `start`. Its identity part
        has no endpoint and is left out. By default, the average over all that end at `start`.
    bond_dimension : int, optional
        Evolve a matrix product operator with bonds up to this size. By default, be exact.
    time_step : float, optional
        The Trotter step of a Hamiltonian's matrix product operator.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB". Larger work is refused.

    Returns
    -------
    xarray.Dataset
        ``density`` (t, x); its ``mean`` and ``variance`` (t); ``velocity`` and ``diffusion`` (t),
        which are the rate of change of the mean and half that of the variance: derivatives at t
        for a Hamiltonian, and changes since t − 1 for a circuit. A left front has negative
        velocity. With a bond dimension, also ``discarded_weight`` (t).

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

    model, side = require_chain(model), inputs.side_name(side)
    times = inputs.time_grid(times, discrete=model.discrete)
    start = inputs.site_in("start", middle(model, side) if start is None else start, model.sites)
    local = None if operator is None else _ending_at(operator, model, start, side)
    seen, end = model, start
    if side == "left":
        seen, end = model.inverted(), model.sites - 1 - start
        local = local and local.mirrored(model.q, model.sites)
    needed = np.union1d(times, times[times > 0] - 1) if model.discrete else times
    if local is not None:
        # One operator can bounce off the end and leave no trace at the times that are asked for.
        periods = np.arange(min(times[-1], 2 * model.sites)) if model.discrete else None
        needed = np.union1d(needed, np.arange(8) * times[-1] / 8 if periods is None else periods)
    stepper = stepper_for(seen, bond_dimension, time_step, memory_limit)
    method = None
    if stepper is None:
        weights = _exact_weights(seen, needed, end, local, memory_limit)
    else:
        weights, discarded, method = truncated_weights(stepper, needed, end, local)
    density, slope = np.diff(weights)[..., :: 1 if side == "right" else -1].transpose(1, 0, 2)

    label = "average" if operator is None else inputs.label(operator)
    attrs = results.describe(model, method, start=start, side=side, operator=label)
    density = results.check_density(density, attrs)
    shift = np.arange(model.sites) - start
    mean = density @ shift
    variance = density @ shift**2 - mean**2
    if model.discrete:
        velocity = np.diff(mean, prepend=np.nan)
        diffusion = np.diff(variance, prepend=np.nan) / 2
    else:
        velocity = slope @ shift
        diffusion = slope @ shift**2 / 2 - mean * velocity
    shown = np.searchsorted(needed, times)
    outwards = density[:, :: 1 if side == "right" else -1]
    results.check_edge(outwards[:, -model._end_sites() :].sum(axis=1), needed, attrs)
    columns = {"mean": mean + start, "variance": variance}
    columns |= {"velocity": velocity, "diffusion": diffusion}
    if stepper is not None:
        columns["discarded_weight"] = discarded
    variables: dict[str, Any] = {"density": (("t", "x"), density[shown])}
    variables |= {name: ("t", values[shown]) for name, values in columns.items()}
    return xr.Dataset(variables, {"t": times, "x": np.arange(model.sites)}, attrs)


def middle(model: Chain, side: str) -> int:
    """The middle site; of two, the one that leaves the front more room."""
    return (model.sites - 1) // 2 if side == "right" else model.sites // 2


def truncated_weights(
    stepper: Stepper, times: np.ndarray, start: int, local: Block | None = None
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """Weights on (t, value or derivative, x), the discarded weight, and the method's attrs."""
    q, terms = stepper.model.q, stepper.terms
    if local is None:
        snapshots = stepper.evolution(start, times)
    else:
        snapshots = stepper.heisenberg(local, times)
    weights = []
    with progress_bar("densities", len(times)) as advance:
        for snapshot in snapshots:
            if local is None:
                weights.append(mpo_weights.averaged_weights(snapshot, terms, q, start))
            else:
                weights.append(mpo_weights.given_weights(snapshot, terms, q))
            advance(1)
    discarded = np.array([snapshot.discarded for snapshot in snapshots])
    return np.array(weights), discarded, stepper.attrs(snapshots)


def _exact_weights(
    model: Chain, times: np.ndarray, start: int, local: Block | None, limit: MemoryLimit
) -> np.ndarray:
    propagator = exact.Propagator(model, limit)
    weights = []
    with progress_bar("densities", len(times)) as advance:
        for t in times:
            if local is None:
                weights.append(exact.averaged_weights(propagator, t, range(start, start + 1))[:, 0])
            else:
                weights.append(exact.operator_weights(*propagator.heisenberg(local, t), model.q))
            advance(1)
    return np.array(weights)


def _ending_at(operator: Any, model: Chain, start: int, side: str) -> Block:
    """The traceless part of an operator, with tr O†O equal to its size."""
    matrix = inputs.local_operator("the operator", operator, model.q, model.sites)
    width, size = inputs.width_of("the operator", matrix, model.q), len(matrix)
    first = start - width + 1 if side == "right" else start
    if not 0 <= first <= model.sites - width:
        raise ValueError(
            f"an operator on {width} sites whose {side} end is at start = {start} "
            "sticks out of the chain; move start"
        )
    traceless = matrix - np.trace(matrix) / size * np.eye(size)
    norm = np.linalg.norm(traceless)
    if norm <= 1e-12 * np.linalg.norm(matrix):
        raise ValueError("the operator is a multiple of the identity, which has no endpoint")
    return Block(first, width, traceless * np.sqrt(size) / norm)
