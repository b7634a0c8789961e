"""Sampled numbers with their standard errors, and how numbers are written."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnmmf.paper.table_text import rounded

_BLOCKS = 50


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    stderr: float

    def __str__(self) -> str:
        value, stderr, _ = rounded(self.value, self.stderr, 0)
        return f"{value} ± {stderr}".replace("-", "−")

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, abs(factor) * self.stderr)


Cell = float | str | Estimate


def written(number: Cell, digits: int = 4) -> str:
    """Write a number for a reader.

    >>> written(-0.0123456), written(Estimate(0.26234, 0.0161)), written(12000), written(-0.0)
    ('−0.01235', '0.262 ± 0.016', '12000', '0')
    """
    if isinstance(number, str | int | np.integer | Estimate):
        return str(number)
    return f"{number:z.{digits}g}".replace("-", "−")


def mean(values: NDArray) -> Estimate:
    """The mean of independent samples."""
    return Estimate(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))


def jackknife(function: Callable[[NDArray], float], values: NDArray) -> Estimate:
    """A function of the mean over the first axis, with the error from leaving out blocks."""
    blocks = np.array_split(values, min(_BLOCKS, len(values)))
    total = values.sum(axis=0)
    others = [function((total - b.sum(axis=0)) / (len(values) - len(b))) for b in blocks]
    spread = float(np.std(others)) * math.sqrt(len(blocks) - 1)
    return Estimate(float(function(total / len(values))), spread)


def fitted_power(x: Sequence[float], points: Sequence[Estimate]) -> tuple[Estimate, float]:
    """Fit A x^−p, and return p and A. The fit is to the values, so they may straddle zero.

    >>> power, _ = fitted_power([2, 4, 8], [Estimate(3 / x**4, 0.1 / x**4) for x in (2, 4, 8)])
    >>> str(power)
    '4.000 ± 0.034'
    """
    from scipy.optimize import minimize_scalar

    values, errors = np.array(points).T
    logs = np.log(x)

    def fit(power: float) -> tuple[float, NDArray]:
        shape = np.exp(-power * logs) / errors
        amplitude = shape @ (values / errors) / (shape @ shape)
        return amplitude, amplitude * shape

    def misfit(power: float) -> float:
        return float(np.sum((values / errors - fit(power)[1]) ** 2))

    # Noisy points can give several minima, so a grid comes first.
    start = min(np.arange(-4, 10, 0.05), key=misfit)
    power = float(minimize_scalar(misfit, bounds=(start - 0.05, start + 0.05)).x)
    amplitude, curve = fit(power)
    centred = logs - np.average(logs, weights=curve**2)
    return Estimate(power, float(np.sum((curve * centred) ** 2) ** -0.5)), float(amplitude)


def local_power(x: Sequence[float], y: Sequence[float]) -> float:
    """The p of |y| ∝ x^−p between the last two exact points."""
    return math.log(abs(y[-2] / y[-1])) / math.log(x[-1] / x[-2])
