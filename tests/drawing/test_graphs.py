"""The views of quimb's network and of cotengra's tree."""

import pytest

import tnmmf
from tests.drawing.reading import faults, found, strokes, texts
from tnmmf import parts


@pytest.mark.parametrize("name", ["otoc", "brick", "kernel", "zero"])
def test_the_graph_has_a_node_for_each_tensor_and_a_line_for_each_index(name):
    diagram = tnmmf.diagram(name)
    network, picture = diagram.network, diagram.draw(view="network").svg
    in_legend = [text for text in found(picture, "text") if text.get("text-anchor") == "start"]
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


def test_a_huge_tree_is_refused():
    with pytest.raises(tnmmf.TooLargeError, match="view='wires'"):
        tnmmf.diagram("kernel", t=9).draw(view="tree")
