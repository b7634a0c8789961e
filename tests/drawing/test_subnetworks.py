"""Users' networks, averaged networks, and copies of a gate."""

import numpy as np
import quimb.tensor as qtn

import tnmmf
from tests.drawing.reading import faults, strokes, texts
from tnmmf import parts

PAIR = [(0, "1"), (1, "1")]


def test_a_matrix_product_operator_has_a_box_on_each_site():
    left, right = ({(n, "1"): f"{name}{n}" for n in range(30)} for name in "kb")
    mpo = tnmmf.Diagram.from_quimb(qtn.MPO_rand(30, 3, seed=0), left=left, right=right)
    picture = parts.trace(mpo @ mpo.H).draw().svg
    assert [texts(picture).count(label) for label in ("A", "A†", "Tr")] == [30, 30, 1]
    assert not faults(picture)


def test_an_average_shows_its_weights_and_its_open_legs():
    picture = parts.replicated(tnmmf.Haar(q=2, seed=0).diagram()).averaged().draw().svg
    assert texts(picture).count("Wg") == 1
    assert sum(len(stroke) == 3 for stroke in strokes(picture, {"1.3"})) == 8


def test_only_true_copies_of_a_gate_become_one_box():
    first, second = (parts.tensor(2, np.eye(4) * phase, PAIR) for phase in (1j, 1))
    barred = {leg: (leg[0], "1bar") for leg in PAIR}

    def labels(diagram):
        return [text for text in texts(diagram.draw(detail="sites").svg) if "A" in text]

    assert labels(parts.replicated(first @ second.H, copies=3)) == ["A", "A†"]
    assert set(labels(first | second.conj().relabel(barred))) == {"A", "A*"}
    assert len(labels(first | first.relabel(barred))) > 1
