"""Argument checks shared by every layer. Each returns the clean value or names the cause."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

ENSEMBLES = ("floquet", "time-random", "space-random", "independent")
# How far a given matrix may miss a property such as unitarity; single precision passes.
MATRIX_TOLERANCE = 5e-6


def integer(name: str, value: Any, *, least: int | None = None, most: int | None = None) -> int:
    """Return `value` as an int within the given bounds."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    whole = int(value)
    if least is not None and most is not None and not least <= whole <= most:
        raise ValueError(f"{name} must be between {least} and {most}, got {whole}")
    if least is not None and whole < least:
        raise ValueError(f"{name} must be at least {least}, got {whole}")
    if most is not None and whole > most:
        raise ValueError(f"{name} must be at most {most}, got {whole}")
    return whole


def real(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be real, got the complex number {value!r}")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return float(value)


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
