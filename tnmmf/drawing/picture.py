"""`draw`, and the `Picture` that it returns."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from tnmmf.drawing.detail import DETAILS, EVERYTHING, Choices, to_formula
from tnmmf.drawing.formulas import unmarked
from tnmmf.drawing.glyphs import Formula
from tnmmf.drawing.key import with_key
from tnmmf.drawing.layout import lay_out
from tnmmf.drawing.prefactors import prefactor_scene, text_scene
from tnmmf.drawing.rows import Rows
from tnmmf.drawing.scene import THEMES, Scene
from tnmmf.drawing.sides import Side, Statement, in_sequence
from tnmmf.drawing.svg import to_svg
from tnmmf.drawing.tikz import SCALE, to_tikz
from tnmmf.network.layout import Layout
from tnmmf.network.prefactor import Prefactor
from tnmmf.support import checks
from tnmmf.support.files import write_whole
from tnmmf.support.limits import TooLargeError

FILE_TYPES = ("svg", "pdf", "png", "tex")
VIEWS = ("wires", "motifs", "network", "tree")

_WRAP = 720
# What a row may add to the width at which it wraps: the frame, then a relation, then 𝔼[…].
_OVERHANGS = (20, 45, 85)
_MOST_GLYPHS, _MOST_NOTEBOOK_GLYPHS = 20_000, 2_000
_PLAIN: Mapping[str, Any] = {"view": "wires", "detail": "auto", "opened": (), "boxed": ()}


@dataclass(frozen=True)
class Picture:
    """A drawn diagram. A notebook shows it inline."""

    title: str
    theme: str
    _scene: Scene = field(repr=False)
    # TikZ is set smaller, so its rows may break elsewhere.
    _tex_scene: Callable[[], Scene] | None = field(default=None, repr=False, compare=False)

    @property
    def svg(self) -> str:
        """The text of an SVG file."""
        return to_svg(self._scene, self.theme, self.title)

    @property
    def tikz(self) -> str:
        """The text of a TikZ picture, for a LaTeX file."""
        scene = self._tex_scene() if self._tex_scene else self._scene
        return to_tikz(scene, self.theme, self.title)

    def save(self, path: str | os.PathLike[str], *, dpi: float = 200) -> None:
        """Write an .svg, .pdf, .png or .tex file. If that fails, an old file is left as it was.

        Parameters
        ----------
        path : path
            The file, whose name's ending chooses the format.
        dpi : float
            The resolution of a PNG file.
        """
        file_type = _file_type(path)
        if file_type in ("svg", "tex"):
            write_whole(path, (self.svg if file_type == "svg" else self.tikz).encode())
        else:
            from tnmmf.drawing.paint import render

            write_whole(path, render(self._scene, self.theme, file_type, _dpi(dpi)))

    def __repr__(self) -> str:
        return f"Picture(title={unmarked(self.title)!r}, theme={self.theme!r})"

    def _repr_svg_(self) -> str:
        return self.svg


def draw(
    self: Layout | Statement,
    target: str | os.PathLike[str] | Any = None,
    *,
    view: str = "wires",
    detail: str = "auto",
    opened: str | Iterable[str] = (),
    boxed: str | Iterable[str] = (),
    key: bool = False,
    theme: str = "light",
    time_axis: bool = True,
    wrap: float = _WRAP,
    dpi: float = 200,
) -> Any:
    r"""Draw a picture from the structure that is contracted.

    Parameters
    ----------
    target : path or matplotlib Axes, optional
        A file whose name ends in .svg, .pdf, .png or .tex (TikZ, for ``\input``), or axes.
    view : {"wires", "motifs", "network", "tree"}
        Wires and boxes; the wall as a line, with a wavy line for each OTOC; the tensors of
        `network` as a graph; or the cotengra tree along which `contract` works.
    detail : {"auto", "legs", "sites"}
        A wire for each leg, or one thick wire for each site whose legs are all treated alike.
    opened, boxed : str or list of str
        Kinds of part, such as "brick", to show from the inside or as one box.
        ``opened="all"`` goes down to single tensors.
    key : bool
        Explain the symbols under the picture.
    theme : {"light", "dark"}
        The colours.
    time_axis : bool
        Line parts up by their layer, over an axis, where time runs one way.
    wrap : float
        The width in points at which a sum or an equation starts a new row. For a .tex file give
        the width of the text, such as 345. A single product is never broken.
    dpi : float
        The resolution of a PNG file.

    Returns
    -------
    Picture or matplotlib Axes
        The axes if `target` is axes. A picture has the texts ``svg`` and ``tikz``, and ``save``.
    """
    is_file = isinstance(target, str | os.PathLike)
    if is_file:
        _file_type(target)
    elif target is not None and not hasattr(target, "set_axis_off"):
        raise TypeError(
            "draw needs a file name ending in .svg, .pdf, .png or .tex, or matplotlib axes; "
            f"got {type(target).__name__}"
        )
    theme, dpi = checks.choice("theme", theme, THEMES), _dpi(dpi)
    if checks.real("wrap", wrap) <= 0:
        raise ValueError(f"wrap must be a positive width in points, got {wrap}")
    diagrams = [side.content for side in _sides(self) if isinstance(side.content, Layout)]
    options: dict[str, Any] = {
        "view": checks.choice("view", view, VIEWS),
        "detail": checks.choice("detail", detail, DETAILS),
        "opened": _kinds("opened", opened, diagrams, EVERYTHING),
        "boxed": _kinds("boxed", boxed, diagrams),
    }
    if both := set(options["opened"]) & set(options["boxed"]):
        raise ValueError(f"{min(both)!r} cannot be both opened and boxed")
    asked = {name: value for name, value in options.items() if value != _PLAIN[name]}
    if view != "wires" and len(asked) > 1:
        raise ValueError(f"detail, opened and boxed apply to view='wires', not to {view!r}")

    tex_scene = None
    if view in ("wires", "motifs"):
        at = partial(_scene, _sides(self), asked, _MOST_GLYPHS, time_axis=bool(time_axis), key=key)
        scene, tex_scene = at(wrap), partial(_within, at, wrap / SCALE)
    elif isinstance(self, Layout):
        from tnmmf.drawing import graphs

        scene = graphs.node_graph(self) if view == "network" else graphs.trees(self)
    else:
        raise ValueError(f"view={view!r} shows one diagram, not an equation; draw a side alone")
    picture = Picture(self.name, theme, scene, tex_scene)
    if is_file:
        picture.save(target, dpi=dpi)
    elif target is not None:
        from tnmmf.drawing.paint import paint

        paint(scene, theme, target)
        return target
    return picture


def notebook_svg(self: Layout | Statement) -> str | None:
    """The default picture, or None for one too large to show unasked."""
    try:
        scene = _scene(_sides(self), {}, _MOST_NOTEBOOK_GLYPHS, _WRAP, time_axis=True)
    except TooLargeError:
        return None
    return to_svg(scene, "light", self.name)


def _sides(subject: Layout | Statement) -> tuple[Side, ...]:
    return (Side(subject),) if isinstance(subject, Layout) else subject.sides


def _within(scene_at: Callable[[float], Scene], width: float) -> Scene:
    """The scene with the longest rows that fit `width`, or else the narrowest."""
    scenes = []
    for overhang in _OVERHANGS:
        scenes.append(scene_at(width - overhang))
        if scenes[-1].width <= width:
            break
    return min(scenes, key=lambda scene: scene.width)


def _scene(
    sides: Iterable[Side],
    asked: Mapping[str, Any],
    most_glyphs: int,
    wrap: float,
    time_axis: bool,
    key: bool = False,
) -> Scene:
    shown: list[tuple[Side, Formula | None, bool]] = []
    for side in sides:
        if not isinstance(side.content, Layout):
            shown.append((side, None, False))
            continue
        options = {**_PLAIN, **(asked or side.options)}
        motifs = options["view"] == "motifs"
        kinds = (frozenset(options["opened"]), frozenset(options["boxed"]))
        choices = Choices("sites" if motifs else options["detail"], *kinds, most_glyphs)
        formula = to_formula(side.content, choices)
        if formula.symbol and not shown and not side.averaged:
            shown.append((Side(formula.symbol), None, False))
            side = replace(side, relation="=")
        shown.append((side, formula, motifs))

    scenes: list[Scene] = []
    names: dict[int, Scene] = {}
    rows = [formula and (Rows(formula).y, motifs) for _, formula, motifs in shown]
    for place, (side, found, motifs) in enumerate(shown):
        if found:
            # Neighbours with the same rows share the names in the margin.
            named = rows[place] not in rows[place + 1 : place + 2]
            room = wrap - sum(scene.width + 30 for scene in scenes[:1] if scene.width < wrap / 5)
            scene, names[place] = lay_out(found, room, time_axis, motifs, named, side.averaged)
            scenes.append(scene)
        elif isinstance(side.content, str):
            scenes.append(text_scene(side.content, 0))
        elif not isinstance(side.content, Layout):
            scenes.append(prefactor_scene(Prefactor(side.content), 0, first=True, bare=True))
    scene = in_sequence(scenes, names, [side.relation for side, _, _ in shown[1:]], wrap)
    return with_key(scene) if key else scene


def _file_type(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix
    if suffix[1:].lower() not in FILE_TYPES:
        problem = f"unknown file type {suffix!r} in" if suffix else "there is no file type in"
        raise ValueError(f"{problem} {os.fspath(path)!r}; end the name in .svg, .pdf, .png or .tex")
    return suffix[1:].lower()


def _dpi(dpi: Any) -> float:
    if checks.real("dpi", dpi) < 10:
        raise ValueError(f"dpi must be at least 10, got {dpi}")
    return float(dpi)


def _kinds(option: str, given: Any, diagrams: list[Layout], *also: str) -> tuple[str, ...]:
    if not isinstance(given, Iterable):
        raise TypeError(f"{option} must be a kind of part or a list of kinds, got {given!r}")
    names = [given] if isinstance(given, str) else list(given)
    known = sorted(set(also).union(*map(_unit_kinds, diagrams))) if names else []
    return tuple(checks.choice(f"kind of part in {option}", name, known) for name in names)


def _unit_kinds(diagram: Layout) -> set[str]:
    inner = (part for term in diagram.terms for part in term.parts if isinstance(part, Layout))
    own = {diagram.unit.kind} if diagram.unit else set()
    return own.union(*map(_unit_kinds, inner))
