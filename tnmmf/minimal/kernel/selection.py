"""Which entries of the kernel were asked for: the one reader of `pairs` and `x`."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from tnmmf.support import checks

Pairs = Iterable[tuple[int, int]] | tuple[int, int] | None
Positions = Iterable[int] | int | None

ALL_PAIRS = tuple(itertools.product(range(1, 5), range(1, 5)))


def read_pairs(pairs: Any) -> tuple[tuple[int, int], ...] | None:
    """One pair (a, b) or several, as sorted distinct pairs. None, for all 16, stays None."""
    if pairs is None:
        return None
    listed = each(pairs)
    if not listed:
        raise ValueError("pairs is empty; leave it out to get every entry")
    chosen = [each(pair) for pair in (listed if _is_many(listed[0]) else [listed])]
    if any(len(pair) != 2 for pair in chosen):
        raise ValueError(f"pairs must be a list of (a, b), such as [(4, 4), (2, 1)]; got {pairs!r}")
    return tuple(sorted({(_fast_state("a", a), _fast_state("b", b)) for a, b in chosen}))


def read_positions(x: Any) -> tuple[int, ...] | None:
    """One x or several, as sorted distinct integers. None, for −t_max…t_max, stays None."""
    if x is None:
        return None
    chosen = {checks.integer("x", value) for value in each(x)}
    if not chosen:
        raise ValueError("x is empty; leave it out to get every entry")
    return tuple(sorted(chosen))


def coordinates(
    pairs: Iterable[tuple[int, int]] | None, x: Iterable[int] | None, t_max: int
) -> dict[str, list[int]]:
    """The values along the axes a, b, x and t of a table, from `pairs` and `x` as read above."""
    pairs = ALL_PAIRS if pairs is None else tuple(pairs)
    return {
        "a": sorted({a for a, _ in pairs}),
        "b": sorted({b for _, b in pairs}),
        "x": list(range(-t_max, t_max + 1) if x is None else x),
        "t": list(range(1, t_max + 1)),
    }


def each(values: Any) -> list[Any]:
    """The members of a list, an array or any other iterable; a number or a text is one member."""
    if hasattr(values, "shape"):
        values = np.asarray(values).tolist()
    return list(values) if _is_many(values) else [values]


def _is_many(values: Any) -> bool:
    scalar = isinstance(values, str | bytes) or getattr(values, "shape", None) == ()
    return isinstance(values, Iterable) and not scalar


def _fast_state(name: str, value: Any) -> int:
    return checks.integer(name, value, least=1, most=4)
