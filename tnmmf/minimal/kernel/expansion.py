"""lim q²⟨D^{a,b}(x,T)⟩, from the loop equations and with no sampling."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from tnmmf.haar.ring_sums import MOST_SLOTS
from tnmmf.minimal.fast_states import FAST_STATES
from tnmmf.minimal.kernel.series import ORDER, kernel_series
from tnmmf.minimal.operators import g_factor
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError
from tnmmf.version import __version__

if TYPE_CHECKING:
    import sympy
    import xarray as xr

Entry = tuple[int, int, int, int]
# A site between the walls is one loop with four slots for each step.
_LONGEST_TIME = MOST_SLOTS // 4


def expand_kernel(eps: float = 0.4, t_max: int = 4, ensemble: str = "floquet") -> "xr.DataArray":
    """Return lim q²⟨D^{a,b}(x,T)⟩ exactly, for all 16 pairs, all x and T = 1…t_max.

    The values are those of `expand_kernel_polynomials`, rounded once. The polynomials are kept,
    so further values of ε cost nothing. The orders above 1/q² are computed too, and checked to
    vanish.

    Parameters
    ----------
    eps : float
        The coupling ε.
    t_max : int
        The largest T, at most 5.
    ensemble : {"floquet", "time-random", "space-random", "independent"}
        Which scramblers are the same matrix.

    Returns
    -------
    xarray.DataArray
        Real values on (a, b, x, t), as from `kernel`.

    Examples
    --------
    >>> table = expand_kernel(eps=0.4, t_max=2)
    >>> round(float(table.sel(a=2, b=1, x=2, t=2)), 8)
    -0.03406817
    """
    import xarray as xr

    eps = checks.real("eps", eps)
    polynomials = _polynomials(t_max, ensemble)
    t_max = int(t_max)
    s = Fraction(-g_factor(eps).value.real / 2)
    if s > 1 / 8:
        # Near ε = π/4 the entries vanish with 1 − 4s = cos²2ε, so that must keep its digits.
        s = (1 - Fraction(math.cos(2 * eps) ** 2)) / 4
    values = np.zeros((4, 4, 2 * t_max + 1, t_max))
    for (a, b, x, t), polynomial in polynomials.items():
        exact = sum(c * s**power for power, c in enumerate(polynomial))
        values[a - 1, b - 1, x + t_max, t - 1] = float(exact)
    coordinates = {
        "a": list(FAST_STATES),
        "b": list(FAST_STATES),
        "x": np.arange(-t_max, t_max + 1),
        "t": np.arange(1, t_max + 1),
    }
    attrs = {"eps": eps, "t_max": t_max, "ensemble": ensemble, "tnmmf_version": __version__}
    return xr.DataArray(values, coordinates, list(coordinates), "kernel_coefficient", attrs)


def expand_kernel_polynomials(
    t_max: int = 4, ensemble: str = "floquet"
) -> "dict[Entry, sympy.Expr]":
    """Return the entries of `expand_kernel` that are not zero, as exact polynomials.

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

    s = sympy.Symbol("s")
    return {
        entry: sympy.Poly(polynomial[::-1], s).as_expr()
        for entry, polynomial in _polynomials(t_max, ensemble).items()
    }


def _polynomials(t_max: int, ensemble: str) -> dict[Entry, tuple[int, ...]]:
    t_max, ensemble = checks.integer("t_max", t_max, least=1), checks.ensemble(ensemble)
    if t_max > _LONGEST_TIME:
        raise TooLargeError(
            f"the exact expansion at T = {t_max} has 16^{t_max} words on a site, over the limit "
            f"of 16^{_LONGEST_TIME}; use t_max ≤ {_LONGEST_TIME}, the closed forms in "
            "tnmmf.theory, or sampling with average_kernel"
        )
    found = {}
    for t in range(1, t_max + 1):
        for (n, a, b, x), polynomial in kernel_series(t, ensemble).items():
            if n < ORDER:
                raise ArithmeticError(
                    f"⟨D^{{{a},{b}}}({x},{t})⟩ has a term of order 1/q^{n}, so q²⟨D⟩ has no limit"
                )
            found[a, b, x, t] = polynomial
    return found
