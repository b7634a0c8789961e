import numpy as np
import pytest

from tests.chains import brute_force as brute
from tnmmf import chains, parts
from tnmmf.chains import exact

MODELS = [brute.random_hamiltonian, brute.random_circuit]


def mode(x, q=2, sites=3):
    return parts.right_density(q, x, sites)


@pytest.mark.parametrize("build", MODELS)
@pytest.mark.parametrize(("q", "sites"), [(2, 4), (3, 2)])
def test_the_shared_contraction_equals_the_diagram(build, q, sites):
    model, evolution = build(q, sites)
    walls = [parts.domain_wall(q, x, sites) for x in range(-1, sites)]
    doubled = chains.replicated(model, 2)
    expected = np.array([[(bra.H @ doubled @ ket).contract() for ket in walls] for bra in walls])
    for y in range(sites):
        found = exact.wall_overlaps(evolution(2), None, q, sites, y)[:, 0]
        assert np.abs(found - expected[y : y + 2]).max() < 1e-13


@pytest.mark.parametrize("build", MODELS)
def test_omega_and_the_current_in_the_papers_inner_product(build):
    model, _ = build(2, 3)
    found = chains.memory_matrix(model, 1)
    for x in range(3):
        omega = chains.inner_product(mode(1), chains.liouvillian(model) @ mode(x))
        assert omega == pytest.approx(found.omega.sel(y=1, x=x).item(), abs=1e-12)
        flow = -chains.inner_product(mode(1), chains.replicated(model) @ chains.current(model, x))
        assert flow == pytest.approx(found.current.sel(t=1, y=1, x=x).item(), abs=1e-9)


def test_the_continuity_equation():
    model, _ = brute.random_hamiltonian(2, 3)
    change = (1j * chains.liouvillian(model) @ mode(1)).contract()
    divergence = (chains.current(model, 1) - chains.current(model, 0)).contract()
    assert np.abs(change).max() > 1e-3
    assert np.abs(change + divergence).max() < 1e-14


def test_a_circuits_continuity_equation_has_no_factor_of_i():
    model, _ = brute.random_circuit(2, 3)
    change = (chains.liouvillian(model) @ mode(1)).contract()
    divergence = (chains.current(model, 1) - chains.current(model, 0)).contract()
    assert np.abs(change).max() > 1e-3
    assert np.abs(change - divergence).max() < 1e-14


def test_phi_equals_its_definition():
    legs = parts.site_legs(0, 1)
    vectors = np.random.default_rng(0).normal(size=(2, 256, 2)) @ [1, 1j]
    first, second = (parts.tensor(2, vector, legs, ()) for vector in vectors)
    # The reference orders its axes by replica, and a diagram by site.
    modes = brute.slow_modes(2, 2).reshape((2,) * 9).transpose(0, 1, 3, 5, 7, 2, 4, 6, 8)
    phi = np.eye(256, dtype=complex)
    for w in modes.reshape(2, 256):
        norm = np.vdot(w, w).real
        phi += np.outer(w, w.conj()) * (1 / norm**2 - 1 / norm)
    assert np.allclose(chains.apply_phi(first).contract().ravel(), phi @ vectors[0])
    assert chains.inner_product(first, second) == pytest.approx(
        vectors[0].conj() @ phi @ vectors[1]
    )
    gram = [[chains.inner_product(mode(x, 3), mode(y, 3)) for x in range(3)] for y in range(3)]
    assert np.allclose(gram, np.eye(3))


def test_only_kets_have_an_inner_product():
    with pytest.raises(ValueError, match="must be a ket"):
        chains.inner_product(mode(0).H, mode(0))
