"""Means and their standard errors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Moments:
    """The count, mean and sum of squared deviations of a stream of real or complex vectors."""

    count: int
    mean: NDArray
    squares: NDArray

    @classmethod
    def empty(cls, size: int) -> "Moments":
        return cls(0, np.zeros(size), np.zeros(size))

    def including(self, sample: NDArray) -> "Moments":
        """Welford's update. One sample at a time, so that batches leave no trace in the digits."""
        step = sample - self.mean
        mean = self.mean + step / (self.count + 1)
        return Moments(self.count + 1, mean, self.squares + (step.conj() * (sample - mean)).real)

    def __add__(self, other: "Moments") -> "Moments":
        if not self.count or not other.count:
            return self if self.count else other
        count = self.count + other.count
        step = other.mean - self.mean
        between = abs(step) ** 2 * (self.count * other.count / count)
        mean = self.mean + step * (other.count / count)
        return Moments(count, mean, self.squares + other.squares + between)

    @property
    def value(self) -> NDArray:
        return self.mean if self.count else np.full(self.mean.shape, np.nan)

    @property
    def stderr(self) -> NDArray:
        if self.count < 2:
            return np.full(self.mean.shape, np.nan)
        return np.sqrt(self.squares / float(self.count * (self.count - 1)))


def average(circuits: "xr.DataArray") -> "xr.Dataset":
    """Average any quantity that was worked out in each circuit.

    Parameters
    ----------
    circuits
        An array with a dimension `sample`, usually made from `average_kernel(keep=True).circuits`
        or `sample(keep=True).draws`.

    Returns
    -------
    xarray.Dataset
        `value`, the mean over `sample`, and `stderr`, its standard error. NaNs are left out.

    Examples
    --------
    >>> import xarray as xr
    >>> result = average(xr.DataArray([1.0, 3.0], dims="sample"))
    >>> float(result.value), float(result.stderr)
    (2.0, 1.0)
    """
    import xarray as xr

    if not isinstance(circuits, xr.DataArray) or "sample" not in circuits.dims:
        raise TypeError(
            "average needs a DataArray with a dimension 'sample', "
            "such as average_kernel(..., keep=True).circuits"
        )
    if circuits.sizes["sample"] < 2:
        raise ValueError("a standard error needs at least 2 samples")
    count = circuits.count("sample")
    value = circuits.sum("sample") / count.where(count > 0)
    squares = (abs(circuits - value) ** 2).sum("sample")
    stderr = (squares / (count * (count - 1)).where(count > 1)) ** 0.5
    return xr.Dataset({"value": value, "stderr": stderr}, attrs=circuits.attrs)


def standard_error(values: np.ndarray) -> np.ndarray:
    """That of the mean over the first axis; for complex values, of both parts in quadrature."""
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))
