"""The coefficients of ⟨D^{a,b}(x,T)⟩ in powers of 1/q, from the loop equations."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from tnmmf.haar.ring_sums import MOST_SLOTS
from tnmmf.minimal.coupling import v0
from tnmmf.minimal.fast_states import FAST_STATES
from tnmmf.minimal.kernel.series import kernel_series, kernel_series_at
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError, require_memory
from tnmmf.support.provenance import result_attrs

if TYPE_CHECKING:
    import sympy
    import xarray as xr

Entry = tuple[int, int, int, int]
_LEADING = 2
# The largest T at each order. A site between the walls is one loop with four slots for each step.
LONGEST_TIME = {2: MOST_SLOTS // 4, 4: 4, 6: 2}
# The measured peak at that T. Earlier times need little.
PEAK_BYTES = {2: 0.8e9, 4: 2.2e9}
# A polynomial takes some fifty evaluations.
_LONGEST_POLYNOMIAL = LONGEST_TIME | {4: 3}


def expand_kernel(
    eps: float = 0.4, t_max: int = 4, ensemble: str = "floquet", order: int = 2
) -> "xr.DataArray":
    """Return the coefficient of 1/q^order in ⟨D^{a,b}(x,T)⟩, for all 16 pairs, x and T = 1…t_max.

    Nothing is sampled. Order 2 is lim q²⟨D⟩. Its values are those of `expand_kernel_polynomials`,
    rounded once, so further values of ε cost nothing; the orders before it are computed too, and
    checked to vanish. Later orders are summed in floating point at this ε, to about 10⁻¹³ of the
    largest entry.

    Parameters
    ----------
    eps : float
        The coupling ε.
    t_max : int
        The largest T: at most 5 at order 2, 4 at order 4, and 2 at order 6. Order 4 takes seconds
        up to T = 3, and minutes and 2 GB at T = 4.
    ensemble : {"floquet", "time-random", "space-random", "independent"}
        Which scramblers are the same matrix.
    order : {2, 4, 6}
        The power of 1/q. The series has no odd powers.

    Returns
    -------
    xarray.DataArray
        Real values on (a, b, x, t), as from `kernel`.

    Examples
    --------
    >>> table = expand_kernel(eps=0.4, t_max=2)
    >>> round(float(table.sel(a=2, b=1, x=2, t=2)), 8)
    -0.03406817
    >>> round(float(expand_kernel(eps=0.4, t_max=2, order=4).sel(a=3, b=3, x=0, t=2)), 8)
    0.08449279
    """
    import xarray as xr

    eps = checks.real("eps", eps)
    t_max, ensemble, order = _checked(t_max, ensemble, order, LONGEST_TIME)
    if order == 4 and t_max == LONGEST_TIME[4]:
        require_memory(f"order 4 at T = {t_max}", PEAK_BYTES[4], None, f"use t_max ≤ {t_max - 1}")
    values = np.zeros((4, 4, 2 * t_max + 1, t_max))
    for (a, b, x, t), value in _values(eps, t_max, ensemble, order).items():
        values[a - 1, b - 1, x + t_max, t - 1] = value
    coordinates = {
        "a": list(FAST_STATES),
        "b": list(FAST_STATES),
        "x": np.arange(-t_max, t_max + 1),
        "t": np.arange(1, t_max + 1),
    }
    attrs = result_attrs({"eps": eps, "t_max": t_max, "ensemble": ensemble, "order": order})
    return xr.DataArray(values, coordinates, list(coordinates), "kernel_coefficient", attrs)


def expand_kernel_polynomials(
    t_max: int = 4, ensemble: str = "floquet", order: int = 2
) -> "dict[Entry, sympy.Expr]":
    """Return the entries of `expand_kernel` that are not zero, as exact polynomials.

    Parameters
    ----------
    t_max, ensemble, order
        As for `expand_kernel`, but order 4 reaches only T = 3.

    Returns
    -------
    dict
        For each (a, b, x, t), a polynomial in ``sympy.Symbol("s")``, where s = sin²ε cos²ε.

    Examples
    --------
    >>> expand_kernel_polynomials(t_max=1)
    {(4, 4, 0, 1): 16*s**2 - 4*s}
    """
    import sympy

    polynomials = _polynomials(*_checked(t_max, ensemble, order, _LONGEST_POLYNOMIAL))
    s = sympy.Symbol("s")
    return {
        entry: sympy.Poly(polynomial[::-1], s).as_expr()
        for entry, polynomial in polynomials.items()
    }


def _checked(t_max: int, ensemble: str, order: int, reach: dict[int, int]) -> tuple[int, str, int]:
    t_max, ensemble = checks.integer("t_max", t_max, least=1), checks.ensemble(ensemble)
    order = checks.integer("order", order)
    if order not in reach:
        raise ValueError(
            f"order must be 2, 4 or 6, got {order}: the series starts at 1/q² and has only even "
            "powers. For later ones, expand one entry with diagram('kernel', …).expand(order)"
        )
    if t_max > reach[order]:
        other = "sampling with average_kernel"
        if t_max <= LONGEST_TIME[order]:
            other = "expand_kernel for the numbers at one ε"
        elif order == _LEADING:
            other = f"the closed forms in tnmmf.theory, or {other}"
        raise TooLargeError(
            f"the exact expansion at T = {t_max} has 16^{t_max} words on a site, over the limit "
            f"of 16^{reach[order]} at order {order}; use t_max ≤ {reach[order]}, or {other}"
        )
    return t_max, ensemble, order


def _values(eps: float, t_max: int, ensemble: str, order: int) -> dict[Entry, float]:
    if order > _LEADING:
        return {
            (a, b, x, t): value
            for t in range(1, t_max + 1)
            for (n, a, b, x), value in kernel_series_at(eps, t, ensemble, order).items()
            if n == order
        }
    s = Fraction(v0(eps) / 2)
    if s > 1 / 8:
        # Near ε = π/4 the entries vanish with 1 − 4s = cos²2ε, so that must keep its digits.
        s = (1 - Fraction(math.cos(2 * eps) ** 2)) / 4
    return {
        entry: float(sum(c * s**power for power, c in enumerate(polynomial)))
        for entry, polynomial in _polynomials(t_max, ensemble, order).items()
    }


def _polynomials(t_max: int, ensemble: str, order: int) -> dict[Entry, tuple[int, ...]]:
    found = {}
    for t in range(1, t_max + 1):
        for (n, a, b, x), polynomial in kernel_series(t, ensemble, order).items():
            if n < _LEADING:
                raise ArithmeticError(
                    f"⟨D^{{{a},{b}}}({x},{t})⟩ has a term of order 1/q^{n}, so q²⟨D⟩ has no limit"
                )
            if n == order:
                found[a, b, x, t] = polynomial
    return found
