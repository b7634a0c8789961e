import numpy as np
import pytest

import tnmmf
from tnmmf.paper.report import samples
from tnmmf.paper.report.estimates import Estimate, fitted_power, jackknife, mean
from tnmmf.paper.report.plan import EPS, Draw
from tnmmf.paper.report.questions import Point, agree, equal, power_is, rival


@pytest.mark.parametrize("ensemble", tnmmf.support.checks.ENSEMBLES)
def test_the_shared_circuits_are_those_of_average_kernel(ensemble):
    steps = []
    circuits = samples.circuits(Draw(ensemble, 4, EPS, 2, 6), seed=3, advance=steps.append)
    options = {"q": 4, "eps": EPS, "t_max": 2, "samples": 6, "seed": 3, "ensemble": ensemble}
    control = tnmmf.average_kernel(**options)
    plain = tnmmf.average_kernel(**options, estimator="plain")
    np.testing.assert_allclose(circuits.quiet.mean(axis=0), control.value, atol=1e-14)
    expected = 16 * control.sum_abxt, 16 * control.sum_abxt_stderr
    np.testing.assert_allclose(circuits.mean(samples.everything(1, 2)), expected)
    variance = circuits.velocity_variance(2).value
    assert variance == pytest.approx(16 * 6 * plain.sum_abxt_stderr.item() ** 2)
    assert sum(steps) == 6


def test_the_jackknife_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(0).exponential(size=40)
    np.testing.assert_allclose(jackknife(float, values), mean(values))


def test_the_error_of_a_fitted_power_is_its_scatter():
    generator, x = np.random.default_rng(0), np.array([8, 16, 32])
    pulls = []
    for _ in range(150):
        values = -0.5 * (1 + 0.1 * generator.normal(size=3)) / x**4
        power, _ = fitted_power(x, list(map(Estimate, values, 0.05 / x**4)))
        pulls.append((power.value - 4) / power.stderr)
    assert abs(np.mean(pulls)) < 0.25 and 0.85 < np.std(pulls) < 1.15


@pytest.mark.parametrize(
    ("value", "allowance", "answer"),
    [(3.9, 0, "yes"), (-4.5, 0, "undecided"), (5.7, 0, "no"), (5.7, 2, "yes"), (-8, 2, "no")],
)
def test_the_worst_point_decides(value, allowance, answer):
    points = [
        Point("near", Estimate(1, 1), 0, 100),
        Point("far", Estimate(value, 1), 0, 100, allowance),
    ]
    question = agree("?", "ours", points)
    assert (question.answer, question.numbers["furthest off"]) == (answer, "far")


def test_a_missing_number_is_never_a_yes():
    good = Point("good", Estimate(0, 1), 0, 100)
    assert agree("?", "ours", [good, Point("", Estimate(np.nan, 1), 0, 100)]).answer != "yes"
    assert equal("?", "ours", [0, np.nan], 0).answer == "no"


def test_samples_that_fit_both_formulas_decide_nothing():
    yes, no = equal("?", "printed", 0, 0), equal("?", "printed", 0, 1)
    answers = [rival(*pair).answer for pair in [(yes, yes), (yes, no), (no, yes)]]
    assert answers == ["undecided", "yes", "no"]


@pytest.mark.parametrize(
    ("power", "answer"), [((3.9, 0.1), "yes"), ((3.9, 0.5), "undecided"), ((3.0, 0.1), "no")]
)
def test_a_power_must_be_told_from_its_neighbours(power, answer):
    assert power_is("?", "ours", Estimate(*power), 4).answer == answer
