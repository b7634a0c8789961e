import numpy as np
import pytest

import tnmmf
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


def test_phi_keeps_random_gates_random():
    def overlap(q, layers):
        model, w = tnmmf.MinimalModel.haar(q, 0.4, "time-random"), mode(0, q, 2)
        ket = parts.compose(parts.layer(model, 2, t) for t in range(1, layers + 1)) @ w
        return w.H @ chains.apply_phi(ket)

    assert overlap(2, 3).average() == pytest.approx(0.21704882836, abs=1e-11)
    at_four = complex(overlap(2, 1).average(symbolic=True).subs("q", 4))
    assert at_four == pytest.approx(overlap(4, 1).average(), rel=1e-10)


@pytest.mark.parametrize("ensemble", ["space-random", "independent"])
def test_the_replicas_of_a_random_circuit_average_as_its_layers_do(ensemble):
    model, wall = tnmmf.MinimalModel.haar(2, 0.4, ensemble), parts.domain_wall(2, 0, 2)
    found = wall.H @ chains.replicated(model.circuit(2), 2) @ wall
    by_layer = wall.H @ parts.layer(model, 2, 2) @ parts.layer(model, 2, 1) @ wall
    assert found.average() == pytest.approx(by_layer.average(), abs=1e-14)
    assert abs(found.average() - found.contract()) > 1e-5
