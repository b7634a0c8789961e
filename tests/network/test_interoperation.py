"""Wires of any dimension, and the ways in and out: quimb, opt_einsum and cotengra."""

import tracemalloc
from fractions import Fraction

import cotengra
import numpy as np
import opt_einsum
import pytest
import quimb.tensor as qtn
import scipy.sparse
import sympy

import tnmmf
from tnmmf import Diagram, Leg, MinimalModel, TooLargeError, parts

A, B, C = Leg(0, "1"), Leg(0, "1bar"), Leg(1, "1")


def from_mpo(mpo):
    sites = list(mpo.gen_sites_present())
    left = {(n, "1"): mpo.upper_ind(n) for n in sites}
    return Diagram.from_quimb(mpo, left, {(n, "1"): mpo.lower_ind(n) for n in sites})


def test_contract_goes_through_quimb_and_a_cotengra_tree(monkeypatch):
    seen, contract = [], qtn.TensorNetwork.contract

    def watched(network, *arguments, **keywords):
        seen.append(keywords["optimize"])
        return contract(network, *arguments, **keywords)

    monkeypatch.setattr(qtn.TensorNetwork, "contract", watched)
    tnmmf.diagram("kernel", a=3, b=3, t=2).contract()
    assert seen
    assert all(isinstance(tree, cotengra.ContractionTree) for tree in seen)


def test_a_rectangular_tensor_keeps_its_dimensions_through_the_algebra():
    matrix = np.arange(6).reshape(2, 3) + 1j
    d = parts.tensor(4, matrix, [A], [A], dimensions=(2, 3))
    assert (d.shape, d.T.shape, d.padded([C]).shape) == ((2, 3), (3, 2), (2, 4, 3, 4))
    assert d.padded([C]).relabel({A: C}).shape == (4, 2, 4, 3)
    np.testing.assert_allclose((d.H @ d).matrix(), matrix.conj().T @ matrix)
    for build in (lambda: d @ d, lambda: d + d.T, lambda: parts.trace(d)):
        with pytest.raises(ValueError, match="differ in dimension: 0:1"):
            build()
    with pytest.raises(ValueError, match="2 legs, but 1 dimensions"):
        parts.identity(2, [A, B], dimensions=[3])


def test_a_long_mpo_is_composed_traced_and_drawn_without_being_made_dense():
    mpo = qtn.MPO_rand(30, 4, dtype=complex, seed=0)
    mpo.exponent = 1.5
    d = from_mpo(mpo)
    closed = parts.trace(d @ d.H)
    assert closed.cost().peak_bytes < 2e6
    assert closed.contract() == pytest.approx(1e3)
    assert closed.network.contract() == pytest.approx(1e3)
    assert parts.trace(d @ d).contract() == pytest.approx(mpo.apply(mpo).trace())
    assert d.network.select("I7").num_tensors == d.network.select("site:7").num_tensors == 1
    assert "<svg" in closed.draw().svg
    with pytest.raises(TooLargeError):
        d.contract()


def test_an_mpo_comes_in_as_a_copy_with_its_rows_on_the_left():
    mpo = qtn.MPO_rand(3, 2, phys_dim=3, dtype=complex, seed=1)
    d, dense = from_mpo(mpo), mpo.to_dense()
    mpo[0].data[...] = 0
    assert d.q == 3
    np.testing.assert_allclose(d.matrix(), dense)


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        ({A: "a"}, {}, "outer indices 'b' have no leg"),
        ({A: "a"}, {A: "c"}, "no index 'c'"),
        ({A: "a", B: "a"}, {A: "b"}, "these have more: 'a'"),
        (["a"], ["b"], "must map each leg"),
    ],
)
def test_mistakes_with_a_quimb_network_are_named(left, right, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Diagram.from_quimb(qtn.Tensor(np.eye(2), "ab"), left, right)


def test_the_network_contracts_unaided_after_it_has_been_changed():
    d = tnmmf.diagram("kernel", q=16, a=2, b=1, x=2, t=4)
    network, value = d.network, d.contract()
    tensor = network.select("kind:scrambler").tensors[3]
    tensor.modify(data=3 * tensor.data)
    changed = network.copy() & qtn.Tensor(2.0)
    plain = qtn.TensorNetwork([qtn.Tensor(2.0)])
    assert all(n.contraction_width() <= 23 for n in (changed, plain & network, plain | network))
    tracemalloc.start()
    assert changed.contract() == pytest.approx(6 * value)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8


@pytest.mark.parametrize(
    "make",
    [
        lambda: opt_einsum.RandomGreedy(max_repeats=2),
        lambda: opt_einsum.paths.greedy,
        lambda: cotengra.RandomGreedyOptimizer(max_repeats=2, parallel=False, accel=False),
        lambda: cotengra.HyperOptimizer(["greedy"], max_repeats=2, parallel=False, optlib="random"),
    ],
)
def test_one_optimiser_object_serves_many_networks(make):
    optimizer = make()
    for x in (0, 1):
        d = tnmmf.diagram("kernel", a=4, b=3, x=x, t=1) + tnmmf.diagram("otoc")
        assert d.contract(optimizer=optimizer) == pytest.approx(d.contract())


def test_the_path_is_the_optimisers_own():
    row, matrix = parts.tensor(9, np.ones(9), (), [A]), parts.tensor(9, np.ones((9, 9)), [A])
    d = row @ matrix @ matrix
    assert d.cost().operations == 2 * 9**2
    assert d.cost(optimizer=lambda *network: [(1, 2), (0, 1)]).operations == 9**3 + 9**2
    with pytest.raises(TypeError, match="optimizer must be"):
        d.contract(optimizer=opt_einsum.RandomGreedy)


def test_single_precision_is_used_only_when_asked_for():
    d = tnmmf.diagram("kernel", q=16, a=3, b=3, t=3)
    value = d.contract(dtype="complex64")
    assert value.dtype == np.complex64
    assert value == pytest.approx(d.contract(), rel=1e-3)
    for wrong in ({"dtype": "float64"}, {"dtype": "double precision"}, {"backend": "nunpy"}):
        with pytest.raises(ValueError, match=r"dtype must be|did you mean"):
            d.contract(**wrong)


@pytest.mark.parametrize(
    "read", [scipy.sparse.csr_array, sympy.Matrix, lambda m: qtn.Tensor(m, "xy")]
)
def test_matrices_and_numbers_of_other_libraries(read):
    flip = np.array([[0, 1], [1, 0]])
    model = MinimalModel(read(flip), Fraction(2, 5))
    d = sympy.Rational(1, 4) * parts.tensor(2, read(flip), [A]) @ parts.scrambler(model)
    assert (model.eps, parts.trace(d / sympy.sqrt(4)).contract()) == (0.4, 0.25)


def test_an_operator_must_fit_the_sites_that_it_knows():
    with pytest.raises(ValueError, match=r"sites of dimensions \(2, 2\)"):
        parts.tensor(4, qtn.MPO_rand(2, 2, seed=0), [A])


def test_a_tensor_that_names_its_sites_is_not_cut_into_others():
    legs, array = [(0, "1"), (1, "1")], np.arange(36.0).reshape(3, 2, 3, 2)
    named = qtn.Tensor(array, ["k0", "k1", "b0", "b1"])
    assert (parts.tensor(2, named, legs, dimensions=[3, 2]).contract() == array).all()
    with pytest.raises(ValueError, match=r"on sites of dimensions \(3, 2\)"):
        parts.tensor(2, named, legs, dimensions=[2, 3])
    for indices in (["k0", "b0"], ["row", "column"]):
        one_site = parts.tensor(6, qtn.Tensor(array.reshape(6, 6), indices), legs[:1])
        assert (one_site.contract() == array.reshape(6, 6)).all()
