"""The picture of a user's circuit: the labels of its gates, and their columns."""

import numpy as np
import pytest

from tests.drawing.reading import boxes, faults, texts
from tnmmf import Circuit, Layer


def labels(*gates):
    """One for each layer, in the order in which they act."""
    svg = Circuit([Layer(gate) for gate in gates], sites=2).diagram().draw().svg
    return [text for text in dict.fromkeys(texts(svg)) if not text.startswith("site")][::-1]


def test_a_gate_is_labelled_by_its_pauli_strings_if_they_are_short():
    heisenberg = {"XX": 1, "YY": 1, "ZZ": 1}
    gates = {"zz": 0.8}, {"X": 0.7}, heisenberg, heisenberg | {"ZI": 1}
    assert labels(*gates) == ["U(ZZ)", "U(X)", "U(XX+YY+ZZ)", "D"]


def test_only_equal_gates_share_a_label():
    gates = "Z", {"Z": 0.1}, {"Z": 0.2}, {"Z": 0.3}
    assert labels(*gates) == ["Z", "U(Z)", "U(Z)′", "U(Z)′′"]
    assert labels(*gates, {"Z": 0.4})[-1] == "U(Z)(3)"
    assert labels({"Z": 0.1}, {"Z": 0.1}) == ["U(Z)"]
    assert len(labels(*(np.diag([1, 1j ** (n / 30)]) for n in range(30)), "X")) == 31


@pytest.mark.parametrize("strings", ["ZZ", "ZXZ"])
def test_overlapping_gates_stand_in_columns_and_not_as_a_staircase(strings):
    svg = Circuit([Layer({strings: 0.8}, step=1)], sites=8).diagram().draw().svg
    assert len({box.x0 for box in boxes(svg)}) == len(strings)
    assert not faults(svg)


@pytest.mark.parametrize("ring", [False, True])
def test_the_columns_keep_the_value(ring):
    layers = [Layer({"ZXZ": 0.8}, step=1), Layer({"Z": 0.3}), Layer(lambda x: {"XX": x}, step=1)]
    circuit = Circuit(layers, sites=5, ring=ring)
    assert np.allclose(circuit.diagram(t=2).matrix(), circuit.matrix() @ circuit.matrix())
