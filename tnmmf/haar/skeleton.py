"""A flat term with everything cancelled that cancels for every choice of the scramblers.

V†V on a bare wire is a plain wire, and diagonal elements that multiply to a constant are that
constant. Each can uncover the other, and together they cut a circuit down to its light cone.
"""

import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tnmmf.network.elements import Dense, Diagonal, RandomMatrix
from tnmmf.network.flatten import Flattened, FlatTerm, broadcast_weights
from tnmmf.network.layout import Layout
from tnmmf.network.prefactor import Prefactor
from tnmmf.support.limits import TooLargeError

_MOST_TERMS = 20_000
_ROUNDING = 2e-15

_SHARING = {
    "floquet": "one V for all sites and layers",
    "time-random": "one V for each layer",
    "space-random": "one V for each site",
    "independent": "one V for each site and layer",
}


class GivenScramblersWarning(UserWarning):
    """An average treats matrices that the user gave as Haar-random, and ignores their values."""


class Scrambler(NamedTuple):
    """The entry V[row, column] of independent scrambler number `variable`, or its conjugate."""

    variable: int
    row: int
    column: int
    conjugated: bool


class Fixed(NamedTuple):
    """An array on wires: a function of Z's eigenvalues, or a user's tensor."""

    array: np.ndarray
    wires: tuple[int, ...]
    kind: str = ""
    conjugated: bool = False


@dataclass
class Skeleton:
    """What is left to average. A wire that only `diagonals` touch is a ring."""

    prefactor: Prefactor = field(default_factory=Prefactor)
    scramblers: list[Scrambler] = field(default_factory=list)
    diagonals: list[Fixed] = field(default_factory=list)
    tensors: list[Fixed] = field(default_factory=list)
    open_wires: tuple[int, ...] = ()

    @property
    def copies(self) -> Counter[int]:
        """How often each scrambler appears without conjugation."""
        return Counter(s.variable for s in self.scramblers if not s.conjugated)

    @property
    def vanishes(self) -> bool:
        """Whether the phase of some scrambler averages the term to zero."""
        return self.copies != Counter(s.variable for s in self.scramblers if s.conjugated)


def skeletons(diagram: Layout, *, warn: bool = True) -> list[Skeleton]:
    """The terms of a diagram whose average is not zero on sight."""
    if not isinstance(diagram, Layout):
        raise TypeError(f"only a Diagram can be averaged, got {type(diagram).__name__}")
    terms = Flattened(diagram)
    if terms.count > _MOST_TERMS:
        raise TooLargeError(
            f"{diagram.name!r} multiplies out to {terms.count} terms, over the limit of "
            f"{_MOST_TERMS} for an exact average; sample it instead"
        )
    variables: dict[RandomMatrix, int] = {}
    found = [_reduce(term, variables) for term in terms]
    given = sorted({mark.ensemble for mark in variables if not mark.drawn})
    if given and warn:
        sharing = " and ".join(f"{name!r} ({_SHARING.get(name, 'as marked')})" for name in given)
        warnings.warn(
            f"the scramblers of {diagram.name!r} are matrices that you gave, but their values are "
            f"not used: the average is over Haar-random unitaries in their place, in the ensemble "
            f"{sharing}. Use .contract() for the value with your matrices",
            GivenScramblersWarning,
            stacklevel=4,
        )
    return [skeleton for skeleton in found if not skeleton.vanishes]


def _read(term: FlatTerm, variables: dict[RandomMatrix, int]) -> Skeleton:
    skeleton = Skeleton(term.prefactor, open_wires=term.open_wires)
    for item in term.placed:
        part = item.part
        if isinstance(part, Diagonal):
            weights, wires = _without_idle_wires(part.weights, item.wires)
            skeleton.diagonals.append(Fixed(weights, wires, part.kind, part.conjugated))
            continue
        assert isinstance(part, Dense)
        if not item.wires:
            skeleton.prefactor *= complex(part.array)
        elif part.random is None:
            skeleton.tensors.append(Fixed(part.array, item.wires))
        elif len(part.left) == len(part.right) == 1:
            row, column = item.wires[::-1] if part.transposed else item.wires
            variable = variables.setdefault(part.random, len(variables))
            skeleton.scramblers.append(Scrambler(variable, row, column, part.conjugated))
        else:
            raise ValueError(f"only a q×q matrix can be averaged, and {part.label} is not one")
    return skeleton


def _without_idle_wires(
    weights: np.ndarray, wires: tuple[int, ...]
) -> tuple[np.ndarray, tuple[int, ...]]:
    for axis in reversed(range(len(wires))):
        lower = weights.take(0, axis)
        if (lower == weights.take(1, axis)).all():
            weights, wires = np.asarray(lower), wires[:axis] + wires[axis + 1 :]
    return weights, wires


def _reduce(term: FlatTerm, variables: dict[RandomMatrix, int]) -> Skeleton:
    skeleton = _read(term, variables)
    wires = {wire for item in term.placed for wire in item.wires}
    _drop_constants(skeleton)
    while _cancel_scramblers(skeleton, wires):
        _drop_constants(skeleton)
    # A wire that nothing touches any more is a bare loop.
    wires.difference_update(skeleton.open_wires)
    wires.difference_update(*((s.row, s.column) for s in skeleton.scramblers))
    wires.difference_update(*(item.wires for item in skeleton.diagonals + skeleton.tensors))
    skeleton.prefactor *= Prefactor.dimension(term.q) ** len(wires)
    return skeleton


def _drop_constants(skeleton: Skeleton) -> None:
    by_wires = defaultdict(list)
    for item in skeleton.diagonals:
        by_wires[tuple(sorted(set(item.wires)))].append(item)
    skeleton.diagonals = []
    for wires, items in by_wires.items():
        if len(items) == 1 and 0 < len(wires) == len(items[0].wires):
            skeleton.diagonals += items
            continue
        total = np.ones(())
        for item in items:
            axes = [wires.index(wire) for wire in item.wires]
            total = total * broadcast_weights(item.array, axes, len(wires))
        value = complex(total.flat[0])
        if np.abs(total - value).max() > _ROUNDING * abs(value):
            skeleton.diagonals += items
        elif abs(value - 1) > _ROUNDING:
            skeleton.prefactor *= value


def _cancel_scramblers(skeleton: Skeleton, wires: set[int]) -> bool:
    """One pass, which takes the wires that vanish out of `wires`. Says whether any did."""
    ends = defaultdict(list)
    for place, scrambler in enumerate(skeleton.scramblers):
        ends[scrambler.row].append((place, "column"))
        ends[scrambler.column].append((place, "row"))
    taken = {wire for item in skeleton.diagonals for wire in item.wires}

    gone: set[int] = set()
    touched: set[int] = set()
    renamed: dict[int, int] = {}
    for wire, pair in ends.items():
        if wire in taken or len(pair) != 2 or pair[0][1] != pair[1][1]:
            continue
        first, second = (skeleton.scramblers[place] for place, _ in pair)
        if first.variable != second.variable or first.conjugated == second.conjugated:
            continue
        beyond = [getattr(scrambler, pair[0][1]) for scrambler in (first, second)]
        if touched.isdisjoint([wire, *beyond]):
            touched.update([wire, *beyond])
            gone.update(place for place, _ in pair)
            renamed[beyond[0]] = beyond[1]
            wires -= {wire, beyond[0]} - {beyond[1]}
    if gone:
        _rename(skeleton, renamed, gone)
    return bool(gone)


def _rename(skeleton: Skeleton, renamed: dict[int, int], gone: set[int]) -> None:
    def moved(wires: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(renamed.get(wire, wire) for wire in wires)

    skeleton.scramblers = [
        Scrambler(variable, renamed.get(row, row), renamed.get(column, column), conjugated)
        for place, (variable, row, column, conjugated) in enumerate(skeleton.scramblers)
        if place not in gone
    ]
    skeleton.diagonals = [item._replace(wires=moved(item.wires)) for item in skeleton.diagonals]
    skeleton.tensors = [item._replace(wires=moved(item.wires)) for item in skeleton.tensors]
    skeleton.open_wires = moved(skeleton.open_wires)
