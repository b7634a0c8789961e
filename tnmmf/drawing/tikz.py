"""Write a scene as a TikZ picture that a person can edit."""

import re

from tnmmf.drawing import formulas
from tnmmf.drawing.scene import FONT_SIZE, STYLES, THEMES, Box, Label, Line, Point, Scene, Style
from tnmmf.drawing.text import Span, is_prose, runs
from tnmmf.support.limits import TooLargeError

# A label of the usual size becomes 10 pt, like the text of a paper.
SCALE = 10 / FONT_SIZE
_LARGEST_TEX_LENGTH = 16_000
_ANCHORS = {"start": "anchor=mid west", "middle": "", "end": "anchor=mid east"}
_IN_TEXT = {character: "\\" + character for character in "#%&{}"} | {
    "$": r"\$", "_": r"\textunderscore{}", "\\": r"\textbackslash{}", "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}", "<": "$<$", ">": "$>$", "|": "$|$", '"': r'\texttt{"}',
    "`": r"\`{}", "!": "!{}", "?": "?{}", "-": "-{}",
}  # fmt: skip
_WORD = re.compile(r"[A-Za-z]+|.")


def to_tikz(scene: Scene, theme: str, title: str) -> str:
    r"""A tikzpicture for \input. It defines its colours and styles for itself alone."""
    if max(scene.width, scene.bottom) * SCALE > _LARGEST_TEX_LENGTH:
        raise TooLargeError(
            "this picture is over 5 m long, which TeX cannot measure; draw a smaller diagram, "
            "keep parts closed with boxed=, or draw to SVG or PDF"
        )
    used = {shape.style for shapes in (scene.lines, scene.boxes) for shape in shapes}
    styles = {key: style for key, style in STYLES.items() if key in used}
    roles = {"ink", "grey", "paper"}.union(*(style[:2] for style in styles.values()))
    rows = [
        f"% {''.join(span.text for span in runs(title)).encode('ascii', 'replace').decode()}",
        r"% Needs \usepackage{tikz,amssymb}.",
        r"\begin{tikzpicture}[baseline=(current bounding box.center), line join=round,",
        f"  x={SCALE:.4f}pt, y=-{SCALE:.4f}pt,",
        r"  every node/.style={anchor=mid, inner sep=0pt, text=tn-ink,"
        r" font=\normalfont\fontsize{10}{12}\selectfont},",
        *(f"  tn {key}/.style={{{_options(style)}}}," for key, style in styles.items()),
        "]",
        *(
            rf"\definecolor{{tn-{role}}}{{HTML}}{{{colour[1:].upper()}}}"
            for role, colour in THEMES[theme].items()
            if role in roles
        ),
        rf"\path[use as bounding box{', fill=tn-paper' * (theme != 'light')}] (0,0) rectangle "
        f"{_point((scene.width, scene.bottom))};",
    ]
    for key in styles:
        rows += [_line(line) for line in scene.lines if line.style == key]
        rows += [_box(box) for box in scene.boxes if box.style == key]
    return "\n".join([*rows, *map(_label, scene.labels), r"\end{tikzpicture}%", ""])


def label_source(text: str) -> str:
    r"""A label as LaTeX. Only what is marked as LaTeX can hold a command.

    >>> print(label_source("V₁†"), label_source("50% of $x"))
    $V_{1}^{\dagger}$ 50\% of \$x
    """
    found = list(formulas.pieces(text))
    if any(marked for _, marked in found) and not any(
        is_prose(piece) for piece, marked in found if not marked
    ):
        return f"${''.join(f'{{{p}}}' if marked else _formula(p) for p, marked in found)}$"
    return "".join(
        f"${piece}$" if marked else _prose(piece) if is_prose(piece) else f"${_formula(piece)}$"
        for piece, marked in found
    )


def _formula(text: str) -> str:
    source, level = "", 0
    for span in runs(text):
        if span.level != level:
            # TeX takes one subscript and one superscript, so a further one needs a new base.
            again = level and span.level and re.search(r"[_^]\{[^_^]*\}[_^]\{[^_^]*$", source)
            source += "}" * bool(level) + "{}" * bool(again) + ("", "^{", "_{")[span.level]
        source, level = source + _math(span), span.level
    return re.sub(r"(\\[A-Za-z]+) (?![A-Za-z])", r"\1", source + "}" * bool(level))


def _math(span: Span) -> str:
    def word(text: str) -> str:
        if text.isascii() and text.isalpha() and not span.italic:
            return rf"\mathrm{{{text}}}"
        if command := formulas.command_for(text[0]):
            # TeX would space ⊥ as a relation.
            return f"{{{command}}}" if text == "⊥" else command + " " * command[-1].isalpha()
        special = {" ": r"\,", "*": "*" if span.level else "{}^{*}", "~": r"{\sim}", "-": "{-}"}
        return special.get(text, text if text.isascii() else rf"\mbox{{{text}}}")

    source = "".join(map(word, _WORD.findall(span.text)))
    return rf"\overline{{{source}}}" if span.overline else source


def _prose(text: str) -> str:
    def character(one: str) -> str:
        command = formulas.command_for(one)
        return f"${command}$" if command else _IN_TEXT.get(one, one)

    source = ""
    for span in runs(text):
        words = "".join(map(character, span.text))
        words = rf"$\overline{{\mbox{{{words}}}}}$" if span.overline else words
        script = ("", r"\textsuperscript", r"\textsubscript")[span.level]
        source += f"{script}{{{words}}}" if script else words
    return source


def _options(style: Style) -> str:
    stroke = [f"draw=tn-{style.stroke}", f"line width={style.width * SCALE:.2f}pt"]
    return ", ".join(stroke * bool(style.stroke) + [f"fill=tn-{style.fill}"] * bool(style.fill))


def _point(point: Point) -> str:
    return f"({','.join(f'{value:z.1f}'.removesuffix('.0') for value in point)})"


def _line(line: Line) -> str:
    (_, (last,)), *steps = line.steps
    path = _point(last)
    for code, points in steps:
        if code == "Q":
            (x, y), end = points
            points = (*(((a + 2 * x) / 3, (b + 2 * y) / 3) for a, b in (last, end)), end)
        *controls, last = points
        curve = f".. controls {' and '.join(map(_point, controls))} .."
        path += f" {curve if controls else '--'} {_point(last)}"
    return rf"\path[tn {line.style}] {path};"


def _box(box: Box) -> str:
    if box.width == box.height == 2 * box.radius:
        return rf"\path[tn {box.style}] {_point((box.x, box.y))} circle[radius={box.radius:g}];"
    corner = _point((box.x - box.width / 2, box.y - box.height / 2))
    return (
        rf"\path[tn {box.style}, rounded corners={box.radius * SCALE:.1f}pt] "
        f"{corner} rectangle +{_point((box.width, box.height))};"
    )


def _label(label: Label) -> str:
    scale = f"scale={label.size / FONT_SIZE:.2f}" * (label.size != FONT_SIZE)
    options = ", ".join(filter(None, [_ANCHORS[label.anchor], scale, "text=tn-grey" * label.grey]))
    place = _point((label.x, label.y + 0.1 * label.size))
    return rf"\node{f'[{options}]' * bool(options)} at {place} {{{label_source(label.text)}}};"
