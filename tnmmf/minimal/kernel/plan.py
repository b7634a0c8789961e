"""Which amplitudes a table of the kernel needs, and how its entries are summed from them."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from tnmmf.minimal.kernel.amplitudes import SiteSpan, outer_sites
from tnmmf.minimal.kernel.routes import amplitude_nodes, purity_is_cheaper
from tnmmf.minimal.kernel.selection import coordinates
from tnmmf.minimal.kernel.site_networks import input_array
from tnmmf.minimal.kernel.walls import Dressing, mirrored, wall_terms
from tnmmf.minimal.model import MinimalModel, scrambler_index
from tnmmf.network.backends import NUMPY, Backend
from tnmmf.network.cost import BYTES_PER_ENTRY
from tnmmf.network.program import Schedule
from tnmmf.support.limits import TooLargeError, format_bytes, format_huge, refusal

# In entries. More workspace than this makes nothing faster.
_MOST_WORKSPACE = 2**25
# q^x and the amplitudes that it multiplies must stay within the range of a float.
_MOST_BITS = 900
_LONGEST_QUICK_PLAN = 8


@dataclass(frozen=True)
class Request:
    """Everything that a plan depends on. `x` is None for −t_max…t_max."""

    q: int
    ensemble: str
    t_max: int
    sites: int | None
    cut: int
    pairs: tuple[tuple[int, int], ...]
    x: tuple[int, ...] | None
    limit: int

    @property
    def coordinates(self) -> dict[str, list[int]]:
        """The values along each axis of the result."""
        return coordinates(self.pairs, self.x, self.t_max)

    def reaches(self, x: int, t: int) -> bool:
        """Whether D(x,t) is inside both the light cone and the chain; it is zero elsewhere."""
        return abs(x) <= t and (self.sites is None or 0 <= self.cut + x <= self.sites - 2)

    def span(self, bra_wall: int, ket_wall: int, t: int) -> SiteSpan:
        """The sites of an amplitude, reversed if the ket's wall is left of the bra's.

        Reversing the chain and swapping legs 1 and 2 leaves an amplitude as it is. Where all sites
        share V, that gives x < 0 the same sub-networks as x > 0.
        """

        def labels(sites: range) -> tuple[int, ...]:
            inside = (s for s in sites if self.sites is None or 0 <= s < self.sites)
            return tuple(scrambler_index(self.ensemble, 1, site)[1] for site in inside)

        low, high = sorted((bra_wall, ket_wall))
        reach = outer_sites(t, high - low)
        left = labels(range(low, low - reach, -1))
        mixed = labels(range(low + 1, high + 1))
        right = labels(range(high + 1, high + 1 + reach))
        if ket_wall < bra_wall:
            return SiteSpan(right, mixed[::-1], left, t)
        return SiteSpan(left, mixed, right, t)


class KernelPlan:
    """A table of the kernel, ready to run on any circuit of its ensemble and at any ε.

    An `outline` serves only to tell whether the plan fits.
    """

    def __init__(self, request: Request, *, outline: bool = False) -> None:
        self._request = request
        axes = request.coordinates
        self._empty = np.full([len(values) for values in axes.values()], np.nan)
        terms = wall_terms(request.q, 0.0)
        self._terms = [(a, n) for a in terms for n in range(len(terms[a]))]
        cached_span = lru_cache(maxsize=None)(request.span)

        # Each product is one term of a bra, an amplitude, and one term of a ket.
        products = []
        bras: dict[SiteSpan, set[Dressing]] = defaultdict(set)
        kets: dict[SiteSpan, set[Dressing]] = defaultdict(set)
        cells = [(x, t) for x in axes["x"] for t in axes["t"] if request.reaches(x, t)]
        for a, b in request.pairs:
            pair = (axes["a"].index(a), axes["b"].index(b))
            self._empty[pair] = 0.0
            for x, t in cells:
                entry = np.ravel_multi_index((*pair, axes["x"].index(x), t - 1), self._empty.shape)
                for i, bra in enumerate(terms[a]):
                    for j, ket in enumerate(terms[b]):
                        walls = (request.cut + bra.shift, request.cut + x + ket.shift)
                        span, ends = cached_span(*walls, t), [bra.dressing, ket.dressing]
                        if walls[1] < walls[0]:
                            ends = [mirrored(end) for end in ends]
                        bras[span].add(ends[0])
                        kets[span].add(ends[1])
                        products.append((entry, x, (a, i), (b, j), (span, ends[0], ends[1])))

        workspace = _workspace(request.limit)
        # One depth at a time, so that its tables are freed before the next one's are made.
        spans = sorted(bras, key=lambda span: (-span.depth, len(span.mixed)))
        ends_of = {span: (sorted(bras[span]), sorted(kets[span])) for span in spans}
        nodes = amplitude_nodes(request.q, request.ensemble, ends_of, _room(request.limit), outline)
        self.schedule = Schedule(nodes, workspace)
        if outline:
            return
        meeting = sum(span.depth >= 0 for span in spans)
        self._cones_meet, self._cones_apart = nodes[:meeting], nodes[meeting:]
        listed = [(s, bra, ket) for s in spans for bra in ends_of[s][0] for ket in ends_of[s][1]]
        place = {amplitude: number for number, amplitude in enumerate(listed)}
        rows = [
            (entry, x, self._terms.index(bra), self._terms.index(ket), place[amplitude])
            for entry, x, bra, ket, amplitude in products
        ]
        self._products = np.array(rows, dtype=int).reshape(-1, 5).T

    def fits(self) -> bool:
        """Whether the plan keeps its memory limit. This needs no search for trees."""
        return self.most_bytes() <= self._request.limit

    def most_bytes(self) -> int:
        """An upper bound on the memory that a run holds."""
        return (self.schedule.held + _workspace(self._request.limit)) * BYTES_PER_ENTRY

    @cached_property
    def _for_each_circuit(self) -> tuple[Schedule, list[np.ndarray]]:
        """Where the light cones do not meet there is no gate and no V, so one run serves all."""
        workspace = _workspace(self._request.limit)
        supply = partial(input_array, MinimalModel.haar(self._request.q))
        constants = Schedule(self._cones_apart, workspace).run(supply)
        return Schedule(self._cones_meet, workspace), constants

    def run(self, model: MinimalModel, backend: Backend = NUMPY) -> np.ndarray:
        """The table for one circuit, with axes (a, b, x, t)."""
        schedule, constants = self._for_each_circuit
        results = [*schedule.run(partial(input_array, model), backend), *constants]
        amplitudes = np.concatenate([np.empty(0), *(result.ravel() for result in results)])
        terms = wall_terms(model.q, model.eps)
        coefficients = np.array([terms[a][n].coefficient for a, n in self._terms])
        entry, x, bra, ket, amplitude = self._products
        products = (
            float(model.q) ** x * amplitudes[amplitude] * coefficients[bra] * coefficients[ket]
        )
        # The imaginary parts cancel: D is real.
        sums = np.bincount(entry, products.real, minlength=self._empty.size)
        return self._empty + sums.reshape(self._empty.shape)


@lru_cache(maxsize=32)
def kernel_plan(request: Request) -> KernelPlan:
    """The cached plan for a request, or a refusal that names the largest T that fits."""
    floor = _log10_least_bytes(request)
    if floor > math.log10(request.limit):
        size = format_huge(floor) if floor > 17 else f"{format_bytes(10**floor)} or more"
    elif request.t_max > _longest_time(request.q):
        raise ValueError(
            f"t_max = {request.t_max} is too long at q = {request.q}: q^T would leave the range "
            f"of a float beyond T = {_longest_time(request.q)}"
        )
    else:
        # Only a long table is slow enough to build that it pays to try its outline first.
        if request.t_max <= _LONGEST_QUICK_PLAN or _fits(request):
            plan = KernelPlan(request)
            if plan.fits():
                return plan
        size = format_bytes(_sufficient_limit(request))
    raise time_refusal("the kernel", request, size, largest_time(request))


def time_refusal(work: str, request: Request, size: str, largest: int) -> TooLargeError:
    """The error for `work` that is too large at `request.t_max`, but fits up to `largest`."""
    remedy = (
        f"the largest T that fits is {largest}. Lower t_max, ask for fewer pairs and x"
        if largest
        else "no T fits. Lower q"
    )
    work = f"{work} at q = {request.q}, T = {request.t_max}"
    return refusal(work, size, request.limit, f"{remedy}, or raise memory_limit")


def _room(limit: int) -> int:
    """The entries that may be spent on speed."""
    return max(limit // BYTES_PER_ENTRY // 4, 2**10)


def _workspace(limit: int) -> int:
    return min(_MOST_WORKSPACE, _room(limit))


def _longest_time(q: int) -> int:
    return min(100, int(_MOST_BITS / math.log2(q)))


def _sufficient_limit(request: Request) -> int:
    """A limit at which the plan fits, with room for rounding. The workspace grows with it."""
    while not (plan := KernelPlan(request, outline=True)).fits():
        held = plan.schedule.held
        entries = held + min(max(held // 3, 2**10), _MOST_WORKSPACE)
        request = replace(request, limit=int(entries * BYTES_PER_ENTRY * 1.01))
    return request.limit


def largest_time(request: Request) -> int:
    """The largest T up to `request.t_max` at which the kernel fits, or 0."""
    for t_max in range(min(request.t_max, _longest_time(request.q)), 0, -1):
        if _fits(replace(request, t_max=t_max)):
            return t_max
    return 0


@lru_cache(maxsize=256)
def _fits(request: Request) -> bool:
    is_possible = _log10_least_bytes(request) <= math.log10(request.limit)
    return is_possible and KernelPlan(request, outline=True).fits()


def _log10_least_bytes(request: Request) -> float:
    """A lower bound on the memory that nodes hold, found without building any."""
    terms = wall_terms(2, 0.0)
    shifts = {j.shift - i.shift for a, b in request.pairs for i in terms[a] for j in terms[b]}
    xs = range(-3, 4) if request.x is None else request.x
    gaps = {abs(x + shift) for x in xs if request.reaches(x, request.t_max) for shift in shifts}
    bits = [0.0]
    for m in gaps:
        k = min(max(request.t_max - max(m, 1), 0), 10**15)
        # A leg; an environment; and for two mixed sites, half of one's ring.
        bits += [k + 2 * math.log2(request.q), 2 * k]
        bits += [2 * k + 2 * math.log2(request.q)] if m > 1 else []
    # A sweep ends on two states: one for each dressing of the bra, and one for each of the ket.
    states = sum(
        len(
            {term.dressing for pair in request.pairs for term in terms[pair[end]] if not term.shift}
        )
        for end in (0, 1)
    )
    for m in {abs(x) for x in xs if request.reaches(x, request.t_max)}:
        k = request.t_max - m
        if m > 2 and request.t_max <= _longest_time(2) and not purity_is_cheaper(request.q, k, m):
            bits.append(4 * k + math.log2(states))
    return max(bits) * math.log10(2) + math.log10(BYTES_PER_ENTRY)
