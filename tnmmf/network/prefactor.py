"""Prefactors that remember how they are written and how they depend on q."""

import cmath
import math
import numbers
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from tnmmf.support import checks

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Factor:
    """A named number.

    `polynomial` holds its integer coefficients in q, lowest power first, where it depends on q.
    """

    text: str
    value: complex
    polynomial: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Prefactor:
    """A plain number times powers of named factors.

    >>> str(-Prefactor.named("g", -0.25) * Prefactor.dimension(4) ** -2)
    '−g/q²'
    """

    number: complex | Fraction = 1
    powers: tuple[tuple[Factor, int], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "number", _finite(self.number))

    @classmethod
    def named(cls, text: str, value: complex) -> "Prefactor":
        """A factor that does not depend on q, such as g or cos ε."""
        return cls(1, ((Factor(text, _finite(value)), 1),))

    @classmethod
    def dimension(cls, q: int) -> "Prefactor":
        """The factor q."""
        return cls.polynomial("q", (0, 1), q)

    @classmethod
    def polynomial(cls, text: str, coefficients: tuple[int, ...], q: int) -> "Prefactor":
        """A polynomial in q, lowest power first, which exact averages keep symbolic."""
        # Python's integers, since NumPy's would overflow.
        q = checks.integer("q", q, least=1)
        coefficients = tuple(checks.integer("a coefficient", c) for c in coefficients)
        value = sum(c * q**power for power, c in enumerate(coefficients))
        return cls(1, ((Factor(text, value, coefficients), 1),))

    def __mul__(self, other: "Prefactor | complex | Fraction") -> "Prefactor":
        if not isinstance(other, Prefactor):
            if not isinstance(other, numbers.Complex):
                return NotImplemented
            other = Prefactor(other)
        powers = dict(self.powers)
        for factor, power in other.powers:
            powers[factor] = powers.get(factor, 0) + power
        kept = tuple((factor, power) for factor, power in powers.items() if power)
        return Prefactor(self.number * other.number, kept)

    __rmul__ = __mul__

    def __neg__(self) -> "Prefactor":
        return Prefactor(-self.number, self.powers)

    def __pow__(self, exponent: int) -> "Prefactor":
        exponent = checks.integer("the power of a prefactor", exponent)
        base = Fraction(self.number) if isinstance(self.number, int) else self.number
        powers = tuple((factor, power * exponent) for factor, power in self.powers if exponent)
        return Prefactor(base**exponent, powers)

    def conjugate(self) -> "Prefactor":
        """The complex conjugate."""
        result = Prefactor(self.number.conjugate())
        for factor, power in self.powers:
            if factor.value.imag:
                text = factor.text[:-1] if factor.text.endswith("*") else f"{factor.text}*"
                factor = Factor(text, factor.value.conjugate())
            result *= Prefactor(1, ((factor, power),))
        return result

    def split(self) -> tuple[complex, int]:
        """Return (m, e) with value m·2^e, since powers of q may leave the range of a float."""
        exact, inexact = Fraction(1), complex(1)
        for value, power in [(self.number, 1), *((f.value, p) for f, p in self.powers)]:
            if isinstance(value, int | Fraction):
                exact *= Fraction(value) ** power
            else:
                inexact *= value**power
        exponent = exact.numerator.bit_length() - exact.denominator.bit_length()
        return inexact * float(exact / Fraction(2) ** exponent), exponent

    @property
    def value(self) -> complex:
        """The prefactor as a number."""
        mantissa, exponent = self.split()
        return complex(math.ldexp(mantissa.real, exponent), math.ldexp(mantissa.imag, exponent))

    def __str__(self) -> str:
        above = [_power_text(f.text, p) for f, p in self.powers if p > 0]
        below = [_power_text(f.text, -p) for f, p in self.powers if p < 0]
        number = self.number
        if isinstance(number, Fraction):
            below = [str(number.denominator)] * (number.denominator != 1) + below
            number = number.numerator
        sign, digits = _number_text(complex(number))
        text = sign + (" ".join([digits] * bool(digits) + above) or "1")
        if below:
            text += f"/({' '.join(below)})" if len(below) > 1 else f"/{below[0]}"
        return text


def _finite(value: Any) -> Any:
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction):
        return value
    number = complex(value)
    if not cmath.isfinite(number):
        raise ValueError(f"a diagram can only be scaled by a finite number, got {value!r}")
    return number if number.imag else number.real


def _power_text(text: str, power: int) -> str:
    if any(mark in text for mark in "+−-") or (power > 1 and " " in text):
        text = f"({text})"
    return text if power == 1 else text + str(power).translate(SUPERSCRIPTS)


def _number_text(number: complex) -> tuple[str, str]:
    """The sign, and the digits with a factor of one left out."""
    if number.real and number.imag:
        return "", f"({number.real:.4g}{number.imag:+.4g}i)".replace("-", "−")
    size = number.real or number.imag
    digits = "" if abs(size) == 1 else f"{abs(size):.4g}"
    return "−" * (size < 0), digits + "i" * bool(number.imag)
