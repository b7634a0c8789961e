"""The exact average of a closed diagram as a rational function of q."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.arithmetic import Polynomials
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.layers import Part
from tnmmf.haar.series import expand_polynomials, split_prefactor
from tnmmf.haar.skeleton import Skeleton
from tnmmf.network.prefactor import Prefactor

# A sum below this share of its terms' sizes is rounding error.
NOISE = 1e-14
Planned = list[tuple[Skeleton, list[Part]]]


class _Quotient(NamedTuple):
    """(real + i imaginary)/denominator. `bound` is the numerator with no cancellation in it."""

    real: Any
    imaginary: Any
    bound: Any
    denominator: Any
    exact: bool


def rational_average(planned: Planned, limit: int) -> Any:
    """The sum of the terms in lowest terms: with exact coefficients unless floats went into it."""
    import sympy

    real, imaginary, bound, denominator, exact = _total(planned, limit)
    if not exact:
        real, imaginary, denominator = _cancelled(real, imaginary, bound, denominator)
        numerator = (real.as_expr() + sympy.I * imaginary.as_expr()).evalf(15)
        return numerator / sympy.factor(denominator.as_expr())
    return sympy.factor(real.as_expr() / denominator.as_expr()) + sympy.I * sympy.factor(
        imaginary.as_expr() / denominator.as_expr()
    )


def rational_series(planned: Planned, order: int, limit: int) -> dict[int, complex]:
    """The terms of the same function through 1/q^`order`."""
    real, imaginary, _, denominator, _ = _total(planned, limit)
    series: dict[int, complex] = {}
    for unit, part in ((1, real), (1j, imaginary)):
        factors = [(_coefficients(part), 1), (_coefficients(denominator), -1)]
        for n, value in expand_polynomials(factors, order).items():
            series[n] = series.get(n, 0j) + unit * float(value)
    return series


def _total(planned: Planned, limit: int) -> _Quotient:
    terms = [_term(skeleton, parts, limit) for skeleton, parts in planned]
    denominator = _polynomial([1])
    for term in terms:
        denominator = denominator.lcm(term.denominator)
    real = imaginary = bound = _polynomial([0])
    for term in terms:
        missing = denominator.exquo(term.denominator)
        real, imaginary = real + term.real * missing, imaginary + term.imaginary * missing
        bound += term.bound * _absolute(missing)
    exact = all(term.exact for term in terms)
    if not exact:
        real, imaginary = _chopped(real, bound), _chopped(imaginary, bound)
    return _Quotient(real, imaginary, bound, denominator, exact)


def _term(skeleton: Skeleton, parts: list[Part], limit: int) -> _Quotient:
    tables = [part.polynomial_table(limit) for part in parts]
    fixed = [Tensor(item.array[None], item.wires) for item in skeleton.diagonals]
    arithmetic = Polynomials(1 + sum(len(table.array) - 1 for table, _, _ in tables))
    values, sizes = (
        eliminate(network, (), arithmetic, memory_limit=limit)
        for network in (
            fixed + [table for table, _, _ in tables],
            [Tensor(np.abs(array), wires) for array, wires in fixed] + [t[1] for t in tables],
        )
    )
    # Floats hold the sums exactly if the weights are integers: qⁿ comes with at most n halves.
    exact = all((array == array.round()).all() for array, _ in fixed) and all(
        math.ldexp(size, n - 53) < 1 for n, size in enumerate(sizes)
    )
    constant, factors = split_prefactor(skeleton.prefactor)
    exact &= all(map(_is_simple, _numbers(constant)))
    a, b = _complex_fraction(constant)
    one = _polynomial([1])
    above = math.prod((_polynomial(p) ** n for p, n in factors if n > 0), start=one)
    below = math.prod((_polynomial(p) ** -n for p, n in factors if n < 0), start=one)
    real, imaginary = _polynomial(values.real) * above, _polynomial(values.imag) * above
    return _Quotient(
        real * a - imaginary * b,
        real * b + imaginary * a,
        _polynomial(sizes) * _absolute(above) * (abs(a) + abs(b)),
        math.prod((denominator for _, _, denominator in tables), start=below),
        exact,
    )


def _cancelled(real: Any, imaginary: Any, bound: Any, denominator: Any) -> tuple[Any, Any, Any]:
    """Divide out each linear factor of the denominator that the numerator has within rounding."""
    for root, multiplicity in denominator.ground_roots().items():
        factor = _polynomial([-root, 1])
        for _ in range(multiplicity):
            if abs(real(root)) + abs(imaginary(root)) > NOISE * bound(abs(root)):
                break
            real, imaginary, denominator = (p.quo(factor) for p in (real, imaginary, denominator))
            bound = bound.quo(_polynomial([-abs(root), 1]))
    return _chopped(real, bound), _chopped(imaginary, bound), denominator


def _numbers(constant: Prefactor) -> Iterator[Any]:
    yield constant.number
    yield from (factor.value for factor, _ in constant.powers)


def _is_simple(number: Any) -> bool:
    """Whether a number is meant exactly: a fraction, or a float such as 0.25."""
    parts = (number.real, number.imag)
    return all(not isinstance(x, float) or Fraction(x).denominator <= 1024 for x in parts)


def _complex_fraction(constant: Prefactor) -> tuple[Any, Any]:
    import sympy

    def exact(number: Any) -> Any:
        return sympy.Rational(number.real) + sympy.I * sympy.Rational(number.imag)

    powers = (exact(factor.value) ** power for factor, power in constant.powers)
    real, imaginary = math.prod(powers, start=exact(constant.number)).as_real_imag()
    return real, imaginary


def _polynomial(coefficients: Any) -> Any:
    import sympy

    falling = [sympy.Rational(c) for c in reversed(coefficients)]
    return sympy.Poly(falling, sympy.Symbol("q"), domain="QQ")


def _coefficients(polynomial: Any) -> tuple[Any, ...]:
    return tuple(Fraction(int(c.p), int(c.q)) for c in reversed(polynomial.all_coeffs()))


def _absolute(polynomial: Any) -> Any:
    return _polynomial([abs(c) for c in _coefficients(polynomial)])


def _chopped(polynomial: Any, bound: Any) -> Any:
    return _polynomial(
        [c * bool(abs(c) > NOISE * bound.nth(n)) for n, c in enumerate(_coefficients(polynomial))]
    )
