"""Place the glyphs of one product from left to right, in columns by time where they have one."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from tnmmf.drawing.glyphs import Glyph
from tnmmf.drawing.rows import Rows
from tnmmf.network.legs import Leg

_GAP = 7
_LEAST_SLOT = 14
# Times with nothing in them get an empty column, up to this many times in all.
_MOST_SLOTS = 16


@dataclass(eq=False)
class Item:
    """A glyph with the room that it takes, and then its place."""

    glyph: Glyph
    rows: range
    width: float
    x: float = 0


@dataclass
class Packing:
    """The width of a product, the stretch that its time axis covers, and each time's place."""

    width: float = 0
    timed: tuple[float, float] = (math.inf, 0)
    ticks: dict[int, float] = field(default_factory=dict)
    pitch: float = 0


def untangled(glyphs: Sequence[Glyph], rows: Rows) -> list[Glyph]:
    """The same product with its first and last bends outermost, and wide bends round narrow."""

    def side(glyph: Glyph) -> int:
        return (glyph.shape == "bend") * (1 if glyph.left else -1)

    def outermost(ordered: Iterable[Glyph], sign: int) -> dict[Glyph, int]:
        found, touched = {}, set[Leg]()
        for glyph in ordered:
            if side(glyph) == sign and touched.isdisjoint(glyph.wires):
                found[glyph] = sign
            touched |= glyph.wires
        return found

    ends = outermost(glyphs, -1) | outermost(reversed(glyphs), 1)
    return [
        glyph
        for sign, run in itertools.groupby(sorted(glyphs, key=lambda g: ends.get(g, 0)), side)
        for glyph in sorted(run, key=lambda glyph: sign * len(rows.span(glyph.wires)))
    ]


def pack(items: list[Item], timed: bool) -> Packing:
    """Set each item's x. The first bras and the last kets line up at the two ends."""
    head, body, tail = _split(items)
    stages = _stages(body) if timed else None
    packing = Packing(_pack_right(head, 0))
    if stages is None:
        packing.width = _pack_body(body, packing.width)
    else:
        packing.width = _pack_stage(stages.pop(None), packing.width)
        _pack_evenly({time: stage for time, stage in stages.items() if time is not None}, packing)
    packing.width = max(_pack_left(tail, packing.width) - _GAP, 0)
    return packing


def _pack_evenly(stages: dict[int, list[Item]], packing: Packing) -> None:
    """Pack each time by itself, and then move them apart until their ticks are evenly spaced."""
    by_scramblers = all(any(i.glyph.style == "scrambler" for i in s) for s in stages.values())
    by_scramblers &= not any(i.glyph.shape == "column" for s in stages.values() for i in s)
    before, after = {}, {}
    for time, stage in stages.items():
        width = max(_pack_stage(stage, 0), _LEAST_SLOT)
        marks = [item for item in stage if item.glyph.layer == time]
        marks = [item for item in marks if _is_landmark(item.glyph, by_scramblers)] or marks
        first = min((item.x for item in marks), default=0)
        last = max((item.x + item.width for item in marks), default=width - _GAP)
        before[time] = (first + last) / 2
        after[time] = width - before[time]
    times = list(stages)
    near = abs(times[-1] - times[0]) < max(_MOST_SLOTS, len(times))
    slots = {t: abs(t - times[0]) if near else place for place, t in enumerate(times)}
    packing.pitch = pitch = max(
        (after[early] + before[late]) / (slots[late] - slots[early])
        for early, late in itertools.pairwise(times)
    )
    start = packing.width
    for time, stage in stages.items():
        packing.ticks[time] = start + before[times[0]] + pitch * slots[time]
        for item in stage:
            item.x += packing.ticks[time] - before[time]
    for time in range(min(times), max(times)) if near else ():
        # A layer with nothing in it has its tick too.
        packing.ticks.setdefault(time, packing.ticks[times[0]] + pitch * abs(time - times[0]))
    packing.width = packing.ticks[times[-1]] + after[times[-1]]
    packing.timed = (start, packing.width)


def _is_landmark(glyph: Glyph, by_scramblers: bool) -> bool:
    """Whether a time's tick belongs under this glyph rather than under those around it."""
    return (glyph.style == "scrambler") == by_scramblers and not (glyph.is_bra or glyph.is_ket)


def _split(items: list[Item]) -> tuple[list[Item], list[Item], list[Item]]:
    """The bras that nothing precedes, the rest, and the kets that nothing follows."""

    def outermost(ordered: list[Item], side: str) -> set[Item]:
        found, blocked = set(), set[int]()
        for item in ordered:
            if getattr(item.glyph, side) and blocked.isdisjoint(item.rows):
                found.add(item)
            else:
                blocked.update(item.rows)
        return found

    head, tail = outermost(items, "is_bra"), outermost(items[::-1], "is_ket")
    body = [item for item in items if item not in head and item not in tail]
    return [i for i in items if i in head], body, [i for i in items if i in tail]


def _pack_left(items: list[Item], start: float) -> float:
    """Put each item as far left as it goes; return where the next may stand."""
    free: dict[int, float] = defaultdict(lambda: start)
    for item in items:
        item.x = max(free[row] for row in item.rows)
        free.update(dict.fromkeys(item.rows, item.x + item.width + _GAP))
    return max(free.values(), default=start)


def _pack_right(items: list[Item], start: float) -> float:
    end = _pack_left(items[::-1], start)
    for item in items:
        item.x = start + end - _GAP - item.x - item.width
    return end


def _pack_body(items: list[Item], start: float) -> float:
    """Pack left; then move each bra up to what it leads into, and centre each column."""
    end = _pack_left(items, start)
    widest: dict[float, float] = defaultdict(float)
    for item in items:
        if item.glyph.shape in ("dot", "box") and not item.glyph.is_bra:
            widest[item.x] = max(widest[item.x], item.width)
    limit: dict[int, float] = defaultdict(lambda: end)
    for item in reversed(items):
        slack = min(limit[row] for row in item.rows) - _GAP - item.width - item.x
        if item.glyph.is_bra:
            item.x += slack
        elif item.glyph.shape in ("dot", "box") and widest[item.x] - item.width <= slack:
            item.x += (widest[item.x] - item.width) / 2
        limit.update(dict.fromkeys(item.rows, item.x))
    return end


def _pack_stage(items: list[Item], start: float) -> float:
    head, body, tail = _split(items)
    return _pack_left(tail, _pack_body(body, _pack_right(head, start)))


def _stages(items: list[Item]) -> dict[int | None, list[Item]] | None:
    """Group items by time, if time runs one way along every row. None holds what comes before."""
    glyphs = [item.glyph for item in items]
    if any(len(_times(glyph)) > 1 for glyph in glyphs):
        return None
    # In a circuit, an operator "at time 0" is simply not evolved: it may stand anywhere.
    in_circuit = any(glyph.style in ("scrambler", "brick") for glyph in glyphs)
    untimed = (None, 0) if in_circuit else (None,)
    times = {item: time for item in items for time in _times(item.glyph) if time not in untimed}
    if len(set(times.values())) < 2:
        return None
    for direction in (1, -1):
        if order := _monotone(items, {item: direction * time for item, time in times.items()}):
            used = sorted({direction * time for time in times.values()})
            # A loop with nothing on it may belong to any of the times that are left out.
            even = used[-1] - used[0] < _MOST_SLOTS and not any(glyph.is_bra for glyph in glyphs)
            slots = range(used[0], used[-1] + 1) if even else used
            stages: dict[int | None, list[Item]] = {None: []}
            stages |= {direction * slot: [] for slot in slots}
            for item in items:
                stages[direction * order[item] if item in order else None].append(item)
            return stages
    return None


def _times(glyph: Glyph) -> set[int]:
    if glyph.layer is not None:
        return {glyph.layer}
    return {time for term in glyph.terms for inner in term.glyphs for time in _times(inner)}


def _monotone(items: list[Item], times: dict[Item, int]) -> dict[Item, int] | None:
    """Give a bra the time of what follows it, and anything else that of what precedes it."""
    order: dict[Item, int] = {}
    reached: dict[int, int] = {}
    for item in items:
        before = [reached[row] for row in item.rows if row in reached]
        if item in times and times[item] < max(before, default=times[item]):
            return None
        if item in times or before:
            order[item] = times[item] if item in times else max(before)
            reached.update(dict.fromkeys(item.rows, order[item]))
    following: dict[int, float] = {}
    for item in reversed(items):
        after = min((following[row] for row in item.rows if row in following), default=None)
        if item.glyph.is_bra and item not in times and after is not None and after > -math.inf:
            order[item] = int(after)
        following.update(dict.fromkeys(item.rows, order.get(item, -math.inf)))
    return order
