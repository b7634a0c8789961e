"""The sides of an equation, and how they are set one after the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tnmmf.drawing.formulas import unmarked
from tnmmf.drawing.prefactors import text_scene
from tnmmf.drawing.scene import Scene
from tnmmf.network.layout import Layout

_GAP, _LINE_GAP = 10, 20
# Any closer, the name of a row would read as part of a formula, as in "site 2 = 0".
_CLEAR = _GAP + 16


@dataclass(frozen=True, eq=False)
class Side:
    """A diagram, a name or a number, with the relation in which it stands to the side before.

    An `averaged` diagram is drawn inside 𝔼[…]. Its `options` take the place of those of `draw`.
    """

    content: Layout | str | complex
    relation: str = "="
    averaged: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return unmarked(f"Side({', '.join(f'{k}={v!r}' for k, v in vars(self).items())})")


@dataclass(frozen=True, eq=False)
class Statement:
    """What `draw` needs of an equation."""

    sides: tuple[Side, ...]
    name: str


def in_sequence(
    scenes: Sequence[Scene], names: Mapping[int, Scene], relations: Sequence[str], wrap: float
) -> Scene:
    """Set scenes that are centred on y = 0 side by side, in lines no wider than `wrap`.

    `names` has those of the wires, for the place of each diagram. They stand on its right, but
    those of the last diagram go to the end of its line, past any text and numbers.
    """
    last, lines, indent = max(names, default=-1), [Scene()], 0.0
    waiting = Scene()
    for place, scene in enumerate(scenes):
        piece = text_scene(relations[place - 1], 0) if place else Scene()
        piece.append(scene, _GAP)
        own = names.get(place, Scene())
        if place < last and own.width:
            piece.append(own, _GAP)
            piece.width += _CLEAR - _GAP
        margin = own if place == last else waiting
        gap = _GAP if place == last else _CLEAR
        width = piece.width + (gap + margin.width) * bool(margin.width)
        if not place:
            indent = width + _GAP if width < wrap / 5 else 0
        elif lines[-1].width + width > wrap and (place > 1 or not indent or width <= wrap):
            # A short name keeps its first side beside it, unless that fits a line of its own.
            indent *= place > 1
            lines[-1].append(waiting, _GAP if place == last + 1 else _CLEAR)
            lines.append(Scene(max(indent - _GAP, 0)))
            waiting = Scene()
        lines[-1].append(piece, _GAP)
        waiting = own if place == last else waiting
    lines[-1].append(waiting, _GAP if last == len(scenes) - 1 else _CLEAR)
    page = lines[0]
    for line in lines[1:]:
        page.paste(line, 0, page.bottom + _LINE_GAP - line.top)
    return page.framed()
