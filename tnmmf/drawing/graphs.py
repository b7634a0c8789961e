"""Two views of the work behind a number: quimb's tensors, and cotengra's contraction trees."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from tnmmf.drawing.scene import SMALL_SIZE, Point, Scene
from tnmmf.drawing.subnetworks import positions
from tnmmf.drawing.text import signed, subscript, superscript, text_width
from tnmmf.network.evaluate import Network, networks
from tnmmf.network.export import to_quimb
from tnmmf.network.flatten import Placed
from tnmmf.network.layout import Layout
from tnmmf.network.search import find_tree
from tnmmf.support.limits import TooLargeError

_MOST_NODES = 600
_MOST_TREES = 4
_MOST_LEAVES = 40
_EDGE, _NODE = 42, 12
_LEAF_PITCH, _LEVEL = 15, 30
_LEGEND_PITCH = 28


class _Look(NamedTuple):
    """How a kind of tensor is drawn and named. Mere plumbing has no letter, and is a small dot."""

    style: str
    letter: str
    name: str


_COPY, _NUMBER = (
    _Look("index", "", "copy or projector"),
    _Look("state", "", "prefactor or selector"),
)
_OPERATOR = _Look("operator", "A", "other operator")
_KINDS = {
    "scrambler": _Look("scrambler", "V", "scrambler"),
    "haar": _Look("scrambler", "U", "random gate"),
    "gate": _Look("brick", "u", "gate"),
    "Z": _Look("plain", "Z", "the operator Z"),
    "sum": _Look("transfer", "Σ", "sum"),
    "weingarten": _Look("scrambler", "Wg", "Weingarten weight"),
    "gram": _Look("plain", "G", "Gram weight"),
    **dict.fromkeys(("projector", "copy", "wire"), _COPY),
    **dict.fromkeys(("selector", "prefactor"), _NUMBER),
}


def node_graph(diagram: Layout) -> Scene:
    """A node for each tensor of `Diagram.network`, and a line for each index.

    quimb's own drawing writes every tag on every node, which buries a network of this size.
    """
    network = to_quimb(diagram)
    tensors = list(network.tensors)
    outer = list(diagram.indices)
    _require_few(diagram, len(tensors))
    owners: dict[str, list[int]] = {name: [len(tensors) + k] for k, name in enumerate(outer)}
    for node, tensor in enumerate(tensors):
        for name in tensor.inds:
            owners.setdefault(name, []).append(node)
    edges = [(nodes[0], other) for nodes in owners.values() for other in nodes[1:]]
    places = _apart(positions(len(tensors) + len(outer), edges) * _EDGE)
    reach = max((text_width(name, SMALL_SIZE) / 2 for name in outer), default=0) + _NODE
    points = [(float(x) + reach, float(y) + _NODE) for x, y in places]

    scene = Scene(max(x for x, _ in points) + reach, 0, max(y for _, y in points) + _NODE)
    for (first, second), count in Counter(edges).items():
        _add_edges(scene, points[first], points[second], count)
    looks = [_look(_tagged(tensor, "kind")) for tensor in tensors]
    scripts = [_scripts(t) if look.letter else "" for t, look in zip(tensors, looks, strict=True)]
    for look, script, point in zip(looks, scripts, points, strict=False):
        _add_node(scene, look, script, point)
    for name, point in zip(outer, points[len(tensors) :], strict=True):
        scene.box("blank", point, text_width(name, SMALL_SIZE - 2) + 2, 10)
        scene.label(name, point, SMALL_SIZE - 2, grey=True)
    scene.append(_legend(set(looks), any(scripts)), 20)
    return scene.framed()


def trees(diagram: Layout) -> Scene:
    """The order of contraction of each term, with the number of entries after each step."""
    found = networks(diagram)
    page = Scene()
    for number, network in enumerate(found[:_MOST_TREES], start=1):
        _require_few(diagram, len(network.placed))
        heading = f"network {number} of {len(found)}: " * (len(found) > 1)
        tree = _tree(network, heading, _MOST_LEAVES // len(found[:_MOST_TREES]))
        page.paste(tree, 0, page.bottom + 16 * (number > 1) - tree.top)
    return page.framed()


def _require_few(diagram: Layout, tensors: int) -> None:
    if tensors > _MOST_NODES:
        raise TooLargeError(
            f"{diagram.name!r} has {tensors} tensors, and this view shows at most {_MOST_NODES}; "
            "draw a smaller diagram, or use view='wires'"
        )


def _look(kinds: list[str]) -> _Look:
    """That of the innermost kind."""
    return _KINDS.get(kinds[-1] if kinds else "", _OPERATOR)


def _tagged(tensor: Any, name: str) -> list[str]:
    return [tag.partition(":")[2] for tag in tensor.tags if tag.startswith(f"{name}:")]


def _scripts(tensor: Any) -> str:
    """The layer below and the first site above, as on the boxes of the view "wires"."""
    layer, site = (
        [int(text) for text in _tagged(tensor, key) if text.lstrip("-").isdecimal()][:1]
        for key in ("layer", "site")
    )
    return "".join([*map(subscript, layer), *(f"⁽{superscript(first)}⁾" for first in site)])


def _apart(places: np.ndarray) -> np.ndarray:
    """Push nodes off each other, so that every label can be read."""
    for _ in range(100):
        steps = places[:, None] - places
        apart = np.linalg.norm(steps, axis=-1) + np.diag(np.full(len(places), np.inf))
        overlap = np.maximum(2 * _NODE + 4 - apart, 0)
        if overlap.max() < 2:
            break
        places = places + (steps * (overlap / np.maximum(apart, 1e-9))[..., None]).sum(axis=1) / 2
    return np.asarray(places - places.min(axis=0))


def _add_edges(scene: Scene, start: Point, end: Point, count: int) -> None:
    """Indices between the same two tensors bow apart, so that they can be counted."""
    (x0, y0), (x1, y1), length = start, end, math.dist(start, end) or 1
    for number in range(count):
        bow = 1.5 * _NODE * (2 * number + 1 - count) / count / length
        middle = ((x0 + x1) / 2 + bow * (y0 - y1), (y0 + y1) / 2 + bow * (x1 - x0))
        scene.path("guide", start, (middle, end) if bow else (end,))


def _add_node(scene: Scene, look: _Look, script: str, point: Point) -> None:
    scene.dot(look.style, point, _NODE if look.letter else 3)
    scene.label(look.letter + script, point, 8)


def _legend(looks: set[_Look], has_scripts: bool) -> Scene:
    """Each kind of node just as it is drawn, with its name."""
    scene, start = Scene(), 2 * _NODE + 6
    for look in sorted(looks, key=lambda look: (not look.letter, look.name)):
        row = Scene(start + text_width(look.name, SMALL_SIZE), 0, _LEGEND_PITCH)
        _add_node(row, look, "", (_NODE, _NODE))
        row.label(look.name, (start, _NODE), SMALL_SIZE, "start")
        scene.paste(row, 0, scene.bottom)
    for note in ("subscript: layer", "superscript: first site") if has_scripts else ():
        row = Scene(text_width(note, SMALL_SIZE), 0, _LEAF_PITCH)
        row.label(note, (0, 7), SMALL_SIZE, "start", grey=True)
        scene.paste(row, 0, scene.bottom)
    # On a card, its samples are not taken for tensors with no indices.
    card = scene.framed(6)
    card.ground("card", (card.width / 2, card.bottom / 2), card.width, card.bottom)
    return card


def _tree(network: Network, heading: str, most_rows: int) -> Scene:
    count = len(network.placed)
    tree: Any = find_tree(network.structure) if count > 1 else None
    work = f", {_size_text(int(tree.contraction_cost()))} multiply-adds" if tree else ""
    heading += f"{count} tensor{'s' * (count != 1)}{work}"
    steps = list(tree.get_ssa_path()) if tree else []
    below = {node: [node] for node in range(count)}
    for node, step in enumerate(steps, start=count):
        below[node] = [leaf for child in step for leaf in below[child]]
    parents = (parent for parent, _, _ in tree.traverse()) if tree else ()
    sizes = {node: tree.get_size(parent) for node, parent in enumerate(parents, start=count)}

    # The largest branches are opened, until the page is full. Each of the others is one row.
    rows = list(below)[-1:]
    while len(rows) < min(count, most_rows):
        place = max(range(len(rows)), key=lambda row: len(below[rows[row]]))
        rows[place : place + 1] = steps[rows[place] - count]
    scene = Scene(text_width(heading, SMALL_SIZE), -28, _LEAF_PITCH * len(rows))
    scene.label(heading, (0, -20), SMALL_SIZE, "start", grey=True)
    names = [_describe([network.placed[leaf] for leaf in below[node]]) for node in rows]
    start = max((text_width(name, SMALL_SIZE) for name in names), default=0) + 10
    points = {node: (start, float(row * _LEAF_PITCH)) for row, node in enumerate(rows)}
    for node, name in zip(rows, names, strict=True):
        look = _look(list(network.placed[node].kinds)) if node < count else _NUMBER
        scene.dot("dot" if look.letter == "Z" else look.style, points[node], 4)
        scene.label(name, (start - 9, points[node][1]), SMALL_SIZE, "end")
    x, y = 0.0, 0.0
    for node, step in enumerate(steps, start=count):
        if all(child in points for child in step):
            (x1, y1), (x2, y2) = (points[child] for child in step)
            x, y = points[node] = (max(x1, x2) + _LEVEL, (y1 + y2) / 2)
            scene.line("wire", (x1, y1), (x, y1), (x, y2), (x2, y2))
            scene.label(_size_text(sizes[node]), (x + 3, y - 6), 8, "start", grey=True)
    if steps:
        scene.line("wire", (x, y), (x + _LEVEL, y))
    scene.width = max(scene.width, x + _LEVEL, start + 4)
    return scene


def _describe(items: list[Placed]) -> str:
    sites = sorted({site for item in items for site in item.sites})
    listed = ",".join(map(signed, sites)) if len(sites) < 4 else f"{sites[0]}…{sites[-1]}"
    where = f", site {listed}" * bool(sites)
    if len(items) > 1:
        return f"{len(items)} tensors{where}"
    (item,) = items
    name = getattr(item.part, "label", "") or item.kinds[-1]
    return name + where + f", t = {item.layer}" * bool(item.layer)


def _size_text(size: int) -> str:
    power = superscript(round(math.log2(size)))
    return str(size) if size < 10_000 else "≈" * (size.bit_count() > 1) + f"2{power}"
