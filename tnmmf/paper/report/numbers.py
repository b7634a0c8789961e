"""Sampled numbers with their standard errors, and how numbers are written."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnmmf.drawing.text import superscript
from tnmmf.sampling.moments import standard_error


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    stderr: float

    def __str__(self) -> str:
        """As in 0.262(16), where the brackets hold the error of the last two digits."""
        digits = self.alike(self.stderr).replace(".", "").lstrip("0")
        return f"{self.alike(self.value)}({digits or 0})"

    def alike(self, number: float) -> str:
        """Write a number to the second digit of this error."""
        if not 0 < self.stderr < math.inf:
            return written(number)
        places = max(0, 1 - math.floor(math.log10(self.stderr)))
        return f"{number:z.{places}f}".replace("-", "−")

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, abs(factor) * self.stderr)


Cell = float | str | Estimate


def written(number: Cell, digits: int = 4) -> str:
    """Write a number for a reader.

    >>> written(-0.0123456), written(Estimate(0.26234, 0.0161)), written(12000), written(2e-10)
    ('−0.01235', '0.262(16)', '12000', '2×10⁻¹⁰')
    """
    if isinstance(number, str | int | np.integer | Estimate):
        return str(number)
    factor, _, power = f"{number:z.{digits}g}".partition("e")
    raised = power and "×10" + superscript(int(power))
    return (factor.replace("-", "−") + raised).removeprefix("1×")


def mean(values: NDArray) -> Estimate:
    """The mean of independent samples."""
    return Estimate(float(values.mean()), float(standard_error(values)))


def local_power(x: list[float], y: list[float]) -> float:
    """The p of |y| ∝ x^−p between the last two exact points."""
    return math.log(abs(y[-2] / y[-1])) / math.log(x[-1] / x[-2])
