"""Results of ours that arXiv:2111.08727 does not have. docs/beyond.md derives them."""

import numpy as np
from numpy.typing import ArrayLike

from tnmmf.support import checks
from tnmmf.theory import coupling
from tnmmf.theory.coefficients import d21, d44, shares_sites
from tnmmf.theory.coupling import Real, plain
from tnmmf.theory.overlap import f_moment
from tnmmf.theory.transfer import norm_deficit
from tnmmf.theory.velocity import delta_v_f, delta_v_s, time_axis


def velocity_variance(eps: ArrayLike, q: int, *, t_max: int | None = None) -> Real:
    """Return the variance of v_B from one Floquet circuit to the next, 16s³ν/q².

    In the other ensembles all circuits have the same v_B.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    t_max : int, optional
        Keep only the memory at T ≤ `t_max`, to compare with a kernel sampled that far.

    Examples
    --------
    >>> round(velocity_variance(0.4, q=16) ** 0.5, 5)
    0.00704
    """
    q = checks.even_dimension(q)
    return plain(coupling.v0(eps) * _variance_over_v0(eps, t_max) / q**2)


def diffusion_constant(
    eps: ArrayLike,
    q: int,
    ensemble: str = "floquet",
    *,
    t_max: int | None = None,
    per_circuit: bool = False,
) -> Real:
    """Return the front's diffusion constant, half the growth rate of its variance, to order 1/q².

    For "floquet" this is the mean over circuits of each circuit's constant; the averaged front
    has none, since the circuits' velocities differ. For the other ensembles it is the constant of
    the circuit-averaged front.

    Parameters
    ----------
    eps : float or array
        The coupling ε. As for `butterfly_velocity`, the expansion fails at small ε.
    q : int
        The even site dimension.
    ensemble : str
        The ensemble of scramblers.
    t_max : int, optional
        Keep only the memory at T ≤ `t_max`, to compare with a kernel sampled that far.
    per_circuit : bool
        Return the constant of a single circuit's front in every ensemble. It is smaller for
        "time-random" and "space-random", whose averaged fronts also count the wandering of each
        circuit's centre, and the same for the other two.

    Examples
    --------
    >>> round(diffusion_constant(0.4, q=16), 5)
    0.09608
    """
    q, v0 = checks.even_dimension(q), coupling.v0(eps)
    variance = velocity_variance(eps, q, t_max=t_max)
    constant = coupling.D0(eps) + v0 / q**2
    if shares_sites(ensemble):
        constant += (0.5 - v0) * delta_v_s(eps, q, t_max=t_max) + _moment_44(eps, t_max) / q**2
    if ensemble == "floquet":
        constant += (2.5 - v0) * delta_v_f(eps, q, t_max=t_max) + _moment_21(eps, t_max) / q**2
        constant -= variance / 2 + _moment_variance(eps, t_max) / q**2
    elif per_circuit and ensemble == "time-random":
        constant -= variance / 2
    elif per_circuit and ensemble == "space-random":
        constant -= _variance_over_v0(eps, t_max) / (2 * q**2)
    return plain(constant)


def delta_v_independent(eps: ArrayLike, q: int, *, t_max: int | None = None) -> Real:
    """Return the leading term of v_B − v_0 for independent scramblers, −v_0/(3 − 5v_0 + 4v_0²)/q⁴.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    t_max : int, optional
        Keep only the memory at T ≤ `t_max`, to compare with a kernel sampled that far.

    Examples
    --------
    >>> round(delta_v_independent(0.4, q=4), 6)
    -0.000508
    """
    q, v0 = checks.even_dimension(q), coupling.v0(eps)
    filling = 3 - 5 * v0 + 4 * v0**2
    return plain(-v0 / filling * _kept(v0 * filling, t_max) / q**4)


def _kept(loss: Real, t_max: int | None) -> Real:
    """Return the share of the series Σ (1 − loss)^T that lies at T ≤ `t_max`."""
    if t_max is None:
        return 1.0
    return -np.expm1(checks.integer("t_max", t_max, least=1) * np.log1p(-loss))


def _variance_over_v0(eps: ArrayLike, t_max: int | None) -> Real:
    s = coupling.s(eps)
    return 8 * s**2 * coupling.nu(eps) * _kept(norm_deficit(s), t_max)


def _moment_44(eps: ArrayLike, t_max: int | None) -> Real:
    """Return v_0 Σ T d44(T)."""
    if t_max is not None:
        t = time_axis(t_max)
        return coupling.v0(eps) * np.sum(t * d44(np.expand_dims(eps, -1), t), axis=-1)
    s = coupling.s(eps)
    return -2 * (1 - 4 * s) * np.real((2 - 2 * s - 1j * coupling.h(eps)) ** -2)


def _moment_21(eps: ArrayLike, t_max: int | None) -> Real:
    """Return v_0 Σ T d21(T)."""
    if t_max is not None:
        t = time_axis(t_max)
        return coupling.v0(eps) * np.sum(t * d21(np.expand_dims(eps, -1), t), axis=-1)
    v0 = coupling.v0(eps)
    return 2 * v0**3 * f_moment(eps) - 4 * (v0 * coupling.nu(eps)) ** 2


def _moment_variance(eps: ArrayLike, t_max: int | None) -> Real:
    """Return q² Σ T Var D^{2,1}(1,T)."""
    s = coupling.s(eps)
    if t_max is not None:
        t = time_axis(t_max)
        return 32 * s**4 * np.sum(t * np.expand_dims(1 - norm_deficit(s), -1) ** (t - 1), axis=-1)
    return 8 * (s * coupling.nu(eps)) ** 2
