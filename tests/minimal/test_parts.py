import numpy as np
import pytest
from scipy.stats import unitary_group

import tnmmf
from tests.dense_kernel import DenseChain
from tnmmf import MinimalModel, parts


def by_site(vector, q, sites):
    """From axes [leg] over the whole chain to axes [site, leg]."""
    order = np.arange(4 * sites).reshape(4, sites).T.ravel()
    return vector.reshape([q] * 4 * sites).transpose(order)


@pytest.fixture(params=[(2, 3), (4, 2)], ids=["q=2", "q=4"])
def chain(request):
    q, sites = request.param
    scramblers = unitary_group.rvs(q, 2 * sites, random_state=q).reshape(2, sites, q, q)
    return MinimalModel(scramblers, eps=0.45), DenseChain(scramblers, 0.45)


@pytest.mark.parametrize("q", [2, 3, 16])
def test_overlaps_of_the_wirings(q):
    kets = [parts.wiring(q, which) for which in ("+", "-", "0", "perp")]
    gram = np.array([[(bra.T @ ket).contract() for ket in kets] for bra in kets[:2]])
    np.testing.assert_allclose(
        gram, [[1, 1 / q, 1 - q**-2, 0], [1 / q, 1, 0, 1 - q**-2]], atol=1e-15
    )


def test_walls_and_layers_equal_dense_vectors(chain):
    model, dense = chain
    for x in range(-1, dense.sites):
        ket = parts.layer(model, dense.sites, t=2) @ parts.domain_wall(model.q, x, dense.sites)
        expected = by_site(dense.evolve(dense.wall(x), 2), model.q, dense.sites)
        np.testing.assert_allclose(ket.contract(), expected, atol=1e-14)


def test_right_densities_are_differences_of_walls(chain):
    model, dense = chain
    for x in range(dense.sites):
        expected = (dense.wall(x) - dense.wall(x - 1) / model.q) / model.q ** (dense.sites - 1 - x)
        ket = parts.right_density(model.q, x, dense.sites)
        np.testing.assert_allclose(
            ket.contract(), by_site(expected, model.q, dense.sites), atol=1e-15
        )


def test_the_fast_states_add_up_to_the_projected_state(chain):
    model, dense = chain
    for x in range(dense.sites - 1):
        states = sum(parts.fast_state(model, b, x, t=1, sites=dense.sites) for b in (1, 2, 3, 4))
        expected = dense.project(dense.evolve(dense.wall(x), 1) - dense.wall(x))
        np.testing.assert_allclose(
            states.contract(), by_site(expected, model.q, dense.sites), atol=1e-14
        )


def test_z_at_a_time_uses_each_sites_own_scramblers_in_order(chain):
    model, dense = chain
    forward = dense.scramblers[0, 1] @ dense.scramblers[1, 1]
    expected = forward @ np.diag(np.repeat([1, -1], model.q // 2)) @ forward.conj().T
    np.testing.assert_allclose(parts.z(model, 2, (1, "2")).contract(), expected, atol=1e-14)
    np.testing.assert_allclose(
        parts.z(model, 2, (1, "2bar")).contract(), expected.conj(), atol=1e-14
    )


@pytest.mark.parametrize("q", [2, 6])
def test_omega_comes_out_of_contracted_networks(q):
    model, sites, k = MinimalModel.haar(q=q, eps=0.3, seed=q), 7, 0.7
    layer, bra = parts.layer(model, sites), parts.right_density(q, 3, sites).T
    kets = {x - 3: parts.right_density(q, x, sites) for x in range(1, 6)}
    omega = sum(
        np.exp(-1j * k * x) * (bra @ layer @ ket - bra @ ket).contract() for x, ket in kets.items()
    )
    eta = (1 - np.exp(1j * k) / q**2) / (1 - q**-2)
    expected = eta * (1 - np.exp(-1j * k)) * (np.cos(1.2) - 1) / 4
    assert omega / (bra @ bra.T).contract() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("x", [-1, 0, 2])
def test_the_pairs_add_up_to_d_between_projected_networks(x):
    q, sites, cut = 4, 5, 1
    model = MinimalModel.haar(q=q, eps=0.6, seed=1)
    layer = parts.layer(model, sites)
    walls = [parts.domain_wall(q, y, sites) for y in range(-1, sites)]
    gram = np.array([[(a.T @ b).contract() for b in walls] for a in walls])

    def fast_part(ket):
        weights = np.linalg.solve(gram, [(wall.T @ ket).contract() for wall in walls])
        return ket - sum(weight * wall for weight, wall in zip(weights, walls, strict=True))

    # Q annihilates |F⟩, so Q L |F⟩ = Q 𝒰 |F⟩.
    bra, ket = fast_part(layer.T @ walls[cut + 1]).T, fast_part(layer @ walls[cut + x + 1])
    pairs = tnmmf.kernel(model, 2, sites=sites, cut=cut).sel(x=x, t=2)
    assert q**x * (bra @ layer @ ket).contract() == pytest.approx(pairs.sum().item(), abs=1e-12)


@pytest.mark.parametrize("q", [4, 16, 64])
def test_quimb_alone_contracts_the_kernel(q):
    model = MinimalModel.haar(q=q, seed=2)
    d = tnmmf.diagram("kernel", model=model, a=2, b=1, x=1, t=2 if q < 64 else 1)
    assert d.network.contract(optimize="greedy") == pytest.approx(d.contract(), abs=1e-12)
    assert {"kind:scrambler", "site:0", "layer:1", "kind:prefactor"} <= set(d.network.tags)


def test_tags_select_one_brick():
    network = tnmmf.diagram("kernel", a=4, b=4, x=0, t=3).network
    tags = ["kind:brick", "site:0", "site:1", "layer:2"]
    assert network.select(tags, which="all").num_tensors == 4


@pytest.mark.parametrize("replica", ["1̄", "1b", "bar"])
def test_a_mistyped_replica_is_not_taken_for_an_unbarred_leg(replica):
    model = MinimalModel.haar(q=2)
    for build in (lambda: parts.gate(model, 0, replica), lambda: parts.z(model, 0, (0, replica))):
        with pytest.raises(ValueError, match="unknown replica"):
            build()
