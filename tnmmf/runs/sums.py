"""The sums over entries of the kernel that are taken in each circuit."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.runs.task import KERNEL_DIMS, KernelTask

Floats = NDArray[np.float64]
Weights = Callable[[NDArray, NDArray, NDArray, NDArray], ArrayLike]

# Every sum over whole axes, each named by the axes that it removes. The last is the grand total.
SUMMED_AXES = ("x", "t", "ab", "xt", "abx", "abt", "abxt")


class CircuitSums:
    """Lays one circuit's entries and its sums out in a vector, and reads such vectors back.

    The entries of one circuit are correlated, so a sum gets its error as a statistic of its own.
    """

    def __init__(self, task: KernelTask, weights: Mapping[str, Floats]) -> None:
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


def tabulate_weights(sums: Mapping[str, Weights] | None, task: KernelTask) -> dict[str, Floats]:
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


def _weights(name: str, function: Weights, grids: Any, task: KernelTask) -> Floats:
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
