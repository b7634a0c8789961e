"""The average of a closed diagram as a rational function of q, where its weights are floats."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.arithmetic import Arithmetic, Polynomials
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.polynomial_tables import PolynomialTerm, polynomial
from tnmmf.haar.series import expand_polynomials, split_prefactor
from tnmmf.network.prefactor import Prefactor

# A sum below this share of its terms' sizes is rounding error.
NOISE = 1e-14
_AGREEMENT = 1e-10
_SPOILT = "rounding would spoil this average as a function of q; use .average() at each q"
Planned = list[PolynomialTerm]


class _Quotient(NamedTuple):
    """(real + i imaginary)/denominator. `bound` is the numerator with no cancellation in it."""

    real: Any
    imaginary: Any
    bound: Any
    denominator: Any


def rational_average(planned: Planned, limit: int) -> Any:
    """The sum of the terms, in lowest terms as far as rounding can tell."""
    import sympy

    real, imaginary, _, denominator = _total(planned, limit)
    numerator = (real.as_expr() + sympy.I * imaginary.as_expr()).evalf(15)
    return numerator / sympy.factor(denominator.as_expr())


def rational_series(planned: Planned, order: int, limit: int) -> dict[int, complex]:
    """The terms of the same function through 1/q^`order`."""
    real, imaginary, _, denominator = _total(planned, limit)
    series: dict[int, complex] = {}
    for unit, part in ((1, real), (1j, imaginary)):
        factors = [(_coefficients(part), 1), (_coefficients(denominator), -1)]
        for n, value in expand_polynomials(factors, order).items():
            series[n] = series.get(n, 0j) + unit * float(value)
    return series


def _total(planned: Planned, limit: int) -> _Quotient:
    terms = [_term(term, limit) for term in planned]
    denominator = polynomial([1])
    for term in terms:
        denominator = denominator.lcm(term.denominator)
    real = imaginary = bound = polynomial([0])
    for term in terms:
        missing = denominator.exquo(term.denominator)
        real, imaginary = real + term.real * missing, imaginary + term.imaginary * missing
        bound += term.bound * _absolute(missing)
    return _verified(_Quotient(real, imaginary, bound, denominator), planned, limit)


def _verified(total: _Quotient, planned: Planned, limit: int) -> _Quotient:
    """The tidiest form of a quotient of floats that still gives the average at several q.

    `bound` can be far larger than the rounding error, so tidying may remove what is real.
    """
    copies = max((n for term in planned for n in term.skeleton.copies.values()), default=0)
    least = max(2, copies + copies % 2)
    checkpoints = []
    for q in (least, least + 2, 64):
        value, size = (
            complex(sum(_term_at(term, q, limit, absolute) for term in planned))
            for absolute in (False, True)
        )
        checkpoints.append((q, value, _AGREEMENT * abs(value) + NOISE * size.real))
    for noise in (NOISE, NOISE / 1e3, NOISE / 1e6, 0):
        tidy = _tidied(total, noise)
        if all(abs(_value(tidy, q) - value) <= error for q, value, error in checkpoints):
            return tidy
    raise ValueError(_SPOILT)


def _value(quotient: _Quotient, q: int) -> complex:
    below = quotient.denominator(q)
    return complex(float(quotient.real(q) / below), float(quotient.imaginary(q) / below))


def _term_at(term: PolynomialTerm, q: int, limit: int, absolute: bool) -> complex:
    """One term, contracted at q. With `absolute`, the size of what is summed."""
    prefactor, factors = split_prefactor(term.skeleton.prefactor)
    for coefficients, power in factors:
        prefactor *= Prefactor.polynomial("", coefficients, q) ** power
    prefactor *= 1 / Fraction(int(term.denominator(q)))
    tensors = [Tensor(item.array[None], item.wires) for item in term.skeleton.diagonals]
    for coefficients_of_q, labels in term.tables:
        array = np.polynomial.polynomial.polyval(q, coefficients_of_q.astype(np.longdouble))
        # Powers of two move to the prefactor, or a long chain would overflow.
        exponent = math.frexp(np.abs(array).max())[1]
        tensors.append(Tensor(np.asarray(array * 0.5**exponent, dtype=float)[None], labels))
        prefactor *= Fraction(2) ** exponent
    if absolute:
        tensors = [Tensor(np.abs(array), labels) for array, labels in tensors]
    value = prefactor.value * complex(eliminate(tensors, (), Arithmetic(), memory_limit=limit)[0])
    return abs(value) if absolute else value


def _term(term: PolynomialTerm, limit: int) -> _Quotient:
    fixed = [Tensor(item.array[None], item.wires) for item in term.skeleton.diagonals]
    arithmetic = Polynomials(1 + sum(len(table.array) - 1 for table in term.tables))
    values, sizes = (
        eliminate(network, (), arithmetic, memory_limit=limit)
        for network in (
            fixed + term.tables,
            [Tensor(np.abs(array), wires) for array, wires in fixed] + term.bounds,
        )
    )
    if not np.isfinite(sizes).all():
        raise ValueError(_SPOILT)
    constant, factors = split_prefactor(term.skeleton.prefactor)
    a, b = _complex_fraction(constant)
    one = polynomial([1])
    above = math.prod((polynomial(p) ** n for p, n in factors if n > 0), start=one)
    below = math.prod((polynomial(p) ** -n for p, n in factors if n < 0), start=one)
    real, imaginary = polynomial(values.real) * above, polynomial(values.imag) * above
    return _Quotient(
        real * a - imaginary * b,
        real * b + imaginary * a,
        polynomial(sizes) * _absolute(above) * (abs(a) + abs(b)),
        term.denominator * below,
    )


def _tidied(total: _Quotient, noise: float) -> _Quotient:
    """Drop the coefficients, and cancel the linear factors, that `noise` cannot tell from zero."""
    bound, denominator = total.bound, total.denominator
    real, imaginary = _chopped(total.real, bound, noise), _chopped(total.imaginary, bound, noise)
    for root, multiplicity in denominator.ground_roots().items():
        factor = polynomial([-root, 1])
        for _ in range(multiplicity):
            if abs(real(root)) + abs(imaginary(root)) > noise * bound(abs(root)):
                break
            real, imaginary, denominator = (p.quo(factor) for p in (real, imaginary, denominator))
            bound = bound.quo(polynomial([-abs(root), 1]))
    real, imaginary = _chopped(real, bound, noise), _chopped(imaginary, bound, noise)
    return _Quotient(real, imaginary, bound, denominator)


def _complex_fraction(constant: Prefactor) -> tuple[Any, Any]:
    import sympy

    def exact(number: Any) -> Any:
        return sympy.Rational(number.real) + sympy.I * sympy.Rational(number.imag)

    powers = (exact(factor.value) ** power for factor, power in constant.powers)
    real, imaginary = math.prod(powers, start=exact(constant.number)).as_real_imag()
    return real, imaginary


def _coefficients(function: Any) -> tuple[Any, ...]:
    return tuple(Fraction(int(c.p), int(c.q)) for c in reversed(function.all_coeffs()))


def _absolute(function: Any) -> Any:
    return polynomial([abs(c) for c in _coefficients(function)])


def _chopped(function: Any, bound: Any, noise: float) -> Any:
    return polynomial(
        [c * bool(abs(c) > noise * bound.nth(n)) for n, c in enumerate(_coefficients(function))]
    )
