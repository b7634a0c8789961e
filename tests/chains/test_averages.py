"""Exact averages over independent Haar gates, against closed forms and dense realisations."""

import warnings

import numpy as np
import pytest
from scipy.stats import binom, unitary_group

import tnmmf
from tnmmf import Circuit, Haar, Layer, chains
from tnmmf.chains.averaged_front import purities_of

pytestmark = pytest.mark.filterwarnings("ignore::tnmmf.chains.EdgeWarning")


def brickwork(q=2, sites=None, ring=False, **gate):
    return Circuit([Layer(Haar(sites=2, **gate), first=f) for f in (0, 1)], q, sites, ring=ring)


def disguised(q=2, sites=None):
    """The brickwork with a fixed gate that the next Haar gate absorbs, so that no sweep applies."""
    fixed = Layer(unitary_group.rvs(q * q, random_state=0), first=1)
    return Circuit([Layer(Haar(sites=2)), fixed, Layer(Haar(sites=2), first=1)], q, sites)


@pytest.mark.parametrize(("circuit", "t"), [(brickwork(), 15), (brickwork(3), 5), (disguised(), 2)])
def test_the_endpoint_is_a_biased_walk(circuit, t):
    front, p = tnmmf.spreading(circuit, [t], start=0), circuit.q**2 / (circuit.q**2 + 1)
    # It enters the gate on the sites −1 and 0, and leaves each of 2t gates on one of two sites.
    steps, expected = np.arange(2 * t), dict.fromkeys(front.x.values.tolist(), 0.0)
    for left, weight in zip(2 * steps - 2 * t, binom.pmf(steps, 2 * t - 1, p), strict=True):
        expected[left], expected[left + 1] = weight * (1 - p), weight * p
    np.testing.assert_allclose(front.density[0], list(expected.values()), atol=1e-12)


@pytest.mark.parametrize(("q", "t_max"), [(2, 40), (3, 1), (16, 5)])
def test_the_constants_of_the_brickwork(q, t_max):
    v = np.array([0, 0.5, 1.2])
    found, p = tnmmf.velocities(brickwork(q), t_max, v=v), q**2 / (q**2 + 1)
    a, b = (1 + v / 2) / 2, (1 - v / 2) / 2
    expected = {
        "butterfly": 2 * (2 * p - 1),
        "diffusion": 4 * p * (1 - p),
        "entanglement": 2 * np.log((q**2 + 1) / (2 * q)) / np.log(q),
        "tension": 2 * (np.log((q**2 + 1) / q) + a * np.log(a) + b * np.log(b)) / np.log(q),
    }
    for name, value in expected.items():
        assert np.all(abs(found[name] - value) <= found[f"{name}_error"] + 1e-12)
        assert np.all(found[f"{name}_error"] < 1e-3)


@pytest.mark.parametrize("options", [{}, {"bond_dimension": 8}])
def test_the_purity_falls_by_one_factor_in_each_layer(options):
    found = chains.purity(brickwork(), [0, 1, 12], "0", x=[0, 1], **options)
    layers = np.array([[0, 0], [1, 2], [23, 24]])
    np.testing.assert_allclose(found, 0.8**layers, rtol=1e-11)


@pytest.mark.parametrize("options", [{}, {"bond_dimension": 1000}])
@pytest.mark.parametrize(
    ("q", "sites", "firsts", "cut", "order", "expected"),
    [
        (2, 6, (0, 1, 0, 1), 1, 3, 0.2673217),
        (2, 6, (0, 1, 0), 2, 4, 0.21533732863),
        (3, 4, (0, 1, 0), 1, 3, 0.16361060427),
    ],
)
def test_higher_moments(q, sites, firsts, cut, order, expected, options):
    circuit = Circuit([Layer(Haar(sites=2), first=f) for f in firsts], q, sites)
    found = chains.purity(circuit, [1], "0", order=order, x=cut, **options)
    assert found.item() == pytest.approx(expected, abs=5e-8)


def test_a_truncated_purity_says_how_far_it_may_be_off():
    exact = chains.purity(brickwork(), [4], "0", order=3, x=1).item()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", chains.AccuracyWarning)
        for bond in (1, 4):
            rough = chains.purity(brickwork(), [4], "0", order=3, x=1, bond_dimension=bond)
            assert 1e-9 < abs(rough.item() / exact - 1) < rough.attrs["relative_error"]


def test_sweeps_and_diagrams_agree_on_a_finite_chain():
    lopsided = np.array([[0.3, 1], [0.2j, -1]])

    def results(circuit):
        fronts = (tnmmf.spreading(circuit, [0, 2], 0, operator=o) for o in (None, lopsided))
        left = tnmmf.spreading(circuit, [2], 2, "left")
        otoc = chains.otoc(circuit, [0, 2], 1, operator=lopsided, probe=lopsided.T, x=[1, 3])
        purity = chains.purity(circuit, [2], "random")
        return [*(f.density for f in (*fronts, left)), otoc.commutator, otoc.correlator, purity]

    for swept, drawn in zip(results(brickwork(sites=4)), results(disguised(sites=4)), strict=True):
        np.testing.assert_allclose(swept, drawn, atol=1e-12)


@pytest.mark.parametrize(
    "circuit",
    [
        Circuit([Layer(Haar(sites=3)), Layer(Haar(sites=2), first=2)], sites=4),
        Circuit([Layer(Haar(sites=2, seed=1), 1), Layer(Haar(group="orthogonal"))], sites=3),
        brickwork(sites=4, ring=True),
    ],
    ids=["three sites", "a seeded gate stays fixed", "ring"],
)
@pytest.mark.extras
def test_an_average_is_the_mean_over_realisations(circuit):
    state = np.arange(2**circuit.sites) + 1j

    def measure(model):
        otoc = chains.otoc(model, [1], 1, operator="X", x=2).commutator
        purities = [chains.purity(model, [1], each, x=1) for each in ("0", state)]
        front = [] if model.ring else [tnmmf.spreading(model, [1], 1)["mean"]]
        return np.array([each.item() for each in (otoc, *purities, *front)])

    drawn = np.array([measure(circuit.realisation(0, n)) for n in range(100)])
    errors = drawn.std(axis=0, ddof=1) / np.sqrt(len(drawn))
    assert np.all(abs(measure(circuit) - drawn.mean(axis=0)) < 3.5 * errors + 1e-12)
    assert np.all(errors < 0.05)


def test_what_has_no_exact_average_names_a_remedy_that_works():
    shared = brickwork(sites=4, ensemble="floquet")
    calls = [
        lambda **more: tnmmf.spreading(shared, [1], **more),
        lambda **more: chains.otoc(shared, [1], **more),
        lambda **more: chains.purity(shared, [1], "0", **more),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"shared.*samples="):
            call()
        assert call(samples=3).attrs["samples"] == 3
    with pytest.raises(tnmmf.TooLargeError, match="largest t"):
        tnmmf.spreading(brickwork(), [10**6])
    kicked = Circuit([Layer({"ZZ": 0.4}, step=1), Layer(Haar())])
    # The largest t that a refusal names rests on this price, and the average itself refuses t = 12.
    assert purities_of(kicked, "1GB").total_cost(12, [0])[1] > 1e9
    with pytest.raises(tnmmf.TooLargeError, match="bond_dimension=32"):
        chains.purity(brickwork(), [9], "0", order=3, x=0, memory_limit="50MB")
