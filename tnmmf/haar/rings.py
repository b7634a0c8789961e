"""The closed loops of a skeleton, and the words that each of them can spell.

A *slot* is a wire that diagonal elements sit on. They are functions of Z, so each slot carries
1 or Z, and a ring with n slots spells one of 2ⁿ words.
"""

import itertools
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tnmmf.haar import words
from tnmmf.haar.elimination import Tensor
from tnmmf.haar.skeleton import Skeleton

# Takes a slot's power of Z to Z's eigenvalue, and back again but for a factor 2.
HADAMARD = np.array([[1.0, 1.0], [1.0, -1.0]])


class Ring(NamedTuple):
    """The trace of runs[0] slot runs[1] slot … runs[n], where a run is a word in the scramblers."""

    runs: tuple[str, ...]
    slots: tuple[int, ...]


def rings(skeleton: Skeleton) -> list[Ring] | None:
    """The rings of a closed skeleton, or None if V meets a transpose on one of them."""
    # Read in the direction in which V stands as V and its conjugate as V†.
    onward = {}
    for variable, row, column, conjugated in skeleton.scramblers:
        start, end = (column, row) if conjugated else (row, column)
        if start in onward:
            return None
        onward[start] = (words.letter(variable, adjoint=conjugated), end)
    slots = {wire for item in skeleton.diagonals for wire in item.wires}
    found = [Ring(("", ""), (wire,)) for wire in sorted(slots - set(onward))]
    while onward:
        wire = next(iter(onward))
        runs, passed = [""], []
        while wire in onward:
            if wire in slots:
                runs.append("")
                passed.append(wire)
            character, wire = onward.pop(wire)
            runs[-1] += character
        found.append(Ring(tuple(runs), tuple(passed)))
    return found


class Spellings:
    """All words of a ring. Word number i has Z in slot j if bit j of i is set, highest first."""

    def __init__(self, runs: tuple[str, ...]) -> None:
        self._runs = runs
        self.slots = len(runs) - 1
        self._known_parities: dict[tuple[int, ...], dict[str, frozenset[int]]] = {}

    def _words(self) -> list[str]:
        spelt = [words.reduced(self._runs[0])]
        for run in map(words.reduced, self._runs[1:]):
            endings = (run, words.Z + run)
            spelt = [words.product(word, ending) for word in spelt for ending in endings]
        return spelt

    @cached_property
    def _classified(self) -> tuple[dict[str, int], np.ndarray]:
        spelt = list(map(words.cyclically_reduced, self._words()))
        numbers = {"": 0, words.Z: 1}
        of_word = {
            word: numbers.setdefault(words.first_rotation(word), len(numbers))
            for word in dict.fromkeys(spelt)
        }
        return numbers, np.fromiter(map(of_word.__getitem__, spelt), np.int64, len(spelt))

    @cached_property
    def classes(self) -> dict[str, int]:
        """A number for each canonical word that holds a scrambler. The rest are 1 or traceless."""
        return {word: number for word, number in self._classified[0].items() if number > 1}

    @property
    def class_count(self) -> int:
        """How many numbers the classes take, with those of 1 and Z."""
        return len(self._classified[0])

    def on_eigenvalues(self, weights: np.ndarray) -> np.ndarray:
        """2ⁿ times the ring's trace if class c has the trace `weights[..., c]`.

        The last axis gives way to one for each slot, which runs over Z's eigenvalues.
        """
        values = weights[..., self._classified[1]].astype(float)
        rows, columns = _hadamard(self.slots // 2), _hadamard((self.slots + 1) // 2)
        values = rows @ values.reshape(-1, len(rows), len(columns)) @ columns
        return values.reshape(*weights.shape[:-1], *[2] * self.slots)

    @cached_property
    def _by_class(self) -> tuple[np.ndarray, np.ndarray]:
        numbers = self._classified[1]
        return np.argsort(numbers, kind="stable"), np.bincount(numbers)

    def members(self, classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the words in each class, and for each its class's place in `classes`."""
        ordered, sizes = self._by_class
        counts = sizes[classes]
        places = np.repeat(np.arange(len(classes)), counts)
        offsets = (np.cumsum(sizes) - sizes)[classes] - (np.cumsum(counts) - counts)
        return ordered[offsets[places] + np.arange(len(places))], places

    @cached_property
    def _trivial(self) -> np.ndarray:
        """Which words are 1: those whose first half is the adjoint of their second."""
        middle = self.slots // 2
        heads = Spellings(self._runs[: middle + 1])._words()
        tails = map(words.adjoint, Spellings(("", *self._runs[middle + 1 :]))._words())
        numbers = {word: number for number, word in enumerate(heads)}
        table = np.equal.outer([numbers[w] for w in heads], [numbers.get(w, -1) for w in tails])
        return table.reshape((2,) * self.slots)

    @property
    def can_be_trivial(self) -> bool:
        """Whether any of the words is 1."""
        return bool(self._trivial.any())

    def odd_when_trivial(self, mask: tuple[int, ...]) -> int:
        """The bits that are set in the parity of any word that is 1."""
        return int(np.bitwise_or.reduce(_parities(mask)[self._trivial.ravel()]))

    def parities(self, mask: tuple[int, ...]) -> dict[str, frozenset[int]]:
        """The parities with which each class can be spelt. A Z in slot j flips `mask[j]`."""
        if mask not in self._known_parities:
            ordered, sizes = self._by_class
            groups = np.split(_parities(mask)[ordered], np.cumsum(sizes))
            self._known_parities[mask] = {
                word: frozenset(groups[number].tolist()) for word, number in self.classes.items()
            }
        return self._known_parities[mask]

    @cached_property
    def _automaton(self) -> list[tuple[np.ndarray, list[int]]]:
        """`_trivial` as a chain of small tensors, over Z's eigenvalues.

        The chain is the smallest automaton that accepts those words. It reads the slots in order
        of time, because only Z's at one time can cancel, and that keeps its states few.
        """
        steps = [sum(1 - 2 * words.read_letter(c)[1] for c in run) for run in self._runs[:-1]]
        by_time = defaultdict(list)
        for slot, time in enumerate(itertools.accumulate(steps)):
            by_time[time].append(slot)
        groups = [by_time[time] for time in sorted(by_time)]
        futures = self._trivial.transpose([slot for group in groups for slot in group])[None]
        chain = []
        for group in groups:
            states = len(futures)
            futures = futures.reshape(states << len(group), -1)
            moves: dict[bytes, list[int]] = defaultdict(list)
            for move in np.flatnonzero(futures.any(axis=1)).tolist():
                moves[futures[move].tobytes()].append(move)
            core = np.zeros((len(futures), len(moves)))
            for state, arriving in enumerate(moves.values()):
                core[arriving, state] = 1
            futures = futures[[arriving[0] for arriving in moves.values()]]
            core = core.reshape(states, *[2] * len(group), -1)
            for axis in range(1, 1 + len(group)):
                core = np.moveaxis(np.tensordot(HADAMARD, core, (1, axis)), 0, axis)
            chain.append((core, group))
        return chain

    def trivial_tensors(self, slots: tuple[int, ...]) -> list[Tensor]:
        """2ⁿ times the ring's normalised trace at q = ∞, as a function of Z's eigenvalues."""
        tensors = []
        for place, (core, group) in enumerate(self._automaton):
            bonds = [("state", slots[0], place + side) for side in (0, 1)]
            labels: list[Hashable] = [bonds[0], *(slots[slot] for slot in group), bonds[1]]
            wide = tuple(x for x, size in zip(labels, core.shape, strict=True) if size > 1)
            tensors.append(Tensor(core.squeeze()[None], wide))
        return tensors


@lru_cache(maxsize=128)
def spellings(runs: tuple[str, ...]) -> Spellings:
    """The words of a ring, shared by all rings of the same pattern."""
    return Spellings(runs)


@lru_cache(maxsize=16)
def _hadamard(slots: int) -> np.ndarray:
    return np.kron(HADAMARD, _hadamard(slots - 1)) if slots else np.ones((1, 1))


def _parities(mask: tuple[int, ...]) -> np.ndarray:
    parities = np.zeros(1, dtype=np.int64)
    for bit in reversed(mask):
        parities = np.concatenate([parities, parities ^ bit])
    return parities
