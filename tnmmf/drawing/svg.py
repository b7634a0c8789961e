"""Write a scene as SVG. The text depends on the scene alone."""

from html import escape

from tnmmf.drawing.scene import BASELINE, FONT_SIZE, STYLES, THEMES, Box, Label, Scene, Step
from tnmmf.drawing.text import SCRIPT_SIZE, runs, typeset

_FONTS = "'DejaVu Serif','STIX Two Text',Cambria,'Times New Roman',serif"
# Pictures are shown a little larger than their size in points.
_ZOOM = 1.25


def to_svg(scene: Scene, theme: str, title: str) -> str:
    """A whole SVG document. It has no ids and no style sheet, so several can share a page."""
    colours = THEMES[theme]
    width, height = _number(scene.width), _number(scene.bottom)
    name = "".join(c if c.isprintable() else " " for c in title).strip()
    rows = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{_number(scene.width * _ZOOM)}" height="{_number(scene.bottom * _ZOOM)}" '
        'role="img" stroke-linejoin="round">',
        f"<title>{escape(name, quote=False)}</title>",
        f'<rect width="{width}" height="{height}" rx="5" fill="{colours["paper"]}"/>',
    ]
    for key, style in STYLES.items():
        paint = f'fill="{colours[style.fill] if style.fill else "none"}"'
        if style.stroke:
            paint += f' stroke="{colours[style.stroke]}" stroke-width="{style.width}"'
        if steps := [step for line in scene.lines if line.style == key for step in line.steps]:
            rows.append(f'<path {paint} d="{"".join(map(_step, steps))}"/>')
        if boxes := [_box(box) for box in scene.boxes if box.style == key]:
            rows.append(f"<g {paint}>{''.join(boxes)}</g>")
    for grey in (False, True):
        if labels := [_label(label) for label in scene.labels if label.grey == grey]:
            opening = (
                f'<g fill="{colours["grey" if grey else "ink"]}" font-family="{_FONTS}" '
                f'font-size="{FONT_SIZE}" text-anchor="middle">'
            )
            rows += [opening, *labels, "</g>"]
    return "\n".join([*rows, "</svg>", ""])


def _number(value: float) -> str:
    return f"{value:z.1f}".removesuffix(".0")


def _step(step: Step) -> str:
    code, points = step
    return code + " ".join(_number(value) for point in points for value in point)


def _box(box: Box) -> str:
    if box.width == box.height == 2 * box.radius:
        return f'<circle cx="{_number(box.x)}" cy="{_number(box.y)}" r="{_number(box.radius)}"/>'
    return (
        f'<rect x="{_number(box.x - box.width / 2)}" y="{_number(box.y - box.height / 2)}" '
        f'width="{_number(box.width)}" height="{_number(box.height)}" rx="{_number(box.radius)}"/>'
    )


def _label(label: Label) -> str:
    place = f'x="{_number(label.x)}" y="{_number(label.y + BASELINE * label.size)}"'
    place += f' font-size="{_number(label.size)}"' * (label.size != FONT_SIZE)
    place += f' text-anchor="{label.anchor}"' * (label.anchor != "middle")
    place += ' xml:space="preserve"' * (" " in label.text and len(runs(label.text)) > 1)
    pieces, x, y = [], 0.0, 0.0
    for run, start, end, rise in typeset(label.text):
        style = ' font-style="italic"' * run.italic + ' text-decoration="overline"' * run.overline
        style += f' font-size="{_number(SCRIPT_SIZE * label.size)}"' * bool(run.level)
        style += f' dx="{_number((start - x) * label.size)}"' * (start != x)
        style += f' dy="{_number((y - rise) * label.size)}"' * (rise != y)
        x, y, text = end, rise, escape(run.text, quote=False)
        pieces.append(f"<tspan{style}>{text}</tspan>" if style else text)
    return f"<text {place}>{''.join(pieces)}</text>"
