"""The loops that pairings close, for all choices of the pairings at once.

A choice matters only through its cycle types, its number of loops, and which of the *marked* wires
it joins: those that something other than a random gate touches. Each choice is a column of an
array of small integers.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tnmmf.haar.skeleton import GateCopy
from tnmmf.haar.weingarten import MOST_COPIES, CycleType, count_matchings, cycle_types, matchings
from tnmmf.support.limits import TooLargeError

MOST_CHOICES = count_matchings(MOST_COPIES["orthogonal"], "orthogonal") ** 2


class GateSide(NamedTuple):
    """The rows (`end` 0) or the columns (1) of all copies of a gate, which one pairing joins."""

    variable: int
    end: int
    copies: int
    group: str
    dimensions: tuple[int, ...]

    @property
    def choices(self) -> int:
        """How many pairings there are."""
        return count_matchings(self.copies, self.group)


class Joint(NamedTuple):
    """One wire of a gate on one side, in all its 2k copies: first those of U, then those of U*."""

    side: GateSide
    wires: tuple[int, ...]


class Wirings(NamedTuple):
    """Choice i joins the marked wires as in `partitions[partition[i]]`.

    A partition names for each marked wire the first one on its loop. `loops[d][i]` counts the
    loops of dimension d.
    """

    partitions: np.ndarray
    partition: np.ndarray
    loops: dict[int, np.ndarray]


class Pairings(NamedTuple):
    """Term i stands for `pairs[i]` choices, with the same wiring and the same weight.

    `weights[weight[i]]` holds their cycle type for each gate, and their loops of each dimension.
    """

    partitions: np.ndarray
    weights: list[tuple[tuple[CycleType, ...], dict[int, int]]]
    partition: np.ndarray
    weight: np.ndarray
    pairs: np.ndarray


def joints_of(gates: Iterable[GateCopy], dimensions: Mapping[int, int]) -> list[Joint]:
    """The joints of gates whose average is not zero on sight. Too many copies are refused."""
    by_variable = defaultdict(list)
    for gate in sorted(gates, key=lambda gate: gate.conjugated):
        by_variable[gate.variable].append(gate)
    joints = []
    for variable, found in by_variable.items():
        copies, group = len(found) // 2, found[0].group
        if copies > MOST_COPIES[group]:
            raise TooLargeError(
                f"the exact average has {copies} copies of one {group} matrix (and as many of its "
                f"conjugate), over the limit of {MOST_COPIES[group]}"
            )
        sizes = tuple(dimensions[wire] for wire in found[0].rows)
        for end, wires in enumerate(([g.rows for g in found], [g.columns for g in found])):
            side = GateSide(variable, end, copies, group, sizes)
            joints += [Joint(side, ends) for ends in zip(*wires, strict=True)]
    return joints


def sides_of(joints: Iterable[Joint]) -> list[GateSide]:
    """The distinct sides, in the order of the axes of every table."""
    return list(dict.fromkeys(joint.side for joint in joints))


def count_choices(joints: Iterable[Joint]) -> int:
    """How many ways there are to choose a pairing for each side."""
    return math.prod(side.choices for side in sides_of(joints))


def wirings(
    joints: Sequence[Joint],
    marked: Sequence[int],
    dimensions: Mapping[int, int],
    uncounted: int = 0,
) -> Wirings:
    """Join the wires by a pairing on each side, in every way; the last side runs fastest.

    A loop through one of the first `uncounted` marked wires is not counted.
    """
    wires = list(dict.fromkeys([*marked, *(wire for joint in joints for wire in joint.wires)]))
    number = {wire: place for place, wire in enumerate(wires)}
    loops = names = np.arange(len(wires), dtype=np.min_scalar_type(len(wires)))[:, None]
    for side in sides_of(joints):
        ends = np.array([[number[w] for w in j.wires] for j in joints if j.side == side])
        pairs = ends[:, matchings(side.copies, side.group)]
        loops = _joined(loops, pairs.transpose(0, 2, 3, 1).reshape(-1, 2, side.choices))
    firsts = (loops == names)[uncounted:]
    sizes = np.array([dimensions[wire] for wire in wires[uncounted:]])
    counts = {size: firsts[sizes == size].sum(axis=0) for size in sorted(set(sizes.tolist()))}
    return Wirings(*_distinct_columns(loops[: len(marked)]), counts)


def pairings(
    joints: Sequence[Joint],
    marked: Sequence[int],
    dimensions: Mapping[int, int],
    uncounted: int = 0,
) -> Pairings:
    """Group the terms of Weingarten's formula. `joints` holds whole gates, in order."""
    partitions, partition, loops = wirings(joints, marked, dimensions, uncounted)
    tables = [cycle_types(side.copies, side.group) for side in sides_of(joints)[::2]]
    code = np.zeros(1, dtype=np.int64)
    for table, types in tables:
        code = np.add.outer(code * len(types), table).ravel()
    ranges = [range(int(counts.max()) + 1) for counts in loops.values()]
    for counts, possible in zip(loops.values(), ranges, strict=True):
        code = code * len(possible) + counts
    codes, weight = np.unique(code, return_inverse=True)
    kinds = list(itertools.product(*(types for _, types in tables)))
    places = np.transpose(np.unravel_index(codes, [len(kinds), *map(len, ranges)])).tolist()
    weights = [(kinds[kind], dict(zip(loops, counts, strict=True))) for kind, *counts in places]
    terms, count = np.unique(partition * len(codes) + weight, return_counts=True)
    return Pairings(partitions, weights, terms // len(codes), terms % len(codes), count)


def _joined(loops: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Join `pairs`, with the axes (pair, end, choice). A column names each wire's loop."""
    earlier = loops.shape[1]
    loops = np.repeat(loops, pairs.shape[2], axis=1)
    columns = np.arange(loops.shape[1])
    for pair in pairs:
        first, second = (
            loops[end[0]] if (end == end[0]).all() else loops[np.tile(end, earlier), columns]
            for end in pair
        )
        higher, lower = np.maximum(first, second), np.minimum(first, second)
        loops -= (loops == higher) * (higher - lower)
    return loops


def _distinct_columns(loops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns, as rows, and the number of each column among them."""
    codes = np.zeros(loops.shape[1], dtype=np.int64)
    for place, row in enumerate(loops):
        if codes.max() >> 48:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * (place + 1) + row
    _, first, numbers = np.unique(codes, return_index=True, return_inverse=True)
    return loops[:, first].T.astype(np.int64), numbers
