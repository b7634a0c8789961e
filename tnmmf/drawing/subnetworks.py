"""The inside of a tensor network that stands in a diagram, such as an average or a user's own."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from tnmmf.drawing.glyphs import Glyph
from tnmmf.drawing.rows import Rows
from tnmmf.drawing.scene import Scene
from tnmmf.drawing.text import text_width
from tnmmf.network.elements import Subnetwork

MOST_PIECES = 300
_EDGE, _NODE, _NODE_SIZE, _FAN = 34, 10, 8, 26
_STYLES = {"weingarten": "scrambler", "gram": "plain", "average": "average", "pairing": "state"}


def is_chain(network: Subnetwork) -> bool:
    """Whether it is like a matrix product operator: a tensor on each site, tied to the next."""
    legs = zip(network.ends, network.left + network.right, strict=True)
    site_of = {end: leg.site for end, leg in legs}
    sites = sorted(set(site_of.values()))
    rows = [{site_of[i] for i in piece.indices if i in site_of} for piece in network.pieces]
    if len(sites) < 2 or sorted(map(sorted, rows)) != [[site] for site in sites]:
        return False
    bonds = defaultdict(list)
    for piece, (site,) in zip(network.pieces, rows, strict=True):
        for index in set(piece.indices) - set(site_of):
            bonds[index].append(sites.index(site))
    steps = sorted(map(sorted, bonds.values()))
    return steps == [[row, row + 1] for row in range(len(sites) - 1)]


def graph_scene(glyph: Glyph, rows: Rows) -> Scene:
    """A disc for each tensor, and a dot for each index that is on more than two ends."""
    network = glyph.network
    assert network is not None
    ends: dict[Hashable, list[int]] = defaultdict(list)
    for node, piece in enumerate(network.pieces):
        for index in dict.fromkeys(piece.indices):
            ends[index].append(node)
    count, edges, anchors = len(network.pieces), [], {}
    for index in dict.fromkeys([*ends, *network.ends]):
        nodes, open_ends = ends[index], network.ends.count(index)
        if len(nodes) + open_ends > 2 or not nodes:
            edges += [(count, node) for node in nodes]
            anchors[index], count = count, count + 1
        else:
            edges += [(nodes[0], other) for other in nodes[1:]]
            anchors[index] = nodes[0]
    places = positions(count, edges) * _EDGE
    radius = max([_NODE, *(text_width(p.label, _NODE_SIZE) / 2 + 2 for p in network.pieces)])
    width, height = places.max(axis=0) + 2 * radius
    top = (sum(rows.extent(glyph.wires)) - height) / 2
    start = _FAN * bool(glyph.left)
    points = [(float(x + start + radius), float(y + top + radius)) for x, y in places]
    scene = Scene(float(start + width + _FAN * bool(glyph.right)), float(top), float(top + height))
    for first, second in edges:
        scene.line("bond", points[first], points[second])
    sides = [0.0] * len(glyph.left) + [scene.width] * len(glyph.right)
    for leg, index, x in zip(glyph.left + glyph.right, network.ends, sides, strict=True):
        y, end = rows.y[leg], points[anchors[index]]
        scene.path("wire", (x, y), ((x + (-_FAN if x else _FAN), y), end))
    for piece, point in zip(network.pieces, points, strict=False):
        scene.dot(_STYLES.get(piece.kind, "operator"), point, radius)
        scene.label(piece.label, point, _NODE_SIZE)
    for point in points[len(network.pieces) :]:
        scene.dot("index", point, 2.5)
    return scene


def positions(count: int, edges: list[tuple[int, int]]) -> np.ndarray:
    """Places, in units of an edge, with the connected pieces side by side."""
    from scipy.sparse.csgraph import connected_components, shortest_path

    adjacent = np.zeros((count, count))
    for first, second in edges:
        adjacent[first, second] = 1
    pieces, piece_of = connected_components(adjacent, directed=False)
    distances = shortest_path(adjacent, directed=False, unweighted=True)
    places, x = np.zeros((count, 2)), 0.0
    for piece in range(pieces):
        (members,) = np.nonzero(piece_of == piece)
        spread = _spread(distances[np.ix_(members, members)])
        places[members] = spread - spread.min(axis=0) + (x, 0)
        x = places[members, 0].max() + 1.5
    return places


def _spread(distances: np.ndarray) -> np.ndarray:
    """Stress majorisation from classical scaling: distances on the page follow the graph's."""
    count = len(distances)
    if count == 1:
        return np.zeros((1, 2))
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    places = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    # Nodes with the same neighbours would otherwise stay on top of each other.
    places += np.random.default_rng(0).normal(scale=0.1, size=places.shape)
    weights = 1 / (distances + np.eye(count)) ** 2 - np.eye(count)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True, rtol=1e-10)
    for _ in range(150):
        apart = np.linalg.norm(places[:, None] - places, axis=-1)
        pull = weights * distances / np.maximum(apart, 1e-9)
        places = solve @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return np.asarray(places)
