import itertools
from functools import reduce

import numpy as np
import pytest
from scipy.stats import unitary_group

import tnmmf
from tests.chains import brute_force as brute
from tnmmf import chains
from tnmmf.chains import Floquet, Hamiltonian

LOPSIDED = {"XX": 1.0, "XZ": 1.0, "X": 1.0, "Y": 2.0}
RELATED = ["inverted", "reversed", "transposed"]


@pytest.mark.extras
def test_the_left_front_is_the_right_front_of_the_related_hamiltonians():
    found = chains.light_cone_relations(Hamiltonian(LOPSIDED, 9), 0.25).isel(t=0)
    for name in ("speed", "diffusion"):
        gaps = abs(found[name] - found[name].sel(case="left"))
        assert gaps.sel(case="right") > 0.05
        assert gaps.sel(case="inverted") < 1e-12
        assert gaps.sel(case=RELATED).max() < 1e-7


@pytest.mark.extras
def test_the_relations_hold_for_a_circuit_with_a_cell_of_one_site():
    turns = reduce(np.kron, [unitary_group.rvs(3, random_state=3)] * 6)
    # Commuting gates, with no inversion symmetry.
    phases = Hamiltonian(np.diag(np.random.default_rng(1).uniform(0, 3, 9)), 6, q=3)
    circuit = Floquet(turns * np.exp(1j * phases.matrix().diagonal()), q=3)
    speed = chains.light_cone_relations(circuit, 2).speed.isel(t=0)
    gaps = abs(speed - speed.sel(case="left"))
    assert gaps.sel(case=RELATED).max() < 1e-12
    assert gaps.sel(case="right") > 1e-4


def test_light_cone_holds_both_fronts():
    model, _ = brute.random_circuit(2, 6)
    cone = chains.light_cone(model, [1, 2], bond_dimension=16, operator="X")
    assert cone.start.values.tolist() == [3, 2]
    for side, sign in (("left", -1), ("right", 1)):
        front = chains.spreading(model, [1, 2], side=side, operator="X")
        assert np.allclose(cone.density.sel(side=side), front.density)
        assert np.allclose(cone.speed.sel(side=side), sign * front.velocity)
    assert cone.attrs["edge_time"] == 2


def test_the_examples_of_the_remark():
    first = Hamiltonian({"YZ": -1.0, "X": -0.7}, 8)
    by_y, by_x = chains.cone_symmetry(first, "y"), chains.cone_symmetry(first, [brute.X, np.eye(2)])
    assert (by_y.negates, by_y.conjugates) == (True, False)
    assert (by_x.negates, by_x.conjugates) == (False, True)
    couplings = np.random.default_rng(0).normal(size=9) / 2
    second = Hamiltonian(
        dict(zip(map("".join, itertools.product("XYZ", repeat=2)), couplings, strict=True)), 8
    )
    assert chains.cone_symmetry(second, brute.Y).conjugates
    for model in (first, second):
        assert chains.cone_symmetry(model, "Y")
        left, right = chains.light_cone(model, 0.25).speed.values[:, 0]
        assert left == pytest.approx(right, abs=1e-6)


def test_the_distances_from_the_conditions_are_those_of_the_dense_matrices():
    model, _ = brute.random_hamiltonian(3, 3)
    turns = unitary_group.rvs(3, size=3, random_state=0)
    found = chains.cone_symmetry(model, turns)
    h, turn = model.matrix(), np.kron(np.kron(*turns[:2]), turns[2])
    h -= np.trace(h) / 27 * np.eye(27)
    errors = [np.linalg.norm(turn.conj().T @ h @ turn - goal) for goal in (-h, h.conj())]
    assert [found.negation_error, found.conjugation_error] == pytest.approx(
        errors / np.linalg.norm(h)
    )
    assert not found


def test_a_condition_proves_nothing_without_translation_invariance():
    found = chains.cone_symmetry(Hamiltonian({"ZZ": [1, 2, 3, 4]}, 5), "I")
    assert found.conjugates
    assert not found


@pytest.mark.parametrize(
    ("rotation", "message"), [(2 * brute.X, "not unitary"), (np.eye(4), "one site"), ("Q", "Pauli")]
)
def test_a_bad_rotation_is_named(rotation, message):
    with pytest.raises(ValueError, match=message):
        tnmmf.chains.cone_symmetry(Hamiltonian(LOPSIDED, 4), rotation)
