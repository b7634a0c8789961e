import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import unitary_group

from tests.chains import brute_force as brute
from tnmmf import TooLargeError
from tnmmf.chains import AccuracyWarning, EdgeWarning, Floquet, Hamiltonian, spreading

MODELS = [(brute.random_hamiltonian, [0, 0.4, 1.7]), (brute.random_circuit, [0, 1, 3])]
ISING = {"ZZ": 1.0, "X": 1.05, "Z": 0.5}


@pytest.mark.parametrize(("build", "times"), MODELS)
@pytest.mark.parametrize(("q", "sites"), [(2, 4), (3, 3)])
@pytest.mark.parametrize("side", ["right", "left"])
def test_density_is_the_sum_over_pauli_strings(build, times, q, sites, side):
    model, evolution = build(q, sites)
    for start in range(sites):
        found = spreading(model, times, start, side).density.values
        expected = [brute.density(evolution(t), start, q, sites, side) for t in times]
        assert np.abs(found - expected).max() < 1e-12
        assert found.min() >= 0
        assert np.abs(found.sum(axis=1) - 1).max() < 1e-12


@pytest.mark.parametrize(("build", "times"), MODELS)
@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize(("side", "start"), [("right", 2), ("left", 1)])
def test_one_given_operator(build, times, q, side, start):
    model, evolution = build(q, 4)
    local = brute.hermitian(q * q, 1) + 2j * brute.hermitian(q * q, 2)
    found = spreading(model, times, start, side, operator=local).density
    for t in times:
        evolved = evolution(t).conj().T @ brute.embed(local, 1, q, 4) @ evolution(t)
        weights = brute.endpoint_weights(evolved, q, 4, side)
        assert np.abs(found.sel(t=t) - weights / weights.sum()).max() < 1e-12


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("operator", [None, "Y"])
def test_a_hamiltonians_rates_are_derivatives(side, operator):
    model, _ = brute.random_hamiltonian(2, 5)
    near = spreading(model, [0.9 - 1e-5, 0.9 + 1e-5], 2, side, operator=operator)
    slopes = np.diff([brute.moments(row) for row in near.density.values], axis=0)[0] / 2e-5
    found = spreading(model, 0.9, 2, side, operator=operator)
    assert [found.velocity.item(), found.diffusion.item()] == pytest.approx(slopes, abs=1e-8)


def test_a_circuits_rates_are_changes_over_one_period_also_when_times_skip():
    model, evolution = brute.random_circuit(2, 5)
    found = spreading(model, [0, 2, 20], 1)
    assert np.isnan([found.velocity[0], found.diffusion[0]]).all()
    for t in (2, 20):
        now, before = (brute.moments(brute.density(evolution(s), 1, 2, 5)) for s in (t, t - 1))
        rates = [found.velocity.sel(t=t), found.diffusion.sel(t=t)]
        assert rates == pytest.approx(now - before, abs=1e-11)


@given(st.integers(0, 1000), st.integers(0, 3), st.floats(0, 5))
def test_operators_grow(seed, y, t):
    model, _ = brute.random_hamiltonian(2, 4, seed)
    forward = spreading(model, t, y).density.values[0]
    backward = [spreading(model.reversed(), t, x).density.values[0, y] for x in range(4)]
    assert forward == pytest.approx(4.0 ** (np.arange(4) - y) * backward, abs=1e-11)


@pytest.mark.parametrize(("q", "periods", "samples"), [(3, 1, 60), (2, 1, 500), (2, 2, 120)])
@pytest.mark.extras
def test_haar_brickwork_moves_at_the_known_velocity(q, periods, samples):
    generator = np.random.default_rng(5)
    sites, start, layers = 4 * periods, 2 * periods - 1, 2 * periods
    # The first layer only sets the scene: count from the middle of one gate to that of another.
    middles = np.arange(sites) // 2 * 2 + 0.5
    speeds = []
    for _ in range(samples):
        period = np.eye(q**sites)
        for _ in range(periods):
            gates = unitary_group.rvs(q * q, size=sites - 1, random_state=generator)
            period = period @ Floquet.brickwork(gates).matrix()
        density = spreading(Floquet(period, q), 1, start).density.values[0]
        speeds.append((density @ middles - start - 0.5) / (layers - 1))
    error = np.std(speeds, ddof=1) / np.sqrt(samples)
    assert error < 0.012
    assert np.mean(speeds) == pytest.approx((q**2 - 1) / (q**2 + 1), abs=3 * error)


def test_dual_unitary_gates_keep_weight_on_the_light_cone():
    def weight_on_cone(perturbation):
        exchange = np.kron(brute.X, brute.X) + np.kron(brute.Y, brute.Y)
        core = expm(-1j * ((np.pi / 4 - perturbation) * exchange + 0.3 * np.kron(brute.Z, brute.Z)))
        gate = core @ np.kron(*unitary_group.rvs(2, size=2, random_state=1))
        density = spreading(Floquet.brickwork(gate, 8), [1, 2, 3], 1).density
        return [density.sel(t=t, x=1 + 2 * t).item() for t in (1, 2, 3)]

    assert weight_on_cone(0) == pytest.approx([1, 1, 1], abs=1e-12)
    assert np.all(np.diff([1, *weight_on_cone(0.2)]) < -0.05)


def test_uncoupled_sites_do_not_move():
    fields = Hamiltonian({"X": [0.3, 1, 2, 0.1], "Y": 0.7}, 4)
    turns = Floquet.brickwork(np.kron(*unitary_group.rvs(3, size=2, random_state=0)), 4)
    for model in (fields, turns):
        found = spreading(model, [1, 5], 2)
        assert np.abs(found.density - [0, 0, 1, 0]).max() < 1e-12
        assert np.abs([found.velocity, found.diffusion]).max() < 1e-12


def test_a_clifford_circuit_gives_the_weights_that_counting_gives():
    hadamard, cnot = np.array([[1, 1], [1, -1]]) / np.sqrt(2), np.eye(4)[[0, 1, 3, 2]]
    found = spreading(Floquet.brickwork(np.kron(hadamard, np.eye(2)) @ cnot, 7), [1, 2, 3], 2)
    counts = np.zeros((3, 7))
    for letters in itertools.product(range(4), range(4), range(1, 4)):
        x, z = ([letter >> bit & 1 for letter in letters] + [0] * 4 for bit in (0, 1))
        for t in range(3):
            for a in (1, 3, 5, 0, 2, 4):
                x[a], z[a] = z[a], x[a]
                x[a + 1] ^= x[a]
                z[a] ^= z[a + 1]
            counts[t, max(n for n in range(7) if x[n] or z[n])] += 1
    assert np.count_nonzero(counts) > 3
    assert np.abs(48 * found.density - counts).max() < 1e-11


def test_the_warning_comes_once_the_front_meets_the_end():
    model = Hamiltonian(ISING, 6)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "edge_time" not in spreading(model, [0.5], 1).attrs
    with pytest.warns(EdgeWarning, match="left end of the chain by t = 3") as caught:
        assert spreading(model, [0.5, 3, 4], 4, "left").attrs["edge_time"] == 3
    assert caught[0].filename == __file__


def test_rounding_that_builds_up_is_reported():
    with pytest.warns(AccuracyWarning, match="rounding"):
        spreading(brute.random_circuit(2, 3)[0], 10**12, 1)
    with pytest.warns(AccuracyWarning, match="rounding"):
        spreading(Hamiltonian(ISING, 3), 1e15)


def test_untidy_input_gives_the_same_result():
    clean = spreading(Hamiltonian(ISING, 4), [0, 1, 2], 1, operator="XZ")
    untidy = Hamiltonian({"zz": 1, "x": 1.05, "z": 0.5}, 4)
    assert spreading(untidy, (2, 0, 1.0, 2), 1, "Right", operator="xz").identical(clean)
    circuit = Floquet.brickwork(brute.SWAP, 4)
    assert spreading(circuit, np.array([2.0, 1.0, 2.0])).identical(spreading(circuit, range(1, 3)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 4}, "outside the chain"),
        ({"start": -1}, "outside the chain"),
        ({"start": 1.5}, "integer"),
        ({"times": [0.5]}, "whole periods"),
        ({"times": [-1]}, "negative"),
        ({"times": []}, "empty"),
        ({"times": [np.nan]}, "finite"),
        ({"times": "12"}, "numbers"),
        ({"side": "up"}, "unknown side"),
        ({"operator": "II"}, "identity"),
        ({"operator": "XXX"}, "sticks out"),
        ({"time_step": 0.1}, "no time step"),
        ({"time_step": 0.1, "bond_dimension": 4}, "no Trotter step"),
        ({"bond_dimension": 0}, "at least 1"),
        ({"model": np.eye(4)}, "Hamiltonian or a Circuit"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    arguments = {"model": Floquet.brickwork(brute.SWAP, 4), "times": [1], "start": 1} | options
    with pytest.raises((ValueError, TypeError), match=message):
        spreading(**arguments)


@pytest.mark.parametrize("sites", [20, 2000])
def test_a_long_chain_is_refused_with_the_remedy(sites):
    with pytest.raises(TooLargeError, match=r"estimated .*bond_dimension"):
        spreading(Hamiltonian(ISING, sites), [1])
