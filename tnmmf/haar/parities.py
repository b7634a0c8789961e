"""Sets of slots on which only an even number of Z's can contribute.

A gate is unchanged when Z → −Z on both of its sites, so the Z's that one layer puts into the rings
are even in number. Most products of words break that rule, and need no average.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from tnmmf.haar.elimination import Tensor
from tnmmf.haar.rings import Ring, spellings

# Each set takes one bit of a NumPy integer.
_MOST_SETS = 62


def even_sets(rings: Sequence[Ring], diagonals: Sequence[Tensor]) -> list[tuple[int, ...]]:
    """For each slot of each ring, a bit that names its set, or 0 if it is in none."""
    sets: dict[Hashable, frozenset[Hashable]] = {
        slot: frozenset([slot]) for ring in rings for slot in ring.slots
    }
    uneven: set[Hashable] = set()
    for array, labels in diagonals:
        axes = [axis for axis, label in enumerate(labels) if label in sets]
        joined = frozenset().union(*(sets[labels[axis]] for axis in axes))
        sets.update(dict.fromkeys(joined, joined))
        if not np.array_equal(array, np.flip(array, tuple(1 + axis for axis in axes))):
            uneven |= joined
    even = [slots for slots in dict.fromkeys(sets.values()) if slots.isdisjoint(uneven)]
    bits = {slot: 1 << place for place, slots in enumerate(even[:_MOST_SETS]) for slot in slots}
    masks = [tuple(bits.get(slot, 0) for slot in ring.slots) for ring in rings]
    # The rule binds the words that differ from 1 only if those that equal 1 keep it on their own.
    broken = 0
    for ring, mask in zip(rings, masks, strict=True):
        broken |= spellings(ring.runs).odd_when_trivial(mask)
    return [tuple(bit & ~broken for bit in mask) for mask in masks]


def can_be_even(choices: Sequence[frozenset[int]]) -> bool:
    """Whether one parity from each of the choices can cancel all the others."""
    reached = {0}
    for parities in choices[:-1]:
        reached = {old ^ new for old in reached for new in parities}
    return not choices or not reached.isdisjoint(choices[-1])
