"""The mean butterfly velocity to order 1/q² (arXiv:2111.08727, sections 5 and 6.3)."""

import numpy as np
from numpy.typing import ArrayLike

from tnmmf.support import checks
from tnmmf.theory import coupling
from tnmmf.theory.coefficients import LONGEST_TIME, d21, d44, shares_sites
from tnmmf.theory.coupling import Real, plain
from tnmmf.theory.overlap import f, f_fit


def time_axis(t_max: int) -> np.ndarray:
    """Return T = 1 … `t_max`."""
    return np.arange(1, checks.integer("t_max", t_max, least=1, most=LONGEST_TIME) + 1)


def delta_v_s(eps: ArrayLike, q: int, *, printed: bool = False, t_max: int | None = None) -> Real:
    """Return δv_S = 4(1 − s)(1 − 4s)/(4 − 7s)/q², the part of ⟨v_B⟩ that comes from (4,4).

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    printed : bool
        Return the paper's (1 + 5s − 4s²)/(1 − s − 3s²)/q².
    t_max : int, optional
        Return minus the sum of `d44` over T ≤ `t_max`, over q².
    """
    q, s = checks.even_dimension(q), coupling.s(eps)
    if t_max is not None:
        terms = d44(np.expand_dims(eps, -1), time_axis(t_max), printed=printed)
        return plain(-np.sum(terms, axis=-1) / q**2)
    if printed:
        return plain((1 + 5 * s - 4 * s**2) / (1 - s - 3 * s**2) / q**2)
    return plain(4 * (1 - s) * (1 - 4 * s) / (4 - 7 * s) / q**2)


def delta_v_f(eps: ArrayLike, q: int, *, printed: bool = False, t_max: int | None = None) -> Real:
    """Return δv_F = 2g²(ν − f)/q², the part of ⟨v_B⟩ that comes from (2,1).

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    printed : bool
        Take the paper's fit for f.
    t_max : int, optional
        Return minus the sum of `d21` over T ≤ `t_max`, over q².
    """
    q = checks.even_dimension(q)
    weight = 2 * coupling.g(eps) ** 2
    if t_max is not None:
        terms = d21(np.expand_dims(eps, -1), time_axis(t_max), printed=printed)
        return plain(-np.sum(terms, axis=-1) / q**2)
    return plain(weight * (coupling.nu(eps) - (f_fit(eps) if printed else f(eps))) / q**2)


def butterfly_velocity(
    eps: ArrayLike,
    q: int,
    ensemble: str = "floquet",
    printed: bool = False,
    *,
    t_max: int | None = None,
) -> Real:
    """Return the mean butterfly velocity to order 1/q².

    It is v_0 + δv_S + δv_F for "floquet", v_0 + δv_S for "time-random", and v_0 for
    "space-random" and "independent".

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The even site dimension.
    ensemble : str
        The ensemble of scramblers.
    printed : bool
        Use the paper's δv_S, and its fit to f.
    t_max : int, optional
        Keep only the memory at T ≤ `t_max`, to compare with a kernel sampled that far.

    Notes
    -----
    The expansion needs q|sin 2ε| ≫ 1, and q sin²2ε ≫ 1 where V is fixed in time. At ε = 0 the
    sites decouple and v_B = 0, but the formula tends to 1/q², which is what is returned.
    `crossover_sum` shows how the two limits join.

    Examples
    --------
    >>> round(butterfly_velocity(0.4, q=16), 6)
    0.25962
    """
    checks.even_dimension(q)
    if t_max is not None:
        checks.integer("t_max", t_max, least=1)
    velocity = coupling.v0(eps)
    if shares_sites(ensemble):
        velocity = velocity + delta_v_s(eps, q, printed=printed, t_max=t_max)
    if ensemble == "floquet":
        velocity = velocity + delta_v_f(eps, q, printed=printed, t_max=t_max)
    return velocity
