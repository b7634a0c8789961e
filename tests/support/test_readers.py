from decimal import Decimal
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
import quimb as qu
import quimb.tensor as qtn
import sympy
import xarray as xr
from scipy import sparse
from scipy.linalg import polar
from scipy.stats import unitary_group

from tnmmf.support import arrays, checks

QUARTERS = [0.25, Fraction(1, 4), Decimal("0.25"), sympy.Rational(1, 4), sympy.Float(0.25)]
QUARTERS += [np.float32(0.25), np.longdouble(0.25), np.array(0.25), xr.DataArray(0.25)]
MATRIX = np.array([[0.25, 2j], [3, 4]])
HADAMARD, CX = np.array([[1, 1], [1, -1]]) / np.sqrt(2), np.eye(4)[[0, 1, 3, 2]]


@pytest.mark.parametrize("quarter", QUARTERS, ids=lambda value: type(value).__name__)
def test_numbers_of_any_library(quarter):
    assert checks.is_number(quarter)
    assert type(checks.real("x", quarter)) is float
    assert checks.real("x", quarter) == checks.complex_number("x", quarter) == 0.25
    assert (arrays.frozen_copy("x", [[quarter, 2j], [3, 4]]) == MATRIX).all()
    with pytest.raises(TypeError, match="must be an integer"):
        checks.integer("x", quarter)


def test_exact_numbers_stay_exact():
    assert checks.number("x", sympy.Rational(1, 3)) == Fraction(1, 3)
    assert checks.integer("x", sympy.Integer(2) ** 127 + 5) == 2**127 + 5
    assert checks.real("x", sympy.pi / 4) == np.pi / 4
    assert checks.number("x", sympy.sqrt(-4)) == 2j


@pytest.mark.parametrize(
    "bad", ["1", None, True, 1j, np.nan, Decimal("NaN"), sympy.oo, sympy.Symbol("g"), 10**400, [1]]
)
def test_what_is_no_real_number_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="x must be"):
        checks.real("x", bad)


@pytest.mark.parametrize("bad", [None, ["1"], [[1], [1, 2]], {1: 2}, [sympy.Symbol("g")], [np.inf]])
def test_what_is_no_array_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="x must be"):
        arrays.frozen_copy("x", bad)


@pytest.mark.parametrize(
    "form",
    [
        sparse.coo_array,
        sympy.Matrix,
        qu.qarray,
        xr.DataArray,
        lambda m: qtn.Tensor(m, "ij"),
        lambda m: qtn.Tensor(m.T, ["b0", "k0"]),
    ],
)
def test_matrices_of_any_library(form):
    assert arrays.is_matrix(form(MATRIX))
    assert not arrays.is_matrix([form(MATRIX)] * 2)
    assert (arrays.operator("x", [form(MATRIX)] * 3) == [MATRIX] * 3).all()


def test_networks_keep_their_missing_sites_their_ring_and_their_exponent():
    pair = np.kron(MATRIX, MATRIX.T)
    mpo = qtn.MatrixProductOperator.from_dense(pair, dims=2, sites=(0, 2), L=4)
    mpo.exponent = 2.0
    expected = 100 * reduce(np.kron, [MATRIX, np.eye(2), MATRIX.T, np.eye(2)])
    assert np.allclose(arrays.operator("x", mpo), expected)
    ring = qtn.MPO_ham_heis(4, cyclic=True)
    assert np.allclose(arrays.operator("x", ring), qu.ham_heis(4, cyclic=True))
    mps = qtn.MPS_rand_state(3, 2, phys_dim=4, cyclic=True, seed=0)
    assert np.allclose(arrays.state("x", mps), mps.to_dense().ravel())
    with pytest.raises(ValueError, match="dimension 4, but q = 2"):
        arrays.state("x", mps, 2)
    with pytest.raises(ValueError, match="is a state"):
        arrays.operator("x", mps)


def test_a_quimb_circuit_is_an_operator_and_a_state():
    circuit = qtn.Circuit(3)
    circuit.apply_gates([("H", 0), ("CX", 0, 1)])
    expected = np.kron(CX @ np.kron(HADAMARD, np.eye(2)), np.eye(2))
    for form in (circuit, circuit.get_uni()):
        assert np.allclose(arrays.operator("x", form), expected)
    circuit.apply_gate("SWAP", 1, 2)
    circuit.apply_gate("X", qubits=[1], controls=[2])
    circuit.apply_gate("RY", 0.3, 0, parametrize=True)
    for found in (arrays.operator("x", circuit)[:, 0], arrays.state("x", circuit)):
        assert np.allclose(found, circuit.to_dense().ravel())


def test_the_nearest_unitary_is_the_polar_factor():
    rough = unitary_group.rvs(4, 3, random_state=0).astype(np.complex64).astype(complex)
    assert np.abs(arrays.unitary("V", rough) - [polar(each)[0] for each in rough]).max() < 1e-14
    rough[1] *= 1.001
    with pytest.raises(ValueError, match=r"V\[1\] is not unitary"):
        arrays.unitary("V", rough)


@pytest.mark.extras
def test_qutip_objects_bring_their_dims():
    import qutip

    spin = qutip.jmat(1.5, "y")
    assert arrays.site_dimension("x", [(qutip.tensor(spin, spin), 1.0)]) == 4
    assert (arrays.operator("x", spin) == spin.full()).all()
    assert arrays.state("x", [qutip.basis(3, 1)] * 2).tolist() == [[0, 1, 0]] * 2
    for bad in (qutip.tensor(spin, qutip.sigmax()), qutip.spre(spin), qutip.basis(2, 0).dag()):
        with pytest.raises(ValueError, match=r"^x "):
            arrays.state("x", bad)


@pytest.mark.extras
def test_jax_values_are_read_and_its_tracers_are_refused():
    import jax

    assert checks.real("x", jax.numpy.array(0.25)) == 0.25
    assert (arrays.operator("x", jax.numpy.array(MATRIX)) == MATRIX).all()
    for read in (checks.real, lambda name, x: arrays.frozen_copy(name, [[x, 0]]).sum().real):
        with pytest.raises(TypeError, match="gradient"):
            jax.grad(lambda x, read=read: read("x", x))(0.25)
