from functools import reduce

import numpy as np
import pytest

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
