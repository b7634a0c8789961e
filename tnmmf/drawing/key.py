"""The key to the symbols of a picture."""

from tnmmf.drawing.scene import SMALL_SIZE, Scene
from tnmmf.drawing.text import runs, text_width

_MEANINGS = {
    "wire": "one leg",
    "bundle": "all legs of a site",
    "link": "joins the pieces of one operator",
    "wall": "the wall",
    "wave": "an OTOC",
    "bond": "an index",
    "index": "an index on several tensors, such as a permutation",
    "dot": "Z, at the time above it",
    "scrambler": "a random gate",
    "brick": "a gate u, a brick ℬ of four gates, or a period 𝒰",
    "transfer": "bricks that are closed on the outer sites",
    "average": "an average over random gates",
    "plain": "a site that is closed by 0 or ⊥",
    "tie": "ties the legs of two sites, with the permutation A or B",
    "operator": "an operator",
    "state": "a bra or a ket",
    "plus": "the wiring +",
    "minus": "the wiring −",
    "plus side": "sites on the + side of the wall",
    "minus side": "sites on the − side",
}
# An averaged network uses two of the styles for its weights as well.
_IN_AN_AVERAGE = {
    "scrambler": "a random gate, or its Weingarten weight Wg",
    "plain": "a Gram weight G, or a site that is closed by 0 or ⊥",
}
_PITCH, _SAMPLE, _GAP = 17, 18, 18


def with_key(scene: Scene) -> Scene:
    """A framed picture, over a line for each kind of mark that it uses."""
    lines, boxes = ({shape.style for shape in shapes} for shapes in (scene.lines, scene.boxes))
    page, x, y = Scene(), 10.0, scene.bottom + 6
    page.paste(scene, 0)
    has_weights = any(label.text.startswith(("Wg", "G")) for label in scene.labels)
    meanings = _MEANINGS | (_IN_AN_AVERAGE if has_weights else {})
    meanings["scrambler"] += _scripts(scene)
    for style, meaning in meanings.items():
        if style not in lines | boxes:
            continue
        item = Scene(_SAMPLE + 6 + text_width(meaning, SMALL_SIZE) + 10, -8, 14)
        if style in ("dot", "index"):
            item.dot(style, (_SAMPLE / 2, 0), 3.6)
        elif style == "tie":
            item.dot(style, (_SAMPLE / 2, 0), 5.5)
        elif style in boxes or style.endswith("side"):
            item.box(style, (_SAMPLE / 2, 0), _SAMPLE - 4, 11)
        elif style == "wave":
            item.wave(style, 0, _SAMPLE, 0)
        else:
            item.line(style, (0, 0), (_SAMPLE, 0))
        item.label(meaning, (_SAMPLE + 6, 0), SMALL_SIZE, "start", grey=True)
        if x > 10 and x + item.width > max(scene.width, 360):
            x, y = 10, y + _PITCH
        page.paste(item, x, y)
        x += item.width + _GAP - 10
    return page


def _scripts(scene: Scene) -> str:
    """What the scripts on the random gates mean, if they have any."""
    gates = {(box.x, box.y) for box in scene.boxes if box.style == "scrambler"}
    names = [label.text for label in scene.labels if (label.x, label.y) in gates]
    layers = any(run.level < 0 for name in names for run in runs(name))
    sites = any("⁽" in name for name in names)
    return "; the subscript is its layer" * layers + "; the superscript is its site" * sites
