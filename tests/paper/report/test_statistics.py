import numpy as np
import pytest

import tnmmf
from tnmmf.minimal.kernel.front import front_constants, memory_kernel
from tnmmf.paper.report import samples
from tnmmf.paper.report.numbers import Estimate
from tnmmf.paper.report.questions import SampledValue, agree, equal
from tnmmf.paper.report.sizes import EPS, Draw


@pytest.mark.parametrize("ensemble", tnmmf.support.checks.ENSEMBLES)
def test_the_shared_circuits_are_those_of_average_kernel(ensemble):
    circuits = samples.circuits(Draw(ensemble, 16, EPS, 2, 6), seed=3)
    options = {"q": 16, "eps": EPS, "t_max": 2, "samples": 6, "seed": 3, "ensemble": ensemble}
    control = tnmmf.average_kernel(**options)
    plain = tnmmf.average_kernel(**options, estimator="plain")
    np.testing.assert_allclose(circuits.kernels.mean(axis=0), control.value, atol=1e-14)
    expected = 16**2 * control.sum_abxt, 16**2 * control.sum_abxt_stderr
    np.testing.assert_allclose(circuits.mean(samples.everything(1, 2)), expected)
    if ensemble == "floquet":
        variance = circuits.velocity_variance(2).value
        assert variance == pytest.approx(16**2 * 6 * plain.sum_abxt_stderr.item() ** 2)


def test_the_diffusion_constant_of_the_mean_front_has_the_error_of_a_jackknife():
    circuits = samples.circuits(Draw("time-random", 8, EPS, 2, 30), seed=0)
    totals = circuits.kernels.sum(axis=(1, 2))
    means = np.array([totals.mean(axis=0), *(totals.sum(axis=0) - totals) / 29])
    whole, *others = 64 * front_constants(memory_kernel(means, 8, EPS), 8, EPS)[1][:, -1]
    expected = whole - 64 * tnmmf.theory.D0(EPS), np.std(others) * np.sqrt(29)
    np.testing.assert_allclose(circuits.diffusion(2), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("value", "doubt", "answer"),
    [
        (3.9, 0, "yes"),
        (-4.5, 0, "undecided"),
        (5.7, 0, "no"),
        (5.7, 2, "undecided"),
        (99, None, "undecided"),
    ],
)
def test_the_worst_point_decides_and_nothing_widens_a_yes(value, doubt, answer):
    near = SampledValue("near", Estimate(1, 1), 0, 100)
    question = agree("?", "ours", [near, SampledValue("far", Estimate(value, 1), 0, 100, doubt)])
    assert (question.answer, question.numbers["furthest off"]) == (answer, "far")
    assert f"{abs(value):.1f} standard errors" in question.reason
    assert ("not known" in question.reason) == (doubt is None)


def test_a_missing_number_is_never_a_yes():
    good = SampledValue("good", Estimate(0, 1), 0, 100)
    missing = SampledValue("", Estimate(np.nan, 1), 0, 100)
    assert agree("?", "ours", [good, missing]).answer != "yes"
    assert equal("?", "ours", [0, np.nan], 0).answer == "no"
