"""The views of quimb's network and of cotengra's tree."""

import itertools
import math
import re

import pytest

import tnmmf
from tests.drawing.reading import faults, found, size, strokes, texts
from tnmmf import parts
from tnmmf.drawing import graphs

HEADING = re.compile(r"\d+ tensors, .* multiply-adds")


@pytest.mark.parametrize("name", ["otoc", "brick", "kernel", "zero"])
def test_the_graph_has_a_node_for_each_tensor_and_a_line_for_each_index(name):
    diagram = tnmmf.diagram(name)
    network, picture = diagram.network, diagram.draw(view="network").svg
    beside = [text.text for text in found(picture, "text") if text.get("text-anchor") == "start"]
    in_legend = [text for text in beside if ":" not in text]
    assert len(found(picture, "circle")) - len(in_legend) == network.num_tensors
    assert len(strokes(picture, {"0.8"})) == network.num_indices
    assert set(diagram.indices) <= set(texts(picture))
    assert not [fault for fault in faults(picture) if "clipped" in fault]


def test_the_tree_shows_each_step_and_its_size():
    model = tnmmf.MinimalModel.haar(q=6)
    product = parts.compose([parts.scrambler(model, t) for t in (1, 2, 3, 4)])
    picture = parts.trace(product).draw(view="tree").svg
    assert len(found(picture, "circle")) == 4
    # Two products of matrices, and the trace of a third.
    assert texts(picture)[-4:] == [f"4 tensors, {2 * 6**3 + 6**2} multiply-adds", "36", "36", "1"]
    assert not faults(picture)


def test_a_sum_has_a_tree_for_each_of_its_first_terms():
    picture = tnmmf.diagram("brick-terms").draw(view="tree").svg
    headings = [text for text in texts(picture) if text.startswith("network")]
    assert [heading.split(":")[0] for heading in headings] == [
        f"network {number} of 16" for number in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize("view", ["network", "tree"])
def test_a_number_and_a_single_tensor_can_be_viewed(view, tmp_path):
    for diagram in (parts.identity(2), parts.scrambler(tnmmf.MinimalModel.haar(q=2))):
        assert texts(diagram.draw(tmp_path / "a.pdf", view=view).svg)


def test_a_large_tree_fits_a_page_and_loses_no_tensor():
    picture = tnmmf.diagram("kernel", q=2, x=1, t=3).draw(view="tree").svg
    first = texts(picture)[: texts(picture).index(next(filter(HEADING.match, texts(picture))))]
    assert len(first) == 40 and size(picture)[1] < 800
    counts = [int(row.split()[0]) if "tensors" in row else 1 for row in first]
    assert f"{sum(counts)} tensors" in texts(picture)[len(first)]


def test_the_nodes_of_the_graph_are_named():
    names = texts(tnmmf.diagram("floquet-layer", sites=2).draw(view="network").svg)
    assert {"V1(0)", "V1(1)", "u1(0)", "subscript: layer", "superscript: first site"} <= set(names)


def test_the_entries_of_the_legend_look_different():
    looks = {*graphs._KINDS.values(), graphs._OPERATOR}
    assert len({(look.style, look.letter) for look in looks}) == len(looks)


def test_two_indices_between_the_same_tensors_are_two_lines():
    gate = tnmmf.Haar(sites=2, q=2, seed=0).diagram()
    lines = strokes(parts.trace(gate @ gate).draw(view="network").svg, {"0.8"})
    assert len({tuple(line) for line in lines}) == len(lines) == 4


def test_a_huge_tree_is_refused():
    with pytest.raises(tnmmf.TooLargeError, match="view='wires'"):
        tnmmf.diagram("kernel", t=9).draw(view="tree")


def test_no_node_of_the_graph_hides_another():
    picture = tnmmf.diagram("kernel").draw(view="network").svg
    discs = [[float(c.get(key)) for key in ("cx", "cy", "r")] for c in found(picture, "circle")]
    assert all(math.dist(a[:2], b[:2]) > a[2] + b[2] for a, b in itertools.combinations(discs, 2))
