"""Series in 1/q."""

import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from tnmmf.network.prefactor import SUPERSCRIPTS, Prefactor
from tnmmf.support import checks

if TYPE_CHECKING:
    import sympy

MOST_ORDERS = 40


@dataclass(frozen=True, repr=False)
class Series:
    """A series in 1/q.

    ``series[n]`` is the coefficient of 1/qⁿ; a negative n gives a positive power of q.
    ``series(q)`` is the sum at a given q.

    Parameters
    ----------
    terms : dict
        ``{n: coefficient of 1/qⁿ}``. Those that are zero are dropped.
    order : int
        The last power of 1/q that is known.

    Examples
    --------
    >>> series = Series({0: 1, 2: -3}, order=2)
    >>> series
    1 − 3/q² + O(1/q³)
    >>> series[2], series[1], series(10)
    (-3, 0, 0.97)
    """

    terms: Mapping[int, Any]
    order: int

    def __post_init__(self) -> None:
        kept = {n: value for n, value in sorted(self.terms.items()) if value and n <= self.order}
        object.__setattr__(self, "terms", kept)

    def __getitem__(self, n: int) -> Any:
        if checks.integer("the power of 1/q", n) > self.order:
            raise IndexError(
                f"the series is known only through order {self.order}; expand with order={n}"
            )
        return self.terms.get(n, 0)

    def __iter__(self) -> Iterator[Any]:
        raise TypeError("a Series may start at any power of q; iterate over its .terms instead")

    def __call__(self, q: float) -> Any:
        q = checks.real("q", q)
        return sum(value * q**-n for n, value in self.terms.items())

    def to_sympy(self, *, remainder: bool = False) -> "sympy.Expr":
        """The sum as an expression in ``sympy.Symbol("q")``.

        Parameters
        ----------
        remainder : bool
            Add its O(…).
        """
        import sympy

        q = sympy.Symbol("q")
        total = sympy.Add(*(sympy.sympify(value) / q**n for n, value in self.terms.items()))
        return total + sympy.O(q ** -(self.order + 1), (q, sympy.oo)) if remainder else total

    def _sympy_(self) -> "sympy.Expr":
        return self.to_sympy()

    def _repr_latex_(self) -> str:
        import sympy

        q = sympy.Symbol("q")
        texts = []
        for n, value in self.terms.items():
            coefficient = sympy.sympify(value)
            coefficient = coefficient.xreplace(
                {x: x.evalf(10) for x in coefficient.atoms(sympy.Float)}
            )
            texts.append(sympy.latex(coefficient * q**-n))
        remainder = rf"O\!\left({sympy.latex(q ** -(self.order + 1))}\right)"
        return (
            "$"
            + " + ".join([*(texts or ["0"]), remainder]).replace("+ - ", "+ -").replace("+ -", "- ")
            + "$"
        )

    def __repr__(self) -> str:
        texts = [_term_text(value, n) for n, value in self.terms.items()] or ["0"]
        text = " + ".join([*texts, f"O({_term_text(1, self.order + 1)})"])
        return text.replace("+ −", "− ")


def split_prefactor(prefactor: Prefactor) -> tuple[Prefactor, list[tuple[tuple[int, ...], int]]]:
    """The part that does not depend on q, and the polynomials in q with their powers."""
    constant = tuple(pair for pair in prefactor.powers if pair[0].polynomial is None)
    varying = [(f.polynomial, power) for f, power in prefactor.powers if f.polynomial is not None]
    return replace(prefactor, powers=constant), varying


def expand_polynomials(
    factors: list[tuple[tuple[int, ...], int]], order: int
) -> dict[int, Fraction]:
    """The non-zero terms through 1/q^`order` of a product of powers of polynomials in q.

    >>> expand_polynomials([((0, 1), 1), ((-1, 0, 1), -1)], 3)
    {1: Fraction(1, 1), 3: Fraction(1, 1)}
    """
    falling = [(_highest_first(polynomial), power) for polynomial, power in factors]
    if any(not polynomial for polynomial, _ in falling):
        return {}
    first = -sum((len(polynomial) - 1) * power for polynomial, power in falling)
    series = [Fraction(n == 0) for n in range(order - first + 1)]
    for polynomial, power in falling:
        for _ in range(abs(power)):
            # Multiplying in place runs downwards, and dividing upwards.
            for n in range(len(series))[:: -1 if power > 0 else 1]:
                lower = sum(c * series[n - j] for j, c in enumerate(polynomial[: n + 1]) if j and c)
                if power > 0:
                    series[n] = series[n] * polynomial[0] + lower
                else:
                    series[n] = (series[n] - lower) / polynomial[0]
    return {first + n: value for n, value in enumerate(series) if value}


def _highest_first(polynomial: tuple[int, ...]) -> tuple[int, ...]:
    while polynomial and not polynomial[-1]:
        polynomial = polynomial[:-1]
    return polynomial[::-1]


def _term_text(value: Any, n: int) -> str:
    if isinstance(value, numbers.Rational):
        digits = str(value) if value.denominator == 1 or not n else f"({value})"
    elif not isinstance(value, numbers.Complex):
        digits = f"({value})" if n and not value.is_Symbol else str(value)
    elif value.imag:
        digits = f"({value.real:.10g}{value.imag:+.10g}i)" if value.real else f"{value.imag:.10g}i"
    else:
        digits = f"{value.real:.10g}"
    digits = digits.replace("-", "−").replace("e−", "e-")
    power = "q" + (str(abs(n)).translate(SUPERSCRIPTS) if abs(n) > 1 else "")
    if n >= 0:
        return f"{digits}/{power}" if n else digits
    return digits[:-1] + power if digits in ("1", "−1") else f"{digits} {power}"
