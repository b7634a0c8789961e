import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from tests.reference import REFERENCE
from tnmmf import TooLargeError, theory

couplings = st.floats(-3, 3)


@pytest.mark.parametrize("case", REFERENCE["large_q"], ids=lambda case: case["ensemble"])
def test_coefficients_equal_the_reference_zeros_included(case):
    table = theory.kernel_coefficients(case["eps"], case["t_max"], case["ensemble"])
    expected = table * 0
    for entry in case["nonzero"]:
        expected.loc[entry["a"], entry["b"], entry["x"], entry["t"]] = entry["value"]
    assert table.dims == ("a", "b", "x", "t") and table.shape == (4, 4, 9, 4)
    np.testing.assert_allclose(table, expected, rtol=0, atol=1e-12)


def test_printed_forms_first_go_wrong_where_the_errata_say():
    gap = theory.kernel_coefficients(0.4, 4, printed=True) - theory.kernel_coefficients(0.4, 4)
    assert list(abs(gap.sel(a=4, b=4, x=0)) > 1e-5) == [False, False, True, True]
    assert list(abs(gap.sel(a=2, b=1, x=2)) > 1e-6) == [False, False, True, True]


@given(couplings, st.booleans())
def test_single_entries_agree_with_the_table(eps, printed):
    table, t = theory.kernel_coefficients(eps, 9, printed=printed), np.arange(1, 10)
    close = {"rtol": 0, "atol": 1e-14}
    np.testing.assert_allclose(theory.d44(eps, t, printed=printed), table[3, 3, 9], **close)
    np.testing.assert_allclose(theory.d21(eps, t, printed=printed), table[1, 0].sum("x"), **close)
    for x in (-2, 1, 2, 3, 7):
        value = theory.d21(eps, t, x=x, printed=printed)
        np.testing.assert_allclose(value, table.sel(a=2, b=1, x=x), **close)


def test_gapped_diagrams_against_an_enumeration_of_their_times():
    from itertools import combinations

    g, s, t = theory.g(0.45), theory.s(0.45), 11
    norm = 1 - 8 * s * (1 - 2 * s) * (1 - s * (1 - 2 * s))
    for x in range(3, t + 1):
        total = 0
        for length in range(1, t // 2 + 1):
            for hops in combinations(range(length, t - length), x - 2):
                busy = len({length, *hops, t - length})
                sign = -1 if hops[0] == length else 1
                idle = t - 2 * length + 1 - busy
                total += sign * (-g) ** busy * (1 + g) ** idle * 2 * norm ** (length - 1)
        assert theory.d21(0.45, t, x=x) == pytest.approx(g**2 * total, rel=1e-12)


def test_polynomials_are_exact_and_match_the_table():
    s, polynomials = sympy.Symbol("s"), theory.kernel_polynomials(6)
    table = theory.kernel_coefficients(0.37, 6)
    assert len(polynomials) == np.count_nonzero(table)
    for key, polynomial in polynomials.items():
        assert sympy.Poly(polynomial, s).domain == sympy.ZZ
        assert float(polynomial.subs(s, theory.s(0.37))) == pytest.approx(table.loc[key].item())
    assert set(theory.kernel_polynomials(2, "time-random")) == {(4, 4, 0, 1), (4, 4, 0, 2)}
    assert theory.kernel_polynomials(3, "independent") == {}


def test_eps_and_t_broadcast():
    eps, t = np.array([[0.0], [-0.4], [np.pi / 4]]), [1, 2, 5]
    for function in (theory.d44, theory.d21):
        expected = [[function(row.item(), time) for time in t] for row in eps]
        np.testing.assert_allclose(function(eps, t), expected, atol=1e-16)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: theory.kernel_coefficients(0.4, 0), ValueError, "t_max must be at least 1"),
        (lambda: theory.kernel_coefficients(0.4, 10**6), TooLargeError, "estimated"),
        (lambda: theory.kernel_coefficients(0.4, 2, "floqet"), ValueError, "mean 'floquet'"),
        (lambda: theory.d44(0.4, [1, 0]), ValueError, "t must be at least 1"),
        (lambda: theory.d21(0.4, 2.5), TypeError, "t must be an integer"),
        (lambda: theory.g([0.1, np.nan]), ValueError, "finite"),
        (lambda: theory.f(1j), TypeError, "complex"),
        (lambda: theory.h("0.4"), TypeError, "real number"),
        (lambda: theory.butterfly_velocity(0.4, 3), ValueError, "q must be even"),
        (lambda: theory.diffusion_constant(0.4, 4, t_max=0), ValueError, "t_max"),
        (lambda: theory.decay_rate(0.4, "d12"), ValueError, "unknown part"),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()
