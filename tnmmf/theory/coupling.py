"""Functions of the coupling ε alone, from which every other closed form is built."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.support import arrays, checks

Real: TypeAlias = float | NDArray[np.float64]


def couplings(eps: ArrayLike) -> NDArray[np.float64]:
    """Return `eps`, a number or an array of any library, as an array of finite floats."""
    if not isinstance(eps, list | tuple | range) and not getattr(eps, "shape", ()):
        return np.array(checks.real("eps", eps))
    array = arrays.frozen_copy("eps", eps)
    if array.imag.any():
        raise TypeError(f"eps must be real, got the complex values {eps!r}")
    return array.real


def plain(value: Any) -> Any:
    """Return a Python number in place of a 0-d array, and 0.0 in place of −0.0."""
    array = np.asarray(value) + 0.0
    return array.item() if array.ndim == 0 else array


def s(eps: ArrayLike) -> Real:
    """Return s = sin²ε cos²ε, which lies in [0, 1/4].

    Parameters
    ----------
    eps : float or array
        The coupling ε.

    Examples
    --------
    >>> s(np.pi / 4)
    0.25
    """
    return plain(np.sin(2 * couplings(eps)) ** 2 / 4)


def g(eps: ArrayLike) -> Real:
    """Return g = (cos 4ε − 1)/4 = −2s.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    """
    return plain(-2 * s(eps))


def h(eps: ArrayLike) -> Real:
    """Return h = sin(4ε)/4, for which h² = s(1 − 4s).

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    """
    return plain(np.sin(4 * couplings(eps)) / 4)


def v0(eps: ArrayLike) -> Real:
    """Return v_0 = (1 − cos 4ε)/4, the butterfly velocity at q = ∞.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    """
    return plain(2 * s(eps))


def D0(eps: ArrayLike) -> Real:
    """Return D_0 = v_0(1 − v_0)/2, the front's diffusion constant at q = ∞.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    """
    velocity = v0(eps)
    return plain(velocity * (1 - velocity) / 2)


def xi(eps: ArrayLike, *, printed: bool = False) -> complex | NDArray[np.complex128]:
    """Return ξ = (1 + g)² − ihg, the factor that each layer gives to D^{4,4}.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    printed : bool
        Return the paper's (1 + g)² − 2ihg.
    """
    return plain((1 + g(eps)) ** 2 - (2j if printed else 1j) * h(eps) * g(eps))


def nu(eps: ArrayLike) -> Real:
    """Return ν = 1/[4(1 − 2s)(1 − s + 2s²)], the sum over touching OTOCs.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    """
    value = s(eps)
    return plain(1 / (4 * (1 - 2 * value) * (1 - value + 2 * value**2)))
