"""Terms on any sites, and results that depend neither on units nor on a distant term."""

from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
import quimb as qu
import quimb.tensor as qtn
import sympy
from scipy import sparse

import tnmmf
from tests.chains.brute_force import X, Y, Z
from tnmmf import Circuit, Floquet, Hamiltonian, Layer, chains

ONE = np.eye(2)
ISING = {"ZZ": 1.0, "X": 1.05, "Z": 0.5}


def kron(*factors):
    return reduce(np.kron, factors)


def test_terms_on_named_sites_and_on_a_ring():
    expected = 0.5 * kron(Y, ONE, X)
    mpo = qtn.MatrixProductOperator.from_dense(kron(Y, X), dims=2, sites=(0, 2), L=3)
    for terms in ({"X2 Y0": Fraction(1, 2)}, [(kron(X, Y), 0.5, (2, 0))], [(mpo, 0.5)]):
        assert np.allclose(Hamiltonian(terms, 3).matrix(), expected)
    ring = Hamiltonian({"XY": [1, 2, 3]}, 3, ring=True)
    assert np.allclose(ring.matrix(), kron(X, Y, ONE) + 2 * kron(ONE, X, Y) + 6 * expected)
    assert (ring.cell, Hamiltonian({"XY": 1}, 3, ring=True).cell) == (None, 1)
    heisenberg = Hamiltonian(qtn.ham_1d_heis(4, cyclic=True))
    assert heisenberg.ring and np.allclose(heisenberg.matrix(), qu.ham_heis(4, cyclic=True))


def test_a_long_pauli_string_is_never_a_matrix():
    chain = Hamiltonian({"Z" + 14 * "I" + "Z": 1, "X" * 20: 1}, sites=20)
    assert max(piece.matrix.size for piece in chain.pieces) == 16
    string = Hamiltonian({"XYZZX": 2}, 5)
    assert np.allclose(string.inverted().transposed().matrix(), -2 * kron(X, Z, Z, Y, X))


@pytest.mark.parametrize(
    "terms",
    [
        {"Z": [1e6, 0, 0, 0], "XX": 1, "X": [0, 0, 0, 1j]},
        {"Z": 1e9, "X": 1j},
        {"I": 1e9, "XXXX": 1e-9j},
        1e6 * kron(Z, ONE, ONE, ONE) + 1j * kron(ONE, ONE, ONE, X),
    ],
)
def test_a_strong_term_hides_no_part_that_is_not_hermitian(terms):
    with pytest.raises(ValueError, match="not Hermitian"):
        Hamiltonian(terms, 4)


def test_a_strong_term_hides_no_weak_one():
    chain = Hamiltonian({"I": 1e20, "ZZ": 1e15, "X": [1, 1, 1, 2]}, 4)
    assert (len(chain.terms()), chain.cell) == (7, None)


@pytest.mark.parametrize("method", [{}, {"samples": 2}, {"bond_dimension": 16}])
@pytest.mark.parametrize("unit", [3e-9, 7e8])
def test_results_do_not_depend_on_the_unit_of_energy(method, unit):
    def values(scale):
        chain = Hamiltonian({name: scale * value for name, value in ISING.items()}, 4)
        t = 0.3 / scale
        front = tnmmf.spreading(chain, t, 1, **method)
        found = [front.density, front.velocity / scale, chains.otoc(chain, t, **method).commutator]
        return np.concatenate(
            [np.ravel(v) for v in (*found, chains.purity(chain, t, "0", **method))]
        )

    assert np.abs(values(unit) - values(1)).max() < 1e-8


def test_weak_couplings_and_a_constant_do_not_make_a_purity_too_large():
    chain = Hamiltonian({"ZZ": 1e-6, "X": 1e-6, "I": 1e6}, 14)
    assert chains.purity(chain, 1e5, "0")[0, 6] == pytest.approx(0.99999655627, abs=1e-11)


def test_a_distant_field_does_not_set_the_time_step():
    plain, strong = (
        chains.otoc(Hamiltonian(ISING | {"Z11": field}, 12), 0.1, 1, bond_dimension=8)
        for field in (0, 1e6)
    )
    assert strong.time_step == plain.time_step
    assert np.abs(strong.commutator - plain.commutator).max() < 1e-10


def as_qobj(matrix):
    import qutip

    return qutip.Qobj(matrix)


def as_jax(matrix):
    import jax

    return jax.numpy.array(matrix)


FORMS = [sparse.csr_array, sympy.Matrix, qu.qarray, lambda m: qtn.Tensor(m.T, ["b0", "k0"])]
FORMS += [pytest.param(form, marks=pytest.mark.extras) for form in (as_qobj, as_jax)]
CHAIN = Hamiltonian(ISING, 3)
READERS = {
    "Hamiltonian": lambda m, n: Hamiltonian([(m, n)], 2).matrix(),
    "Floquet": lambda m, n: Floquet(m).matrix(),
    "Layer": lambda m, n: Circuit([Layer(m), Layer({"Z": n})], sites=2).matrix(),
    "spreading": lambda m, n: tnmmf.spreading(CHAIN, [n], operator=m).density,
    "otoc": lambda m, n: chains.otoc(CHAIN, n, operator=m, probe=m).commutator,
    "cone_symmetry": lambda m, n: chains.cone_symmetry(CHAIN, m).negation_error,
    "MinimalModel": lambda m, n: tnmmf.MinimalModel(m, n).circuit(2).matrix(),
    "tensor": lambda m, n: (tnmmf.parts.tensor(2, m, [(0, "1")]) * n).contract(),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("form", FORMS)
def test_what_one_function_takes_all_take(reader, form):
    expected = READERS[reader](Y, 0.25)
    for number in (Fraction(1, 4), sympy.Rational(1, 4), np.array(0.25)):
        assert np.allclose(READERS[reader](form(Y), number), expected)


def test_a_long_mpo_is_read_term_by_term():
    builder = qtn.SpinHam1D()
    builder += 0.8, "X", "Y"
    builder += 0.3, "Z"
    mpo = builder.build_mpo(40)
    mpo.compress(cutoff=1e-26)
    mpo.exponent = 1.0
    found, expected = Hamiltonian(mpo), Hamiltonian({"XY": 2, "Z": 1.5}, 40)
    assert [term.sites for term in found.terms()] == [term.sites for term in expected.terms()]
    for ours, theirs in zip(found.terms(), expected.terms(), strict=True):
        assert np.allclose(ours.matrix, theirs.matrix)
    assert Hamiltonian(builder.build_mpo(40)).cell == 1


def test_a_whole_ring_is_never_counted_once_for_each_rotation():
    mpo, local = qtn.MPO_ham_heis(4, cyclic=True), qtn.ham_1d_heis(4)
    assert np.allclose(Hamiltonian(mpo, ring=True).matrix(), qu.ham_heis(4, cyclic=True))
    assert np.allclose(Hamiltonian([(mpo, 1)], 4, ring=True).matrix(), 4 * mpo.to_dense())
    for whole in (mpo, mpo.to_dense()):
        with pytest.raises(ValueError, match="leave out sites"):
            Hamiltonian(whole, 4, ring=True)
    with pytest.raises(ValueError, match="cyclic=True"):
        Hamiltonian(local, ring=True)
    with pytest.raises(ValueError, match="has 4 sites, not 6"):
        Hamiltonian(local, 6)


def test_a_long_cyclic_mpo_or_mps_is_never_made_dense():
    found = Hamiltonian(qtn.MPO_ham_heis(24, j=(1, 2, 3), cyclic=True), ring=True)
    expected = Hamiltonian({"XX": 0.25, "YY": 0.5, "ZZ": 0.75}, 24, ring=True)
    for ours, theirs in zip(found.terms(), expected.terms(), strict=True):
        assert ours.sites == theirs.sites and np.allclose(ours.matrix, theirs.matrix)
    mps, chain = qtn.MPS_rand_state(4, 2, cyclic=True, dtype=complex, seed=0), Hamiltonian(ISING, 4)
    dense = chains.purity(chain, 0.3, mps.to_dense())
    assert np.allclose(chains.purity(chain, 0.3, mps), dense)
    assert np.allclose(chains.purity(chain, 0.3, mps, bond_dimension=4), dense, atol=1e-5)


def test_an_operator_may_have_an_axis_for_each_leg():
    matrix = kron(X, Y)
    legs = matrix.reshape(2, 2, 2, 2)
    for terms in (legs, [(legs, 1)]):
        assert np.allclose(Hamiltonian(terms, 2).matrix(), matrix)
    assert np.allclose(Hamiltonian(legs).matrix(), matrix)
    assert chains.otoc(CHAIN, 1, probe=legs).equals(chains.otoc(CHAIN, 1, probe="XY"))
    with pytest.raises(ValueError, match="ZIIZ"):
        chains.otoc(CHAIN, 1, probe="Z0 Z2")


def test_an_operator_that_no_term_reaches_needs_no_unit_of_time():
    chain = Hamiltonian({"Z3 Z4": 1e-9}, 5)
    assert tnmmf.spreading(chain, 1e9, 0, bond_dimension=4).density[0, 0] == pytest.approx(1)


def test_a_large_sparse_matrix_is_read_term_by_term(monkeypatch):
    matrix = qu.ham_heis(11, j=(1, 0.7, 0.3), b=(0.1, 0.2, 0.4), cyclic=True, sparse=True)
    monkeypatch.setattr(tnmmf.support.foreign, "require_room", None)
    found = Hamiltonian(matrix + 3 * sparse.eye_array(2**11), ring=True)
    assert (len(found.pieces), found.cell, found.constant) == (22, 1, pytest.approx(3))
    assert abs(found.sparse(constant=False) - matrix).max() < 1e-13
    with pytest.raises(ValueError, match="not Hermitian"):
        Hamiltonian(1e6 * matrix + 1j * sparse.kron(X, sparse.eye_array(2**10)))


def test_the_kernel_its_averages_and_the_theory_take_the_same_numbers():
    def values(two, eps):
        return [
            tnmmf.kernel(tnmmf.MinimalModel.haar(two, eps, seed=two), two, x=two).values.tolist(),
            tnmmf.average_kernel(q=two, eps=eps, t_max=1, samples=two, progress=False).attrs,
            tnmmf.haar.average_correlators([0, two], q=two),
            tnmmf.theory.d44(eps, two),
        ]

    for kind in (Fraction, sympy.Rational, np.array):
        np.testing.assert_equal(values(kind(2), kind(0.25)), values(2, 0.25))
