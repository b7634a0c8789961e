"""A variate of mean exactly zero that follows the O(1/q) noise of D^{2,1}(x=1,T).

To leading order the neighbours of site 1 only weight its layers by T₊T₋, so in one circuit

    D^{2,1}(1,T) = g² Σ W(i,j) W(j,k) W(k,l) W(l,i) ⟨G_i Z G_j† Z G_k Z G_l† Z⟩ + O(1/q²).

Here ⟨·⟩ = tr(·)/q, G_i = V_1 P V_2 P … V_T has one of Z's two projectors P between scramblers, as
the bits of i choose, and W(i,j) is cos 2ε to the number of bits in which i and j differ.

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
    g = (math.cos(4 * eps) - 1) / 4
    return g**2 * np.array(
        [
            _loop_equation(scramblers[:t], math.cos(2 * eps), t if fixed_in_time else 1)
            for t in range(1, len(scramblers) + 1)
        ]
    )


def loop_variate_cost(q: int, t_max: int) -> tuple[int, int]:
    """Return the complex multiply-adds and the peak bytes of `loop_variate`."""
    strings = 2 ** (t_max - 1)
    operations = _PASSES * strings**3 * q**2 + 2 * strings**2 * q**3
    return operations, 16 * (_LIVE_ARRAYS * strings**2 * q**2 + 2 * t_max * strings * q**2)


def _loop_equation(scramblers: Sequence[Matrices], coupling: float, copies: int) -> float:
    """Sum the loop equation over all words; the first `copies` layers hold the same matrix."""
    q = len(scramblers[0])
    z = np.repeat([1.0, -1.0], q // 2)
    heads, tails = _cut_legs(scramblers, z)
    leg = tails[0]
    strings = len(leg)
    weight: NDArray = np.ones((1, 1))
    for _ in scramblers[1:]:
        weight = np.kron(weight, [[1, coupling], [coupling, 1]])

    def half_word(forward: Matrices, backward: Matrices) -> Matrices:
        """W(i,j) G_i Z G_j† Z, indexed [i, j, row, column]."""
        words = (forward * z)[:, None] @ (backward.conj().swapaxes(1, 2) * z)
        words *= weight[:, :, None, None]
        return words

    # The other half of the ring, with the two weights that join it to a half [i, j].
    rest: Matrices = half_word(leg, leg).swapaxes(2, 3).reshape(strings, -1)
    rest = (weight @ rest).reshape(strings, strings, -1)
    rest = (weight @ rest).swapaxes(0, 1).reshape(strings, strings, q, q)

    def close_ring(half: Matrices) -> complex:
        return complex(half.ravel() @ rest.ravel()) / q

    def traced_heads(insert: NDArray) -> Matrices:
        """Σ_s ⟨insert · head_s⟩ tail_s, for each string."""
        traces = [np.einsum("iaa,a->i", head, insert) / q for head in heads[:copies]]
        cuts = zip(traces, tails, strict=False)
        return np.sum([np.multiply.outer(*cut).reshape(leg.shape) for cut in cuts], axis=0)

    # Cuts in the first and last legs leave the ring whole; the first cut is ⟨w⟩ itself.
    total = close_ring(half_word(traced_heads(np.ones(q)), leg))
    total -= close_ring(half_word(leg, z[:, None] * traced_heads(z)))

    # Cuts in the two middle legs split it into a trace of two legs and one of three.
    for head, tail in zip(heads[:copies], tails, strict=False):
        split = (strings, len(head), len(tail))
        ring = rest.reshape(*split, q, q)
        # ⟨G_i Z tail†⟩ ⟨head† Z rest⟩, where j = (head, tail)
        short = np.einsum("iab,tab->it", leg * z, tail.conj())
        long = np.einsum("ihtab,hab->iht", ring, head.conj().swapaxes(1, 2) * z)
        total -= np.einsum("iht,iht,it->", weight.reshape(split), long, short) / q**2
        # ⟨rest head⟩ ⟨tail Z G_j† Z⟩, where i = (head, tail)
        ring = rest.reshape(len(head), len(tail), strings, q, q)
        short = np.einsum("tab,jab->tj", tail * z, z[:, None] * leg.conj())
        long = np.einsum("htjab,hab->htj", ring, head)
        total += np.einsum("htj,htj,tj->", weight.reshape(long.shape), long, short) / q**2
    return float(total.real)


def _cut_legs(scramblers: Sequence[Matrices], z: NDArray) -> tuple[list[Matrices], list[Matrices]]:
    """Cut G just before each V_s: return all heads V_1 P … V_{s−1} P and all tails V_s P … V_T."""
    q = len(z)
    projectors = np.array([z > 0, z < 0])[:, None, :]
    heads = [np.eye(q, dtype=complex)[None]]
    tails = [np.asarray(scramblers[-1], dtype=complex)[None]]
    for early, late in zip(scramblers[:-1], scramblers[-2::-1], strict=True):
        heads.append(((heads[-1] @ early)[:, None] * projectors).reshape(-1, q, q))
        tails.insert(0, ((late * projectors)[:, None] @ tails[0]).reshape(-1, q, q))
    return heads, tails
