"""`draw`, and the `Picture` that it returns."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tnmmf.drawing.detail import DETAILS, EVERYTHING, Choices, to_formula
from tnmmf.drawing.layout import lay_out
from tnmmf.drawing.scene import THEMES, Scene
from tnmmf.drawing.svg import to_svg
from tnmmf.network.layout import Layout
from tnmmf.support import checks
from tnmmf.support.files import write_whole
from tnmmf.support.limits import TooLargeError

FILE_TYPES = ("svg", "pdf", "png")
VIEWS = ("wires", "network", "tree")

_WRAP = 720
_MOST_GLYPHS, _MOST_NOTEBOOK_GLYPHS = 20_000, 2_000


@dataclass(frozen=True)
class Picture:
    """A drawn diagram. A notebook shows it inline."""

    title: str
    theme: str
    _scene: Scene = field(repr=False)

    @property
    def svg(self) -> str:
        """The text of an SVG file."""
        return to_svg(self._scene, self.theme, self.title)

    def save(self, path: str | os.PathLike[str], *, dpi: float = 200) -> None:
        """Write an SVG, PDF or PNG file. If that fails, a file already there is left as it was."""
        file_type = _file_type(path)
        if file_type == "svg":
            write_whole(path, self.svg.encode())
        else:
            from tnmmf.drawing.paint import render

            write_whole(path, render(self._scene, self.theme, file_type, _dpi(dpi)))

    def _repr_svg_(self) -> str:
        return self.svg


def draw(
    diagram: Layout,
    target: str | os.PathLike[str] | Any = None,
    *,
    view: str = "wires",
    detail: str = "auto",
    opened: str | Iterable[str] = (),
    boxed: str | Iterable[str] = (),
    theme: str = "light",
    time_axis: bool = True,
    wrap: float = _WRAP,
    dpi: float = 200,
) -> Any:
    """See `Diagram.draw`."""
    is_file = isinstance(target, str | os.PathLike)
    if is_file:
        _file_type(target)
    elif target is not None and not hasattr(target, "set_axis_off"):
        raise TypeError(
            "draw needs a file name ending in .svg, .pdf or .png, or matplotlib axes; "
            f"got {type(target).__name__}"
        )
    theme, dpi = checks.choice("theme", theme, THEMES), _dpi(dpi)
    choices = Choices(
        checks.choice("detail", detail, DETAILS),
        _kinds("opened", opened, diagram, EVERYTHING),
        _kinds("boxed", boxed, diagram),
        _MOST_GLYPHS,
    )
    if both := choices.opened & choices.boxed:
        raise ValueError(f"{min(both)!r} cannot be both opened and boxed")
    if checks.real("wrap", wrap) <= 0:
        raise ValueError(f"wrap must be a positive width in points, got {wrap}")

    if checks.choice("view", view, VIEWS) == "wires":
        scene = lay_out(to_formula(diagram, choices), wrap, bool(time_axis))
    else:
        from tnmmf.drawing import graphs

        if choices.opened or choices.boxed or detail != "auto":
            raise ValueError(f"detail, opened and boxed apply to view='wires', not to {view!r}")
        scene = graphs.node_graph(diagram) if view == "network" else graphs.trees(diagram)
    picture = Picture(diagram.name, theme, scene)
    if is_file:
        picture.save(target, dpi=dpi)
    elif target is not None:
        from tnmmf.drawing.paint import paint

        paint(scene, theme, target)
        return target
    return picture


def notebook_svg(diagram: Layout) -> str | None:
    """The default picture, or None for a diagram too large to show unasked."""
    try:
        choices = Choices("auto", frozenset(), frozenset(), _MOST_NOTEBOOK_GLYPHS)
        formula = to_formula(diagram, choices)
    except TooLargeError:
        return None
    return to_svg(lay_out(formula, _WRAP, time_axis=True), "light", diagram.name)


def _file_type(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix
    if suffix[1:].lower() not in FILE_TYPES:
        problem = f"unknown file type {suffix!r} in" if suffix else "there is no file type in"
        raise ValueError(f"{problem} {os.fspath(path)!r}; end the name in .svg, .pdf or .png")
    return suffix[1:].lower()


def _dpi(dpi: Any) -> float:
    if checks.real("dpi", dpi) < 10:
        raise ValueError(f"dpi must be at least 10, got {dpi}")
    return float(dpi)


def _kinds(option: str, given: Any, diagram: Layout, *also: str) -> frozenset[str]:
    if not isinstance(given, Iterable):
        raise TypeError(f"{option} must be a kind of part or a list of kinds, got {given!r}")
    names = [given] if isinstance(given, str) else list(given)
    known = sorted({*_unit_kinds(diagram), *also}) if names else []
    return frozenset(checks.choice(f"kind of part in {option}", name, known) for name in names)


def _unit_kinds(diagram: Layout) -> set[str]:
    inner = (part for term in diagram.terms for part in term.parts if isinstance(part, Layout))
    own = {diagram.unit.kind} if diagram.unit else set()
    return own.union(*map(_unit_kinds, inner))
