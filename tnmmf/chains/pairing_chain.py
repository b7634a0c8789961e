"""The average of k copies of a circuit of independent Haar gates, as a matrix product state.

Averaged over a gate, an operator on k copies becomes a sum of pairings of the copies, the same on
all the gate's sites. So each site needs only k! values, or (2k − 1)!! among orthogonal gates:

    σ₁ ─ G ─╮      ╭─ τ
            ├─ Wg ─┤           G: Gram weight, or a table of the fixed gates in between
    σ₂ ─ G ─╯      ╰─ τ        Wg: Weingarten weight

If all gates on several sites are Haar unitaries, q can be as large as one likes. With two copies a
single wall then stays a single wall, and the two walls of an operator move as free fermions, so a
bond dimension of 4 is exact at any depth.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tnmmf.chains.circuit import Circuit
from tnmmf.chains.pairing_tables import Held, SitePairings, applied, narrowed, pieces_of
from tnmmf.chains.rows import LaidLayer
from tnmmf.chains.sources import HaarSource
from tnmmf.support.limits import MemoryLimit, require_memory

EXACT_BOND = 4
_SMALL_BOND = 16
_ROUNDING = 1e-15


def group_of(row: LaidLayer) -> str | None:
    """The group from which a row's gates are drawn, or None if they are fixed."""
    source = row.source
    return source.gate.group if isinstance(source, HaarSource) and source.is_random else None


def is_sweepable(circuit: Circuit) -> bool:
    """Whether the chain is no ring, and its random gates act on neighbours."""
    return not circuit.ring and all(r.span < len(r.sites) for r in circuit.rows if group_of(r))


def is_pairing_circuit(circuit: Circuit) -> bool:
    """Whether, in addition, all gates on several sites are Haar unitaries."""
    return is_sweepable(circuit) and all(group_of(r) == "unitary" for r in circuit.rows if r.span)


class Loss(NamedTuple):
    """The weight that was discarded, and whether the bond dimension was ever reached."""

    discarded: float
    is_truncated: bool


class PairingChain:
    """An operator on several copies of the chain, evolved as U†·U and averaged.

    It starts as the cycle of the copies on the sites up to `wall`, and the identity beyond; or as
    the identity with the tensors of `seed` on the sites from `wall` on.
    """

    def __init__(
        self,
        circuit: Circuit,
        pairings: SitePairings,
        bond_dimension: int,
        limit: MemoryLimit,
        wall: int,
        seed: list[tuple[np.ndarray, Held]] | None = None,
    ) -> None:
        self._circuit, self._pairings, self._bond = circuit, pairings, bond_dimension
        self._limit, self._wall, self._seed = limit, wall, seed
        self._inner = pairings.identity if seed else pairings.cycle
        # Whether every site holds pairings alone at all times, so that no matrix is ever needed.
        self.is_bare = (
            is_pairing_circuit(circuit)
            and pairings.group == "unitary"
            and all(held.is_bare for _, held in seed or ())
        )
        # A later period acts first on an operator, so each time then needs a sweep of its own.
        fixed = (row.source for row in circuit.rows if not group_of(row))
        self.varies_in_time = not self.is_bare and any(each.varies_in_time for each in fixed)
        self.periods, self.is_truncated = 0, False
        self._restart()

    def advance_to(self, periods: int) -> None:
        """Go on to a later time. An operator meets the last layer of the last period first."""
        if self.varies_in_time:
            self._restart()
        for period in range(periods, self.periods, -1):
            for row in self._circuit.rows[::-1]:
                self._apply(row, period)
        self.periods = periods

    @property
    def sites(self) -> range:
        """The sites that the gates have reached. The others still hold their first pairing."""
        return range(self._first, self._first + len(self._tensors))

    @property
    def loss(self) -> Loss:
        """What truncation has done so far."""
        return Loss(self.discarded, self.is_truncated)

    def totals(self, sites: range, closings: list[np.ndarray]) -> np.ndarray:
        """For each x in `sites`, the operator closed on every site.

        The `closings` repeat along the chain from site 0. Each has three rows: for a site before x,
        for x, and for a site after it. A row is a matrix to be summed with the operator entry by
        entry; or, if the chain `is_bare`, the value of each pairing. Far away it must give 1.
        """
        stretch = range(min(sites.start, self._first), max(sites.stop, self.sites.stop))
        tensors, held = self._covering(stretch)
        own = (closings[site % len(closings)] for site in stretch)
        tables = (
            rows[None, :, :, None] if self.is_bare else self._pairings.table(each, rows)
            for rows, each in zip(own, held, strict=True)
        )
        tensors = list(map(applied, narrowed(tables), tensors))
        before, after = [np.ones(1)], [np.ones(1)]
        for early, late in zip(tensors, tensors[::-1], strict=True):
            before.append(before[-1] @ early[:, 0])
            after.append(late[:, 2] @ after[-1])
        places = (x - stretch.start for x in sites)
        found = [before[n] @ tensors[n][:, 1] @ after[-2 - n] for n in places]
        return np.array(found) * math.exp(self._logarithm)

    def _restart(self) -> None:
        start = self._seed or [(self._plain(self._inner), Held())]
        self._tensors, self._held = [tensor for tensor, _ in start], [held for _, held in start]
        self._first, self._is_plain_wall = self._wall, self._seed is None
        self.periods, self.discarded, self._logarithm = 0, 0.0, 0.0

    def _plain(self, pairing: int) -> np.ndarray:
        return np.eye(1, self._pairings.size, pairing).reshape(1, -1, 1)

    def _covering(self, stretch: range) -> tuple[list[np.ndarray], list[Held]]:
        early, late = self._first - stretch.start, stretch.stop - self.sites.stop
        ends = [self._plain(self._inner)] * early, [self._plain(self._pairings.identity)] * late
        return ends[0] + self._tensors + ends[1], [Held()] * early + self._held + [Held()] * late

    def _apply(self, row: LaidLayer, period: int) -> None:
        sites, group = self.sites, group_of(row)
        near = row.inside(range(sites.start - row.span, sites.stop + row.span))
        spans = {n: range(min(row.place(n)), max(row.place(n)) + 1) for n in near}
        if self._is_plain_wall:
            spans = {n: span for n, span in spans.items() if span[0] <= self._first < span[-1]}
        elif not row.span and (self._pairings.group == "unitary" or group == "orthogonal"):
            # Such a gate leaves each pairing as it is.
            spans = {n: s for n, s in spans.items() if not self._held[s[0] - self._first].is_bare}
        if not spans:
            return
        self._is_plain_wall = False
        ends = [end for span in (sites, *spans.values()) for end in (span.start, span.stop)]
        stretch = range(min(ends), max(ends))
        (self._tensors, self._held), self._first = self._covering(stretch), stretch.start
        places = {n: range(s.start - self._first, s.stop - self._first) for n, s in spans.items()}
        if group:
            self._average(list(places.values()), group)
            return
        q = self._circuit.q
        for n, place in places.items():
            for i, piece in zip(place, pieces_of(row.gate(n, period), q), strict=True):
                self._held[i] = self._held[i].times(piece)

    def _average(self, places: list[range], group: str) -> None:
        covered, width = {i for place in places for i in place}, len(places[0])
        tables = narrowed(self._released(i, i in covered) for i in range(len(self._held)))
        pairs = zip(tables, self._tensors, strict=True)
        bond = max(len(tensor) * (1 if table is None else len(table)) for table, tensor in pairs)
        size = max(len(held.basis) if held.basis is not None else 0 for held in self._held)
        size = max(size, self._pairings.size ** min(width, 3))
        work = f"a layer at bond dimension {self._bond} on {len(tables)} sites"
        require_memory(work, 64 * len(tables) * size * bond**2, self._limit, "lower bond_dimension")
        self._tensors = list(map(applied, tables, self._tensors))
        weights = self._pairings.weingarten(width, group)
        for place in places:
            span = slice(place.start, place.stop)
            self._tensors[span] = _averaged(self._tensors[span], weights)
        # Small bonds cost less to carry for a few layers than to compress after each.
        if max(map(len, self._tensors)) > _SMALL_BOND:
            self._compress()

    def _released(self, i: int, is_covered: bool) -> np.ndarray | None:
        """The table of what waits on a site, which it then gives up; or None if that can wait."""
        held, table = self._held[i], None
        if is_covered:
            table, self._held[i] = self._pairings.overlaps(held), Held()
        elif held.is_linked:
            table, self._held[i] = self._pairings.spelt_out(held)
        return table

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


def _averaged(overlaps: list[np.ndarray], weights: np.ndarray) -> list[np.ndarray]:
    """The tensors of a gate's sites once they all hold one pairing, which the bonds carry."""
    joined = overlaps[0].swapaxes(0, 1)
    for tensor in overlaps[1:]:
        joined = joined @ tensor.swapaxes(0, 1)
    joined = np.tensordot(weights, joined, 1)
    if len(overlaps) == 1:
        return [joined.swapaxes(0, 1)]
    size, left, right = joined.shape
    copy = np.eye(size)
    first = np.einsum("tlr,tu->ltur", joined, copy).reshape(left, size, -1)
    last = np.einsum("tu,rs->trus", copy, np.eye(right)).reshape(-1, size, right)
    if len(overlaps) == 2:
        return [first, last]
    middle = np.einsum("tu,tv,rs->truvs", copy, copy, np.eye(right)).reshape(len(last), size, -1)
    return [first, *[middle] * (len(overlaps) - 2), last]
