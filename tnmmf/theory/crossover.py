"""The crossover to ε = 0 in the time-random ensemble (arXiv:2111.08727, appendix E.1).

D₂ is the part of D^{4,4}(0,T) with only two non-trivial traces. Its Haar average is exact in q:
each scrambler projects onto two wirings, one that pairs the two sites and one that closes each
site on itself.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.support import checks
from tnmmf.theory import coupling
from tnmmf.theory.coefficients import times
from tnmmf.theory.coupling import Real, couplings, plain


def crossover_matrix(eps: ArrayLike, q: int, *, printed: bool = False) -> NDArray[np.complex128]:
    """Return the 2×2 matrix whose powers give D₂, with shape ``(*eps.shape, 2, 2)``.

    In the basis of wirings (paired, closed) the layer has the overlaps
    Y = [[ξ, w/q], [w/q, 1 + g]], where w = 1 + g + ih. The basis has the Gram matrix
    G = [[1, 1/q], [1/q, 1]], and G⁻¹Y is returned.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    printed : bool
        Return Y with the paper's ξ, which is its KYK in this basis.
    """
    q = checks.even_dimension(q)
    stay = 1 + coupling.g(eps)
    mixed = (stay + 1j * coupling.h(eps)) / q
    rows = np.array([[coupling.xi(eps, printed=printed), mixed], [mixed, stay]])
    overlaps = np.moveaxis(rows, (0, 1), (-2, -1))
    return overlaps if printed else np.linalg.solve([[1, 1 / q], [1 / q, 1]], overlaps)


def crossover_kernel(eps: ArrayLike, q: int, t: ArrayLike) -> Real:
    """Return ⟨D₂(0,T)⟩ at finite q, not scaled by q².

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    t : int or array
        The times T, from 1. They broadcast against `eps`.

    Examples
    --------
    >>> round(crossover_kernel(np.pi / 8, q=4, t=1) * 15, 12)
    -0.25
    """
    q = checks.even_dimension(q)
    matrix, wanted = crossover_matrix(eps, q), times(t)
    ket = np.array([1, -1 / q]) / (q**2 - 1)
    result = np.zeros(np.broadcast_shapes(matrix.shape[:-2], wanted.shape))
    for time in np.unique(wanted).tolist():
        amplitude = np.linalg.matrix_power(matrix, time - 1)[..., 0, :] @ ket
        result += (wanted == time) * amplitude.real
    return plain(-4 * coupling.h(eps) ** 2 * result)


def crossover_sum(eps: ArrayLike, q: int, *, printed: bool = False) -> Real:
    """Return the sum of ⟨D₂(0,T)⟩ over all T, −8h² Re 1/[2q²(1 − ξ) + 1 − 8s + 4ih].

    It vanishes at ε = 0, and tends to −δv_S for qε ≫ 1.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    q : int
        The dimension of a site, which must be even.
    printed : bool
        Return the paper's −8ε²/(1 + 8q²ε²), which is its limit at small ε.

    Examples
    --------
    >>> round(crossover_sum(0.01, q=32), 6), round(crossover_sum(0.01, q=32, printed=True), 6)
    (-0.00044, -0.00044)
    """
    q = checks.even_dimension(q)
    if printed:
        square = couplings(eps) ** 2
        return plain(-8 * square / (1 + 8 * q**2 * square))
    s, h = coupling.s(eps), coupling.h(eps)
    one_minus_xi = 4 * s * (1 - s) - 2j * s * h
    return plain(-8 * h**2 * np.real(1 / (2 * q**2 * one_minus_xi + 1 - 8 * s + 4j * h)))
