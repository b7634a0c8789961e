"""The average of k copies of a circuit of independent Haar gates, as a matrix product state.

Averaged over a gate, an operator on k copies becomes a sum of permutations of the copies, the same
on all the gate's sites. So each site needs only k! values, whatever q is:

    σ₁ ─ G ─╮      ╭─ τ
            ├─ Wg ─┤           G: Gram weight    Wg: Weingarten weight
    σ₂ ─ G ─╯      ╰─ τ

One-site gates leave permutations as they are. With two copies a single wall stays a single wall,
and the two walls of an operator move as free fermions, so a bond dimension of 4 is exact at any
depth.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from tnmmf.chains.circuit import Circuit
from tnmmf.chains.rows import LaidLayer
from tnmmf.chains.sources import HaarSource
from tnmmf.haar.weingarten import gram_matrix, matchings, weingarten_matrix
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory

IDENTITY, SWAP = 0, 1
EXACT_BOND = 4
_MOST_COPIES = 5
_SMALL_BOND = 16
_ROUNDING = 1e-15


def is_pairing_circuit(circuit: Circuit) -> bool:
    """Whether all gates on several sites are unitary Haar gates on neighbours, on an open chain."""
    rows = _acting_rows(circuit)
    return not circuit.ring and all(
        isinstance(row.source, HaarSource)
        and row.source.is_random
        and row.source.gate.group == "unitary"
        and row.span < len(row.sites)
        for row in rows
    )


def cycle_number(copies: int) -> int:
    """The place of the permutation n → n + 1 among all of them."""
    images = (matchings(copies)[..., 1] - copies).tolist()
    return images.index([*range(1, copies), 0])


class PairingChain:
    """An operator on `copies` copies of the chain, evolved as U†·U and averaged.

    It starts as the permutation `inner` on the sites up to `wall` and the identity beyond, or as
    the identity with the coefficients `seed` on the site `wall`. Each permutation σ is divided by
    `scale`[σ], which should be its weight in the quantity that is wanted. The coefficients are then
    comparable, so that a truncation drops what matters least.
    """

    def __init__(
        self,
        circuit: Circuit,
        copies: int,
        scale: np.ndarray | None,
        bond_dimension: int,
        limit: MemoryLimit,
        wall: int,
        inner: int = IDENTITY,
        seed: np.ndarray | None = None,
    ) -> None:
        if copies > _MOST_COPIES:
            raise TooLargeError(
                f"{copies} copies have {math.factorial(copies)} permutations on each site, and a "
                f"bond dimension serves up to {_MOST_COPIES} copies; use samples= instead"
            )
        self._circuit, self._copies, self._bond = circuit, copies, bond_dimension
        self._size, self._limit, self._inner = math.factorial(copies), limit, inner
        self._scale = (1.0,) * self._size if scale is None else tuple(scale.tolist())
        self._first = wall
        self._tensors = [self._plain(inner) if seed is None else seed.reshape(1, -1, 1)]
        self._logarithm = 0.0
        self.is_plain_wall = seed is None
        self.periods, self.discarded, self.is_truncated = 0, 0.0, False

    def advance_to(self, periods: int) -> None:
        """Go on to a later time. An operator meets the last layer of a period first."""
        for _ in range(self.periods, periods):
            for row in _acting_rows(self._circuit)[::-1]:
                self._apply(row)
        self.periods = periods

    @property
    def sites(self) -> range:
        """The sites that the gates have reached. The others still hold their first permutation."""
        return range(self._first, self._first + len(self._tensors))

    def totals(self, sites: range, left: np.ndarray, own: np.ndarray, right: np.ndarray) -> Any:
        """For each x in `sites`, the sum with `own` weights on site x, and others to each side.

        These are weights of the scaled permutations. Far to the left and right they must be 1.
        """
        stretch = range(min(sites.start, self._first), max(sites.stop, self.sites.stop))
        tensors = self._covering(stretch)
        before, after = [np.ones(1)], [np.ones(1)]
        for early, late in zip(tensors, tensors[::-1], strict=True):
            before.append(before[-1] @ (left @ early))
            after.append((right @ late) @ after[-1])
        places = (x - stretch.start for x in sites)
        found = [before[n] @ (own @ tensors[n]) @ after[-2 - n] for n in places]
        return np.array(found) * math.exp(self._logarithm)

    def _plain(self, permutation: int) -> np.ndarray:
        return np.eye(1, self._size, permutation).reshape(1, -1, 1)

    def _covering(self, stretch: range) -> list[np.ndarray]:
        early = [self._plain(self._inner)] * (self._first - stretch.start)
        return early + self._tensors + [self._plain(IDENTITY)] * (stretch.stop - self.sites.stop)

    def _apply(self, row: LaidLayer) -> None:
        sites = self.sites
        near = row.inside(range(sites.start - row.span, sites.stop + row.span))
        places = [sorted(row.place(n)) for n in near]
        if self.is_plain_wall:
            places = [place for place in places if place[0] <= self._first < place[-1]]
        if not places:
            return
        self.is_plain_wall = False
        stretch = range(min(sites.start, *map(min, places)), max(sites[-1], *map(max, places)) + 1)
        self._tensors, self._first = self._covering(stretch), stretch.start
        bond = max(map(len, self._tensors))
        require_memory(
            f"a layer at bond dimension {bond} on {len(stretch)} sites",
            48 * len(stretch) * (self._size * bond) ** 2 * self._size ** (row.span > 1),
            self._limit,
            "lower bond_dimension",
        )
        into, out = _gate(self._copies, self._circuit.q, len(row.sites), self._scale)
        for place in places:
            span = slice(place[0] - self._first, place[-1] + 1 - self._first)
            self._tensors[span] = _averaged(self._tensors[span], into, out)
        # Small bonds cost less to carry for a few layers than to compress after each.
        if max(map(len, self._tensors)) > _SMALL_BOND:
            self._compress()

    def _compress(self) -> None:
        import quimb.tensor as qtn

        first, *middle, last = self._tensors
        state: Any = qtn.MatrixProductState([first[0], *middle, last[..., 0]], shape="lpr")
        state.left_canonize()
        whole = state[-1].norm()
        state[-1].modify(data=state[-1].data / whole)
        state.right_compress(max_bond=self._bond, cutoff=_ROUNDING, cutoff_mode="rel")
        # A weight that rounding hides can still move a total, by up to its square root.
        self.is_truncated |= state.max_bond() >= self._bond
        lost = 1 - state[0].norm() ** 2
        self.discarded += lost if lost > 1e3 * _ROUNDING else 0.0
        self._logarithm += math.log(whole)
        state.permute_arrays("lpr")
        first, *middle, last = state.arrays
        self._tensors = [first[None], *middle, last[..., None]]


def _acting_rows(circuit: Circuit) -> list[LaidLayer]:
    return [row for row in circuit.rows if len(row.sites) > 1]


@cache
def _gate(
    copies: int, q: int, width: int, scale: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The weights of one site on the way in, and of the whole gate on the way out."""
    weights = np.array(scale)
    into = gram_matrix(copies, q) / weights
    return into, weingarten_matrix(copies, q**width) * weights[:, None] ** width


def _averaged(tensors: list[np.ndarray], into: np.ndarray, out: np.ndarray) -> list[np.ndarray]:
    """The tensors of a gate's sites once they all hold one permutation, which the bonds carry."""
    joined = np.einsum("ts,lsr->tlr", into, tensors[0])
    for tensor in tensors[1:]:
        joined = joined @ np.einsum("ts,lsr->tlr", into, tensor)
    joined = np.tensordot(out, joined, 1)
    size, left, right = joined.shape
    copy = np.eye(size)
    first = np.einsum("tlr,tu->ltur", joined, copy).reshape(left, size, -1)
    last = np.einsum("tu,rs->trus", copy, np.eye(right)).reshape(-1, size, right)
    if len(tensors) == 2:
        return [first, last]
    middle = np.einsum("tu,tv,rs->truvs", copy, copy, np.eye(right)).reshape(len(last), size, -1)
    return [first, *[middle] * (len(tensors) - 2), last]
