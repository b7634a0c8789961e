"""f(ε), the sum over all overlapping OTOCs (arXiv:2111.08727, appendix C.4)."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray

from tnmmf.theory import coupling
from tnmmf.theory.coupling import Real, plain
from tnmmf.theory.transfer import Chains, inner, norm_deficit, open_layer, orbit, step

_TERMS = 200
_BLOCK = 1024
# Below this, f/s equals its limit to rounding error, and powers of s would underflow.
_SMALLEST_S = 1e-30


def f(eps: ArrayLike, *, printed: bool = False) -> Real:
    """Return f(ε) from the transfer-matrix sum, to rounding error at every ε.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    printed : bool
        Use M₊ and M₋ as the paper prints them. The result then misses the paper's own fit,
        `f_fit`.

    Examples
    --------
    >>> round(f(0.4), 5), round(f_fit(0.4), 5)
    (0.00927, 0.00927)
    """
    s = np.asarray(coupling.s(eps))
    return plain(s * _blockwise(lambda block: _chain_sum(block, printed) / block, s))


def f_fit(eps: ArrayLike) -> Real:
    """Return the paper's fit to f, s(1 − 4s)²(1 + 6.8s + 16.1s²)/7.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    """
    s = coupling.s(eps)
    return plain(s * (1 - 4 * s) ** 2 * (1 + 6.8 * s + 16.1 * s**2) / 7)


def f_moment(eps: ArrayLike) -> Real:
    """Return the sum that gives `f`, with each diagram weighted by its T."""
    return plain(_blockwise(_moment_sum, np.asarray(coupling.s(eps))))


def chain_rate(s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return −ln of the leading eigenvalue of the transfer matrix."""
    chain = inner(open_layer(s), orbit(open_layer(s), s, _TERMS)[-1])
    return -np.log1p(-_drops(s, _TERMS)[-1] / chain)


def _blockwise(
    function: Callable[[NDArray[np.float64]], NDArray[np.float64]], s: NDArray[np.float64]
) -> NDArray[np.float64]:
    flat = np.maximum(s.ravel(), _SMALLEST_S)
    blocks = np.array_split(flat, flat.size // _BLOCK + 1)
    return np.concatenate([function(block) for block in blocks]).reshape(s.shape)


def _drops(s: NDArray[np.float64], count: int) -> list[NDArray[np.float64]]:
    """Return C(n) − C(n + 1) for n < count. Subtracting polynomials loses nothing at small s."""
    symbol = Polynomial([0, 1])
    exact = open_layer(symbol)
    leak = tuple((old - new)(s) for old, new in zip(exact, step(exact, symbol), strict=True))
    return [inner(open_layer(s), ket) for ket in orbit(leak, s, count)]


def _terms(s: NDArray[np.float64], printed: bool) -> tuple[NDArray[np.float64], ...]:
    """Return C₊₋(n) and C₊(n)C₋(n) for n ≤ _TERMS, and 1 − C(n) for one n more."""
    chains = Chains.up_to(_TERMS + 1, s, printed=printed)
    deficit = np.cumsum([norm_deficit(s), *_drops(s, _TERMS + 1)], axis=0)
    return np.array(chains.both), np.array(chains.plus) * np.array(chains.minus), deficit


def _moment_sum(s: NDArray[np.float64]) -> NDArray[np.float64]:
    # A chain C(n) adds n + 2 to T. The terms left out change the diffusion constant by less than
    # 1e-11/q².
    both, split, deficit = _terms(s, printed=False)
    span = (np.arange(len(deficit))[:, None] + 2) / deficit
    return ((both * span[1:] + split * (span[:-1] + span[1:]) / deficit[:-1]) / deficit[1:]).sum(0)


def _chain_sum(s: NDArray[np.float64], printed: bool) -> NDArray[np.float64]:
    both, split, deficit = _terms(s, printed)
    total = ((both + split / deficit[:-1]) / deficit[1:])[:-1].sum(axis=0)
    # About 1/s terms matter. Only the leading eigenvalue λ is left in the later ones, so there
    # C₊C₋ = C₊₋C, and they telescope to C₊₋/((1 − C)(1 − λ)) at the first of them.
    slow = deficit[-1] < 1 - 1e-12
    last, following = deficit[-2, slow], deficit[-1, slow]
    total[slow] += both[-1, slow] / last * (1 - last) / (following - last)
    return total
