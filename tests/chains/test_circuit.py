"""Circuits against products of dense matrices."""

import pickle

import numpy as np
import pytest
import quimb.tensor as qtn
from scipy.linalg import expm
from scipy.stats import unitary_group

from tests.chains.brute_force import SWAP, X, Y, Z, embed
from tnmmf import MinimalModel, parts
from tnmmf.chains import Circuit, Floquet, Layer, memory_matrix, spreading
from tnmmf.diagrams.random_gates import Haar

A, B = unitary_group.rvs(4, 2, random_state=0)
ZZ = expm(-0.8j * np.kron(Z, Z))


def test_layers_act_in_order_and_lists_repeat():
    circuit = Circuit([Layer({"zz": 0.8}, step=1), Layer([X, Y], first=1), Layer(A, 1)], sites=4)
    expected = embed(ZZ, 0, 2, 4) @ embed(ZZ, 1, 2, 4) @ embed(ZZ, 2, 2, 4)
    expected = embed(A, 1, 2, 4) @ np.kron(np.kron(Y, X), np.kron(Y, X)) @ expected
    mirror = np.arange(16).reshape(2, 2, 2, 2).T.ravel()
    assert circuit.cell == 2
    for found, matrix in [
        (circuit, expected),
        (circuit.reversed(), expected.conj().T),
        (circuit.transposed(), expected.T),
        (circuit.inverted(), expected[np.ix_(mirror, mirror)]),
        (circuit.unbounded().window(2, 6), expected),
        (pickle.loads(pickle.dumps(circuit)), expected),
    ]:
        assert np.allclose(found.matrix(), matrix)
        assert np.allclose(found.diagram(2, "1").matrix(), matrix @ matrix)


def test_a_ring_closes_and_a_gate_may_sit_anywhere():
    shift = np.eye(16)[np.arange(16).reshape(2, 8).T.ravel()]
    ring = Circuit([Layer(A, first=1)], sites=4, ring=True).matrix()
    assert np.allclose(ring, shift.T @ np.kron(A, A) @ shift)
    far = Circuit([Layer("XZ", sites=[2, 0])], sites=3).matrix()
    assert np.allclose(far, np.kron(np.kron(Z, np.eye(2)), X))


def test_a_long_pauli_string_is_not_made_dense():
    (gate,) = Circuit([Layer({"Z" + 14 * "I" + "X": 0.3}, first=2)], sites=20).gates()
    assert gate.sites == (2, 17)
    assert np.allclose(gate.matrix, expm(-0.3j * np.kron(Z, X)))
    found = Circuit([Layer("XIYIZ", sites=[4, 0, 1, 2, 3])], sites=5).matrix()
    assert np.allclose(found, Circuit([Layer("XYZ", sites=[4, 1, 3])], sites=5).matrix())


def test_gates_vary_with_site_and_period():
    circuit = Circuit([Layer(lambda t, x: {"X": x + 0.1 * t})], sites=2)
    assert np.allclose(circuit.matrix(3), np.kron(expm(-0.3j * X), expm(-1.3j * X)))
    assert circuit.varies_in_time
    assert circuit.cell is None


def test_quimb_and_openqasm():
    text = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nh q[0];\ncx q[0],q[1];\n'
    theirs = qtn.Circuit.from_openqasm2_str(text)
    expected = np.eye(4)[[0, 1, 3, 2]] @ np.kron(X + Z, np.eye(2)) / np.sqrt(2)
    ours = [
        Circuit(theirs),
        Floquet(theirs),
        Floquet(theirs.get_uni()),
        Floquet.brickwork(theirs, 2),
    ]
    for circuit in [*ours, Circuit([Layer(theirs)], sites=2)]:
        assert np.allclose(circuit.matrix(), expected)


def test_the_minimal_models_diagram_has_a_formula_in_q():
    def overlap(q):
        trace = parts.trace(MinimalModel.haar(q, 0.4).circuit(2).diagram())
        return trace @ trace.conj()

    at_four = complex(overlap(2).average(symbolic=True).subs("q", 4))
    assert at_four == pytest.approx(overlap(4).average())
    mirrored = MinimalModel.haar(2, 0.4).circuit(3).inverted()
    assert np.allclose(mirrored.diagram(replica="1bar").matrix(), mirrored.matrix().conj())


def test_random_gates_keep_their_marks_and_are_never_one_silent_member():
    def brickwork():
        return Circuit([Layer(Haar(sites=2), first) for first in (0, 1)], sites=3)

    trace = parts.trace(Circuit([Layer(Haar())], sites=2).diagram())
    assert (trace @ trace.conj()).average() == pytest.approx(1)
    trace = parts.trace(MinimalModel.haar(2, eps=0).circuit(2).diagram())
    assert (trace @ trace.conj()).average() == pytest.approx(2)
    with pytest.raises(ValueError, match="realisation"):
        brickwork().matrix()
    first, same, other = (brickwork().realisation(seed) for seed in (1, 1, 2))
    assert np.array_equal(first.matrix(), same.matrix())
    assert not np.allclose(first.matrix(), other.matrix())
    assert not np.allclose(first.matrix(1), first.matrix(2))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Circuit([Layer(2 * A)]), "layer 0 is not unitary"),
        (lambda: Circuit([Layer(A)], q=3), "no power of q"),
        (lambda: Circuit([Layer(A, step=1)]), "do not commute"),
        (lambda: Circuit([Layer({"XZ": 1e-4}, step=1)]), "do not commute"),
        (lambda: Circuit([Layer(Haar(2), step=1)]), "do not commute"),
        (lambda: Circuit([Layer(lambda t: [ZZ, A][t > 1], step=1)], sites=3).matrix(2), "commute"),
        (lambda: Circuit([Layer(A)], sites=5, ring=True), "does not fit a ring of 5"),
        (lambda: Circuit([Layer(A)], ring=True), "number of sites"),
        (lambda: Circuit([Layer(A)]).matrix(), "infinite"),
        (lambda: Circuit([Layer(A, sites=[0, 4])], sites=4), "outside"),
        (lambda: Circuit([Layer([A, B, A])], sites=4), "room for 2"),
        (lambda: Circuit([Layer({"ZZ": 1, "X": 1})]), "differ in length"),
        (lambda: Circuit([Layer(lambda n: X)]), "name its arguments"),
        (lambda: Circuit([A]), "list of one or more Layer"),
        (lambda: spreading(Circuit([Layer(SWAP)], sites=4, ring=True), 1), "ring"),
        (lambda: memory_matrix(Circuit([Layer(lambda t: SWAP)]), 1), "varies in time"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()
