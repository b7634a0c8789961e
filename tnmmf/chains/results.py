"""What every result says about itself, and the warnings that come with it."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from tnmmf.chains.chain import Chain
from tnmmf.support.provenance import result_attrs

CONSTANTS = {
    "butterfly": "butterfly velocity",
    "diffusion": "diffusion constant",
    "entanglement": "entanglement velocity",
}
EDGE_WEIGHT = 1e-3
# Only the 1/q² share of this weight that would move further back is affected.
_REAR_WEIGHT = 0.02
_ROUNDING = 1e-11
_EXACT_DEFECT = 1e-8
_TRUNCATED_DEFECT = 1e-4
_DISCARDED = 1e-4


class EdgeWarning(UserWarning):
    """The front has met the end of the chain, which now holds it back."""


class AccuracyWarning(UserWarning):
    """Truncation or rounding has visibly damaged a result."""


def describe(model: Chain, method: dict[str, Any] | None, **parameters: Any) -> dict[str, Any]:
    """The attrs of a result. `method` is None for the exact one."""
    about = {"model": repr(model), "sites": model.sites, "q": model.q, **parameters}
    exact = {"method": "exact", "discarded_weight": 0.0, "time_step": 0.0}
    return result_attrs(about | exact | (method or {}))


def quoted(value: float, error: float) -> str:
    """A constant with the digits that its error allows.

    >>> quoted(0.968359, 2.3e-5), quoted(np.nan, np.inf)
    ('0.968359 ± 0.000023', 'not settled')
    """
    if not np.isfinite(error):
        return "not settled"
    digits = max(0, 1 - int(np.floor(np.log10(error or 1e-12))))
    return f"{value:z.{digits}f} ± {error:.{digits}f}"


def check_density(density: np.ndarray, attrs: dict[str, Any]) -> np.ndarray:
    """Record how far densities (x last) are from probabilities, and remove negative rounding."""
    attrs["normalisation_error"] = excess = float(np.abs(density.sum(axis=-1) - 1).max())
    attrs["negative_weight"] = negative = float(np.maximum(-density, 0).sum(axis=-1).max())
    exact = attrs["method"] == "exact"
    if not excess + negative <= (_EXACT_DEFECT if exact else _TRUNCATED_DEFECT):
        remedy = "rounding has built up; use earlier times" if exact else "raise the bond dimension"
        warn(
            f"the density is unreliable: its sum is off by {excess:.1g} and it has negative weight "
            f"{negative:.1g}; {remedy}",
            AccuracyWarning,
        )
    else:
        check_truncation(attrs)
    return np.where((density <= 0) & (density > -_ROUNDING), 0.0, density)


def check_truncation(attrs: dict[str, Any]) -> None:
    """Warn if the bond dimension has cut off much."""
    if attrs["discarded_weight"] > _DISCARDED:
        warn(
            f"bond dimension {attrs['bond_dimension']} discarded a weight of "
            f"{attrs['discarded_weight']:.1g}; raise it, or use earlier times",
            AccuracyWarning,
        )
    elif attrs.get("relative_error", 0) > _DISCARDED:
        warn(
            f"half of bond dimension {attrs['bond_dimension']} changes the result by a share of "
            f"{attrs['relative_error']:.1g}; raise it, or use earlier times",
            AccuracyWarning,
        )


def check_edge(weight: np.ndarray, times: np.ndarray, attrs: dict[str, Any]) -> None:
    """Warn from the first time at which the end of the chain holds more than `EDGE_WEIGHT`."""
    reached = np.flatnonzero(weight > EDGE_WEIGHT)
    if reached.size:
        attrs["edge_time"] = time = times[reached[0]].item()
        warn(
            f"the front has met the {attrs['side']} end of the chain by t = {time:g} (weight "
            f"{weight[reached[0]]:.2g} there); from then on its velocity and diffusion "
            "constant are not those of a long chain. Add sites, or start further from that end",
            EdgeWarning,
        )


def check_rear(weight: float) -> None:
    """Warn if a row that stands for the uniform chain has felt the end behind it."""
    if weight > _REAR_WEIGHT:
        warn(
            f"the site at the end behind the front holds a weight of {weight:.2g}, so v_B and D "
            "are not those of a long chain. Start further from that end",
            EdgeWarning,
        )


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this package."""
    import inspect

    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
