"""State vectors against dense references: the evolution itself, and errors of the right size."""

import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

from tests.chains import brute_force as brute
from tnmmf.chains import Hamiltonian, exact
from tnmmf.chains.chain import Block
from tnmmf.chains.sampled_front import jackknife_error, sampled_weights
from tnmmf.chains.state_vectors import Evolution

ISING = {"ZZ": 1.0, "X": 1.05, "Z": 0.5}


@pytest.mark.parametrize(
    "model",
    [
        Hamiltonian(ISING, 13),
        Hamiltonian({"XY": 0.4, "Z": 1, "X0 Z6": 0.3, "XZYZZX": 0.2, "ZZZZZ": 0.1}, 8, ring=True),
        Hamiltonian([brute.hermitian(9, 0), (brute.hermitian(9, 1), 1, (3, 0))], 4, q=3),
    ],
)
def test_the_series_evolves_a_vector(model):
    vector = np.random.default_rng(0).normal(size=(model.q**model.sites, 2)) @ [1, 1j]
    evolution, times = Evolution(model, None), np.linspace(0, 0.5, 11)
    *_, found = evolution.at(vector, times)
    phase = np.exp(0.5j * (evolution.product.centre + model.constant))
    assert np.abs(found - phase * expm_multiply(-0.5j * model.sparse(), vector)).max() < 1e-11
    (back,) = evolution.at(found, [0.5], adjoint=True)
    assert np.abs(back - vector).max() < 1e-11


@pytest.mark.parametrize(
    ("build", "q", "sites", "start", "given"),
    [
        (brute.random_hamiltonian, 2, 6, 0, False),
        (brute.random_hamiltonian, 2, 5, 2, True),
        (brute.random_circuit, 2, 6, 2, False),
        (brute.random_circuit, 3, 4, 0, False),
        (brute.random_hamiltonian, 3, 3, 1, False),
    ],
)
def test_the_front_has_z_scores_of_unit_spread(build, q, sites, start, given):
    model, _ = build(q, sites)
    propagator, local = exact.Propagator(model, None), None
    if given:
        local = Block(start - 1, 2, np.kron(brute.X + 1j * brute.Z, brute.Y) / np.sqrt(2))
        expected = exact.operator_weights(*propagator.heisenberg(local, 2), q)
    else:
        expected = exact.averaged_weights(propagator, 2, range(start, start + 1))[:, 0]
    runs = [sampled_weights(model, np.array([2]), start, local, 12, n, None) for n in range(12)]
    gaps = np.array([weights[0] - expected for weights, _ in runs])
    errors = np.array([jackknife_error(replicates)[0] for _, replicates in runs])
    noisy = errors.min(axis=0) > 1e-9
    scores = gaps[:, noisy] / errors[:, noisy]
    assert np.abs(gaps[:, ~noisy]).max() < 1e-8
    assert 0.75 < np.sqrt(np.mean(scores**2)) < 1.5
    assert np.abs(gaps.mean(axis=0)[noisy] / errors.mean(axis=0)[noisy]).max() < 4 / np.sqrt(12)
