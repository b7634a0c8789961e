"""The exact average of a closed diagram as a rational function of q."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.arithmetic import Polynomials
from tnmmf.haar.at_dimension import term_average
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.layers import Part
from tnmmf.haar.series import expand_polynomials, split_prefactor
from tnmmf.haar.skeleton import Skeleton
from tnmmf.network.prefactor import Prefactor

# A sum below this share of its terms' sizes is rounding error.
NOISE = 1e-14
_AGREEMENT = 1e-10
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

    real, imaginary, _, denominator, exact = _total(planned, limit)
    if not exact:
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
    total = _Quotient(real, imaginary, bound, denominator, all(term.exact for term in terms))
    return total if total.exact else _verified(total, planned, limit)


def _verified(total: _Quotient, planned: Planned, limit: int) -> _Quotient:
    """The tidiest form of a quotient of floats that still gives the average at several q.

    `bound` can be far larger than the rounding error, so tidying may remove what is real.
    """
    copies = max((n for skeleton, _ in planned for n in skeleton.copies.values()), default=0)
    least = max(2, copies + copies % 2)
    checkpoints = []
    for q in (least, least + 2, 64):
        value, size = (
            complex(sum(term_average(*term, q, limit, absolute=absolute) for term in planned))
            for absolute in (False, True)
        )
        checkpoints.append((q, value, _AGREEMENT * abs(value) + NOISE * size.real))
    for noise in (NOISE, NOISE / 1e3, NOISE / 1e6, 0):
        tidy = _tidied(total, noise)
        if all(abs(_value(tidy, q) - value) <= error for q, value, error in checkpoints):
            return tidy
    raise ValueError(
        "rounding would spoil this average as a function of q; "
        "use .average() at each q, or sample it"
    )


def _value(quotient: _Quotient, q: int) -> complex:
    below = quotient.denominator(q)
    return complex(float(quotient.real(q) / below), float(quotient.imaginary(q) / below))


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
    exact = all((array == array.round()).all() for array, _ in fixed)
    real: Any = values.real
    imaginary = values.imag
    if exact and not _fit_floats(sizes):
        exact = not any(array.imag.any() for array, _ in fixed) and all(
            _fit_floats(size.array) for _, size, _ in tables
        )
        if exact:
            network = [_in_integers(tensor) for tensor in fixed + [t[0] for t in tables]]
            whole = eliminate(network, (), arithmetic, memory_limit=limit)
            real = [Fraction(value, 2**n) for n, value in enumerate(whole)]
    constant, factors = split_prefactor(skeleton.prefactor)
    exact &= all(map(_is_simple, _numbers(constant)))
    a, b = _complex_fraction(constant)
    one = _polynomial([1])
    above = math.prod((_polynomial(p) ** n for p, n in factors if n > 0), start=one)
    below = math.prod((_polynomial(p) ** -n for p, n in factors if n < 0), start=one)
    real, imaginary = _polynomial(real) * above, _polynomial(imaginary) * above
    return _Quotient(
        real * a - imaginary * b,
        real * b + imaginary * a,
        _polynomial(sizes) * _absolute(above) * (abs(a) + abs(b)),
        math.prod((denominator for _, _, denominator in tables), start=below),
        exact,
    )


def _fit_floats(sizes: np.ndarray) -> bool:
    """Whether sums of integer weights are exact in floats: qⁿ comes with at most n halves."""
    return all(math.ldexp(np.max(size), n - 53) < 1 for n, size in enumerate(sizes))


def _in_integers(tensor: Tensor) -> Tensor:
    """The same polynomials in q/2, whose coefficients are whole, as integers of any size."""
    doubled = [np.ldexp(part.real, n) for n, part in enumerate(tensor.array)]
    return Tensor(np.frompyfunc(int, 1, 1)(np.array(doubled)), tensor.labels)


def _tidied(total: _Quotient, noise: float) -> _Quotient:
    """Drop the coefficients, and cancel the linear factors, that `noise` cannot tell from zero."""
    bound, denominator = total.bound, total.denominator
    real, imaginary = _chopped(total.real, bound, noise), _chopped(total.imaginary, bound, noise)
    for root, multiplicity in denominator.ground_roots().items():
        factor = _polynomial([-root, 1])
        for _ in range(multiplicity):
            if abs(real(root)) + abs(imaginary(root)) > noise * bound(abs(root)):
                break
            real, imaginary, denominator = (p.quo(factor) for p in (real, imaginary, denominator))
            bound = bound.quo(_polynomial([-abs(root), 1]))
    real, imaginary = _chopped(real, bound, noise), _chopped(imaginary, bound, noise)
    return _Quotient(real, imaginary, bound, denominator, exact=False)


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


def _chopped(polynomial: Any, bound: Any, noise: float) -> Any:
    return _polynomial(
        [c * bool(abs(c) > noise * bound.nth(n)) for n, c in enumerate(_coefficients(polynomial))]
    )
