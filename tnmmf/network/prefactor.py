"""Prefactors that remember how they are written and how they depend on q."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from tnmmf.network.backends import is_tracer
from tnmmf.support import checks

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Factor:
    """A named number.

    `polynomial` holds its integer coefficients in q, lowest power first, where it depends on q.
    `harmonics` holds pairs (n, c) where it is Σ c·exp(i·n·eps). JAX may be tracing `value`.
    """

    text: str
    value: complex = field(compare=False)
    polynomial: tuple[int, ...] | None = None
    harmonics: tuple[tuple[int, complex], ...] | None = None
    eps: float | None = field(default=None, compare=False)
    # Stands in for `value` and `eps` when factors are compared, since a tracer cannot be.
    _identity: Hashable = field(init=False, repr=False)

    def __post_init__(self) -> None:
        identity = ("traced", id(self.value)) if is_tracer(self.value) else (self.value, self.eps)
        object.__setattr__(self, "_identity", identity)


@dataclass(frozen=True)
class Prefactor:
    """A plain number times powers of named factors.

    Parameters
    ----------
    number : complex or Fraction
        The plain number.
    powers : tuple of (factor, int)
        Each factor with its exponent. `named`, `periodic`, `dimension` and `polynomial` make them.

    Examples
    --------
    >>> str(-Prefactor.named("g", -0.25) * Prefactor.dimension(4) ** -2)
    '−g/q²'
    """

    number: complex | Fraction = 1
    powers: tuple[tuple[Factor, int], ...] = ()

    def __post_init__(self) -> None:
        number = _finite(self.number)
        if is_tracer(number):
            object.__setattr__(self, "powers", (*self.powers, (Factor("c", number), 1)))
            number = 1
        object.__setattr__(self, "number", number)

    @classmethod
    def named(cls, text: str, value: complex) -> "Prefactor":
        """A factor that does not depend on q, such as g or cos ε.

        Parameters
        ----------
        text : str
            How it is written in pictures and formulas.
        value : complex
            The number that it stands for.
        """
        return cls(1, ((Factor(str(text), _finite(value)), 1),))

    @classmethod
    def periodic(
        cls, text: str, value: float, eps: float, harmonics: Mapping[int, complex]
    ) -> "Prefactor":
        """A real factor Σ c·exp(i·n·eps), which averages can keep symbolic.

        Parameters
        ----------
        text : str
            How it is written in pictures and formulas.
        value, eps : float
            The number that it stands for, and the coupling ε at which it has that value.
        harmonics : dict
            ``{n: c}``.
        """
        return cls(1, ((Factor(text, _finite(value), None, tuple(harmonics.items()), eps), 1),))

    @classmethod
    def dimension(cls, q: int) -> "Prefactor":
        """The factor q.

        Parameters
        ----------
        q : int
            Its value. Exact averages can keep it as a symbol.
        """
        return cls.polynomial("q", (0, 1), q)

    @classmethod
    def polynomial(cls, text: str, coefficients: tuple[int, ...], q: int) -> "Prefactor":
        """A polynomial in q, which exact averages keep symbolic.

        Parameters
        ----------
        text : str
            How it is written in pictures and formulas.
        coefficients : tuple of int
            Lowest power first, so q² − 1 is ``(-1, 0, 1)``.
        q : int
            The dimension at which it is evaluated.
        """
        # Python's integers, since NumPy's would overflow.
        q = checks.integer("q", q, least=1)
        coefficients = tuple(checks.integer("a coefficient", c) for c in coefficients)
        return cls(1, ((Factor(text, _polynomial_at(coefficients, q), coefficients), 1),))

    def at(self, q: int) -> "Prefactor":
        """The same value in a diagram at `q`: a polynomial made at another q is a plain number.

        Parameters
        ----------
        q : int
            The dimension of that diagram's wires.
        """
        foreign = {
            factor: power
            for factor, power in self.powers
            if factor.polynomial and _polynomial_at(factor.polynomial, q) != factor.value
        }
        if not foreign:
            return self
        fixed = math.prod(Fraction(f.value.real) ** power for f, power in foreign.items())
        return Prefactor(self.number * fixed, tuple(p for p in self.powers if p[0] not in foreign))

    def __mul__(self, other: "Prefactor | complex | Fraction") -> "Prefactor":
        if not isinstance(other, Prefactor):
            if not checks.is_number(other):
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
            if _may_be_complex(factor.value):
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
                inexact = inexact * value**power
        exponent = exact.numerator.bit_length() - exact.denominator.bit_length()
        return inexact * float(exact / Fraction(2) ** exponent), exponent

    @property
    def value(self) -> complex:
        """The prefactor as a number."""
        mantissa, exponent = self.split()
        if is_tracer(mantissa):
            return mantissa * 2.0**exponent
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
    if type(value) in (int, Fraction):
        return value
    if is_tracer(value) and not value.shape:
        return value
    number = checks.number("a diagram's factor", int(value) if isinstance(value, bool) else value)
    return number if number.imag else number.real


def _may_be_complex(value: Any) -> bool:
    return bool(value.dtype.kind == "c" if is_tracer(value) else value.imag)


def _polynomial_at(coefficients: tuple[int, ...], q: int) -> int:
    return int(sum(c * q**power for power, c in enumerate(coefficients)))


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
