"""Running means and standard errors, and the sums that are taken in each circuit."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.runs.task import KERNEL_DIMS, Task

if TYPE_CHECKING:
    import xarray as xr

Floats = NDArray[np.float64]
Weights = Callable[[NDArray, NDArray, NDArray, NDArray], ArrayLike]

# Every sum over whole axes, each named by the axes that it removes. The last is the grand total.
SUMMED_AXES = ("x", "t", "ab", "xt", "abx", "abt", "abxt")


@dataclass(frozen=True, eq=False)
class Moments:
    """The count, mean and sum of squared deviations of a stream of vectors."""

    count: int
    mean: Floats
    squares: Floats

    @classmethod
    def empty(cls, size: int) -> "Moments":
        return cls(0, np.zeros(size), np.zeros(size))

    def including(self, sample: Floats) -> "Moments":
        """Welford's update. One sample at a time, so that batches leave no trace in the digits."""
        step = sample - self.mean
        mean = self.mean + step / (self.count + 1)
        return Moments(self.count + 1, mean, self.squares + step * (sample - mean))

    def __add__(self, other: "Moments") -> "Moments":
        if not self.count or not other.count:
            return self if self.count else other
        count = self.count + other.count
        step = other.mean - self.mean
        between = step**2 * (self.count * other.count / count)
        mean = self.mean + step * (other.count / count)
        return Moments(count, mean, self.squares + other.squares + between)

    @property
    def value(self) -> Floats:
        return self.mean if self.count else np.full_like(self.mean, np.nan)

    @property
    def stderr(self) -> Floats:
        if self.count < 2:
            return np.full_like(self.mean, np.nan)
        return np.sqrt(self.squares / float(self.count * (self.count - 1)))


class Statistics:
    """Lays one circuit's entries and its sums out in a vector, and reads such vectors back.

    The entries of one circuit are correlated, so a sum gets its error as a statistic of its own.
    """

    def __init__(self, task: Task, weights: Mapping[str, Floats]) -> None:
        self._computed = task.computed
        self._weights = list(weights.values())
        self._axes = [tuple(map(KERNEL_DIMS.index, axes)) for axes in SUMMED_AXES]
        self._dims: dict[str, tuple[str, ...]] = {"value": KERNEL_DIMS}
        for axes in SUMMED_AXES:
            self._dims[f"sum_{axes}"] = tuple(dim for dim in KERNEL_DIMS if dim not in axes)
        if weights:
            self._dims["sums"] = ("name",)
        self._missing = [~self._computed.any(axis=axes) for axes in [(), *self._axes]]
        self._missing.append(np.zeros(len(weights), dtype=bool))
        self._starts = [0, *itertools.accumulate(block.size for block in self._missing)]
        self.size = self._starts[-1]
        self.total = self._starts[len(SUMMED_AXES)]

    def of(self, circuit: Floats) -> Floats:
        """Return the vector for one circuit's values on (a, b, x, t)."""
        entries = np.where(self._computed, circuit, 0.0)
        blocks = [entries, *(entries.sum(axis=axes) for axes in self._axes)]
        blocks.append(np.array([(weight * entries).sum() for weight in self._weights]))
        return np.concatenate(blocks, axis=None)

    def blocks(self, vectors: Floats) -> Iterator[tuple[str, tuple[str, ...], Floats]]:
        """Split the last axis into named arrays, with NaN for the pairs that were not asked for."""
        layout = zip(self._dims.items(), self._starts, self._missing, strict=False)
        for (name, dims), start, missing in layout:
            block = vectors[..., start : start + missing.size]
            yield (
                name,
                dims,
                np.where(missing, np.nan, block.reshape(vectors.shape[:-1] + missing.shape)),
            )


def tabulate_weights(sums: Mapping[str, Weights] | None, task: Task) -> dict[str, Floats]:
    """Evaluate each of a user's weight functions on (a, b, x, t)."""
    if sums is None:
        return {}
    example = "such as {'tail': lambda a, b, x, t: (a == 2) & (b == 1) & (x >= 2)}"
    if not isinstance(sums, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in sums.items()
    ):
        raise TypeError(f"sums must map names to functions that give weights, {example}")
    grids = np.meshgrid(*task.labels.values(), indexing="ij")
    return {name: _weights(name, sums[name], grids, task) for name in sorted(sums)}


def _weights(name: str, function: Weights, grids: Any, task: Task) -> Floats:
    advice = "it gets arrays a, b, x, t, so write & and | in place of 'and' and 'or'"
    try:
        weights = np.broadcast_to(function(*(grid.copy() for grid in grids)), grids[0].shape)
    except (ValueError, TypeError) as error:
        raise ValueError(f"the weights of the sum {name!r} failed ({error}); {advice}") from error
    if weights.dtype.kind not in "biuf" or not np.isfinite(weights).all():
        raise ValueError(
            f"the weights of the sum {name!r} must be real and finite; "
            "give real and imaginary parts as two sums"
        )
    kept = np.where(task.computed, weights, 0).astype(float)
    if (task.pairs or task.x) and not kept.any():
        raise ValueError(f"the sum {name!r} has no weight on the pairs and x that were asked for")
    return kept


def average(circuits: "xr.DataArray") -> "xr.Dataset":
    """Average any quantity that was worked out in each circuit.

    Parameters
    ----------
    circuits
        An array with a dimension `sample`, usually made from `average_kernel(keep=True).circuits`.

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
