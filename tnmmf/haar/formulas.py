"""Averages with exact coefficients, as sympy expressions in q and in the coupling ε.

A function of ε is written with the paper's g = (cos 4ε − 1)/4 and h = sin(4ε)/4 wherever it has
the period π/2, and otherwise with cos ε and sin ε. Either way the sine appears at most linearly,
which makes the form unique.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.exact_sums import Monomials, Powers, exact_sum
from tnmmf.haar.polynomial_tables import PolynomialTerm, polynomial
from tnmmf.haar.ring_sums import RingSum
from tnmmf.haar.series import expand_polynomials
from tnmmf.haar.skeleton import Skeleton
from tnmmf.network.prefactor import Factor

# A float is taken to be meant exactly if it is a multiple of this.
_GRAIN = 1 / 1024


class ExactFormula(NamedTuple):
    """`outside` × `numerator`/`denominator`.

    The numerator is a polynomial in q, w = exp(iε), 1/w and i, and the denominator one in q.
    `outside` is any other factor, such as √2 or a float.
    """

    numerator: Any
    denominator: Any
    outside: Any


def has_exact_weights(skeleton: Skeleton) -> bool:
    """Whether all weights of the diagonal elements are meant exactly."""
    return all(_is_simple(item.array) for item in skeleton.diagonals)


def has_exact_prefactor(skeleton: Skeleton) -> bool:
    """Whether all numbers in the prefactor are meant exactly."""
    numbers = (factor.value for factor, _ in skeleton.prefactor.powers if not _is_root(factor))
    return all(map(_is_simple, (skeleton.prefactor.number, *numbers)))


def has_exact_tables(term: PolynomialTerm) -> bool:
    """Whether the sums in the tables were exact in floats. Each slot may have halved them."""
    return all(math.ldexp(np.max(bound), len(labels) - 53) < 1 for bound, labels in term.bounds)


def weingarten_formula(term: PolynomialTerm, keep_eps: bool, limit: int) -> ExactFormula:
    """The average of a term, from its network of pairings."""
    tensors = [*_diagonals(term.skeleton), *map(Monomials.of, term.tables)]
    (coefficients,) = exact_sum(
        tensors, lambda network, residues: eliminate(network, (), residues, memory_limit=limit)
    )
    return _with_prefactor(coefficients, term.denominator, term.skeleton, keep_eps)


def ring_formula(skeleton: Skeleton, ring_sum: RingSum, loops: int, limit: int) -> ExactFormula:
    """The first terms of the average of `loops` traces, from the loop equations."""
    slots = {wire for item in skeleton.diagonals for wire in item.wires}
    steps = exact_sum(
        _diagonals(skeleton),
        lambda network, residues: ring_sum.evaluate(network, (), residues, limit),
        halvings=len(slots),
    )
    coefficients = {
        (loops + 2 * (len(steps) - step), *powers[1:]): value
        for step, terms in enumerate(steps)
        for powers, value in terms.items()
    }
    return _with_prefactor(coefficients, polynomial([0, 1]) ** (2 * len(steps)), skeleton, True)


def sum_of(formulas: Iterable[ExactFormula], q: int | None = None) -> Any:
    """The sum in lowest terms, at `q` if that is given."""
    import sympy

    total = sympy.Integer(0)
    for numerator, denominator, outside in _collected(formulas):
        if q is not None:
            numerator, denominator = numerator.subs(0, q), polynomial([denominator(q)])
        total += outside * _expression(numerator, denominator)
    return total


def series_of(formulas: Iterable[ExactFormula], order: int) -> dict[int, Any]:
    """The terms of the sum through 1/q^`order`, as sympy expressions."""
    series: dict[int, list[ExactFormula]] = defaultdict(list)
    for numerator, denominator, outside in _collected(formulas):
        highest = max(numerator.degree(0), 0)
        below = tuple(Fraction(c.p, c.q) for c in reversed(denominator.all_coeffs()))
        inverse = expand_polynomials([(below, -1)], order + highest)  # type: ignore[list-item]
        for power in range(highest + 1):
            above = numerator.coeff_wrt(0, power)
            for n, value in inverse.items():
                if above and n - power <= order:
                    term = above * _element({(0, 0, 0): value})
                    series[n - power].append(ExactFormula(term, polynomial([1]), outside))
    return {n: sum_of(terms) for n, terms in series.items()}


def _diagonals(skeleton: Skeleton) -> list[Monomials]:
    return [Monomials.of(Tensor(d.array[None], d.wires), d.phases) for d in skeleton.diagonals]


def _is_simple(value: Any) -> bool:
    if isinstance(value, int | Fraction):
        return True
    parts = np.array([np.real(value), np.imag(value)])
    return bool(np.abs(parts).max() < 2**40 and not (parts % _GRAIN).any())


def _is_root(factor: Factor) -> bool:
    digits = factor.text.removeprefix("√")
    return digits != factor.text and digits.isdecimal() and factor.value == math.sqrt(int(digits))


@cache
def _ring() -> Any:
    import sympy

    return sympy.ring("q, w, inverse_w, i", sympy.QQ)[0]


def _element(coefficients: Mapping[Powers, Any]) -> Any:
    ring = _ring()
    return ring(
        {
            (q_power, max(w_power, 0), max(-w_power, 0), i_power): ring.domain(
                *c.as_integer_ratio()
            )
            for (q_power, w_power, i_power), c in coefficients.items()
        }
    )


def _harmonics(pairs: Iterable[tuple[int, Any]]) -> Any:
    return _element({(0, n, i): part for n, c in pairs for i, part in enumerate((c.real, c.imag))})


def _from_polynomial(function: Any) -> Any:
    return _ring()({(power, 0, 0, 0): c for (power,), c in function.terms()})


def _with_prefactor(
    coefficients: Mapping[Powers, Fraction], denominator: Any, skeleton: Skeleton, keep_eps: bool
) -> ExactFormula:
    import sympy

    numerator, outside = _element(coefficients), sympy.Integer(1)
    number: Any = skeleton.prefactor.number
    for factor, power in [(Factor("", number), 1), *skeleton.prefactor.powers]:
        if factor.polynomial is not None:
            numerator *= _from_polynomial(polynomial(factor.polynomial) ** max(power, 0))
            denominator *= polynomial(factor.polynomial) ** max(-power, 0)
        elif keep_eps and factor.harmonics is not None:
            if power > 0:
                numerator *= _harmonics(factor.harmonics) ** power
            else:
                outside *= _expression(_harmonics(factor.harmonics), polynomial([1])) ** power
        elif _is_root(factor):
            outside *= sympy.sqrt(int(factor.text[1:])) ** power
        elif _is_simple(factor.value):
            real, imaginary = map(sympy.Rational, (factor.value.real, factor.value.imag))
            parts = ((real + sympy.I * imaginary) ** power).as_real_imag()
            numerator *= _ring()({(0, 0, 0, i): part for i, part in enumerate(parts)})
        else:
            outside *= sympy.sympify(factor.value) ** power
    rational, outside = outside.as_coeff_Mul(rational=True)
    return ExactFormula(numerator * rational, denominator, outside)


def _collected(formulas: Iterable[ExactFormula]) -> list[ExactFormula]:
    """One formula for each factor outside."""
    sums: dict[Any, dict[Any, Any]] = defaultdict(lambda: defaultdict(lambda: _ring().zero))
    for numerator, denominator, outside in formulas:
        sums[outside][denominator] += numerator
    collected = []
    for outside, quotients in sums.items():
        common, total = polynomial([1]), _ring().zero
        for denominator in quotients:
            common = common.lcm(denominator)
        for denominator, numerator in quotients.items():
            total += numerator * _from_polynomial(common.exquo(denominator))
        collected.append(ExactFormula(total, common, outside))
    return collected


def _expression(numerator: Any, denominator: Any) -> Any:
    """The real and the imaginary part of a quotient, each factored."""
    import sympy

    ring, _, c, s = sympy.ring("q, c, s", sympy.QQ)
    parts: dict[tuple[int, int], Any] = defaultdict(lambda: ring.zero)
    for (q_power, up, down, i_power), value in numerator.terms():
        parts[up - down, i_power % 2] += ring({(q_power, 0, 0): value * (-1) ** (i_power // 2)})
    parts = {key: part for key, part in parts.items() if part}
    if any(n % 4 for n, _ in parts):
        eps = sympy.Symbol("epsilon")
        step, cosine, sine, symbols = 1, c, s, (sympy.cos(eps), sympy.sin(eps))
    else:
        step, cosine, sine, symbols = 4, 1 + 4 * c, 4 * s, sympy.symbols("g h")
    # cos(mθ) and sin(mθ), by Chebyshev's recursion.
    waves = [(ring.one, ring.zero), (cosine, sine)]
    while len(waves) <= max((abs(n) // step for n, _ in parts), default=0):
        waves.append(tuple(2 * cosine * a - b for a, b in zip(waves[-1], waves[-2], strict=True)))
    real = imaginary = ring.zero
    for (n, i_power), part in parts.items():
        even, odd = waves[abs(n) // step][0], waves[abs(n) // step][1] * (1 if n > 0 else -1)
        real += part * (-odd if i_power else even)
        imaginary += part * (even if i_power else odd)
    below = ring({(power, 0, 0): value for (power,), value in denominator.terms()})
    quotients = (
        [side.as_expr(sympy.Symbol("q"), *symbols) for side in part.cancel(below)]
        for part in (real, imaginary)
    )
    first, second = (sympy.factor(above / under) for above, under in quotients)
    return first + sympy.I * second
