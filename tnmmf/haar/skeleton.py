"""A flat term with everything cancelled that cancels for every choice of the random gates.

U†U on bare wires is plain wires, and diagonal elements that multiply to a constant are that
constant. Each can uncover the other, and together they cut a circuit down to its light cone.
"""

import inspect
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tnmmf.haar.cancelling import WiredPart, cancel
from tnmmf.haar.contents import Contents, FixedArray, Variable
from tnmmf.network.elements import Dense, Diagonal
from tnmmf.network.flatten import Flattened, FlatTerm, broadcast_weights
from tnmmf.network.layout import Layout
from tnmmf.network.prefactor import Prefactor

# The kind of the element that `Diagram.averaged` leaves.
AVERAGED = "averaged"

_ROUNDING = 2e-15
_TRACED = (
    "JAX is tracing this diagram, but an exact average must be outside jax.grad or jax.jit. For a "
    "derivative in ε, differentiate the formula from .average(symbolic='eps')"
)

_SHARING = {
    "floquet": "one V for all sites and layers",
    "time-random": "one V for each layer",
    "space-random": "one V for each site",
    "independent": "one V for each site and layer",
}


class GivenScramblersWarning(UserWarning):
    """An average treats matrices that the user gave as Haar-random, and ignores their values."""


class GateCopy(NamedTuple):
    """The entry U[rows, columns] of random gate number `variable`, or its conjugate."""

    variable: int
    group: str
    conjugated: bool
    rows: tuple[int, ...]
    columns: tuple[int, ...]


class Fixed(NamedTuple):
    """An array on wires: a function of Z's eigenvalues, or a user's tensor.

    Where ε is kept symbolic, the array is still to be multiplied by exp(iε `phases`).
    """

    array: np.ndarray
    wires: tuple[int, ...]
    kind: str = ""
    conjugated: bool = False
    label: str = ""
    phases: np.ndarray | None = None


@dataclass
class Skeleton:
    """What is left to average. A wire that only `diagonals` touch is a ring."""

    prefactor: Prefactor
    dimensions: dict[int, int]
    open_wires: tuple[int, ...]
    # Whether the diagram has any wire whose dimension is not q.
    mixed: bool
    # Whether any part of it comes from `Diagram.averaged`.
    averaged: bool
    gates: list[GateCopy] = field(default_factory=list)
    diagonals: list[Fixed] = field(default_factory=list)
    tensors: list[Fixed] = field(default_factory=list)

    @property
    def copies(self) -> dict[int, int]:
        """For each random gate, half of the number of times that it or its conjugate appears."""
        return {v: n // 2 for v, n in Counter(gate.variable for gate in self.gates).items()}

    @property
    def vanishes(self) -> bool:
        """Whether the phase of some gate, or its sign, averages the term to zero."""
        charges: Counter[tuple[int, str]] = Counter()
        for gate in self.gates:
            charges[gate.variable, gate.group] += -1 if gate.conjugated else 1
        return any(n if group == "unitary" else n % 2 for (_, group), n in charges.items())

    @property
    def spells_words(self) -> bool:
        """Whether there are only diagonal elements and `scramblers`, as the loop equations need."""
        ends = Counter(wire for gate in self.gates for wire in gate.rows + gate.columns)
        alone = not self.tensors and len(self.scramblers) == len(self.gates)
        return alone and set(ends.values()) <= {2}

    @property
    def scramblers(self) -> list[tuple[int, int, int, bool]]:
        """The (variable, row, column, conjugated) of each unitary gate on one wire."""
        return [
            (variable, rows[0], columns[0], conjugated)
            for variable, group, conjugated, rows, columns in self.gates
            if group == "unitary" and len(rows) == 1
        ]


def skeletons(
    diagram: Layout, *, warn: bool = True, keep_eps: bool = False, fold: bool = True
) -> list[Skeleton]:
    """The terms of a diagram whose average is not zero on sight."""
    if not isinstance(diagram, Layout):
        raise TypeError(f"only a Diagram can be averaged, got {type(diagram).__name__}")
    if diagram.is_traced:
        raise TypeError(_TRACED)
    terms = Flattened(diagram, fold=fold, keep_eps=keep_eps)
    terms.require_few("average its independent factors one by one")
    contents = Contents(keep_eps)
    found = [_reduce(term, contents) for term in terms]
    if contents.given_ensembles and warn:
        sharing = " and ".join(
            f"{name!r} ({_SHARING.get(name, 'as marked')})" for name in contents.given_ensembles
        )
        warnings.warn(
            f"the scramblers of {diagram.name!r} are matrices that you gave, but their values are "
            f"not used: the average is over Haar-random unitaries in their place, in the ensemble "
            f"{sharing}. Use .contract() for the value with your matrices",
            GivenScramblersWarning,
            stacklevel=_first_frame_outside(),
        )
    if contents.holds_unmarked_copy and warn:
        warnings.warn(
            f"{diagram.name!r} holds a random matrix as a plain array, such as a copy of its "
            "values or a tensor that came back from quimb. The average holds that array fixed. "
            "To average it too, build it with Haar.diagram or parts.scrambler, and .conj() or .T",
            stacklevel=_first_frame_outside(),
        )
    return [skeleton for skeleton in found if not skeleton.vanishes]


def _first_frame_outside() -> int:
    """The `stacklevel` of the user's own call."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("tnmmf."):
        frame, level = frame.f_back, level + 1
    return level


def _reduce(term: FlatTerm, contents: Contents) -> Skeleton:
    dimensions = {wire: term.dimensions[wire] for item in term.placed for wire in item.wires}
    mixed = any(size != term.q for size in term.dimensions.values())
    averaged = any(AVERAGED in item.kinds for item in term.placed)
    skeleton = Skeleton(term.prefactor, dimensions, term.open_wires, mixed, averaged)
    dimensions |= {wire: term.dimensions[wire] for wire in term.open_wires}
    contents.note_couplings(factor.eps for factor, _ in term.prefactor.powers)
    boxes = []
    for item in term.placed:
        if isinstance(item.part, Diagonal):
            skeleton.diagonals.append(_diagonal(item.part, item.wires, contents))
        else:
            assert isinstance(item.part, Dense)
            boxes += _boxes(item.part, item.wires, skeleton, contents)
    lost = {-1: -1}
    while lost:
        _drop_constants(skeleton)
        blocked = [*skeleton.open_wires, *(w for item in skeleton.diagonals for w in item.wires)]
        boxes, lost = cancel(boxes, blocked, contents.are_inverse)
        skeleton.open_wires = tuple(lost.get(wire, wire) for wire in skeleton.open_wires)
        skeleton.diagonals = [
            item._replace(wires=tuple(lost.get(wire, wire) for wire in item.wires))
            for item in skeleton.diagonals
        ]
        for wire in lost:
            del skeleton.dimensions[wire]
    for box in boxes:
        rows, columns = map(tuple, box.ends)
        if isinstance(box.content, Variable):
            skeleton.gates.append(GateCopy(*box.content, rows, columns))
        else:
            array, _, kind, label = box.content
            skeleton.tensors.append(Fixed(array, rows + columns, kind, label=label))
    # A wire that nothing touches any more is a bare loop.
    bare = set(skeleton.dimensions).difference(blocked, *(end for box in boxes for end in box.ends))
    for size, count in Counter(map(skeleton.dimensions.pop, bare)).items():
        skeleton.prefactor *= (
            Prefactor.dimension(size) if size == term.q else Prefactor(size)
        ) ** count
    return skeleton


def _boxes(
    part: Dense, wires: tuple[int, ...], skeleton: Skeleton, contents: Contents
) -> list[WiredPart]:
    left, right = list(wires[: len(part.left)]), list(wires[len(part.left) :])
    if part.random is not None:
        return [
            WiredPart(contents.variable(part), (right, left) if part.transposed else (left, right))
        ]
    array = contents.fixed(part)
    if np.count_nonzero(array) > 1 or (wires and not array.any()):
        return [WiredPart(FixedArray(array, len(left), part.kind, part.label), (left, right))]
    # A single entry is a product of basis states, which link no wires and exist at every q.
    entry = np.unravel_index(np.abs(array).argmax(), array.shape)
    skeleton.prefactor *= complex(array[entry])
    states = (np.arange(size) == value for size, value in zip(array.shape, entry, strict=True))
    return [
        WiredPart(FixedArray(contents.shared(state), 1, part.kind, part.label), ([wire], []))
        for state, wire in zip(states, wires, strict=True)
    ]


def _diagonal(part: Diagonal, wires: tuple[int, ...], contents: Contents) -> Fixed:
    weights = part.weights
    if contents.keep_eps and part.phases is not None:
        contents.note_couplings([part.eps])
        return Fixed(np.ones(weights.shape), wires, part.kind, phases=part.phases)
    for axis in reversed(range(len(wires))):
        lower = weights.take(0, axis)
        if (lower == weights.take(1, axis)).all():
            weights, wires = np.asarray(lower), wires[:axis] + wires[axis + 1 :]
    return Fixed(weights, wires, part.kind, part.conjugated, part.label)


def _drop_constants(skeleton: Skeleton) -> None:
    by_wires = defaultdict(list)
    for item in skeleton.diagonals:
        by_wires[tuple(sorted(set(item.wires)))].append(item)
    skeleton.diagonals = []
    for wires, items in by_wires.items():
        if len(items) == 1 and 0 < len(wires) == len(items[0].wires):
            skeleton.diagonals += items
            continue
        total, phases = np.ones(()), np.zeros(())
        for item in items:
            axes = [wires.index(wire) for wire in item.wires]
            total = total * broadcast_weights(item.array, axes, len(wires))
            if item.phases is not None:
                phases = phases + broadcast_weights(item.phases, axes, len(wires))
        value = complex(total.flat[0])
        if phases.any() or np.abs(total - value).max() > _ROUNDING * abs(value):
            skeleton.diagonals += items
        elif abs(value - 1) > _ROUNDING:
            skeleton.prefactor *= value
