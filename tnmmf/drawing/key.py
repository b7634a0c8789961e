"""The key to the symbols of a picture."""

import math

from tnmmf.drawing.scene import SMALL_SIZE, STYLES, Scene
from tnmmf.drawing.text import runs, text_width

_MEANINGS = {
    "wire": "one leg",
    "bundle": "all legs of a site",
    "link": "joins the pieces of one operator",
    "wall": "the wall, between tints",
    "wave": "an OTOC",
    "bond": "an index",
    "index": "an index on several tensors, such as a permutation",
    "dot": "Z, at the time above it; a star marks its conjugate",
    "scrambler": "a random gate",
    "brick": "a gate u, a brick ℬ of four gates, or a period 𝒰",
    "transfer": "bricks that are closed on the outer sites",
    "average": "an average over gates",
    "plain": "a site that is closed by 0 or ⊥",
    "tie": "ties the legs of two sites, with the permutation A or B",
    "operator": "an operator",
    "state": "a bra or a ket",
    "plus": "the wiring +",
    "minus": "the wiring −",
    "permutation": "a permutation of the copies, as plain wires with no 1/q:\n"
    "e joins each leg n to n̄; the cycle (12) joins 1 to 2̄ and 2 to 1̄",
    "plus side": "the + side of the wall",
    "minus side": "the − side of the wall",
}
# An averaged network uses two of the styles for its weights as well.
_IN_AN_AVERAGE = {
    "scrambler": "a random gate, or its Weingarten weight Wg",
    "plain": "a Gram weight G, or a site that is closed by 0 or ⊥",
}
_PITCH, _SAMPLE, _COLUMN = 17, 18, 170


def with_key(scene: Scene) -> Scene:
    """A framed picture, over a line for each kind of mark that it uses."""
    used = {shape.style for shapes in (scene.lines, scene.boxes) for shape in shapes}
    has_weights = any(label.text.startswith(("Wg", "G")) for label in scene.labels)
    meanings = _MEANINGS | (_IN_AN_AVERAGE if has_weights else {})
    meanings["scrambler"] += _scripts(scene)
    page = Scene()
    page.paste(scene, 0)
    return _add_key(page, {style: text for style, text in meanings.items() if style in used})


def whole_key() -> Scene:
    """The key to every mark of the named diagrams."""
    unused = ("bond", "index", "permutation")
    meanings = {style: text for style, text in _MEANINGS.items() if style not in unused}
    return _add_key(Scene(4 * _COLUMN + 10), meanings)


def _add_key(page: Scene, meanings: dict[str, str]) -> Scene:
    """Set the marks in columns under the page. A long meaning takes several."""
    x, y, room = 10.0, page.bottom + 12, max(page.width, 2 * _COLUMN + 10)
    for style, meaning in meanings.items():
        lines = meaning.split("\n")
        width = max(text_width(line, SMALL_SIZE) for line in lines)
        item = Scene(_SAMPLE + 6 + width + 10, -8, 14 + _PITCH * (len(lines) - 1))
        if style in ("dot", "index"):
            item.dot(style, (_SAMPLE / 2, 0), 3.6)
        elif style == "tie":
            item.dot(style, (_SAMPLE / 2, 0), 5.5)
        elif STYLES[style].fill:
            radius = 5.5 if style in ("state", "permutation") else 3
            item.box(style, (_SAMPLE / 2, 0), _SAMPLE - 4, 11, radius)
        elif style == "wave":
            item.wave(style, 0, _SAMPLE, 0)
        else:
            item.line(style, (0, 0), (_SAMPLE, 0))
        for row, line in enumerate(lines):
            item.label(line, (_SAMPLE + 6, _PITCH * row), SMALL_SIZE, "start", grey=True)
        if x > 10 and x + item.width > room:
            x, y = 10, y + _PITCH
        page.paste(item, x, y)
        x += _COLUMN * math.ceil(item.width / _COLUMN)
        if len(lines) > 1:
            x, y = 10, y + _PITCH * len(lines)
    return page


def _scripts(scene: Scene) -> str:
    """What the scripts on the random gates mean, if they have any."""
    gates = {(box.x, box.y) for box in scene.boxes if box.style == "scrambler"}
    names = [label.text for label in scene.labels if (label.x, label.y) in gates]
    layers = any(run.level < 0 for name in names for run in runs(name))
    sites = any("⁽" in name for name in names)
    return "; the subscript is its layer" * layers + "; the superscript is its site" * sites
