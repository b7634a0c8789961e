import subprocess
import sys

import numpy as np
import pytest
import quimb as qu
import quimb.tensor as qtn
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.linalg import expm
from scipy.stats import unitary_group

from tests.chains.brute_force import SWAP, X, Y, Z, embed, hermitian, random_circuit
from tnmmf import MinimalModel
from tnmmf.chains import Floquet, Hamiltonian

LETTERS = {"I": np.eye(2), "X": X, "Y": Y, "Z": Z}


@given(st.dictionaries(st.text("IXYZ", min_size=1, max_size=4), st.integers(0, 99), min_size=1))
def test_pauli_strings_are_summed_along_the_chain(seeds):
    terms = {s: np.random.default_rng(seed).normal(size=5 - len(s)) for s, seed in seeds.items()}
    expected = np.zeros((16, 16), complex)
    for string, couplings in terms.items():
        for first, coupling in enumerate(couplings):
            product = np.eye(16)
            for offset, letter in enumerate(string):
                product = product @ embed(LETTERS[letter], first + offset, 2, 4)
            expected += coupling * product
    assert np.abs(Hamiltonian(terms, 4).matrix() - expected).max() < 1e-12


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix, qu.qarray]
)
def test_matrices_come_in_many_forms(form):
    bond, field = hermitian(9, 0), hermitian(3, 1)
    bonds = sum(embed(bond, x, 3, 3) for x in range(2))
    fields = sum(h * embed(field, x, 3, 3) for x, h in enumerate([1, 2, 3]))
    chain = Hamiltonian([form(bond), (form(field), [1, 2, 3])], 3, q=3)
    assert np.allclose(chain.matrix(), bonds + fields)
    assert np.allclose(Hamiltonian(form(bond), 3, q=3).matrix(), bonds)
    assert np.allclose(Hamiltonian(form(bonds), q=3).matrix(), bonds)
    gate = expm(1j * bond)
    period = embed(gate, 1, 3, 3) @ embed(gate, 0, 3, 3)
    assert np.allclose(Floquet(form(period), q=3).matrix(), period)
    assert np.allclose(Floquet.brickwork(form(gate), 3).matrix(), period)
    assert np.allclose(Floquet.brickwork([form(gate), form(gate)]).matrix(), period)


def test_a_gate_may_have_an_axis_for_each_leg():
    gate = unitary_group.rvs(9, random_state=0)
    assert np.allclose(Floquet.brickwork(gate.reshape(3, 3, 3, 3), 2).matrix(), gate)


def test_quimbs_own_hamiltonians():
    builder = qtn.SpinHam1D()
    builder += 0.8, "X", "Y"
    builder += 0.3, "Z"
    expected = Hamiltonian({"XY": 0.2, "Z": 0.15}, 5).matrix()
    for source in (builder.build_mpo(5), builder.build_local_ham(5), builder.build_sparse(5)):
        chain = Hamiltonian(source)
        assert np.allclose(chain.matrix(), expected)
        assert chain.cell == 1


def test_terms_need_only_be_hermitian_together():
    hop = np.kron([[0, 1], [0, 0]], [[0, 0], [1, 0]])
    chain = Hamiltonian([(hop, 2j), (hop.T, -2j)], 4)
    assert np.allclose(chain.matrix(), Hamiltonian({"XY": 1, "YX": -1}, 4).matrix())


def test_the_cell_is_found():
    assert Hamiltonian({"ZZ": 1, "X": [1, 2, 3] * 3}, 9).cell == 3
    assert Hamiltonian({"ZZ": 1, "X": [1] * 8 + [2]}, 9).cell is None
    assert Floquet.brickwork([SWAP, np.eye(4)] * 3).cell == 2
    assert random_circuit(2, 7)[0].cell is None


def test_the_minimal_model():
    model = MinimalModel.haar(q=4, eps=0.3, ensemble="space-random")
    zz = np.kron(*[np.diag([1, 1, -1, -1])] * 2)
    scramblers = np.kron(
        np.kron(model.scrambler(1, 0), model.scrambler(1, 1)), model.scrambler(1, 2)
    )
    expected = scramblers @ expm(-0.3j * (embed(zz, 0, 4, 3) + embed(zz, 1, 4, 3)))
    assert np.allclose(Floquet.from_model(model, 3).matrix(), expected)


def test_transformations():
    circuit, chain = (
        random_circuit(3, 3)[0],
        Hamiltonian([hermitian(9, 0), hermitian(3, 1)], 3, q=3),
    )
    order = np.arange(27).reshape(3, 3, 3).T.ravel()
    for model in (circuit, chain):
        assert np.allclose(model.inverted().matrix(), model.matrix()[order][:, order])
        assert np.allclose(model.transposed().matrix(), model.matrix().T)
    assert np.allclose(circuit.reversed().matrix(), circuit.matrix().conj().T)
    assert np.allclose(chain.reversed().matrix(), -chain.matrix())


def test_a_gate_in_single_precision_is_made_unitary_and_is_copied():
    gate = unitary_group.rvs(4, random_state=0).astype(np.complex64)
    circuit = Floquet.brickwork(gate, 2)
    gate[:] = 0
    assert np.abs(circuit.matrix() @ circuit.matrix().conj().T - np.eye(4)).max() < 1e-14


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Hamiltonian({"ZZ": 1j}, 4), "not Hermitian"),
        (lambda: Hamiltonian([[0, 1], [0, 0]], 4), "not Hermitian"),
        (lambda: Hamiltonian(np.eye(6), 4), "no power of q"),
        (lambda: Hamiltonian({"ZW": 1}, 4), "unknown Pauli letter 'W'"),
        (lambda: Hamiltonian({"ZZZ": 1}, 2), "longer than the chain"),
        (lambda: Hamiltonian(np.eye(8), 2), "longer than the chain"),
        (lambda: Hamiltonian({"ZZ": [1, 2]}, 4), "3 positions"),
        (lambda: Hamiltonian({"ZZ": np.nan}, 4), "finite"),
        (lambda: Hamiltonian({"ZZ": "1"}, 4), "must be a number"),
        (lambda: Hamiltonian({"ZZ": 1}, 4, q=3), "needs q = 2"),
        (lambda: Hamiltonian({"ZZ": 1}), "length of the chain"),
        (lambda: Hamiltonian({}, 4), "no terms"),
        (lambda: Hamiltonian([SWAP] * 3, 4), "one for each position"),
        (lambda: Hamiltonian({"Z" * 40: 1}, 50).matrix(), "estimated"),
        (lambda: Floquet(2 * np.eye(4)), "not unitary"),
        (lambda: Floquet(np.eye(9)), "no power of q"),
        (lambda: Floquet(np.ones((2, 4))), "square"),
        (lambda: Floquet(MinimalModel.haar(2)), "from_model"),
        (lambda: Floquet.brickwork([SWAP, 2 * SWAP]), "bond 1-2 is not unitary"),
        (lambda: Floquet.brickwork([SWAP] * 2, 5), "4 bonds"),
        (lambda: Floquet.brickwork(np.eye(8), 5), "two sites need"),
        (lambda: Floquet.from_model(MinimalModel.haar(2, ensemble="time-random"), 4), "no period"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_importing_loads_neither_quimb_nor_matplotlib():
    script = "import sys, tnmmf.chains; print({'quimb', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
