"""lim q²⟨D^{a,b}(x,T)⟩ in closed form: (4,4) at x = 0 and (2,1) at x ≥ 2."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tnmmf.support import checks, limits
from tnmmf.support.provenance import result_attrs
from tnmmf.theory import coupling
from tnmmf.theory.coupling import Real, plain
from tnmmf.theory.transfer import Chains, power

if TYPE_CHECKING:
    import sympy
    import xarray as xr

# The sums over earlier times make the work grow faster than T.
LONGEST_TIME = 5000

Entry = tuple[int, int, int, int]


def shares_sites(ensemble: str) -> bool:
    """Say whether all sites have the same scrambler, which (4,4) needs."""
    return checks.ensemble(ensemble) in ("floquet", "time-random")


def d44(eps: ArrayLike, t: ArrayLike, *, printed: bool = False) -> Real:
    """Return lim q²⟨D^{4,4}(0,T)⟩ = −4h² Re ξ^(T−1), where all sites share the scrambler.

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    t : int or array
        The times T, from 1. They broadcast against `eps`.
    printed : bool
        Use the paper's ξ.

    Examples
    --------
    >>> round(d44(0.5, 4), 5), round(d44(0.5, 4, printed=True), 5)
    (-0.01334, -0.00831)
    """
    factor = np.asarray(coupling.xi(eps, printed=printed))
    return plain(-4 * coupling.h(eps) ** 2 * (factor ** (times(t) - 1)).real)


def d21(eps: ArrayLike, t: ArrayLike, *, x: int | None = None, printed: bool = False) -> Real:
    """Return lim q²⟨D^{2,1}(x,T)⟩ in the Floquet ensemble.

    Parameters
    ----------
    eps, t : number or array
        The coupling ε and the time T ≥ 1. They broadcast against each other.
    x : int, optional
        The displacement; only 2 ≤ x ≤ T gives a non-zero value. By default, sum over x.
    printed : bool
        Use M₊ and M₋ as the paper prints them.

    Examples
    --------
    >>> round(d21(0.4, 3, x=3), 6), round(d21(0.4, 3), 6)
    (-0.008766, 0.001033)
    """
    x = None if x is None else checks.integer("x", x)
    s, wanted = coupling.s(eps), times(t)
    result = np.zeros(np.broadcast_shapes(np.shape(s), wanted.shape))
    t_max = checks.integer("t", wanted.max(initial=1), most=LONGEST_TIME)
    chains = Chains.up_to(t_max, s, printed=printed)
    if x in (None, 2):
        for time in np.unique(wanted).tolist():
            result += (wanted == time) * connected(s, time, chains)
    if x is not None:
        for time, row in _gapped(s, t_max, chains.bare[0]):
            if 2 <= x <= time:
                result += (wanted == time) * row[x - 2]
    return plain(result)


def kernel_coefficients(
    eps: float, t_max: int, ensemble: str = "floquet", printed: bool = False
) -> "xr.DataArray":
    """Return lim q²⟨D^{a,b}(x,T)⟩ for all pairs, all x and all T ≤ `t_max`, zeros included.

    Parameters
    ----------
    eps : float
        The coupling ε.
    t_max : int
        The largest T.
    ensemble : str
        "floquet", "time-random", "space-random" or "independent".
    printed : bool
        Use ξ, M₊ and M₋ as the paper prints them.

    Returns
    -------
    xarray.DataArray
        Dimensions (a, b, x, t), as from `tnmmf.kernel`.

    Examples
    --------
    >>> table = kernel_coefficients(0.4, t_max=4)
    >>> round(float(table.sel(a=2, b=1, x=2, t=4)), 6)
    -0.004103
    """
    import xarray as xr

    eps, t_max = checks.real("eps", eps), checks.integer("t_max", t_max, least=1)
    ensemble = checks.ensemble(ensemble)
    limits.require_memory(
        f"the table of coefficients up to T = {t_max}",
        8 * 16 * (2 * t_max + 1) * t_max,
        None,
        "lower t_max, or ask d44 and d21 for single entries",
    )
    values = np.zeros((4, 4, 2 * t_max + 1, t_max))
    for (a, b, x, t), value in _entries(coupling.s(eps), t_max, ensemble, printed):
        values[a - 1, b - 1, x + t_max, t - 1] += value
    pairs = np.arange(1, 5)
    return xr.DataArray(
        values,
        dims=("a", "b", "x", "t"),
        coords={
            "a": pairs,
            "b": pairs,
            "x": np.arange(-t_max, t_max + 1),
            "t": np.arange(1, t_max + 1),
        },
        name="kernel_coefficient",
        attrs=result_attrs(
            {"eps": eps, "t_max": t_max, "ensemble": ensemble, "printed": int(bool(printed))}
        ),
    )


def kernel_polynomials(
    t_max: int, ensemble: str = "floquet", printed: bool = False
) -> "dict[Entry, sympy.Expr]":
    """Return the non-zero `kernel_coefficients` as exact polynomials in ``sympy.Symbol("s")``.

    Parameters
    ----------
    t_max, ensemble, printed
        The largest T, the ensemble, and whether to follow the paper, as in `kernel_coefficients`.

    Returns
    -------
    dict
        Expanded sympy expressions, keyed by (a, b, x, t).

    Examples
    --------
    >>> kernel_polynomials(2)[2, 1, 2, 2]
    -16*s**3
    """
    import sympy

    t_max, ensemble = checks.integer("t_max", t_max, least=1), checks.ensemble(ensemble)
    _, s = sympy.ring("s", sympy.QQ)
    return {key: value.as_expr() for key, value in _entries(s, t_max, ensemble, printed) if value}


def times(t: ArrayLike) -> np.ndarray:
    """Return `t` as an array of integers that are at least 1."""
    checks.require_concrete("t", t)
    array = np.asarray(t)
    if array.dtype.kind not in "iu":
        array = np.reshape(
            [checks.integer("t", time) for time in array.ravel().tolist()], array.shape
        )
    if (array < 1).any():
        raise ValueError(f"t must be at least 1, got {array.min()}")
    return array.astype(int)


def connected(s: Any, t: int, chains: Chains) -> Any:
    """Return the touching and overlapping OTOCs at time `t`. They all sit at x = 2."""
    touching = 0 if t % 2 else -2 * s * power(chains.bare[0], t // 2 - 1)
    overlapping = sum(chains.overlap(length, t - length) for length in range(t // 2 + 1, t))
    return 8 * s * s * (touching + overlapping)


def _gapped(s: Any, t_max: int, norm: Any) -> Iterator[tuple[int, list[Any]]]:
    """Yield T = 2 … `t_max` with the diagrams whose OTOCs leave a gap, for x = 2 … T.

    In the gap the wall stays (1 + g) or hops (−g). With y counting x − 2, a gap of n layers gives
    g²(1 − y)(1 + g − gy)^(n−1): the 1 is the paper's type 1 and the −y its type 2. So the sum over
    x vanishes. One more layer in each OTOC adds 2 to T and gives a factor ⟨M|M⟩, which is `norm`.
    """
    stay, hop = 1 - 2 * s, 2 * s
    shortest = [32 * s**4, -32 * s**4]
    earlier: list[Any] = []
    current = [0 * s]
    for t in range(2, t_max + 1):
        yield t, current
        longer = zip(shortest, [*earlier, 0, 0], strict=True)
        earlier, current = current, [new + norm * old for new, old in longer]
        shortest = [stay * a + hop * b for a, b in zip([*shortest, 0], [0, *shortest], strict=True)]


def _entries(s: Any, t_max: int, ensemble: str, printed: bool) -> Iterator[tuple[Entry, Any]]:
    if shares_sites(ensemble):
        # ξ^(T−1) = real + i·h·imaginary, so that only h² = s(1 − 4s) appears.
        h_squared = s * (1 - 4 * s)
        xi_real, xi_imaginary = (1 - 2 * s) ** 2, (4 if printed else 2) * s
        real, imaginary = 1, 0
        for t in range(1, t_max + 1):
            yield (4, 4, 0, t), -4 * h_squared * real
            real, imaginary = (
                real * xi_real - h_squared * imaginary * xi_imaginary,
                real * xi_imaginary + imaginary * xi_real,
            )
    if ensemble == "floquet":
        chains = Chains.up_to(t_max, s, printed=printed)
        for t, row in _gapped(s, t_max, chains.bare[0]):
            for x, value in enumerate(row, start=2):
                yield (2, 1, x, t), value + connected(s, t, chains) if x == 2 else value
