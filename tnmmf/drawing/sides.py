"""The sides of an equation, and how they are set one after the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tnmmf.drawing.prefactors import text_scene
from tnmmf.drawing.scene import Scene
from tnmmf.network.layout import Layout

_GAP, _LINE_GAP = 10, 20


@dataclass(frozen=True, eq=False)
class Side:
    """A diagram, a name or a number, with the relation in which it stands to the side before.

    An `averaged` diagram is drawn inside 𝔼[…]. Its `options` take the place of those of `draw`.
    """

    content: Layout | str | complex
    relation: str = "="
    averaged: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Statement:
    """What `draw` needs of an equation."""

    sides: tuple[Side, ...]
    name: str


def in_sequence(scenes: Sequence[Scene], relations: Sequence[str], wrap: float) -> Scene:
    """Set scenes that are centred on y = 0 side by side, in lines no wider than `wrap`."""
    first, *rest = scenes
    lines = [Scene()]
    lines[0].append(first)
    indent = first.width + _GAP if first.width < wrap / 5 else 0
    for place, (relation, scene) in enumerate(zip(relations, rest, strict=True)):
        piece = text_scene(relation, 0)
        piece.append(scene, _GAP)
        if lines[-1].width + piece.width > wrap and (place or not indent):
            lines.append(Scene(max(indent - _GAP, 0)))
        lines[-1].append(piece, _GAP)
    page = lines[0]
    for line in lines[1:]:
        page.paste(line, 0, page.bottom + _LINE_GAP - line.top)
    return page.framed()
