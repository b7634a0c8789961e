"""Calls that could give a plausible wrong number, and must not."""

import warnings

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

import tnmmf
from tnmmf import Floquet, Hamiltonian, chains, memory_matrix, spreading
from tnmmf.cli.main import main

ISING = {"ZZ": 1, "X": 1.05, "Z": 0.5}
GATE = unitary_group.rvs(4, random_state=1)
SWAP = np.eye(4)[[0, 2, 1, 3]]


def test_quimb_operators_bring_their_own_dimension():
    import quimb.tensor as qtn

    mpo = qtn.MPO_ham_heis(3, S=1.5)
    for model in (
        Hamiltonian(mpo),
        Hamiltonian(qtn.ham_1d_heis(3, S=1.5)),
        Floquet(mpo.identity()),
    ):
        assert (model.sites, model.q) == (3, 4)
    for build in (lambda: Hamiltonian(mpo, q=2), lambda: Hamiltonian([(mpo, 1.0)], 6, q=2)):
        with pytest.raises(ValueError, match="dimension 4, but q = 2"):
            build()
    with pytest.raises(TypeError, match="is a Tensor"):
        Floquet.brickwork(qtn.Tensor(GATE.reshape(2, 2, 2, 2), "abcd"), 4)


def test_a_front_that_stops_short_of_the_last_site_has_met_the_end():
    with pytest.warns(chains.EdgeWarning):
        spreading(Hamiltonian({"ZIZ": 1, "X": 1.05, "Z": 0.5}, 6), [2], 2, operator="X")


def test_a_front_that_has_bounced_between_two_times_has_met_the_end():
    with pytest.warns(chains.EdgeWarning):
        result = spreading(Floquet.brickwork(SWAP, 8), [5], 3, operator="Z")
    assert result.density[0, -1] == 0


@pytest.mark.parametrize("sites", [8, 9])
def test_a_symmetric_gate_has_a_symmetric_cone(sites):
    gate = expm(-1j * Hamiltonian({"XX": 0.7, "YY": 0.7, "ZZ": 0.3}, 2).matrix())
    left, right = chains.light_cone(Floquet.brickwork(gate, sites), [1]).speed.values.ravel()
    assert left == pytest.approx(right)


def test_both_fronts_belong_to_one_operator():
    cone = chains.light_cone(Hamiltonian(ISING, 6), [0], 2, operator="ZX")
    assert cone["mean"].values.ravel() == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("model", "cell"),
    [
        (Floquet.brickwork(GATE, 6), 1),
        (Floquet.brickwork(GATE, 6), 3),
        (Floquet.brickwork(unitary_group.rvs(4, 5, random_state=0)), 2),
        (Hamiltonian({"ZZ": [1, 2, 3], "X": 1}, 4), 1),
    ],
)
def test_a_cell_that_the_model_lacks_is_refused(model, cell):
    with pytest.raises(ValueError, match="does not repeat"):
        memory_matrix(model, 1, cell=cell)


def test_a_row_at_the_rear_end_does_not_stand_for_the_bulk():
    circuit = Floquet.from_model(tnmmf.MinimalModel.haar(q=2), 7)
    with pytest.warns(chains.EdgeWarning, match="behind"):
        memory_matrix(circuit, 1, start=0)
    with warnings.catch_warnings(action="error"):
        memory_matrix(circuit, 1, start=3)


def test_a_bond_that_will_not_fit_stops_the_evolution():
    with pytest.raises(tnmmf.TooLargeError, match="averaged density at bond dimension"):
        spreading(Hamiltonian(ISING, 14), [100], bond_dimension=64, memory_limit="5MB")


def test_purity_at_a_late_time():
    swaps = Floquet.brickwork(SWAP, 4)
    bell = np.kron([1, 0, 0, 1], [1, 0, 0, 0]) / np.sqrt(2)
    late, early = (chains.purity(swaps, [t], bell) for t in (10**9 + 1, 1))
    np.testing.assert_allclose(late.values, early.values, atol=1e-12)


def test_a_file_may_set_the_memory_limit(tmp_path, capsys):
    path = tmp_path / "model.toml"
    path.write_text('sites = 8\nmemory_limit = "1MB"\n[hamiltonian]\nZZ = 1\n')
    with pytest.raises(SystemExit):
        main(["spread", str(path)])
    assert "over the limit of 1 MB" in capsys.readouterr().err


@pytest.mark.parametrize(("unit", "constant"), [(1e12, 0), (1e-15, 0), (1, 1e14)])
def test_the_constants_do_not_depend_on_units_or_on_a_constant(unit, constant):
    def constants(unit, constant):
        terms = {"ZZ": unit * np.array([1, 0.6, 1, 0.6]), "X": unit, "I": constant}
        found = memory_matrix(Hamiltonian(terms, 5), 0.3 / unit, points=2)
        return np.array([found.velocity[-1], found.diffusion[-1]]) / unit

    assert constants(unit, constant) == pytest.approx(constants(1, 0), rel=1e-7)


def test_a_strong_term_hides_no_weak_one_from_the_symmetry():
    assert chains.cone_symmetry(Hamiltonian({"X": 1e12, "Z": 1}, 4), "Y").negates
    assert not chains.cone_symmetry(Hamiltonian({"X": 1e12, "ZZ": 1}, 4), "Y").negates
