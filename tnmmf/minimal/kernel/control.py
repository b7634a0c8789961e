"""A variate of mean exactly zero that follows the O(1/q) noise of D^{2,1}(x=1,T).

To leading order the neighbours of site 1 only weight its layers by T₊T₋, so in one circuit

    D^{2,1}(1,T) = g² Σ W(i,j) W(j,k) W(k,l) W(l,i) ⟨G_i Z G_j† Z G_k Z G_l† Z⟩ + O(1/q²).

Here ⟨·⟩ = tr(·)/q, G_i = V_1 P V_2 P … V_T has one of Z's two projectors P between scramblers, as
the bits of i choose, and W(i,j) is cos 2ε to the number of bits in which i and j differ. The
string i is a history of Z on one leg of the site, and the four legs close into a ring:

        ┌── G_i ── Z ── G_j† ── Z ──┐      G = V_1 P … V_{s−1} P ┊ V_s P … V_T
        │                           │             before cut     ┊  after cut
        └── Z ── G_l† ── Z ── G_k ──┘

The Haar measure is invariant under V → exp(iX) V. Applied to the first V of a word w, this gives
the loop equation, which is exact at any q:

    E[ ⟨w⟩ + Σ_{w = u V v} ⟨u⟩⟨V v⟩ − Σ_{w = u V† v} ⟨u V†⟩⟨v⟩ ] = 0.

The sums run over the other copies of the same matrix: every layer where V is fixed in time, and
the first layer where it is not. Each product is O(1/q²), so the bracket has the noise of ⟨w⟩.
Only one site's scramblers enter, so it does not matter whether other sites share them.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tnmmf.minimal import coupling

Matrices = NDArray[np.complex128]

# Arrays of 4^(T−1) matrices that are alive at once, and operations on them in units of 8^(T−1) q².
_LIVE_ARRAYS = 5
_PASSES = 6


def control_variate(scramblers: Sequence[Matrices], eps: float, *, fixed_in_time: bool) -> NDArray:
    """Return what to subtract from D^{2,1}(1,T) at T = 1, 2, …, given site 1's scramblers.

    At small q the products of traces are noisy too, so only a share of the variate is taken. The
    share is close to the measured optimum, and adds no bias since no sample has a say in it.
    """
    q, t = len(scramblers[0]), np.arange(1, len(scramblers) + 1)
    share = q**2 / (q**2 + (t**2 if fixed_in_time else t))
    return share * loop_variate(scramblers, eps, fixed_in_time=fixed_in_time)


def loop_variate(scramblers: Sequence[Matrices], eps: float, *, fixed_in_time: bool) -> NDArray:
    """Return g² times the weighted brackets at T = 1, 2, …, for scramblers V_1, V_2, …."""
    return coupling.g(eps) ** 2 * np.array(
        [
            _loop_equation(scramblers[:t], math.cos(2 * eps), t if fixed_in_time else 1)
            for t in range(1, len(scramblers) + 1)
        ]
    )


def loop_variate_cost(q: int, t_max: int) -> tuple[int, int]:
    """Return the complex multiply-adds and the peak bytes of `loop_variate`."""
    histories = 2 ** (t_max - 1)
    operations = _PASSES * histories**3 * q**2 + 2 * histories**2 * q**3
    return operations, 16 * (_LIVE_ARRAYS * histories**2 * q**2 + 2 * t_max * histories * q**2)


def _loop_equation(scramblers: Sequence[Matrices], overlap: float, copies: int) -> float:
    """Sum the loop equation over all histories. The first `copies` layers hold the same matrix."""
    q = len(scramblers[0])
    z = np.repeat(coupling.Z_EIGENVALUES, q // 2)
    before_cuts, after_cuts = _cut_legs(scramblers, z)
    cuts = list(zip(before_cuts, after_cuts, strict=True))[:copies]
    leg = after_cuts[0]
    histories = len(leg)
    weight: NDArray = np.ones((1, 1))
    for _ in scramblers[1:]:
        weight = np.kron(weight, [[1, overlap], [overlap, 1]])

    def half_ring(forward_leg: Matrices, backward_leg: Matrices) -> Matrices:
        """W(i,j) G_i Z G_j† Z, indexed [i, j, row, column]."""
        words = (forward_leg * z)[:, None] @ (backward_leg.conj().swapaxes(1, 2) * z)
        words *= weight[:, :, None, None]
        return words

    # The lower half of the ring, with the two weights that join it to an upper half [i, j].
    lower: Matrices = half_ring(leg, leg).swapaxes(2, 3).reshape(histories, -1)
    lower = (weight @ lower).reshape(histories, histories, -1)
    lower = (weight @ lower).swapaxes(0, 1).reshape(histories, histories, q, q)

    def close_ring(upper: Matrices) -> complex:
        return complex(upper.ravel() @ lower.ravel()) / q

    def leg_with_loop_cut_off(diagonal: NDArray) -> Matrices:
        """Σ over the cuts of ⟨diagonal · before cut⟩ × after cut, for each history."""
        terms = [
            np.multiply.outer(np.einsum("iaa,a->i", before, diagonal) / q, after).reshape(leg.shape)
            for before, after in cuts
        ]
        return np.sum(terms, axis=0)

    # Cuts in the first and last legs leave the ring whole; the first cut is ⟨w⟩ itself.
    total = close_ring(half_ring(leg_with_loop_cut_off(np.ones(q)), leg))
    total -= close_ring(half_ring(leg, z[:, None] * leg_with_loop_cut_off(z)))

    # Cuts in the two middle legs split it into a loop of two legs and one of three.
    for before, after in cuts:
        split = (histories, len(before), len(after))
        # ⟨G_i Z after†⟩ ⟨before† Z lower⟩, where j = (before, after)
        ring = lower.reshape(*split, q, q)
        two_legs = np.einsum("iab,tab->it", leg * z, after.conj())
        three_legs = np.einsum("ihtab,hab->iht", ring, before.conj().swapaxes(1, 2) * z)
        total -= np.einsum("iht,iht,it->", weight.reshape(split), three_legs, two_legs) / q**2
        # ⟨lower before⟩ ⟨after Z G_j† Z⟩, where i = (before, after)
        ring = lower.reshape(len(before), len(after), histories, q, q)
        two_legs = np.einsum("tab,jab->tj", after * z, z[:, None] * leg.conj())
        three_legs = np.einsum("htjab,hab->htj", ring, before)
        weights = weight.reshape(three_legs.shape)
        total += np.einsum("htj,htj,tj->", weights, three_legs, two_legs) / q**2
    return float(total.real)


def _cut_legs(scramblers: Sequence[Matrices], z: NDArray) -> tuple[list[Matrices], list[Matrices]]:
    """Cut G just before each V_s: return every V_1 P … V_{s−1} P, and every V_s P … V_T."""
    q = len(z)
    projectors = np.array([z > 0, z < 0])[:, None, :]
    before = [np.eye(q, dtype=complex)[None]]
    after = [np.asarray(scramblers[-1], dtype=complex)[None]]
    for early, late in zip(scramblers[:-1], scramblers[-2::-1], strict=True):
        before.append(((before[-1] @ early)[:, None] * projectors).reshape(-1, q, q))
        after.insert(0, ((late * projectors)[:, None] @ after[0]).reshape(-1, q, q))
    return before, after
