"""Two views of the work behind a number: quimb's tensors, and cotengra's contraction trees."""

import math
from typing import Any

from tnmmf.drawing.scene import SMALL_SIZE, Scene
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
_EDGE, _NODE = 40, 11
_LEAF_PITCH, _LEVEL = 15, 30
# The style and the name in the legend of each kind of tensor. Any other kind is an "operator".
_KINDS = {
    "scrambler": ("scrambler", "scrambler"),
    "gate": ("brick", "gate"),
    "Z": ("dot", "Z"),
    "sum": ("transfer", "sum"),
    "projector": ("plain", "copy or projector"),
    "copy": ("plain", "copy or projector"),
    "wire": ("plain", "copy or projector"),
    "selector": ("state", "prefactor or selector"),
    "prefactor": ("state", "prefactor or selector"),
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
    places = positions(len(tensors) + len(outer), edges) * _EDGE
    reach = max((text_width(name, SMALL_SIZE) / 2 for name in outer), default=0) + _NODE
    points = [(float(x) + reach, float(y) + _NODE) for x, y in places]

    scene = Scene(max(x for x, _ in points) + reach, 0, max(y for _, y in points) + _NODE)
    for first, second in edges:
        scene.line("guide", points[first], points[second])
    legend = {}
    for tensor, point in zip(tensors, points, strict=False):
        style, name = _look(_tagged(tensor, "kind"))
        legend[name] = style
        label = _node_label(tensor, name)
        scene.dot("plain" if label and style == "dot" else style, point, _NODE if label else 3)
        scene.label(label, point, 8)
    for name, point in zip(outer, points[len(tensors) :], strict=True):
        scene.box("blank", point, text_width(name, SMALL_SIZE - 2) + 2, 10)
        scene.label(name, point, SMALL_SIZE - 2, grey=True)
    key = Scene()
    for row, (name, style) in enumerate(sorted(legend.items())):
        key.paste(_leaf(name, "plain" if style == "dot" else style), 0, 8 + _LEAF_PITCH * row)
    scene.append(key, 20)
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


def _look(kinds: list[str]) -> tuple[str, str]:
    """The style and name of the innermost kind."""
    return _KINDS.get(kinds[-1] if kinds else "", ("operator", "operator"))


def _tagged(tensor: Any, name: str) -> list[str]:
    return [tag.partition(":")[2] for tag in tensor.tags if tag.startswith(f"{name}:")]


def _node_label(tensor: Any, name: str) -> str:
    """A letter, with the layer below and the first site above. Mere plumbing gets none."""
    letter = {"scrambler": "V", "gate": "u", "Z": "Z", "sum": "Σ", "operator": "A"}.get(name, "")
    layer, site = (
        [int(text) for text in _tagged(tensor, key) if text.lstrip("-").isdecimal()][:1]
        for key in ("layer", "site")
    )
    return letter and letter + "".join([*map(subscript, layer), *map(superscript, site)])


def _leaf(text: str, style: str) -> Scene:
    scene = Scene(text_width(text, SMALL_SIZE) + 14, -7, 7)
    scene.dot(style, (5, 0), 4)
    scene.label(text, (14, 0), SMALL_SIZE, "start")
    return scene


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
        style = _look(list(network.placed[node].kinds))[0] if node < count else "state"
        scene.dot(style, points[node], 4)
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
    return str(size) if size < 10_000 else "~" * (size.bit_count() > 1) + f"2{power}"
