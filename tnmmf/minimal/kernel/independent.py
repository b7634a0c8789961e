"""The exact averaged front where every site and layer has a scrambler of its own.

This is the network of `Diagram.averaged`, with its Weingarten and Gram weights, contracted in an
order that shares the work between all x and t. Each scrambler leaves a spin, |+⟩ or |−⟩.
In the basis

    empty = |−⟩ (the identity),     occupied = (q|+⟩ − |−⟩)/(q² − 1) (any other operator)

a layer is a Markov chain on these spins, so every number stays between 0 and 1 at any q. The
chain runs forwards from the first wall and backwards from the last, and they meet half way: time
t needs only about t spins.
"""

import math
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from tnmmf.haar.permutation_network import gram_by_halves
from tnmmf.haar.weingarten import weingarten_matrix
from tnmmf.minimal.coupling import gate_weights
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, format_huge, refusal, resolve_limit
from tnmmf.support.provenance import result_attrs

if TYPE_CHECKING:
    import xarray as xr

# A sweep holds two complex arrays with six values of the bond for each state of the spins.
_BYTES_PER_STATE = 256


def independent_spreading(
    q: int = 4, eps: float = 0.4, t_max: int = 6, *, memory_limit: MemoryLimit = None
) -> "xr.Dataset":
    """Return the exact average of the front over independent scramblers, on the infinite chain.

    The operator starts with its right end at x = 0, and is averaged over all that do.

    Parameters
    ----------
    q : int
        The dimension of a site: any even number.
    eps : float
        The coupling ε.
    t_max : int
        The last time. Memory and time grow like 2^t_max.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB". By default, half of the machine's memory.

    Returns
    -------
    xarray.Dataset
        For t = 0…t_max: `density` (t, x) of the right end, `velocity` ⟨x⟩_t − ⟨x⟩_{t−1}, and
        `diffusion`, half the same difference of the variance. The last two are NaN at t = 0.

    Examples
    --------
    >>> front = independent_spreading(q=2, eps=0.4, t_max=3)
    >>> front.velocity.values.round(6).tolist()
    [nan, 0.2573, 0.249944, 0.247773]
    """
    import xarray as xr

    q, eps = checks.even_dimension(q), checks.real("eps", eps)
    t_max = checks.integer("t_max", t_max, least=0)
    limit = resolve_limit(memory_limit)
    log_size = math.log10(_BYTES_PER_STATE) + (t_max + 1) // 2 * math.log10(4)
    if log_size > math.log10(limit):
        work = f"the averaged front up to t = {t_max}"
        raise refusal(work, format_huge(log_size), limit, "lower t_max")

    x = np.arange(-t_max, t_max + 1)
    density = _densities(q, eps, t_max)
    mean = density @ x
    variance = density @ x**2 - mean**2
    variables = {
        "density": (("t", "x"), density),
        "velocity": ("t", np.diff(mean, prepend=np.nan)),
        "diffusion": ("t", np.diff(variance, prepend=np.nan) / 2),
    }
    attrs = {"q": q, "eps": eps, "t_max": t_max, "ensemble": "independent"}
    coordinates = {"t": np.arange(t_max + 1), "x": x}
    return xr.Dataset(variables, coordinates, result_attrs(attrs))


def _densities(q: int, eps: float, t_max: int) -> np.ndarray:
    site, brick = _layer(q, eps)
    chance = 1 / q**2
    empty = np.array([1.0, 0.0])
    # Forwards: any operator up to the wall. Backwards: the chance of ending with none beyond it.
    forward = _SweptState(np.array([chance, 1 - chance]), empty, site, brick)
    backward = _SweptState(np.ones(2), empty, site.transpose(0, 2, 1), brick)
    density = np.zeros((t_max + 1, 2 * t_max + 1))
    density[0, t_max] = 1
    for t in range(1, t_max + 1):
        (forward if t % 2 else backward).step()
        within = np.array([forward.overlap(backward, x) for x in range(-t - 1, t + 2)])
        # Take away the operators whose right end was short of the wall.
        from_wall = np.diff(within)
        exact_start = (from_wall[:-1] - chance * from_wall[1:]) / (1 - chance)
        # Rounding can leave −1e-16 far out in the tails.
        density[t, t_max - t : t_max + t + 1] = exact_start.clip(min=0)
    return density


def _layer(q: int, eps: float) -> tuple[np.ndarray, np.ndarray]:
    """A site's transition (z, new spin, old spin) and the brick (z, z′).

    z is Z's eigenvalue on the four legs. Only the six values that a wiring allows are kept.
    """
    gram = gram_by_halves(2, q).reshape(2, 2, -1).transpose(2, 0, 1)
    basis = np.array([[1, -1 / (q**2 - 1)], [0, q / (q**2 - 1)]])
    site = np.linalg.solve(basis, weingarten_matrix(2, q) @ gram @ basis)
    allowed = gram.any(axis=(1, 2))
    gate = gate_weights(eps)
    brick = reduce(np.kron, [gate, gate, gate.conj(), gate.conj()])
    return site[allowed], brick[np.ix_(allowed, allowed)]


class _SweptState:
    """A state with `left` and `right` on all sites outside its light cone, 1 − reach…reach."""

    def __init__(
        self, left: np.ndarray, right: np.ndarray, site: np.ndarray, brick: np.ndarray
    ) -> None:
        self.left, self.right, self._site, self._brick = left, right, site, brick
        self.reach = 0
        self.spins = np.ones(1)

    def step(self) -> None:
        """Apply a layer. The bricks outside the light cone are absorbed."""
        bonds = len(self._brick)
        through = np.einsum("zy,yno->nyzo", self._brick, self._site).reshape(2 * bonds, -1)
        # The axes are the new spins so far, the bond, and the old spins that are left.
        state = np.multiply.outer((self._site @ self.left).T, self.spins)
        for done in range(1, 2 * self.reach + 1):
            state = through @ state.reshape(1 << done, 2 * bonds, -1)
        last = self._brick @ (self._site @ self.right)
        self.spins = (state.reshape(-1, bonds) @ last).real.ravel()
        self.reach += 1

    def overlap(self, other: "_SweptState", x: int) -> float:
        """The sum over all spins of this state times `other`, which is moved by x."""
        # Between light cones that do not meet, one state is still left and the other right.
        between = self.right @ other.left if x > 0 else self.left @ other.right
        gap = max(abs(x) - self.reach - other.reach, 0)
        return float(self._shared(other, x) @ other._shared(self, -x) * between**gap)

    def _shared(self, other: "_SweptState", x: int) -> np.ndarray:
        """Close the spins that lie outside the light cone of `other`, which is moved by x."""
        spins = self.spins
        for site in range(1 - self.reach, self.reach + 1):
            if site <= x - other.reach:
                spins = other.left @ spins.reshape(2, -1)
            elif site > x + other.reach:
                spins = spins.reshape(-1, 2) @ other.right
        return spins
