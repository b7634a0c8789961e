"""Argument checks shared by every layer. Each returns the clean value or names the cause."""

import cmath
import difflib
import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

Number = int | Fraction | float | complex

ENSEMBLES = ("floquet", "time-random", "space-random", "independent")
# How far a given matrix may miss a property such as unitarity; single precision passes.
MATRIX_TOLERANCE = 5e-6


def is_traced(value: Any) -> bool:
    """Whether `value` carries a derivative, or is otherwise being traced, by JAX or the like."""
    traced = any(kind.__name__ in ("Tracer", "ArrayBox") for kind in type(value).__mro__)
    return traced or getattr(value, "requires_grad", False) is True


def require_concrete(name: str, value: Any) -> None:
    """Refuse a traced value: reading its number would silently drop its derivative."""
    if is_traced(value):
        raise TypeError(
            f"{name} is being traced or needs its gradient, which would be lost here; pass a plain "
            "value and take finite differences, or differentiate a diagram's "
            "contract(backend='jax')"
        )


def is_number(value: Any) -> bool:
    """Whether `value` is one number, of any library, and so is for `number` to read or refuse."""
    if isinstance(value, numbers.Number) or _is_sympy_scalar(value):
        return True
    return getattr(value, "shape", None) == () and hasattr(value, "dtype")


def number(name: str, value: Any, kind: str = "a number") -> Number:
    """Return a finite number of any library as Python's own. Exact ones stay exact.

    >>> from decimal import Decimal
    >>> number("x", Decimal("0.25")), number("x", Fraction(4, 2)), number("x", 2j)
    (Fraction(1, 4), 2, 2j)
    """
    require_concrete(name, value)
    plain = value
    if getattr(plain, "shape", None) == () and hasattr(plain, "item"):
        plain = plain.item()
    if _is_sympy_scalar(plain):
        if plain.free_symbols:
            raise TypeError(f"{name} must be {kind}, got {value}; substitute for its symbols")
        if not plain.is_Rational:
            plain = complex(plain) if plain.is_finite else math.nan
            plain = plain if plain.imag else plain.real
    elif isinstance(plain, Decimal):
        plain = Fraction(plain) if plain.is_finite() else math.nan
    if isinstance(plain, bool) or not isinstance(plain, numbers.Complex):
        raise TypeError(f"{name} must be {kind}, got {value!r}")
    if isinstance(plain, numbers.Rational):
        exact = Fraction(int(plain.numerator), int(plain.denominator))
        return exact.numerator if exact.denominator == 1 else exact
    if not cmath.isfinite(plain):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return float(plain) if isinstance(plain, numbers.Real) else complex(plain)


def integer(name: str, value: Any, *, least: int | None = None, most: int | None = None) -> int:
    """Return `value` as an int within the given bounds."""
    whole = value
    if type(whole) is not int and not isinstance(whole, float):
        whole = number(name, value, "an integer")
    if not isinstance(whole, int):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if least is not None and most is not None and not least <= whole <= most:
        raise ValueError(f"{name} must be between {least} and {most}, got {whole}")
    if least is not None and whole < least:
        raise ValueError(f"{name} must be at least {least}, got {whole}")
    if most is not None and whole > most:
        raise ValueError(f"{name} must be at most {most}, got {whole}")
    return whole


def real(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    plain = number(name, value, "a real number")
    if isinstance(plain, complex):
        raise TypeError(f"{name} must be real, got the complex number {plain!r}")
    return complex_number(name, plain).real


def complex_number(name: str, value: Any) -> complex:
    """Return `value` as a finite complex number."""
    try:
        return complex(number(name, value))
    except OverflowError:
        raise ValueError(f"{name} must be finite, but it is too large for a float") from None


def even_dimension(q: Any) -> int:
    """Return the site dimension of the minimal model."""
    q = integer("q", q, least=2)
    if q % 2:
        raise ValueError(f"q must be even, since the model needs Z² = 1 and tr Z = 0; got q = {q}")
    return q


def choice(what: str, value: Any, known: Iterable[str]) -> str:
    """Return `value` if it is one of `known`; otherwise suggest the nearest."""
    names = list(known)
    if not isinstance(value, str):
        raise TypeError(f"{what} must be a string, got {value!r}")
    if value in names:
        return value
    nearest = difflib.get_close_matches(value.lower(), names, n=1, cutoff=0.4)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    listing = f" Choose from: {', '.join(names)}" if 0 < len(names) <= 12 else ""
    raise ValueError(f"unknown {what} {value!r}{hint}{listing}")


def ensemble(value: Any) -> str:
    """Return the name of one of the four ensembles of scramblers."""
    return choice("ensemble", value, ENSEMBLES)


def _is_sympy_scalar(value: Any) -> bool:
    return hasattr(value, "free_symbols") and not hasattr(value, "shape")
