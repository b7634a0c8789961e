"""What a run computes: a grid of points, and the entries of the kernel wanted at each."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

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
class Task:
    """All that fixes the value of each sample, bar the seed. Runs merge only if these are equal."""

    ensemble: tuple[str, ...]
    q: tuple[int, ...]
    eps: tuple[float, ...]
    t_max: int
    estimator: str
    pairs: tuple[tuple[int, int], ...] | None
    x: tuple[int, ...] | None

    @classmethod
    def checked(
        cls, *, ensemble: Any, q: Any, eps: Any, t_max: Any, estimator: Any, pairs: Any, x: Any
    ) -> "Task":
        """Check a user's arguments. Nothing of size `t_max` is built."""
        t_max = checks.integer("t_max", t_max, least=1)
        if pairs is not None:
            pairs = _each(pairs)
            pairs = pairs if not pairs or isinstance(pairs[0], Iterable) else [pairs]
        return cls(
            ensemble=_axis("ensemble", ensemble, checks.ensemble),
            q=_axis("q", q, checks.even_dimension),
            eps=_axis("eps", eps, lambda value: checks.real("eps", value)),
            t_max=t_max,
            estimator=checks.choice("estimator", estimator, ESTIMATORS),
            pairs=_selection("pairs", pairs, _pair),
            x=_selection("x", x, lambda value: checks.integer("x", value)),
        )

    @cached_property
    def points(self) -> list[Point]:
        return [Point(*point) for point in itertools.product(self.ensemble, self.q, self.eps)]

    @cached_property
    def labels(self) -> dict[str, list[int]]:
        """The coordinates along a, b, x and t, as `kernel` returns them."""
        pairs = self.pairs or list(itertools.product(range(1, 5), repeat=2))
        return {
            "a": sorted({a for a, _ in pairs}),
            "b": sorted({b for _, b in pairs}),
            "x": list(self.x or range(-self.t_max, self.t_max + 1)),
            "t": list(range(1, self.t_max + 1)),
        }

    @cached_property
    def computed(self) -> NDArray[np.bool_]:
        """Which entries on (a, b, x, t) were asked for. The others are NaN."""
        a, b, x, t = self.labels.values()
        asked = np.array([[self.pairs is None or (i, j) in self.pairs for j in b] for i in a])
        return np.broadcast_to(asked[:, :, None, None], (len(a), len(b), len(x), len(t)))

    def has(self, a: int, b: int, x: int) -> bool:
        """Whether the entry (a, b) at x was asked for."""
        return (self.pairs is None or (a, b) in self.pairs) and (self.x is None or x in self.x)


def _each(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) or hasattr(values, "dims"):
        values = np.asarray(values).tolist()
    many = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    return list(values) if many else [values]


def _axis(name: str, values: Any, check: Callable[[Any], Value]) -> tuple[Value, ...]:
    axis = tuple(check(value) for value in _each(values))
    if not axis:
        raise ValueError(f"{name} is empty; give at least one value")
    if len(set(axis)) < len(axis):
        raise ValueError(f"{name} repeats a value: {list(axis)}; give each once")
    return axis


def _selection(name: str, values: Any, check: Callable[[Any], Any]) -> tuple[Any, ...] | None:
    if values is None:
        return None
    chosen = tuple(sorted({check(value) for value in _each(values)}))
    if not chosen:
        raise ValueError(f"{name} is empty; leave it out to get every entry")
    return chosen


def _pair(pair: Any) -> tuple[int, int]:
    states = _each(pair)
    if len(states) != 2:
        raise ValueError(f"pairs must be a list of (a, b), such as [(4, 4)]; it holds {pair!r}")
    return (
        checks.integer("a", states[0], least=1, most=4),
        checks.integer("b", states[1], least=1, most=4),
    )
