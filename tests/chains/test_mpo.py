import warnings

import numpy as np
import pytest

import tnmmf
from tests.chains import brute_force as brute
from tnmmf.chains import AccuracyWarning, Floquet, Hamiltonian, spreading

ISING = {"ZZ": 1.0, "X": 1.05, "Z": 0.5}
LONG_RANGE = {"ZZ": 1.0, "XZ": 0.5, "ZYX": 0.3, "X": 1.05, "Y": 0.5}


def distance(first, second):
    return max(float(abs(first[n] - second[n]).max()) for n in ("density", "velocity", "diffusion"))


@pytest.mark.parametrize(("q", "sites"), [(2, 5), (3, 3), (2, 2)])
@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("given", [False, True])
def test_an_untruncated_circuit_is_exact(q, sites, side, given):
    model, _ = brute.random_circuit(q, sites)
    options = {"side": side, "operator": brute.hermitian(q, 0) if given else None}
    for start in range(sites):
        found = spreading(model, [0, 2], start, bond_dimension=16, **options)
        assert distance(found, spreading(model, [0, 2], start, **options)) < 1e-11
        assert found.attrs["discarded_weight"] < 1e-20


@pytest.mark.parametrize("start", range(5))
@pytest.mark.parametrize("operator", [None, "Y"])
def test_an_untruncated_hamiltonian_has_only_its_trotter_error(start, operator):
    model = Hamiltonian(LONG_RANGE, 5)
    found = spreading(model, [0, 0.13, 0.4], start, operator=operator, bond_dimension=16)
    assert distance(found, spreading(model, found.t, start, operator=operator)) < 2e-6


def test_the_trotter_error_is_of_fourth_order_and_ignores_the_other_times():
    model, _ = brute.random_hamiltonian(3, 3)
    exact = spreading(model, 1.6, 1, "left")
    runs = [spreading(model, 1.6, 1, "left", bond_dimension=9, time_step=s) for s in (0.4, 0.2)]
    assert distance(runs[0], exact) / distance(runs[1], exact) == pytest.approx(16, rel=0.15)
    busy = spreading(model, [0.05, 0.7, 1.6], 1, "left", bond_dimension=9, time_step=0.4)
    assert distance(busy.sel(t=[1.6]), runs[0]) < 1e-12
    assert (busy.attrs["method"], busy.attrs["time_step"]) == ("mpo", 0.4)


@pytest.mark.parametrize("operator", [None, "X"])
@pytest.mark.extras
def test_results_converge_as_the_bond_dimension_grows(operator):
    model = Hamiltonian(ISING, 8)
    exact = spreading(model, 1.2, 3, operator=operator)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        runs = [
            spreading(model, 1.2, 3, operator=operator, bond_dimension=n) for n in (2, 4, 8, 16)
        ]
    for figures in (
        [distance(r, exact) for r in runs],
        [r.attrs["discarded_weight"] for r in runs],
    ):
        assert np.all(np.diff(np.log10(figures)) < -0.5)
        assert figures[-1] < 2e-5


def test_fifty_qubits_agree_with_a_short_chain_before_its_ends_are_felt():
    long = spreading(Hamiltonian(ISING, 50), 0.5, 24, bond_dimension=8)
    short = spreading(Hamiltonian(ISING, 8), 0.5, 3)
    assert np.abs(long.density.values[:, 21:29] - short.density.values).max() < 1e-5
    for name in ("velocity", "diffusion"):
        assert long[name].item() == pytest.approx(short[name].item(), abs=1e-4)


def test_the_factors_of_q_do_no_harm_on_a_very_long_chain():
    model = tnmmf.MinimalModel.haar(q=2, eps=0.5, seed=1)
    found = spreading(Floquet.from_model(model, 1200), 2, 30, bond_dimension=8)
    front = tnmmf.circuit_front(model, 1).density.sel(time=2)
    assert np.abs(found.density.values[0, 28:33] - front.values).max() < 1e-12
    assert found.attrs["normalisation_error"] < 1e-11


def test_damage_from_truncation_is_reported():
    model, _ = brute.random_circuit(2, 12)
    with pytest.warns(AccuracyWarning, match="unreliable.*raise the bond dimension"):
        found = spreading(model, 2, 4, bond_dimension=3)
    assert found.attrs["normalisation_error"] > abs(found.density.sum().item() - 1) - 1e-12 > 0.01
    # At bond dimension 1 nothing moves, and the density looks healthy.
    with pytest.warns(AccuracyWarning, match="discarded"):
        spreading(Hamiltonian({"ZZ": 1.0}, 4), 0.5, 1, bond_dimension=1)


def test_a_long_time_step_is_reported():
    with pytest.warns(AccuracyWarning, match="Trotter error; use about 0.08"):
        spreading(Hamiltonian(ISING, 3), 1, bond_dimension=4, time_step=1)


def test_the_discarded_weight_is_that_of_the_schmidt_values():
    with pytest.warns(AccuracyWarning):
        gate = np.diag(np.exp(-0.3j * np.array([1, -1, -1, 1])))
        found = spreading(Floquet.brickwork(gate, 2), 1, bond_dimension=1)
    assert found.attrs["discarded_weight"] == pytest.approx(np.sin(0.3) ** 2)


def test_bonds_too_large_for_four_layers_are_refused():
    with pytest.raises(tnmmf.TooLargeError, match="lower the bond dimension"):
        spreading(brute.random_circuit(2, 12)[0], 3, bond_dimension=64, memory_limit="100MB")
