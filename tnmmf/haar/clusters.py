"""Linked wires, and the table that they leave in the averaged network.

Joints and fixed tensors link wires into clusters; diagonal elements do not. A cluster's table has
an axis for the pairing on each of its sides, for each of its open legs, and for Z's eigenvalue on
each of its *slots*, the wires that diagonal elements sit on. Between two gates that are wired
directly, it is the Gram matrix.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.elimination import Labels, Tensor, eliminate
from tnmmf.haar.loops import GateSide, Joint, Pairings, pairings, sides_of, wirings
from tnmmf.haar.skeleton import Fixed
from tnmmf.haar.weingarten import weingarten


@dataclass
class Cluster:
    """`legs` maps the number of each open leg to its wire.

    A `summed` cluster holds all the joints of its gates. Its table is summed over their pairings,
    with the Weingarten weights, and so has no axes for them.
    """

    joints: list[Joint]
    tensors: list[Fixed]
    slots: list[int]
    legs: dict[int, int]
    dimensions: Mapping[int, int]
    summed: bool = False

    @cached_property
    def sides(self) -> list[GateSide]:
        """The sides that the joints belong to."""
        return sides_of(self.joints)

    @cached_property
    def full(self) -> list[int]:
        """The wires on which all values have to be told apart."""
        wires = [*self.legs.values(), *(wire for item in self.tensors for wire in item.wires)]
        return list(dict.fromkeys(wires))

    @property
    def labels(self) -> Labels:
        """The axes of the table."""
        sides = () if self.summed else self.sides
        return (*sides, *(("leg", number) for number in self.legs), *self.slots)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the table."""
        return (*(() if self.summed else (side.choices for side in self.sides)), *self._outer_shape)

    @cached_property
    def pattern(self) -> Hashable:
        """Equal for clusters that have the same table."""
        numbers: dict[int, int] = {}

        def local(wires: Iterable[int]) -> tuple[int, ...]:
            return tuple(numbers.setdefault(wire, len(numbers)) for wire in wires)

        return (
            tuple((self.sides.index(side), side[2:], local(wires)) for side, wires in self.joints),
            tuple((id(item.array), local(item.wires)) for item in self.tensors),
            (local(self.slots), local(self.legs.values()), self.summed),
            tuple(self.dimensions[wire] for wire in numbers),
        )

    def table(self, limit: int) -> np.ndarray:
        """The table, with each joint's pairings normalised to length 1."""
        if self.summed:
            terms = self.pairings()
            weights = [[float(self._weight(*weight))] for weight in terms.weights]
            return self.sum_over(terms, np.array(weights), limit)[0, ...]
        values, loops = self.by_choice(limit)
        powers: dict[int, Any] = defaultdict(float, loops)
        for side, wires in self.joints:
            size = self.dimensions[wires[0]]
            powers[size] = powers[size] - side.copies / 2
        values *= np.reshape(math.prod(float(d) ** n for d, n in powers.items()), (-1, 1))
        return values.reshape(self.shape)

    def by_choice(self, limit: int) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """A row for each choice of pairings, without the loops; and the loops of each dimension."""
        partitions, partition, loops = wirings(
            self.joints, self._marked, self.dimensions, len(self.full)
        )
        if self.full:
            values = np.zeros((len(partitions), *self._outer_shape), self._dtype)
            for place, (value, axes) in enumerate(self._visit(partitions, limit)):
                _add(values[place, ...], value, axes)
        else:
            values = np.zeros((len(partitions), 1 << len(self.slots)))
            for chosen, entries in _constant_on_loops(partitions):
                values[chosen[:, None], entries] = 1 / entries.shape[1]
        return values.reshape(len(partitions), -1)[partition], loops

    def pairings(self) -> Pairings:
        """The terms of Weingarten's formula, for a summed cluster."""
        return pairings(self.joints, self._marked, self.dimensions, len(self.full))

    def sum_over(self, terms: Pairings, weights: np.ndarray, limit: int) -> np.ndarray:
        """One table for each column of `weights`, whose rows follow `terms.weights`."""
        counts = sparse.coo_array((terms.pairs, (terms.partition, terms.weight)))
        weights = np.reshape(counts.tocsr() @ weights, (len(terms.partitions), -1))
        tables = np.zeros((weights.shape[1], *self._outer_shape), self._dtype)
        if self.full:
            for row, (value, axes) in zip(
                weights, self._visit(terms.partitions, limit), strict=True
            ):
                for column in np.flatnonzero(row):
                    _add(tables[column, ...], row[column] * value, axes)
            return tables
        for chosen, entries in _constant_on_loops(terms.partitions):
            for table, column in zip(
                tables.reshape(len(tables), -1), weights[chosen].T, strict=True
            ):
                if column.any():
                    spread = np.repeat(column / entries.shape[1], entries.shape[1])
                    table += np.bincount(entries.ravel(), spread, len(table))
        return tables

    @cached_property
    def _marked(self) -> list[int]:
        return list(dict.fromkeys(self.full + self.slots))

    @property
    def _outer_shape(self) -> tuple[int, ...]:
        return (*(self.dimensions[wire] for wire in self.legs.values()), *[2] * len(self.slots))

    @property
    def _dtype(self) -> np.dtype:
        return np.result_type(float, *{item.array.dtype for item in self.tensors})

    def _weight(self, types: Sequence[tuple[int, ...]], loops: dict[int, int]) -> Fraction:
        weight = Fraction(math.prod(size**count for size, count in loops.items()))
        for cycle_type, side in zip(types, self.sides[::2], strict=True):
            weight *= weingarten(cycle_type, math.prod(side.dimensions), side.group)
        return weight

    def _visit(self, partitions: np.ndarray, limit: int) -> Iterator[tuple[np.ndarray, list[int]]]:
        """Contract the fixed tensors for each partition.

        Yields an array with one axis for each distinct label, and the label of each of the table's
        axes. Label i is the value on loop i, and label ~i is the half that it lies in.
        """
        pieces: dict[Hashable, np.ndarray] = {}
        for partition in partitions.tolist():
            loop = dict(zip(self._marked, partition, strict=True))
            axes = [*(loop[w] for w in self.legs.values()), *(~loop[w] for w in self.slots)]
            shown = list(dict.fromkeys(axes))
            arrays = [item.array for item in self.tensors]
            labels = [tuple(loop[wire] for wire in item.wires) for item in self.tensors]
            for label in shown:
                if 0 <= ~label < len(self.full):
                    arrays.append(halves(self.dimensions[self.full[~label]]))
                    labels.append((~label, label))
            value = np.array(0.5 ** sum(~label >= len(self.full) for label in shown))
            for group in linked(labels):
                inside = {label for place in group for label in labels[place]}
                kept = tuple(label for label in shown if label in inside)
                key = (*((min(place, len(self.tensors)), labels[place]) for place in group), kept)
                piece = pieces.get(key)
                if piece is None:
                    network = [Tensor(arrays[place][None], labels[place]) for place in group]
                    piece = eliminate(network, kept, Arithmetic(), memory_limit=limit)[0]
                    # Only what is small is worth keeping for the next partition.
                    if piece.ndim <= 2:
                        pieces[key] = piece
                sizes = iter(piece.shape)
                value = value * piece.reshape([next(sizes) if x in inside else 1 for x in shown])
            yield value, axes


def halves(dimension: int) -> np.ndarray:
    """Which half of its range each value of a wire lies in, as a matrix of zeros and ones."""
    return np.repeat(np.eye(2), dimension // 2, axis=0)


def linked(items: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The places of the items in each set that shared labels hold together."""
    holders = defaultdict(list)
    for place, labels in enumerate(items):
        for label in labels:
            holders[label].append(place)
    groups, seen = [], set()
    for start in range(len(items)):
        if start in seen:
            continue
        group, waiting = set(), [start]
        while waiting:
            group.add(place := waiting.pop())
            for label in items[place]:
                waiting += holders.pop(label, ())
        seen |= group
        groups.append(sorted(group))
    return groups


def _add(table: np.ndarray, value: np.ndarray, axes: list[int]) -> None:
    """Add `value` on the diagonal where axes with the same label agree."""
    shown = list(dict.fromkeys(axes))
    view = np.einsum(table, [shown.index(x) for x in axes], range(len(shown))) if axes else table
    view += value


def _constant_on_loops(partitions: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each number of loops: its partitions, and the entries with Z constant on each loop."""
    places = np.arange(partitions.shape[1])
    is_first = partitions == places
    for loops in np.unique(is_first.sum(axis=1)).tolist():
        chosen = np.flatnonzero(is_first.sum(axis=1) == loops)
        entries = np.zeros((len(chosen), 1), dtype=np.int64)
        for first in np.nonzero(is_first[chosen])[1].reshape(len(chosen), loops).T:
            mask = (partitions[chosen] == first[:, None]) @ (1 << places[::-1])
            entries = np.hstack([entries, entries + mask[:, None]])
        yield chosen, entries
