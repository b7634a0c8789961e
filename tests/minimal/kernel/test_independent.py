import itertools

import numpy as np
import pytest

import tnmmf
from tests.reference import REFERENCE
from tnmmf import parts, theory


@pytest.mark.parametrize("case", REFERENCE["independent"], ids=lambda case: f"q={case['q']}")
def test_reference(case):
    front = tnmmf.independent_spreading(q=case["q"], eps=case["eps"], t_max=6)
    np.testing.assert_allclose(front.velocity[1:], case["velocity_t1_to_t6"], rtol=0, atol=1e-10)


@pytest.mark.parametrize("q", [2, 6])
def test_density_is_the_weingarten_average_of_its_network(q):
    t, sites = 3, range(-4, 5)
    model = tnmmf.MinimalModel.haar(q, 0.5, "independent")
    circuit = parts.compose(parts.layer(model, sites, step) for step in range(1, t + 1))
    start = parts.right_density(q, 0, sites)
    density = tnmmf.independent_spreading(q, 0.5, t).density.sel(t=t)
    for x in range(-t, t + 1):
        overlap = (start.T @ circuit @ parts.right_density(q, x, sites)).average()
        # Each state carries q^(x − 4), and an operator that ends at x has weight q^x.
        assert overlap * q**8 / (1 - q**-2) == pytest.approx(float(density.sel(x=x)), abs=1e-12)


def test_velocity_follows_from_the_averaged_kernel():
    model = tnmmf.MinimalModel.haar(2, 0.4, "independent")
    entries = itertools.product(range(1, 5), range(1, 5), range(-1, 2))
    memory = sum(
        tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=1).average() for a, b, x in entries
    )
    velocity = tnmmf.independent_spreading(2, 0.4, 2).velocity
    assert float(velocity[2]) == pytest.approx(theory.v0(0.4) - memory, abs=1e-13)


def test_a_long_run_is_a_distribution_with_its_moments():
    front = tnmmf.independent_spreading(q=2, eps=0.6, t_max=13)
    assert front.density.dims == ("t", "x")
    assert front.t.values.tolist() == list(range(14))
    np.testing.assert_allclose(front.density.sum("x"), 1, atol=1e-13)
    assert not front.density.where(abs(front.x) > front.t, 0).any()
    mean = (front.density * front.x).sum("x")
    variance = (front.density * (front.x - mean) ** 2).sum("x")
    np.testing.assert_allclose(front.velocity[1:], mean.diff("t"), atol=1e-12)
    np.testing.assert_allclose(front.diffusion[1:], variance.diff("t") / 2, atol=1e-12)
    assert np.isnan([front.velocity[0], front.diffusion[0]]).all()


def test_large_q_is_a_biased_walk():
    front = tnmmf.independent_spreading(q=10**6, eps=0.4, t_max=10)
    np.testing.assert_allclose(front.velocity[1:], theory.v0(0.4), atol=1e-11)
    np.testing.assert_allclose(front.diffusion[1:], theory.D0(0.4), atol=1e-11)


def test_time_zero_and_no_coupling():
    assert tnmmf.independent_spreading(t_max=0).density.values.tolist() == [[1]]
    still = tnmmf.independent_spreading(q=2, eps=0, t_max=4).density
    np.testing.assert_allclose(still.sel(x=0), 1, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"q": 3}, ValueError, "even"),
        ({"t_max": -1}, ValueError, "t_max"),
        ({"t_max": 10**6}, tnmmf.TooLargeError, "lower t_max"),
        ({"t_max": 16, "memory_limit": "1MB"}, tnmmf.TooLargeError, "1 MB"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        tnmmf.independent_spreading(**options)
