from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from tests.haar.plain import Q, series_of, unpruned
from tnmmf import TooLargeError
from tnmmf.haar import (
    Series,
    average_correlators,
    delta_constraint,
    expand_correlators,
    minimal_form,
    reduce_word,
    symmetry_factor,
)
from tnmmf.haar.weingarten import weingarten, weingarten_polynomials

times = st.lists(st.integers(0, 3), max_size=6)
letters = st.sampled_from(["Z", "V", "V†", "V1", "V1†", "Z V Z V†", "V Z V^-1", "Z V1 Z V1†"])
word_text = st.lists(letters, min_size=1, max_size=3).map(" ".join)


def test_weingarten_for_three_copies_at_q_2():
    values = [weingarten(cycle_type, 2) for cycle_type in [(1, 1, 1), (2, 1), (3,)]]
    assert values == [Fraction(17, 144), Fraction(1, 144), Fraction(-7, 144)]


@pytest.mark.parametrize("copies", range(1, 7))
def test_weingarten_polynomials_hold_far_from_where_they_were_fitted(copies):
    numerators, denominator = weingarten_polynomials(copies)
    for cycle_type, numerator in numerators.items():
        assert numerator(101) / denominator(101) == weingarten(cycle_type, 101)


@pytest.mark.parametrize("t", range(1, 7))
def test_form_factor_and_two_point_function(t):
    for q in (2, 4, 8) if t < 6 else (4,):
        assert average_correlators(f"V^{t}", f"V^-{t}", q=q) * q**2 == min(t, q)
        assert average_correlators([0, t], q=q) == Fraction(min(t, q) - 1, q**2 - 1)


def test_series_at_many_copies():
    assert expand_correlators("V^40", "V^-40", order=4).terms == {2: 40}
    assert expand_correlators([0, 12], order=6).terms == {2: 11, 4: 11, 6: 11}


@given(st.lists(word_text, min_size=1, max_size=2))
def test_series_is_that_of_the_exact_average(product):
    product = [*product, "V^-1 Z", "Z V"] if len(product) == 1 else product
    try:
        exact = average_correlators(*product)
    except TooLargeError:
        return
    series = expand_correlators(*product, order=6)
    assert [series[n] for n in range(7)] == series_of(exact, 6)


@pytest.mark.parametrize("ensemble", ["floquet", "time-random"])
@pytest.mark.parametrize(
    "product", [[(0, 1, 0, 2)], [(0, 2, 0, 2)], [(0, 1, 2), (2, 1, 0)], [(0, 1), (1, 2), (0, 2)]]
)
def test_series_of_correlators_is_that_of_the_exact_average(product, ensemble):
    series = expand_correlators(*product, order=8, ensemble=ensemble)
    assert [series[n] for n in range(9)] == series_of(
        average_correlators(*product, ensemble=ensemble), 8
    )


@given(st.lists(times, max_size=3))
def test_short_cuts_change_nothing(product):
    assert expand_correlators(*product, order=4)[4] == unpruned(product, 2)


@given(times, st.integers(-5, 5), st.integers(0, 6))
def test_a_word_survives_shifts_rotations_and_squares(listed, shift, cut):
    moved = [t + shift for t in [*listed[cut:], 7, 7, *listed[:cut]]]
    assert reduce_word(moved) == reduce_word(listed) == reduce_word(reduce_word(listed))
    assert delta_constraint(listed + listed[::-1], []) == 1


def test_shifts_matter_where_v_changes_in_time():
    assert expand_correlators([0, 1], [1, 2])[2] == 1
    assert expand_correlators([0, 1], [1, 2], ensemble="time-random")[2] == 0
    assert reduce_word([0, 2], ensemble="independent") == "Z V1 V2 Z V2^-1 V1^-1"


def test_minimal_form_and_symmetry_factor():
    assert minimal_form([0, 1, 1, 0, 2, 0]) == (2, 0)
    assert [symmetry_factor(t) for t in ([], [0, 1], [0, 1] * 3)] == [1, 1, 3]


def test_series_object():
    series = Series({-1: -1, 0: Fraction(1, 2), 2: -0.25j, 3: 0, 9: 1}, order=3)
    assert repr(series) == "−q + 1/2 − 0.25i/q² + O(1/q⁴)"
    assert (series[-1], series[1], series(2)) == (-1, 0, -1.5 - 0.0625j)
    assert sympy.sympify(Series({2: 3}, 2)) == 3 / Q**2
    assert Series({2: 3}, 2).to_sympy(remainder=True).getO() == sympy.O(Q**-3, (Q, sympy.oo))
    with pytest.raises(IndexError, match="order=4"):
        series[4]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: reduce_word("Z W"), ValueError, "cannot read"),
        (lambda: expand_correlators(0, 1), TypeError, "list of times"),
        (lambda: minimal_form([0.5]), TypeError, "integer"),
        (lambda: average_correlators([0, 1], q=3), ValueError, "even"),
        (lambda: average_correlators([0, 7]), TooLargeError, "7 copies"),
        (lambda: expand_correlators([0, 10**9]), TooLargeError, "letters"),
        (lambda: reduce_word([-1, 0], ensemble="independent"), ValueError, "start at 0"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
