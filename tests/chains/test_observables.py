from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

import tnmmf
from tests.chains import brute_force as brute
from tnmmf import TooLargeError, chains, parts

MODELS = [brute.random_hamiltonian, brute.random_circuit]
METHODS = [({}, 1e-12), ({"bond_dimension": 81}, 1e-4)]


@pytest.mark.parametrize("build", MODELS)
@pytest.mark.parametrize(("options", "tolerance"), METHODS)
@pytest.mark.parametrize(("q", "sites", "width"), [(2, 4, 2), (3, 3, 1)])
def test_otoc(build, options, tolerance, q, sites, width):
    model, evolution = build(q, sites)
    w = brute.hermitian(q * q, 1) + 1j * brute.hermitian(q * q, 2)
    v = brute.hermitian(q**width, 3) + 1j * brute.hermitian(q**width, 4)
    found = chains.otoc(model, [0, 2], 1, operator=w, probe=v, **options)
    assert found.x.size == sites - width + 1
    for t in (0, 2):
        moved = evolution(t).conj().T @ brute.embed(w, 1, q, sites) @ evolution(t)
        for x in found.x.values:
            fixed = brute.embed(v, x, q, sites)
            square = np.linalg.norm(moved @ fixed - fixed @ moved) ** 2 / 2
            crossed = np.trace(moved.conj().T @ fixed.conj().T @ moved @ fixed)
            values = found.sel(t=t, x=x).to_array().values
            assert values == pytest.approx(np.array([square, crossed]) / q**sites, abs=tolerance)


def test_otoc_and_purity_are_diagrams_of_the_wirings():
    model, _ = brute.random_circuit(2, 3)
    legs, doubled = parts.site_legs(0, 1, 2), chains.replicated(model, 2)

    def decorated(matrix, site):
        return (
            parts.tensor(2, matrix, [(site, "1")]) | parts.tensor(2, matrix, [(site, "2")])
        ).padded(legs)

    minus, plus = (parts.domain_wall(2, x, 3) for x in (-1, 2))
    diagram = minus.H @ decorated(brute.X, 0) @ doubled @ decorated(brute.Y, 2) @ plus
    found = chains.otoc(model, 2, 0, operator="X", probe="Y").correlator.sel(x=2).item()
    assert 8 * diagram.contract() == pytest.approx(found)
    zeros = parts.beside(parts.tensor(2, [1, 0], [leg], ()) for leg in legs)
    diagram = parts.domain_wall(2, 0, 3).H @ doubled @ zeros
    assert 8 * diagram.contract() == pytest.approx(chains.purity(model, 2, "0")[0, 0].item())


def reduced_purities(density, q, sites):
    blocks = (density.reshape((q ** (x + 1), q ** (sites - x - 1)) * 2) for x in range(sites))
    return [np.linalg.norm(np.trace(block, axis1=1, axis2=3)) ** 2 for block in blocks]


@pytest.mark.parametrize("build", MODELS)
@pytest.mark.parametrize(("options", "tolerance"), METHODS)
@pytest.mark.parametrize("q", [2, 3])
def test_purity_of_a_product_state(build, options, tolerance, q):
    model, evolution = build(q, 4)
    vectors = np.random.default_rng(0).normal(size=(4, q, 2)) @ [1, 1j]
    found = chains.purity(model, [0, 1, 3], list(vectors), **options)
    for t in (0, 1, 3):
        state = evolution(t) @ reduce(np.kron, vectors)
        density = np.outer(state, state.conj()) / np.vdot(state, state)
        assert found.sel(t=t).values == pytest.approx(
            reduced_purities(density, q, 4), abs=tolerance
        )


@pytest.mark.parametrize("build", MODELS)
def test_purity_of_vectors_patterns_and_mixed_states(build):
    model, evolution = build(2, 3)
    root = brute.hermitian(8, 0)
    mixed = evolution(2) @ root @ root @ evolution(2).conj().T / np.trace(root @ root)
    assert np.allclose(chains.purity(model, 2, root @ root), reduced_purities(mixed, 2, 3))
    vector = np.kron(np.kron([0, 1], [1, -1]), [0, 1])
    assert np.allclose(chains.purity(model, 2, vector), chains.purity(model, 2, "1-"))


@pytest.mark.parametrize(
    ("state", "options", "message"),
    [
        ("02", {}, "pattern"),
        (np.ones(5), {}, "shape"),
        (np.zeros(8), {}, "zero"),
        (np.diag([2, -1, 0, 0, 0, 0, 0, 0]), {}, "non-negative"),
        (np.ones(8), {"bond_dimension": 4}, "product"),
    ],
)
def test_a_bad_state_is_named(state, options, message):
    with pytest.raises(ValueError, match=message):
        chains.purity(brute.random_circuit(2, 3)[0], 1, state, **options)


def test_a_long_chain_needs_a_bond_dimension():
    chain = chains.Hamiltonian({"ZZ": 1.0}, 50)
    with pytest.raises(TooLargeError, match="bond_dimension"):
        chains.purity(chain, 0.3, "+")
    found = chains.purity(chain, 0.3, "+", bond_dimension=2)
    assert np.allclose(found[0, :-1], (1 + np.cos(0.6) ** 2) / 2)


def test_sampled_otocs_have_z_scores_of_unit_spread():
    ring = chains.Hamiltonian({"ZZ": 1, "XY": 0.4, "X": 1.05}, 5, ring=True)
    options = {"operator": brute.X + 1j * brute.Y, "probe": "ZX", "x": [0, 3]}
    exact = chains.otoc(ring, [0.5, 2], 1, **options)
    runs = [chains.otoc(ring, exact.t, 1, samples=10, seed=n, **options) for n in range(8)]
    for name in ("commutator", "correlator"):
        scores = np.array([abs(run[name] - exact[name]) / run[f"{name}_stderr"] for run in runs])
        assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.5


def driven(sites=None):
    def kick(x, t):
        return expm(-1j * (0.3 * t * brute.X + (0.4 + 0.1 * (x % 2)) * brute.Z))

    return chains.Circuit([chains.Layer(kick), chains.Layer({"ZZ": 0.8}, step=1)], sites=sites)


@pytest.mark.parametrize("options", [{}, {"bond_dimension": 16}, {"samples": 30}])
def test_the_infinite_chain_is_a_wide_one_even_if_it_varies_in_time(options):
    periods = [driven(8).matrix(t) for t in (1, 2, 3)]
    evolution = periods[2] @ periods[1] @ periods[0]
    state = evolution[:, 0b01010101].reshape(16, 16)
    found = chains.purity(driven(), [1, 3], "01", order=3, x=3, **options)
    assert found[1].item() == pytest.approx(np.sum(np.linalg.svd(state)[1] ** 6), abs=1e-12)
    moved = evolution.conj().T @ brute.embed(brute.X, 4, 2, 8) @ evolution
    found = chains.otoc(driven(), [1, 3], 4, operator="X", **options).sel(t=3)
    assert list(found.x) == list(range(1, 8))
    probes = [brute.embed(brute.Z, x, 2, 8) for x in range(1, 8)]
    expected = [np.linalg.norm(moved @ v - v @ moved) ** 2 / 512 for v in probes]
    assert (abs(found.commutator - expected) < 4 * found.get("commutator_stderr", 0) + 1e-12).all()


def test_a_cone_that_is_too_wide_names_the_largest_time():
    with pytest.raises(TooLargeError, match="largest t that fits is 4"):
        chains.otoc(driven(), 10**9, memory_limit="100MB")
    with pytest.raises(TooLargeError, match="largest t that fits"):
        chains.otoc(chains.Hamiltonian({"X": 1}, 16), 1e12, samples=2)


def test_samples_average_over_random_gates():
    haar = chains.Circuit([chains.Layer(tnmmf.Haar(sites=2), first=f) for f in (0, 1)])
    found = chains.purity(haar, 1, "random", x=1, samples=150)
    assert abs(found.item() - 0.8**2) < 3 * found.purity_stderr.item() < 0.04


def test_a_matrix_product_state_keeps_its_bonds():
    import quimb.tensor as qtn

    model, mps = brute.random_circuit(2, 5)[0], 3 * qtn.MPS_rand_state(5, 3, dtype=complex, seed=0)
    found = chains.purity(model, [0, 1], mps, bond_dimension=8)
    assert np.allclose(found, chains.purity(model, [0, 1], mps.to_dense()))
