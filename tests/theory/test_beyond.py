import itertools

import numpy as np
import pytest

import tnmmf
from tests.reference import REFERENCE
from tests.theory import sampling
from tnmmf import theory
from tnmmf.support.checks import ENSEMBLES


@pytest.mark.parametrize("ensemble", ENSEMBLES)
@pytest.mark.parametrize("per_circuit", [False, True])
def test_closed_sums_are_the_limits_of_the_truncated_ones(ensemble, per_circuit):
    eps = np.array([0.25, 0.4, 0.6, np.pi / 4])
    for function in (
        lambda **cut: theory.diffusion_constant(eps, 2, ensemble, per_circuit=per_circuit, **cut),
        lambda **cut: theory.velocity_variance(eps, 2, **cut),
        lambda **cut: theory.delta_v_independent(eps, 2, **cut),
    ):
        np.testing.assert_allclose(function(t_max=130), function(), rtol=0, atol=1e-11)


@pytest.mark.parametrize("eps", [0.3, 0.6])
def test_diffusion_follows_from_kernels_with_the_right_mean_and_noise(eps):
    q, t_max, s = 2000, 7, theory.s(eps)
    norm = 1 - 8 * s * (1 - 2 * s) * (1 - s * (1 - 2 * s))
    signs = np.array(list(itertools.product([1, -1], repeat=t_max)))
    mean = theory.kernel_coefficients(eps, t_max).sum(("a", "b")).values / q**2
    totals = np.tile(mean, (len(signs), 1, 1))
    totals[:, t_max + 1] += signs * theory.g(eps) ** 2 * np.sqrt(2 * norm ** np.arange(t_max)) / q
    velocity, diffusion = sampling.constants(totals, q, eps)
    expected = sampling.predict("floquet", q, eps, t_max)
    assert diffusion.mean() == pytest.approx(expected["diffusion"], rel=1e-5)
    assert velocity.var() / q**2 == pytest.approx(expected["variance"], rel=1e-5)


def assert_agrees(measured, expected, *, resolution):
    value, error = measured
    assert abs(value - expected) < 3 * error < resolution


@pytest.mark.parametrize("q", [12, 20])
@pytest.mark.extras
def test_sampled_floquet_circuits(q):
    measured = sampling.sample_constants("floquet", q, 0.6, t_max=3, samples=1500, seed=1)
    expected = sampling.predict("floquet", q, 0.6, t_max=3)
    assert_agrees(measured["variance"], expected["variance"], resolution=0.012)
    # The smaller of the two products of O(1/q) terms is half the variance.
    assert_agrees(measured["diffusion"], expected["diffusion"], resolution=expected["variance"] / 2)


@pytest.mark.parametrize("q", [8, 16])
@pytest.mark.parametrize("ensemble", ENSEMBLES[1:])
@pytest.mark.extras
def test_sampled_averaged_fronts(ensemble, q):
    measured = sampling.sample_constants(ensemble, q, 0.55, t_max=2, samples=500, seed=2)
    expected = sampling.predict(ensemble, q, 0.55, t_max=2)
    # Sharing scramblers between sites moves each of these by more than 0.08.
    for name in ("velocity", "diffusion"):
        assert_agrees(measured[name], expected[name], resolution=0.06)


@pytest.mark.parametrize("q", [8, 16])
@pytest.mark.parametrize("ensemble", ["time-random", "space-random"])
@pytest.mark.extras
def test_sampled_wandering_of_the_centre(ensemble, q):
    measured = sampling.sample_wandering(ensemble, q, 0.55, t_max=2, samples=800, seed=3)
    expected = sampling.predict(ensemble, q, 0.55, t_max=2)["wandering"]
    assert_agrees(measured, expected, resolution=expected / 2)


@pytest.mark.parametrize("ensemble", ["time-random", "space-random"])
def test_noise_in_the_memory_narrows_each_front_but_not_their_average(ensemble):
    """Follow fronts whose memory is O(1/q) noise, drawn afresh for each layer or each site."""
    eps, q, steps, circuits = 0.5, 16, 120, 600
    v0, x = theory.v0(eps), np.arange(steps + 1)
    noise = np.random.default_rng(4).normal(size=(circuits, steps + 1))
    noise = np.concatenate([noise, -noise]) * theory.velocity_variance(eps, q, t_max=1) ** 0.5
    before, now = np.zeros_like(noise), np.tile(1.0 * (x == 0), (len(noise), 1))
    for t in range(steps):
        memory = noise[:, [t]] if ensemble == "time-random" else noise
        current = v0 * now - np.roll(memory * before, 1, axis=1)
        before, now = now, now - current + np.roll(current, 1, axis=1)
    own = (now @ x**2 - (now @ x) ** 2).mean() / (2 * steps)
    averaged = ((now @ x**2).mean() - (now @ x).mean() ** 2) / (2 * steps)
    wandering = sampling.predict(ensemble, q, eps, t_max=1)["wandering"] / q**2
    assert averaged == pytest.approx(theory.D0(eps), abs=0.15 * wandering)
    assert own == pytest.approx(theory.D0(eps) - wandering, abs=0.15 * wandering)


@pytest.mark.parametrize("case", REFERENCE["independent"], ids=lambda case: f"q={case['q']}")
def test_independent_correction_is_off_the_reference_by_a_relative_2_over_q_squared(case):
    eps, q = case["eps"], case["q"]
    for t_max, velocity in enumerate(case["velocity_t1_to_t6"][1:], start=1):
        ratio = theory.delta_v_independent(eps, q, t_max=t_max) / (velocity - theory.v0(eps))
        assert 1 - 2 / q**2 < ratio < 1


@pytest.mark.parametrize("q", [16, 32])
@pytest.mark.parametrize("eps", [0.2, 0.4, 0.7])
def test_independent_closed_forms_against_the_exact_average(eps, q):
    front = tnmmf.independent_spreading(q=q, eps=eps, t_max=8)
    for t_max in range(1, 8):
        exact = front.velocity.sel(t=t_max + 1).item() - theory.v0(eps)
        assert theory.delta_v_independent(eps, q, t_max=t_max) == pytest.approx(
            exact, rel=2.1 / q**2
        )
    diffusion = theory.diffusion_constant(eps, q, "independent")
    assert front.diffusion[-1].item() == pytest.approx(diffusion, abs=1 / q**4)
