"""Theorems 1 to 3 of arXiv:2111.08727, section 6.1, against loop equations with no short cuts."""

import itertools
import math

import pytest
import sympy

from tests.haar.plain import Q, unpruned
from tnmmf.haar import (
    average_correlators,
    delta_constraint,
    expand_correlators,
    minimal_form,
    reduce_word,
    symmetry_factor,
)


def short_words(length, last):
    """Every minimal list of at most `length` times from 0…last."""
    lists = (itertools.product(range(last + 1), repeat=n) for n in range(1, length + 1))
    return [times for times in itertools.chain(*lists) if minimal_form(times) == times]


def one_of_each(correlators):
    return list({reduce_word(times): times for times in correlators}.values())


def decorations(t):
    return [c for n in range(t) for c in itertools.combinations(range(1, t), n)]


def otoc(t, one, one_bar, two, two_bar):
    return (0, *one, t, *two_bar[::-1], 0, *two, t, *one_bar[::-1])


def otocs(t):
    return [otoc(t, *legs) for legs in itertools.product(decorations(t), repeat=4)]


def two_leg_words(t):
    pairs = itertools.product(decorations(t), repeat=2)
    lists = [
        (*bra, *a, *ket, *b[::-1]) for a, b in pairs for bra in ((), (0,)) for ket in ((), (t,))
    ]
    return [times for times in lists if minimal_form(times)]


@pytest.mark.parametrize(
    ("p", "correlators"),
    [
        (1, short_words(6, 4) + otocs(4)),
        (2, short_words(4, 4) + two_leg_words(4)),
        (3, short_words(4, 2) + two_leg_words(2)),
        (4, short_words(3, 3)),
        (5, short_words(3, 2)),
    ],
)
@pytest.mark.extras
def test_theorem_1_holds_with_the_ceiling_and_is_then_sharp(p, correlators):
    first = math.ceil(p / 2)
    reached = False
    for product in itertools.combinations_with_replacement(one_of_each(correlators), p):
        assert [unpruned(product, n) for n in range(first)] == [0] * first
        leading = unpruned(product, first)
        assert expand_correlators(*product, order=2 * first)[2 * first] == leading
        reached |= leading != 0
    assert reached


def test_theorem_1_by_weingarten_calculus():
    copies = {(0, 1): 1, (0, 2): 2, (0, 1, 2): 2, (0, 1, 0, 1): 2}
    for p in range(1, 6):
        for product in itertools.combinations_with_replacement(copies, p):
            if sum(map(copies.get, product)) <= 5:
                exact = average_correlators(*product)
                above, below = (sympy.degree(part, Q) for part in exact.as_numer_denom())
                assert exact == 0 or below - above >= 2 * math.ceil(p / 2)


def printed_theorem_2(first, second):
    shifted = ([t + shift for t in first] for shift in range(-5, 6))
    return symmetry_factor(first) * sum(delta_constraint(times, second) for times in shifted)


def cyclic_form(times):
    times = minimal_form(times)
    while len(times) > 1 and times[0] == times[-1]:
        times = times[1:-1]
    return times


def corrected_theorem_2(first, second):
    """Count the rotations and shifts that take one cyclically minimal list to the other."""
    first, second = cyclic_form(first), cyclic_form(second)
    if len(first) < 2 or len(first) != len(second):
        return 0
    rotations = (first[cut:] + first[:cut] for cut in range(len(first)))
    return sum(delta_constraint([t - r[0] + second[0] for t in r], second) for r in rotations)


@pytest.mark.parametrize("lists", [short_words(4, 3), two_leg_words(4)], ids=["short", "decorated"])
def test_theorem_2_holds_once_rotations_are_summed(lists):
    for first, second in itertools.product(set(map(minimal_form, lists)), repeat=2):
        assert unpruned([first, second[::-1]], 1) == corrected_theorem_2(first, second)


@pytest.mark.parametrize(("t", "neighbours"), [(3, 256), (4, 8)])
@pytest.mark.extras
def test_theorem_2_for_otocs(t, neighbours):
    """Each OTOC with itself and those most like it. These are too long for the plain solver."""
    lists = sorted(one_of_each(otocs(t)), key=lambda times: (len(times), sorted(times)))
    for place, first in enumerate(lists):
        for second in lists[place : place + neighbours]:
            assert expand_correlators(first, second[::-1])[2] == corrected_theorem_2(first, second)


@pytest.mark.parametrize(
    ("first", "second", "printed", "exact"),
    [
        ((0,), (0,), 1, 0),
        ((0, 1), (1, 0), 0, 1 / (Q**2 - 1)),
        ((0, 1, 2, 0), (1, 2), 0, 1 / (Q**2 - 1)),
    ],
)
def test_theorem_2_fails_as_printed(first, second, printed, exact):
    assert printed_theorem_2(first, second) == printed
    assert sympy.cancel(average_correlators(first, second[::-1]) - exact) == 0


def test_no_shorter_counter_example_to_theorem_2():
    pairs = itertools.product(short_words(2, 1), repeat=2)
    wrong = [(a, b) for a, b in pairs if printed_theorem_2(a, b) != unpruned([a, b[::-1]], 1)]
    assert {(a, b) for a, b in wrong if len(a) > 1} == {((0, 1), (1, 0)), ((1, 0), (0, 1))}


@pytest.mark.parametrize("t", [1, 2, 3, 4])
def test_theorem_3_holds_for_every_decoration(t):
    """Appendix B's form is this one with the barred legs exchanged, so it is covered too."""
    for one, one_bar, two, two_bar in itertools.product(decorations(t), repeat=4):
        wired = (one == two_bar and two == one_bar) + (one == one_bar and two == two_bar)
        printed = delta_constraint(one + one_bar[::-1] + two + two_bar[::-1], ()) - wired
        word = otoc(t, one, one_bar, two, two_bar)
        assert unpruned([word], 1) == expand_correlators(word)[2] == printed


def test_theorem_3_needs_the_barred_legs_in_the_opposite_order_to_the_otoc():
    one, one_bar, two, two_bar = (), (1,), (2,), (1, 2)
    assert delta_constraint(one + two_bar[::-1] + two + one_bar[::-1], ()) == 0
    assert expand_correlators(otoc(3, one, one_bar, two, two_bar))[2] == 1
