"""Removes each gate that meets its inverse, and then those that this uncovers."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(eq=False)
class WiredPart:
    """Anything on wires. `ends` holds the wires of its rows, and those of its columns."""

    content: Any
    ends: tuple[list[int], list[int]]


# Whether two contents, joined at the given ends, leave plain wires.
AreInverse = Callable[[Any, int, Any, int], bool]


def cancel(
    boxes: list[WiredPart], blocked: Iterable[int], are_inverse: AreInverse
) -> tuple[list[WiredPart], dict[int, int]]:
    """Return the boxes that are left, rewired in place, and the wire that each lost wire became.

    Nothing cancels across a `blocked` wire. A wire between two boxes that cancelled becomes −1.
    """
    closed = set(blocked)
    holders: dict[int, list[tuple[WiredPart, int, int]]] = defaultdict(list)
    for box in boxes:
        for end, wires in enumerate(box.ends):
            for place, wire in enumerate(wires):
                holders[wire].append((box, end, place))
    lost: dict[int, int] = {}
    gone: set[WiredPart] = set()
    waiting = [(box, end) for box in boxes for end in (0, 1)]
    while waiting:
        box, end = waiting.pop()
        inner = box.ends[end]
        if box in gone or not inner or any(w in closed or len(holders[w]) != 2 for w in inner):
            continue
        other, facing, _ = next((h for h in holders[inner[0]] if h[0] is not box), (box, 0, 0))
        if other is box or other.ends[facing] != inner:
            continue
        if not are_inverse(box.content, end, other.content, facing):
            continue
        gone |= {box, other}
        lost |= dict.fromkeys(inner, -1)
        # The lists change as their wires are merged, and `zip` reads them as it goes.
        for old, new in zip(box.ends[1 - end], other.ends[1 - facing], strict=True):
            if old != new:
                lost[old] = new
                closed |= {new} if old in closed else set()
                for holder, its_end, place in holders[old]:
                    holder.ends[its_end][place] = new
                holders[new] += holders.pop(old)
        for wire in box.ends[1 - end]:
            holders[wire] = [held for held in holders[wire] if held[0] not in gone]
            waiting += [held[:2] for held in holders[wire]]
    for wire in reversed(lost):
        lost[wire] = lost.get(lost[wire], lost[wire])
    return [box for box in boxes if box not in gone], lost
