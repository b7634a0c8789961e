"""Sums over the labels of many small tensors, one label at a time.

An average leaves hundreds of little networks, each used once, so the search for an order has to
be as cheap as the sum. They also need two things that einsum lacks: exact arithmetic, and bits
that are wanted only at a sparse list of `rows`.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.support.limits import MemoryLimit, require_memory

Labels = tuple[Hashable, ...]
Rows = Mapping[Hashable, np.ndarray]
ROW = "row"
_ROWS_AT_ONCE = 512
# A product, its two reordered operands and one temporary, as complex numbers.
_BYTES_PER_ENTRY = 64


class Tensor(NamedTuple):
    """An array with the arithmetic's leading axis, and then one axis for each label."""

    array: np.ndarray
    labels: Labels


# A lone tensor is summed by multiplying it with the number 1.
_ONE = -1
_UNIT = Tensor(np.ones(1, dtype=int), ())


class _Step(NamedTuple):
    first: int
    second: int
    result: int
    kept: frozenset[Hashable]
    gather: bool


def eliminate(
    tensors: Sequence[Tensor],
    outputs: Labels,
    arithmetic: Arithmetic,
    *,
    rows: Rows | None = None,
    memory_limit: MemoryLimit = None,
) -> np.ndarray:
    """Multiply the tensors, and sum over every label that is not in `outputs`.

    A label in `rows` is not summed freely: it takes the value `rows[label][i]` where the label
    `ROW` takes the value i. Exactly one tensor must then have the label `ROW`.
    """
    rows = rows or {}
    work = dict(enumerate(map(_distinct, tensors))) or {0: _UNIT}
    planner = _Planner(work, outputs, rows)
    steps = planner.plan()
    size = planner.largest * arithmetic.width * _BYTES_PER_ENTRY
    require_memory("this average", size, memory_limit, "raise memory_limit")

    per_row = {number for number, tensor in work.items() if ROW in tensor.labels}
    later = []
    for step in steps:
        if step.gather or step.first in per_row or step.second in per_row:
            per_row.add(step.result)
            later.append(step)
        else:
            _run(step, work, rows, arithmetic)
    if not later:
        return _result(work, outputs)

    live = _live_rows(work, rows)
    totals = []
    for start in range(0, max(len(live), 1), _ROWS_AT_ONCE):
        some = live[start : start + _ROWS_AT_ONCE] if len(live) else np.zeros(1, dtype=int)
        bits = {label: values[some] for label, values in rows.items()}
        part = {number: _at_rows(tensor, some) for number, tensor in work.items()}
        for step in later:
            _run(step, part, bits, arithmetic)
        totals.append(_result(part, outputs))
    return arithmetic.tidy(np.sum(totals, axis=0))


def largest_step(tensors: Sequence[Tensor]) -> int:
    """The most entries in a step of `eliminate` with no outputs, apart from the leading axis."""
    planner = _Planner(dict(enumerate(map(_distinct, tensors))) or {0: _UNIT}, (), {})
    planner.plan()
    return planner.largest


def _run(step: _Step, work: dict[int, Tensor], rows: Rows, arithmetic: Arithmetic) -> None:
    pair = work.pop(step.first), _UNIT if step.second == _ONE else work.pop(step.second)
    if step.gather:
        pair = _gathered(pair[0], rows), _gathered(pair[1], rows)
    work[step.result] = _multiply(*pair, step.kept, arithmetic)


def _result(work: dict[int, Tensor], outputs: Labels) -> np.ndarray:
    ((array, labels),) = work.values()
    return array.transpose(0, *(1 + labels.index(label) for label in outputs))


def _live_rows(work: dict[int, Tensor], rows: Rows) -> np.ndarray:
    """The rows at which no tensor is zero throughout. Parity rules out most of them."""
    weights = next(tensor for tensor in work.values() if ROW in tensor.labels)
    live = np.ones(weights.array.shape[1 + weights.labels.index(ROW)], dtype=bool)
    for array, labels in work.values():
        if sampled := tuple(label for label in labels if label in rows):
            others = [1 + axis for axis, label in enumerate(labels) if label not in rows]
            support = np.asarray(array.any(axis=(0, *others)))
            if not support.all():
                live &= _gathered(Tensor(support[None], sampled), rows).array[0]
    return np.flatnonzero(live)


def _at_rows(tensor: Tensor, some: np.ndarray) -> Tensor:
    array, labels = tensor
    return Tensor(array.take(some, 1 + labels.index(ROW)), labels) if ROW in labels else tensor


class _Planner:
    """Always removes the label whose removal leaves the smallest tensor."""

    def __init__(self, work: Mapping[int, Tensor], outputs: Labels, rows: Rows) -> None:
        self._labels = {number: frozenset(tensor.labels) for number, tensor in work.items()}
        self._sizes: dict[Hashable, int] = {}
        self._holders: dict[Hashable, set[int]] = defaultdict(set)
        for number, (array, labels) in work.items():
            self._sizes.update(zip(labels, array.shape[1:], strict=True))
            for label in labels:
                self._holders[label].add(number)
        self._outputs, self._sampled = frozenset(outputs), frozenset(rows)
        self._row_count = self._sizes[ROW] = min(self._sizes.get(ROW, 1), _ROWS_AT_ONCE)
        self._lasting = self._outputs | self._sampled | {ROW}
        self._steps: list[_Step] = []
        self._next = len(work)
        self.largest = 1

    def plan(self) -> list[_Step]:
        rank = {label: place for place, label in enumerate(self._holders)}
        scores = {label: self._score(label) for label in rank if label not in self._lasting}
        queue = [(score, rank[label], label) for label, score in scores.items()]
        heapq.heapify(queue)
        while queue:
            score, _, label = heapq.heappop(queue)
            if scores[label] != score or not self._holders[label]:
                continue
            group = set(self._holders[label])
            for neighbour in self._merge(group, self._left_by(group), self._size) - self._lasting:
                scores[neighbour] = self._score(neighbour)
                heapq.heappush(queue, (scores[neighbour], rank[neighbour], neighbour))
        self._merge(set(self._labels), self._outputs, key=self._size_of_one_row)
        return self._steps

    def _left_by(self, group: set[int]) -> frozenset[Hashable]:
        holders, lasting = self._holders, self._lasting
        labels = frozenset().union(*[self._labels[number] for number in group])
        return frozenset([x for x in labels if x in lasting or not holders[x] <= group])

    def _score(self, label: Hashable) -> int:
        return self._size(self._left_by(self._holders[label]))

    def _gathers(self, labels: frozenset[Hashable]) -> bool:
        bits = len(labels & self._sampled)
        return bits > 0 and (ROW in labels or 1 << bits > self._row_count)

    def _size(self, labels: frozenset[Hashable]) -> int:
        if self._gathers(labels):
            labels = labels - self._sampled | {ROW}
        return math.prod(map(self._sizes.__getitem__, labels))

    def _size_of_one_row(self, labels: frozenset[Hashable]) -> tuple[int, int]:
        return self._size(labels - self._sampled - {ROW}), self._size(labels)

    def _merge(
        self, group: set[int], kept: frozenset[Hashable], key: Callable[[Any], Any]
    ) -> frozenset[Hashable]:
        order = sorted(group, key=lambda number: (key(self._labels[number]), number))
        waiting = [(number, self._labels.pop(number)) for number in order]
        for number, labels in waiting:
            for label in labels:
                self._holders[label].discard(number)
        if len(waiting) == 1:
            waiting.append((_ONE, frozenset()))
        current, labels = waiting.pop(0)
        while waiting:
            other, more = waiting.pop(0)
            labels |= more
            if gather := self._gathers(labels):
                labels = labels - self._sampled | {ROW}
            needed = kept.union(*[later for _, later in waiting])
            if not needed.isdisjoint(self._sampled):
                needed |= {ROW}
            labels &= needed | self._sampled
            self._steps.append(_Step(current, other, self._next, labels, gather))
            self.largest = max(self.largest, self._size(labels))
            current, self._next = self._next, self._next + 1
        self._labels[current] = labels
        for label in labels:
            self._holders[label].add(current)
        return labels


def _distinct(tensor: Tensor) -> Tensor:
    """Take the diagonal over repeated labels."""
    array, labels = tensor
    if len(set(labels)) == len(labels):
        return tensor
    distinct = tuple(dict.fromkeys(labels))
    axes = [1 + distinct.index(label) for label in labels]
    return Tensor(np.einsum(array, [0, *axes], list(range(1 + len(distinct)))), distinct)


def _gathered(tensor: Tensor, rows: Rows) -> Tensor:
    array, labels = tensor
    sampled = [label for label in labels if label in rows]
    if not sampled:
        return tensor
    others = [label for label in labels if label not in rows]
    array = array.transpose(0, *(1 + labels.index(label) for label in sampled + others))
    flat = np.ravel_multi_index([rows[label] for label in sampled], (2,) * len(sampled))
    array = array.reshape(len(array), -1, *array.shape[1 + len(sampled) :])
    return Tensor(array.take(flat, axis=1), (ROW, *others))


def _multiply(
    first: Tensor, second: Tensor, kept: frozenset[Hashable], arithmetic: Arithmetic
) -> Tensor:
    shared = [label for label in first.labels if label in second.labels]
    batch = [label for label in shared if label in kept]
    inner = [label for label in shared if label not in kept]
    left = [label for label in first.labels if label in kept and label not in shared]
    right = [label for label in second.labels if label in kept and label not in shared]
    a, (batch_shape, left_shape, _) = _grouped(first, (batch, left, inner), arithmetic)
    b, (_, _, right_shape) = _grouped(second, (batch, inner, right), arithmetic)
    array = arithmetic.combine(np.matmul if inner else np.multiply, a, b)
    return Tensor(
        array.reshape(-1, *batch_shape, *left_shape, *right_shape), (*batch, *left, *right)
    )


def _grouped(
    tensor: Tensor, groups: Sequence[list[Hashable]], arithmetic: Arithmetic
) -> tuple[np.ndarray, list[list[int]]]:
    """Fuse each group of labels into one axis, and sum over the labels that are in none."""
    array, labels = tensor
    axes = [[1 + labels.index(label) for label in group] for group in groups]
    shapes = [[array.shape[axis] for axis in group] for group in axes]
    order = [0, *axes[0], *axes[1], *axes[2]]
    fused = [len(array), *map(math.prod, shapes)]
    if len(order) == array.ndim:
        return array.transpose(order).reshape(fused), shapes
    order += [axis for axis in range(array.ndim) if axis not in order]
    return arithmetic.tidy(array.transpose(order).reshape(*fused, -1).sum(-1)), shapes
