"""`velocities`: a model's constants, each with an error that covers the truncation in time."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs, results, transport
from tnmmf.chains.averaged_front import purities_of
from tnmmf.chains.averages import is_averaged, require_depth
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.drift import drifting_constants
from tnmmf.chains.memory import has_period, infinite_densities
from tnmmf.chains.memory_equation import Steps
from tnmmf.chains.methods import require_ends
from tnmmf.chains.pairing_chain import is_pairing_circuit
from tnmmf.chains.plot import plot_velocities
from tnmmf.chains.poles import Poles
from tnmmf.chains.purities import Purities
from tnmmf.chains.settling import ROUNDING, truncation_error
from tnmmf.chains.solvable import solvable_kind
from tnmmf.chains.sweeps import read_bond
from tnmmf.support import checks, files
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    import xarray as xr

_VELOCITIES_SHOWN = 401
_WALK_PERIODS = 3
# A memory is used while it is so many times what half the bond dimension changes in it.
_SIGNAL, _LEAST_NOISE = 30, 1e-14
# So many terms of the memory are always kept, since an error needs them.
_LEAST_TERMS = 3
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
    bond_dimension: int | None = None,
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
        Any but a ring, on which an operator has no front.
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
    bond_dimension : int, optional
        Average over independent Haar gates with a matrix product state, which reaches later times.
        The errors then include the change that half of this bond dimension makes.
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
    has_pole = model.cell and has_period(model) and samples is None
    if bond_dimension is not None and not (has_pole and is_averaged(model, samples)):
        raise ValueError(
            "velocities takes a bond dimension only to average a uniform circuit over independent "
            "Haar gates, with no samples; leave it out, or give it to spreading and read the "
            "velocity of that front"
        )
    if isinstance(model, Circuit) and has_pole:
        start, circuit = 0 if start is None else checks.integer("start", start), model.unbounded()
        bond = read_bond(circuit, bond_dimension)
        bond = bond and checks.integer("bond_dimension", bond, least=2)
        found = _from_pole(circuit, last, side, start, v, bond, memory_limit)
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
    circuit: Circuit,
    t_max: int,
    side: str,
    start: int,
    v: np.ndarray | None,
    bond: int | None,
    limit: MemoryLimit,
) -> "xr.Dataset":
    seen, order = (circuit, 1) if side == "right" else (circuit.inverted(), -1)
    cell = range(order * start, order * start + (circuit.cell or 1))
    # Among Haar gates the endpoint is a random walk with no memory, and later times add only
    # rounding, which the weights of the line tension would magnify.
    is_walk = circuit.is_random and is_pairing_circuit(circuit)
    depth = _WALK_PERIODS if is_walk else t_max
    if is_walk:
        require_depth(circuit, t_max)
    density, sites = infinite_densities(purities_of(seen, limit, bond=bond), cell, depth)
    rows = range(cell.start - sites.start, cell.stop - sites.start)
    # The layout of the gates decides how many sites the light cone gains in a period.
    layout = purities_of(seen, limit)
    cone = layout.span(depth + 1, cell.start).stop - layout.span(depth, cell.start).stop
    v = np.linspace(-1, 1, _VELOCITIES_SHOWN) * max(cone, 1) if v is None else v
    constants = partial(_constants, rows=rows, v=order * v, cone=cone, t_max=t_max, layout=layout)
    if bond is None or is_walk:
        kernels = Steps(density)
        if is_walk:
            kernels.memory[:] = 0
        found, method = constants(kernels), None
    else:
        rough, _ = infinite_densities(purities_of(seen, limit, bond=bond // 2), cell, depth)
        found = _truncated(density, rough, rows, constants)
        method = {"method": "mps", "bond_dimension": bond}
    found.attrs = results.describe(circuit, method, side=side, t_max=t_max) | found.attrs
    return found.assign_coords(v=v).reindex(t=np.arange(1, t_max + 1), method="ffill")


def _truncated(
    fine: np.ndarray, rough: np.ndarray, rows: range, constants: Callable[[Steps], "xr.Dataset"]
) -> "xr.Dataset":
    """The constants from densities at a bond dimension, given those at half of it."""
    memory, other = (Steps(each).memory[:, rows] for each in (fine, rough))
    size, noise = (np.abs(each).sum(axis=(1, 2)) for each in (memory, memory - other))
    # Once the memory has sunk to what the truncation leaves in it, it would seem not to decay.
    is_lost = (size < _SIGNAL * (noise + _LEAST_NOISE)) & (np.arange(len(size)) > _LEAST_TERMS)
    stop = int(is_lost.argmax()) + 1 if is_lost.any() else len(fine)
    found, changed = (constants(Steps(each[:stop])) for each in (fine, rough))
    for name in _WIDEST:
        key = name if name in found else f"{name}_running"
        change = abs(found[key] - changed[key]).isel(t=-1, drop=True, missing_dims="ignore")
        found[f"{name}_error"] = found[f"{name}_error"] + change.fillna(np.inf)
    if is_lost.any():
        found.attrs["advice"] = "the truncation hides the later memory; raise bond_dimension"
    return found


def _constants(
    kernels: Steps, rows: range, v: np.ndarray, cone: int, t_max: int, layout: Purities
) -> "xr.Dataset":
    import xarray as xr

    circuit = layout.circuit
    rates, delays = kernels.running("memory", 0), kernels.running("memory", 1)
    speed, diffusion = transport.constants(rates, delays, rows, rows.start, discrete=True)
    poles = Poles(kernels, rows, circuit.q)
    envelope = np.abs(kernels.memory[:, rows]).sum(axis=(1, 2))
    tension, best, missed = poles.tension(v)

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
    advice = "the memory has not decayed far enough; raise t_max"
    attrs = {"advice": advice if kind is None else f"the model looks like {kind}"}
    return xr.Dataset(variables, {"t": kernels.times + 1}, attrs)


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
