"""Sums over the labels of many small tensors, one label at a time.

An average leaves hundreds of little networks, each used once, so the search for an order has to
be as cheap as the sum. They also need two things that einsum lacks: exact arithmetic, and bits
that are wanted only at a sparse list of `rows`.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.limits import MemoryLimit, require_memory

Labels = tuple[Hashable, ...]
ROW = "row"
# A product, its two reordered operands and one temporary, as complex numbers.
_BYTES_PER_ENTRY = 64


class Tensor(NamedTuple):
    """An array with the arithmetic's leading axis, and then one axis for each label."""

    array: np.ndarray
    labels: Labels


# A lone tensor is summed by multiplying it with the number 1.
_ONE = -1
_UNIT = Tensor(np.ones(1), ())


class _Step(NamedTuple):
    first: int
    second: int
    kept: frozenset[Hashable]
    gather: bool


def eliminate(
    tensors: Sequence[Tensor],
    outputs: Labels,
    arithmetic: Arithmetic,
    *,
    rows: Mapping[Hashable, np.ndarray] | None = None,
    memory_limit: MemoryLimit = None,
) -> np.ndarray:
    """Multiply the tensors, and sum over every label that is not in `outputs`.

    A label in `rows` is not summed freely: it takes the value `rows[label][i]` where the label
    `ROW` takes the value i.
    """
    rows = rows or {}
    work = dict(enumerate(map(_distinct, tensors))) or {0: _UNIT}
    planner = _Planner(work, outputs, rows)
    steps = planner.plan()
    size = planner.largest * arithmetic.width * _BYTES_PER_ENTRY
    require_memory("this average", size, memory_limit, "sample it instead")
    for number, step in enumerate(steps, len(work)):
        pair = work.pop(step.first), _UNIT if step.second == _ONE else work.pop(step.second)
        if step.gather:
            pair = _gathered(pair[0], rows), _gathered(pair[1], rows)
        work[number] = _multiply(*pair, step.kept, arithmetic)
    ((array, labels),) = work.values()
    return array.transpose(0, *(1 + labels.index(label) for label in outputs))


class _Planner:
    """Always removes the label whose removal leaves the smallest tensor."""

    def __init__(
        self, work: Mapping[int, Tensor], outputs: Labels, rows: Mapping[Hashable, np.ndarray]
    ) -> None:
        self._labels = {number: frozenset(tensor.labels) for number, tensor in work.items()}
        self._sizes: dict[Hashable, int] = {}
        self._holders: dict[Hashable, set[int]] = defaultdict(set)
        for number, (array, labels) in work.items():
            self._sizes.update(zip(labels, array.shape[1:], strict=True))
            for label in labels:
                self._holders[label].add(number)
        self._outputs, self._sampled = frozenset(outputs), frozenset(rows)
        self._row_count = self._sizes.get(ROW, 1)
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
            for neighbour in self._merge(group, self._left_by(group)) - self._lasting:
                scores[neighbour] = self._score(neighbour)
                heapq.heappush(queue, (scores[neighbour], rank[neighbour], neighbour))
        self._row_count = 0
        self._merge(set(self._labels), self._outputs)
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

    def _merge(self, group: set[int], kept: frozenset[Hashable]) -> frozenset[Hashable]:
        order = sorted(group, key=lambda number: (self._size(self._labels[number]), number))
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
            labels &= needed if needed.isdisjoint(self._sampled) else needed | {ROW}
            self._steps.append(_Step(current, other, labels, gather))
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


def _gathered(tensor: Tensor, rows: Mapping[Hashable, np.ndarray]) -> Tensor:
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
