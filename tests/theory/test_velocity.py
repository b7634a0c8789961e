import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.theory.transfer_matrix import direct_f, paper_matrices
from tnmmf import theory
from tnmmf.support.checks import ENSEMBLES

EPS = np.linspace(0.02, 0.78, 39)
OF_EPS = [
    *(theory.g, theory.s, theory.v0, theory.D0, theory.nu, theory.f, theory.f_fit),
    *(functools.partial(theory.decay_rate, part=part) for part in ("d44", "d21", "chain")),
    *(
        functools.partial(function, q=8, t_max=t_max)
        for function in (
            theory.butterfly_velocity,
            theory.diffusion_constant,
            theory.velocity_variance,
            theory.delta_v_independent,
        )
        for t_max in (None, 5)
    ),
    functools.partial(theory.crossover_sum, q=8),
]


@given(st.floats(-3, 3))
def test_couplings_follow_their_definitions(eps):
    assert theory.g(eps) == pytest.approx((np.cos(4 * eps) - 1) / 4)
    assert theory.s(eps) == pytest.approx(np.sin(eps) ** 2 * np.cos(eps) ** 2)
    assert theory.h(eps) ** 2 == pytest.approx(theory.s(eps) * (1 - 4 * theory.s(eps)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", OF_EPS)
def test_arrays_edges_and_symmetries(function):
    eps = np.array([[0, 1e-200, 1e-9], [0.3, 0.7, np.pi / 4]])
    values = function(eps)
    assert values.shape == eps.shape and np.isfinite(values).all()
    assert type(function(0.3)) is float and function(0.3) == pytest.approx(values[1, 0])
    assert function([]).shape == (0,)
    np.testing.assert_allclose(values[0], values[0, 0], atol=1e-15)
    for image in (-eps, eps + np.pi / 2, np.pi / 2 - eps):
        np.testing.assert_allclose(function(image), values, atol=1e-13)


def test_f_meets_the_fit_to_one_percent_and_the_printed_vectors_do_not():
    assert np.abs(theory.f(EPS) / theory.f_fit(EPS) - 1).max() < 0.01
    assert theory.f(0.4, printed=True) / theory.f_fit(0.4) == pytest.approx(2.6, abs=0.05)


@pytest.mark.parametrize("eps", [0.01, 0.03, 0.08, 0.4, 0.7, 1.2])
def test_f_equals_the_sum_taken_term_by_term(eps):
    expected = direct_f(np.sin(eps) ** 2, np.sqrt(2), terms=int(5 / theory.s(eps)))
    assert theory.f(eps) == pytest.approx(expected, rel=1e-11, abs=0)


def test_limits_of_f():
    tiny = np.array([1e-100, 1e-12, 1e-7])
    np.testing.assert_allclose(theory.f(tiny), tiny**2 / 7, rtol=1e-12)
    near = np.pi / 4 - np.array([1e-2, 1e-3])
    first, second = theory.f(near) / (1 - 4 * theory.s(near)) ** 2
    assert first == pytest.approx(second, rel=2e-3) and first > 0.1


def test_velocity_corrections_are_the_sums_of_the_exact_coefficients():
    for eps in (0.3, 0.4, 0.6, np.pi / 4):
        total = theory.kernel_coefficients(eps, 100).sum(("x", "t"))
        assert 64 * theory.delta_v_s(eps, 8) == pytest.approx(-total.loc[4, 4].item(), abs=1e-13)
        assert 64 * theory.delta_v_f(eps, 8) == pytest.approx(-total.loc[2, 1].item(), abs=1e-13)


def test_printed_delta_v_s_is_not_the_sum_with_either_xi():
    printed = theory.delta_v_s(0.4, 2, printed=True)
    assert printed > 2 * theory.delta_v_s(0.4, 2)
    assert printed > 2 * theory.delta_v_s(0.4, 2, printed=True, t_max=100)


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_truncated_velocity_sums_the_table(ensemble):
    expected = theory.v0(0.4) - theory.kernel_coefficients(0.4, 4, ensemble).sum().item() / 36
    assert theory.butterfly_velocity(0.4, 6, ensemble, t_max=4) == pytest.approx(expected)


def test_printed_velocity_is_the_papers_formula():
    s = np.sin(0.4) ** 2 * np.cos(0.4) ** 2
    nu = 1 / (4 * (1 - 2 * s) * (1 - s * (1 - 2 * s)))
    fit = s * (1 - 4 * s) ** 2 * (1 + 6.8 * s + 16.1 * s**2) / 7
    correction = (1 + 5 * s - 4 * s**2) / (1 - s - 3 * s**2) + 8 * s**2 * (nu - fit)
    assert theory.butterfly_velocity(0.4, 4, printed=True) == pytest.approx(2 * s + correction / 16)


@pytest.mark.parametrize("eps", [0.3, 0.5, 0.7])
def test_decay_rates_are_those_of_the_coefficients(eps):
    for printed in (False, True):
        rate = -np.log(abs(theory.xi(eps, printed=printed)))
        assert theory.decay_rate(eps, printed=printed) == pytest.approx(rate)
    # Odd T holds only overlapping OTOCs, and even T the touching ones too.
    for t in (200, 201):
        rate = np.log(theory.d21(eps, t) / theory.d21(eps, t + 20)) / 20
        assert theory.decay_rate(eps, "d21") == pytest.approx(rate, rel=1e-5)
    eigenvalues = np.linalg.eigvals(paper_matrices(np.sin(eps) ** 2, np.sqrt(2))[0])
    assert theory.decay_rate(eps, "chain") == pytest.approx(-np.log(abs(eigenvalues).max()))
