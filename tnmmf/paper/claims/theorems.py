"""Sections 6.1 and 7.1: the three theorems on Haar averages, and how long they hold."""

import itertools
import math
from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np

from tnmmf import haar
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.words import (
    Times,
    decoration,
    each_decoration,
    equal,
    otoc,
    reverse,
    some_decorations,
    unit,
)
from tnmmf.sampling.moments import standard_error

_WORDS: list[Times] = [(0, 1), (0, 2), (0, 1, 2), (0, 2, 1), (0, 1, 0, 1), (0, 2, 1, 3)]
_TIMES = np.arange(1, 7)


def _leading_orders(setting: Setting) -> Evidence:
    """The lowest power of 1/q in the average of any product of p of the words."""
    counts = np.arange(1, 5 if setting.quick else 6)
    orders = []
    for p in counts.tolist():
        words = _WORDS[: 6 if p < 4 else 3]
        products = itertools.combinations_with_replacement(words, p)
        series = [haar.expand_correlators(*each, order=p + 1) for each in products]
        orders.append(min(min(each.terms, default=p + 2) for each in series))
    return Evidence("lowest power of 1/q", orders, {"p": counts}, [f"p = {p}" for p in counts])


def _reduced_words(longest: int) -> Iterator[Times]:
    for length in range(2, longest + 1):
        for word in itertools.product(range(3), repeat=length):
            if min(word) == 0 and all(word[n] != word[n - 1] for n in range(length)):
                yield word


def _shifts(first: Times, second: Times) -> int:
    return sum(equal(tuple(t + shift for t in first), second) for shift in range(-4, 5))


def _cyclic_form(word: Times) -> Times:
    word = haar.minimal_form(word)
    while len(word) > 1 and word[0] == word[-1]:
        word = word[1:-1]
    return word


def _matches(first: Times, second: Times) -> int:
    """How many rotations of one trace, shifted in time, give the other; none for tr Z = 0."""
    first, second = _cyclic_form(first), _cyclic_form(second)
    turns = range(len(first) if len(first) > 1 else 0)
    return sum(_shifts(first[cut:] + first[:cut], second) for cut in turns)


def _theorem_3(at: SimpleNamespace) -> list[int]:
    return [
        unit(a, reverse(b), c, reverse(d)) - equal(a, d) * equal(c, b) - equal(a, b) * equal(c, d)
        for a, b, c, d in at.decorations
    ]


@claim(
    "6.1",
    "Theorem 1: the average of a product of p non-trivial correlators is O(1/q^(2⌊p/2⌋)).",
    lambda at: 2 * (at.p // 2),
    relation="≥",
)
def theorem_1(setting: Setting) -> Evidence:
    return _leading_orders(setting)


@claim(
    "6.1",
    "By theorem 1, one correlator can be dropped as O(1/q²), and three as O(1/q³).",
    lambda at: 2 * (at.p // 2),
    Correction(
        "misprint",
        "those steps need 2⌈p/2⌉, and that is the true leading order. With ⌊p/2⌋ the theorem is "
        "true but too weak.",
        lambda at: 2 * -(-at.p // 2),
    ),
    method="We ask whether the theorem's exponent is the true leading order.",
)
def theorem_1_as_used(setting: Setting) -> Evidence:
    return _leading_orders(setting)


@claim(
    "6.1",
    "Theorem 2: at order 1/q², two correlators have the mean product S(t)/q² if one list of times "
    "is the other shifted, and otherwise zero.",
    lambda at: [haar.symmetry_factor(a) * _shifts(a, b) for a, b in at.pairs],
    Correction(
        "convention",
        "the lists must be read as traces: equal up to rotation, with equal times cancelled across "
        "the ends, and zero if one Z is left. The paper uses the theorem in this way.",
        lambda at: [_matches(a, b) for a, b in at.pairs],
    ),
)
def theorem_2(setting: Setting) -> Evidence:
    words = [*_reduced_words(4 if setting.quick else 5), (0,), (1, 0, 1), (0, 1, 2, 0)]
    pairs = list(itertools.product(words, [*words, (1, 2), (2, 3, 1)]))
    values = [haar.expand_correlators(a, reverse(b))[2] for a, b in pairs]
    return Evidence("q²⟨𝒵(t)⟩⟨𝒵(t′)⟩*", values, {"pairs": pairs}, [f"{a}, {b}" for a, b in pairs])


@claim(
    "6.1",
    "Theorem 3: q² times the average of a physical OTOC tends to δ(Γ₁Γ₁̄†Γ₂Γ₂̄†, 1) − "
    "δ(Γ₁,Γ₂̄)δ(Γ₂,Γ₁̄) − δ(Γ₁,Γ₁̄)δ(Γ₂,Γ₂̄).",
    _theorem_3,
)
def theorem_3(setting: Setting) -> Evidence:
    t = 3 if setting.quick else 4
    cases, decorations = each_decoration(t)
    values = [haar.expand_correlators(otoc(each, t))[2] for each in decorations]
    return Evidence("q² OTOC", values, {"decorations": decorations}, cases)


@claim(
    "6.1",
    "The theorems hold for correlators of any length.",
    _theorem_3,
    beyond_reach="only a proof can cover every length; the paper refers to its companion for one",
)
def theorems_at_any_length(setting: Setting) -> Evidence:
    t, generator, decorations = 9, setting.generator(), []
    for bits in some_decorations(generator, t, 5 if setting.quick else 40):
        a, b, c, d = decoration(bits)
        decorations += [(a, b, c, d), (a, a, c, c), (a, c, c, a), (a, a, a, a)]
    values = [haar.expand_correlators(otoc(each, t))[2] for each in decorations]
    return Evidence(f"q² OTOC of theorem 3 at T = {t}", values, {"decorations": decorations})


@claim(
    "7.1",
    "Numerical evidence shows theorems 2 and 3 to be off by only O(1/q³) at times t < cq.",
    lambda at: 0,
    Correction(
        "wrong claim",
        "for ⟨Z Z(t)⟩² and ⟨Z Z(t) Z Z(t)⟩ the error is ±(2t² − 2t + 1)/q⁴ + …, which at t = cq is "
        "2c²/q², as large as the result. It is O(1/q³) for t ≲ √q. That cutoff also grows with q, "
        "so the argument for truncating the memory survives.",
        lambda at: [[2], [-2]],
    ),
    method="That would leave no term in t² in their errors at order 1/q⁴, so we look for one.",
)
def range_of_theorems(setting: Setting) -> Evidence:
    times = _TIMES.tolist()
    squares = [haar.expand_correlators((0, t), (0, t), order=4)[4] for t in times]
    otocs = [haar.expand_correlators((0, t, 0, t), order=4)[4] for t in times]
    cases = [f"theorem {n}, t = {t}" for n in (2, 3) for t in times[1:-1]]
    values = np.diff([squares, otocs], 2) / 2
    return Evidence("coefficient of t²/q⁴", values, cases=cases)


@claim(
    "7.1",
    "By Hölder's inequality and the monotonicity of norms, the mean of |abc| for three "
    "correlators is at most the product of their root mean squares.",
    lambda at: at.second**1.5,
    Correction(
        "flawed step",
        "norms grow with p, so the step goes the wrong way; a = b = c breaks it. With fourth "
        "moments it is right, ‖a‖₄‖b‖₄‖c‖₂, and still gives O(1/q³) while those are O(1/q⁴).",
        lambda at: math.sqrt(at.fourth * at.second),
        relation="≤",
    ),
    relation="≤",
)
def hoelder_step(setting: Setting) -> Evidence:
    from scipy.stats import unitary_group

    q, z = 8, np.repeat([1, -1], 4)
    cubes = np.abs(np.abs(unitary_group.rvs(q, 20_000, setting.generator())) ** 2 @ z @ z) ** 3
    second, fourth = (float(q**p * haar.average_correlators(*[(0, 1)] * p, q=q)) for p in (2, 4))
    return Evidence(
        f"mean of |q⟨Z Z(1)⟩|³ at q = {q}",
        cubes.mean(),
        {"second": second, "fourth": fourth},
        stderr=float(standard_error(cubes)),
        notes={"samples": len(cubes)},
    )


@claim(
    "7.1",
    "The correlators that enter Σ have a symmetry factor S of at most 2.",
    lambda at: 2,
    relation="≤",
)
def symmetry_factors(setting: Setting) -> Evidence:
    t = 3 if setting.quick else 4
    words = [otoc(each, t) for each in each_decoration(t)[1]]
    # Sites away from a wall have the same contour without the Z's at its ends.
    ends = ({0}, {t}, {0, t})
    words += [tuple(time for time in word if time not in gone) for word in words for gone in ends]
    largest = max(haar.symmetry_factor(_cyclic_form(word)) for word in words)
    return Evidence("largest S", largest, notes={"number of correlators": len(words)})
