"""`velocities`: a model's constants, each with an error that covers the truncation in time."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs, results, transport
from tnmmf.chains.averaged_front import purities_of
from tnmmf.chains.averages import require_depth
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.drift import drifting_constants
from tnmmf.chains.memory import has_period, infinite_kernels
from tnmmf.chains.methods import require_ends
from tnmmf.chains.pairing_chain import is_pairing_circuit
from tnmmf.chains.plot import plot_velocities
from tnmmf.chains.poles import Poles
from tnmmf.chains.settling import ROUNDING, truncation_error
from tnmmf.chains.solvable import solvable_kind
from tnmmf.support import checks, files
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    import xarray as xr

_VELOCITIES_SHOWN = 401
_WALK_PERIODS = 3
# Where two poles meet, rounding moves them by its square root.
_DOUBLE_POLE = 1e-6
# Until the light cone has gained so many sites, a memory that seems to decay often grows again.
_LEAST_REACH = 5
# A constant whose error is a larger share of it than this has not settled.
_WIDEST = {"butterfly": 0.5, "diffusion": 1.0, "entanglement": 0.5, "tension": 0.5}


def velocities(
    model: Chain,
    t_max: float = 5,
    *,
    side: str = "right",
    start: int | None = None,
    v: Any = None,
    samples: int | None = None,
    seed: int = 0,
    memory_limit: MemoryLimit = None,
    plot: files.PathLike | None = None,
) -> "xr.Dataset":
    """Return a model's butterfly velocity, diffusion constant and line tension, with their errors.

    A circuit that repeats in space and time is solved on the infinite chain, whatever its own
    length, and its constants come from the pole of the memory equation. For any other model they
    are read from the motion of one front. Independent Haar gates with no seed are averaged exactly;
    shared ones need `samples`.

    Parameters
    ----------
    model : Hamiltonian or Circuit
    t_max : number
        How long to follow the front; whole periods for a circuit.
    side : {"right", "left"}
        Which front. Its butterfly velocity is counted outwards.
    start : int, optional
        Where the front starts. On a finite chain, by default at the end behind it.
    v : list of numbers, optional
        The velocities at which to give the line tension; by default across the light cone.
    samples, seed : int, optional
        Follow the front with random state vectors. A Hamiltonian with more than 512 states takes
        four samples by default.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB". Larger work is refused.
    plot : path, optional
        Save the picture of `chains.plot_velocities` here.

    Returns
    -------
    xarray.Dataset
        The numbers ``butterfly`` and ``diffusion``, per period or unit of time; for a circuit also
        ``entanglement`` and ``tension`` (v), in units of ln q. Each has a twin such as
        ``butterfly_error``. What has not settled is NaN, with an infinite error.
        ``butterfly_running`` and its like (t) are the estimates from the front up to each time.

    Warns
    -----
    AccuracyWarning
        If one of the numbers has not settled.

    Examples
    --------
    >>> from tnmmf.chains import Floquet
    >>> swaps = Floquet.brickwork(np.eye(4)[[0, 2, 1, 3]])
    >>> round(velocities(swaps, t_max=3).butterfly.item(), 9)
    2.0
    """
    import xarray as xr

    model, side = require_chain(model), inputs.side_name(side)
    (last,) = inputs.time_grid([checks.real("t_max", t_max)], discrete=model.discrete).tolist()
    if last == 0:
        raise ValueError("t_max must be positive")
    if plot is not None:
        files.writable(plot, files.PICTURE_ENDINGS)
    if v is not None:
        if not model.discrete:
            raise ValueError("the line tension is computed for circuits only; leave out v")
        v = np.array([checks.real("v", each) for each in (v if np.iterable(v) else [v])])
        if not v.size:
            raise ValueError("v is empty; give at least one velocity")
    if isinstance(model, Circuit) and model.cell and has_period(model) and samples is None:
        start = 0 if start is None else checks.integer("start", start)
        found = _from_pole(model.unbounded(), last, side, start, v, memory_limit)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", results.EdgeWarning)
            found = drifting_constants(
                require_ends(model), last, side, start, samples, seed, memory_limit
            )
        if model.discrete:
            found.coords["v"] = np.zeros(1) if v is None else v
            found["entanglement_running"] = xr.full_like(found.butterfly_running, np.nan)
            found["entanglement_error"] = np.inf
            found["tension"] = xr.full_like(found.v, np.nan, dtype=float)
            found["tension_error"] = xr.full_like(found.tension, np.inf)
    result = _judged(found)
    if plot is not None:
        plot_velocities(result, plot)
    return result


def _from_pole(
    circuit: Circuit, t_max: int, side: str, start: int, v: np.ndarray | None, limit: MemoryLimit
) -> "xr.Dataset":
    import xarray as xr

    seen, order = (circuit, 1) if side == "right" else (circuit.inverted(), -1)
    cell = range(order * start, order * start + (circuit.cell or 1))
    # Among Haar gates the endpoint is a random walk with no memory, and later times add only
    # rounding, which the weights of the line tension would magnify.
    is_walk = circuit.is_random and is_pairing_circuit(circuit)
    depth = _WALK_PERIODS if is_walk else t_max
    kernels, sites = infinite_kernels(seen, "right", cell, depth - 1, limit, ahead=0)
    if is_walk:
        require_depth(circuit, t_max)
        kernels.memory[:] = 0
    rows = range(cell.start - sites.start, cell.stop - sites.start)
    rates, delays = kernels.running("memory", 0), kernels.running("memory", 1)
    speed, diffusion = transport.constants(rates, delays, rows, rows.start, discrete=True)
    poles = Poles(kernels, rows, circuit.q)
    envelope = np.abs(kernels.memory[:, rows]).sum(axis=(1, 2))
    # How many sites the light cone gains in a period, which the layout of the gates decides.
    layout = purities_of(seen, limit)
    cone = layout.span(depth + 1, cell.start).stop - layout.span(depth, cell.start).stop
    v = np.linspace(-1, 1, _VELOCITIES_SHOWN) * max(cone, 1) if v is None else v
    tension, best, missed = poles.tension(order * v)

    # Even in a solvable circuit, a front that rides the light cone or stands still stays so.
    lag = max(ROUNDING, min(0.02, circuit.q ** (2.0 - 2 * t_max)))
    is_steady = abs(speed[-1] - cone) < lag or np.abs(kernels.change[:, rows]).max() < ROUNDING
    kind = None if is_steady else solvable_kind(layout, min(t_max, 3))
    is_early = 0 < cone * t_max < _LEAST_REACH and not is_steady and envelope[-1] > ROUNDING
    floor = np.inf if kind or is_early else 0.0
    series = {"butterfly": (speed, envelope), "diffusion": (diffusion, envelope)}
    series["entanglement"] = (
        0.0 - poles.logarithm[:, poles.middle],
        poles.envelope[:, poles.middle],
    )
    variables: dict[str, Any] = {}
    for name, (running, sizes) in series.items():
        variables[f"{name}_running"] = ("t", running)
        extra = floor + _DOUBLE_POLE * abs(running[-1]) * (name == "entanglement")
        error = truncation_error(running, sizes, weighs_delay=name == "diffusion")
        variables[f"{name}_error"] = error + extra
    error = truncation_error(tension, poles.envelope[:, best]) + missed + floor
    error += _DOUBLE_POLE * abs(tension[-1])
    variables |= {"tension": ("v", tension[-1]), "tension_error": ("v", error)}
    attrs = results.describe(circuit, None, side=side, t_max=t_max)
    attrs["advice"] = "the memory has not decayed far enough; raise t_max"
    if kind is not None:
        attrs["advice"] = f"the model looks like {kind}"
    found = xr.Dataset(variables, {"t": kernels.times + 1, "v": v}, attrs)
    return found.reindex(t=np.arange(1, t_max + 1), method="ffill")


def _judged(found: "xr.Dataset") -> "xr.Dataset":
    """Take the last running estimates, and withhold those whose error is too wide to mean much."""
    for name, share in _WIDEST.items():
        if f"{name}_error" in found:
            if name not in found:
                found[name] = found[f"{name}_running"].isel(t=-1, drop=True)
            error = found[f"{name}_error"]
            # A constant that tends to zero is judged by the size of the one that it corrects.
            size = np.maximum(abs(found[name]), 0.02 * abs(found.butterfly).fillna(0))
            settled = error <= share * size + 2 * ROUNDING
            found[name], found[f"{name}_error"] = (
                found[name].where(settled),
                error.where(settled, np.inf),
            )
    open_ones = [text for name, text in results.CONSTANTS.items() if np.isnan(found.get(name, 0))]
    advice = found.attrs.pop("advice")
    if open_ones:
        note = f"not settled by t = {found.t.values[-1]:g}: the {', the '.join(open_ones)}"
        if open_ones == [results.CONSTANTS["entanglement"]] and "samples" in found.attrs:
            advice = "state vectors were used, and only the exact method gives it"
        found.attrs["unsettled"] = note = f"{note}. Here {advice}"
        results.warn(note, results.AccuracyWarning)
    return found[sorted(found.data_vars, key=lambda name: ("running" in str(name), str(name)))]
