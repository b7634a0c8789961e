"""What a run computes: a grid of points, and the entries of the kernel wanted at each."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from tnmmf.minimal.kernel.selection import coordinates, each, read_pairs, read_positions
from tnmmf.support import checks

ESTIMATORS = ("control", "plain")
KERNEL_DIMS = ("a", "b", "x", "t")
GRID_DIMS = ("ensemble", "q", "eps")

Value = TypeVar("Value")


class Point(NamedTuple):
    """One point of the grid."""

    ensemble: str
    q: int
    eps: float


@dataclass(frozen=True)
class KernelTask:
    """All that fixes the value of each sample, bar the seed. Runs merge only if these are equal."""

    ensemble: tuple[str, ...]
    q: tuple[int, ...]
    eps: tuple[float, ...]
    t_max: int
    estimator: str
    pairs: tuple[tuple[int, int], ...] | None
    x: tuple[int, ...] | None

    @classmethod
    def checked(cls, arguments: Mapping[str, Any]) -> "KernelTask":
        """Pick the task from a call's arguments, and check it. Nothing of size `t_max` is built."""
        return cls(
            ensemble=_axis("ensemble", arguments["ensemble"], checks.ensemble),
            q=_axis("q", arguments["q"], checks.even_dimension),
            eps=_axis("eps", arguments["eps"], lambda value: checks.real("eps", value)),
            t_max=checks.integer("t_max", arguments["t_max"], least=1),
            estimator=checks.choice("estimator", arguments["estimator"], ESTIMATORS),
            pairs=read_pairs(arguments["pairs"]),
            x=read_positions(arguments["x"]),
        )

    @cached_property
    def points(self) -> list[Point]:
        return [Point(*point) for point in itertools.product(self.ensemble, self.q, self.eps)]

    @cached_property
    def labels(self) -> dict[str, list[int]]:
        """The coordinates along a, b, x and t, as `kernel` returns them."""
        return coordinates(self.pairs, self.x, self.t_max)

    @cached_property
    def computed(self) -> NDArray[np.bool_]:
        """Which entries on (a, b, x, t) were asked for. The others are NaN."""
        a, b, x, t = self.labels.values()
        asked = np.array([[self.pairs is None or (i, j) in self.pairs for j in b] for i in a])
        return np.broadcast_to(asked[:, :, None, None], (len(a), len(b), len(x), len(t)))

    def has(self, a: int, b: int, x: int) -> bool:
        """Whether the entry (a, b) at x was asked for."""
        return (self.pairs is None or (a, b) in self.pairs) and (self.x is None or x in self.x)


def _axis(name: str, values: Any, check: Callable[[Any], Value]) -> tuple[Value, ...]:
    axis = tuple(check(value) for value in each(values))
    if not axis:
        raise ValueError(f"{name} is empty; give at least one value")
    if len(set(axis)) < len(axis):
        raise ValueError(f"{name} repeats a value: {list(axis)}; give each once")
    return axis
