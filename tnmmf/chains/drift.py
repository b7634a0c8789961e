"""The constants of a model with no pole to read: a Hamiltonian, or a disordered circuit.

They are rates of one front. A conserved energy leaves weight behind it, and a free chain's front
never sharpens, so the mean can move steadily and yet not at v_B. The error therefore also spans
the speeds of the front's median and of its leading part, which agree only once it has settled.
"""

from typing import TYPE_CHECKING

import numpy as np

from tnmmf.chains.chain import Chain
from tnmmf.chains.front import spreading
from tnmmf.chains.memory import has_period
from tnmmf.chains.settling import ROUNDING
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    import xarray as xr

_LARGEST_EXACT = 512
_DEFAULT_SAMPLES = 4
_TIMES = 8
_LEVELS = (0.5, 0.9)
_AT_THE_END = 0.01
# A front that has come fewer sites than this still has the shape of its start.
_LEAST_DISTANCE = 4


def drifting_constants(
    model: Chain,
    t_max: float,
    side: str,
    start: int | None,
    samples: int | None,
    seed: int,
    limit: MemoryLimit,
) -> "xr.Dataset":
    """The running v_B and D with their errors, up to when the front meets the end of the chain."""
    import xarray as xr

    order = 1 if side == "right" else -1
    if start is None and model.sites is not None:
        start = 0 if side == "right" else model.sites - 1
    if samples is None and not model.discrete and model.q**model.length > _LARGEST_EXACT:
        samples = _DEFAULT_SAMPLES
    times = np.arange(1, t_max + 1) if model.discrete else np.linspace(0, t_max, _TIMES + 1)[1:]
    front = spreading(model, times, start, side, samples=samples, seed=seed, memory_limit=limit)
    advice = "the front is still changing its speed or its shape; raise t_max, on a longer chain"
    outwards = front.density.values[:, ::order]
    if (
        model.sites is not None
        and (met := outwards[:, -model._end_sites() :].sum(1) > _AT_THE_END).any()
    ):
        front = front.isel(t=slice(max(1, int(met.argmax()))))
        advice = "the front met the end of the chain, and later times were left out; add sites"
    t, speed, diffusion = front.t.values, order * front.velocity.values, front.diffusion.values
    late = t >= t[-1] / 2
    errors = {"butterfly_error": np.inf, "diffusion_error": np.inf}
    if model.cell is None or not has_period(model):
        advice = "the model does not repeat itself, so one front does not stand for the others"
    elif late.sum() >= 3 and abs(front["mean"][-1] - front.attrs["start"]) >= _LEAST_DISTANCE:
        places = [[_quantile(row, level) for level in _LEVELS] for row in outwards[: len(t)][late]]
        others = np.polyfit(t[late], places, 1)[0]
        noise = {
            name: 3 * front[f"{name}_stderr"].values[late].max() if samples else ROUNDING
            for name in ("velocity", "diffusion")
        }
        # A drift that falls off as 1/√t has 2.4 times its last doubling still to come.
        errors["butterfly_error"] = noise["velocity"] + max(
            2.5 * np.ptp(speed[late]), 1.25 * np.abs(others - speed[-1]).max()
        )
        # D grows without end if the front's parts keep different speeds.
        if np.ptp(diffusion[late]) + noise["diffusion"] < 0.2 * abs(diffusion[-1]):
            errors["diffusion_error"] = 2.5 * np.ptp(diffusion[late]) + noise["diffusion"]
    running = {"butterfly_running": ("t", speed), "diffusion_running": ("t", diffusion)}
    attrs = front.attrs | {"t_max": t_max, "advice": advice}
    return xr.Dataset({**running, **errors}, {"t": t}, attrs)


def _quantile(density: np.ndarray, level: float) -> float:
    ended = np.maximum.accumulate(np.cumsum([0, *density]))
    return float(np.interp(level, ended, np.arange(len(ended))))
