"""`velocities`: known constants, and errors that can be trusted."""

import warnings

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

from tests.chains.brute_force import SWAP, X, Y, Z
from tnmmf.chains import (
    AccuracyWarning,
    Circuit,
    Floquet,
    Hamiltonian,
    Layer,
    spreading,
    velocities,
)

KICKED = Circuit([Layer({"ZZ": 0.8}, step=1), Layer({"Z": 0.6472}), Layer({"X": 0.7236})])
HADAMARD, CNOT = (X + Z) / np.sqrt(2), np.eye(4)[[0, 1, 3, 2]]


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        return velocities(*arguments, **options)


def test_the_reference_fronts():
    turn = expm(-1j * (0.9 * X + 0.4 * Z))
    exchange = 0.5 * np.kron(X, X) + 0.4 * np.kron(Y, Y) + 0.3 * np.kron(Z, Z)
    brickwork = Floquet.brickwork(expm(-1j * exchange) @ np.kron(turn, turn))
    found = spreading(brickwork, [2, 3, 4]).velocity
    assert np.allclose(found, [1.123304, 1.276737, 1.368601], rtol=0, atol=1e-6)
    found = spreading(KICKED, [2, 6])
    assert np.allclose(found.velocity, [0.856821, 0.968051], rtol=0, atol=1e-6)
    assert np.allclose(found.diffusion, [0.287572, 0.048859], rtol=0, atol=1e-6)


def test_the_kicked_ising_chain(tmp_path):
    found = velocities(KICKED, 7, plot=tmp_path / "settling.svg")
    assert abs(found.butterfly - 0.96837) < found.butterfly_error < 5e-3
    assert abs(found.diffusion - 0.04555) < found.diffusion_error < 1e-2
    assert abs(found.entanglement - 0.7707) < found.entanglement_error < 0.1
    assert found.entanglement_running.sel(t=[5, 7]).values == pytest.approx(
        [0.76412, 0.77062], abs=1e-5
    )
    assert abs(found.tension.sel(v=0, method="nearest") - found.entanglement) < 1e-6
    assert "entanglement velocity" in (tmp_path / "settling.svg").read_text()


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
def test_the_tension_touches_the_speed_on_both_sides(side, sign):
    circuit = Floquet.brickwork(unitary_group.rvs(4, random_state=np.random.default_rng(1)), 6)
    speed = quietly(circuit, 4, side=side).butterfly.item()
    tension = quietly(circuit, 4, v=sign * (speed + np.array([-0.02, 0, 0.02]))).tension.values
    assert tension[1] == pytest.approx(speed, abs=1e-3)
    assert (tension[2] - tension[0]) / 0.04 == pytest.approx(1, abs=0.01)


def test_dual_unitary_circuits_are_fastest_and_flat():
    turns = np.kron(*unitary_group.rvs(2, 2, random_state=0))
    brickwork = Floquet.brickwork(SWAP @ expm(-0.3j * np.kron(Z, Z)) @ turns)
    quarter = np.pi / 4
    kicked = Circuit([Layer({"ZZ": quarter}, step=1), Layer({"Z": 0.3}), Layer({"X": quarter})])
    for circuit, t_max, speed in ((brickwork, 3, 2), (kicked, 7, 1)):
        found = velocities(circuit, t_max)
        assert abs(found.butterfly - speed) <= found.butterfly_error < 1e-2
        assert found.v[-1] == speed
        assert (abs(found.tension - speed) <= found.tension_error).all()
        assert found.tension_error.max() < 1e-3


@pytest.mark.parametrize(
    ("model", "t_max"),
    [
        (Circuit([Layer({"ZZ": 0.3}, step=1), Layer({"X": 0.3})]), 5),
        (Circuit([Layer({"ZZ": 0.78}, step=1), Layer({"X": 0.7})]), 5),
        (Floquet.brickwork({"XX": 0.7, "YY": 0.7}), 3),
        (Floquet.brickwork(np.kron(HADAMARD, np.eye(2)) @ CNOT), 4),
        (Circuit([Layer({"ZZ": 0.8}, step=1), Layer(lambda x: {"Z": x * x, "X": 0.1})]), 4),
        (Hamiltonian({"ZZ": 1, "X": 0.2, "Z": [5, -3, 8, 1, -6, 2]}, 6), 5),
        (Hamiltonian({"ZZ": 1, "X": 1.05, "Z": 0.5}, 6), 20),
        (KICKED, 4),
    ],
    ids=["free", "fast free", "hopping", "clifford", "localised", "localised H", "short", "early"],
)
def test_no_false_confidence(model, t_max):
    with pytest.warns(AccuracyWarning, match="not settled"):
        found = velocities(model, t_max)
    assert np.isnan(found.butterfly)
    assert found.butterfly_error == found.diffusion_error == np.inf
    assert np.isfinite(found.butterfly_running).all()


def test_a_sampled_circuit_that_varies_in_time_has_no_constants():
    stopping = Layer(lambda t: {"X": 0.72 * (t < 7)})
    circuit = Circuit([Layer({"ZZ": 0.8}, step=1), Layer({"Z": 0.65}), stopping], sites=9)
    with pytest.warns(AccuracyWarning, match="does not repeat"):
        assert np.isnan(velocities(circuit, 6, samples=4).butterfly)


@pytest.mark.extras
def test_early_errors_cover_later_values():
    ratios = {name: [] for name in ("butterfly", "diffusion", "entanglement")}
    for seed in range(30):
        rng = np.random.default_rng(1000 + seed)
        kick = unitary_group.rvs(2, random_state=rng)
        circuit = Circuit([Layer({"ZZ": rng.uniform(0.3, 1.25)}, step=1), Layer(kick)])
        times = (5, 8)
        if seed % 4 == 0:
            circuit, times = Floquet.brickwork(unitary_group.rvs(4, random_state=rng)), (3, 5)
        early = quietly(circuit, times[0], v=0)
        if settled := [name for name in ratios if np.isfinite(early[name])]:
            late = quietly(circuit, times[1], v=0)
            for name in settled:
                change = abs(late[f"{name}_running"][-1] - early[name])
                ratios[name].append(float(early[f"{name}_error"] / change))
    for each in ratios.values():
        assert len(each) >= 6
        assert np.mean(np.array(each) >= 1) >= 0.9
        assert np.median(each) < 50
