"""A circuit's front from the gates inside its light cones, with no edge and no truncation.

P(y,x) = ⟨F^y|𝒰|F^x⟩ is the purity of U(t), read as a state, on its outputs up to site y and its
inputs up to site x. Of all operators on the sites up to y, a weight q^{x−y} P(y,x) ends by site x.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.columns import column_routes
from tnmmf.chains.diamond import Layers, in_cone, placed_layers, sites_of
from tnmmf.chains.folded import folded_routes
from tnmmf.chains.routes import Route
from tnmmf.support import limits
from tnmmf.support.progress import progress_bar

# A route of fewer multiply-adds is over before another could be priced.
_CHEAP = 2 * 10**7
_MOST_PLACED_GATES = 10**6

Cut = tuple[int, int, int]


class Purities:
    """The weights of one circuit, or of one `operator` in it, at each cut (t, y, x).

    Another source of weights, such as an exact average over random gates, overrides `cost` and
    `contract`, and is returned by `averaged_front.purities_of`.
    """

    def __init__(
        self, circuit: Circuit, limit: limits.MemoryLimit, operator: Block | None = None
    ) -> None:
        self.circuit, self.operator, self.limit = circuit, operator, limits.resolve_limit(limit)
        self._cone_cache: dict[tuple[int, int], Layers] = {}
        self._route_cache: dict[Cut, Route | None] = {}
        self._weight_cache: dict[Cut, float] = {}

    def cost(self, t: int, y: int, x: int) -> tuple[int, int]:
        """The real multiply-adds and the bytes that `contract` takes."""
        route = self._route(t, y, x)
        return (0, 0) if route is None else (route.price, route.peak_bytes)

    def contract(self, t: int, y: int, x: int) -> float:
        """q^{x−y} P(y,x) after t periods; or the operator's weight that ends at or before x."""
        route = self._route(t, y, x)
        weight = 1.0 if route is None else route.value()
        if self.operator is not None:
            return weight
        # On a site that no gate touches, one operator in q² is the identity.
        idle = set(range(x + 1, y + 1)) - sites_of(self.diamond(t, y, x))
        return weight * float(self.circuit.q) ** (-2 * len(idle))

    def diamond(self, t: int, y: int, x: int) -> Layers:
        """The gates in the past of the outputs' cut and in the future of the inputs' cut."""
        return in_cone(self._past(t, y), x)

    def span(self, t: int, start: int) -> range:
        """The sites at which an operator that ends at `start` can end after t periods."""
        ends = [start] if self.operator is None else [start, self.operator.first]
        for y in self._walls(start):
            shift = y - self._representative(t, y, y)[1]
            ends += [site + shift for site in sites_of(self._past(t, y - shift))]
        return range(min(ends), max(ends) + 1)

    def total_cost(self, t: int, starts: Iterable[int]) -> tuple[int, int]:
        """Operations and peak bytes at one time. Counting stops once the limit is passed."""
        operations = peak = 0
        # The widest diamonds are those whose cuts are close.
        for cut in sorted(self._cuts({t: starts}), key=lambda cut: abs(cut[1] - cut[2])):
            more, size = self.cost(*cut)
            operations, peak = operations + more, max(peak, size)
            if peak > self.limit:
                break
        return operations, peak

    def require_room(self, t_max: int, starts: Sequence[int], *, ahead: int = 0) -> None:
        """Refuse a time that does not fit, and name the largest that does.

        The caller's own times are `ahead` periods short of those that are contracted.
        """
        fits, fails, size = 0, t_max + 1, 0
        while fails - fits > 1:
            # Doubling keeps a hopeless time from being laid out at all.
            t = (fits + fails) // 2 if size else min(t_max, max(2 * fits, 16))
            peak = self.total_cost(t, starts)[1]
            fits, fails, size = (t, fails, size) if peak <= self.limit else (fits, t, peak)
        if size:
            remedy = f"the largest t that fits is {fits - ahead}" if fits >= ahead else "no t fits"
            raise limits.refusal(
                f"t = {t_max - ahead} is out of reach: the exact front at t = {fails - ahead}",
                limits.format_bytes(size),
                self.limit,
                f"{remedy}. For later times, {self._other_methods(t_max)}",
            )

    def densities(
        self, starts: Mapping[int, Iterable[int]], sites: range, rows: Sequence[int]
    ) -> np.ndarray:
        """ρ on (t, y in `rows`, x in `sites`); zero but for the starts listed at each time."""
        cuts = [cut for cut in self._cuts(starts) if cut not in self._weight_cache]
        # The bar counts work, since the last few networks take most of it.
        work = [1 + self.cost(*cut)[0] // 10**8 for cut in cuts]
        with progress_bar("purities", sum(work)) as advance:
            for cut, amount in zip(cuts, work, strict=True):
                self._weight_cache[cut] = self.contract(*cut)
                advance(amount)
        density = np.zeros((len(starts), len(rows), len(sites)))
        share = self.circuit.q**-2.0
        for matrix, (t, listed) in zip(density, starts.items(), strict=True):
            for start in listed:
                span = self.span(t, start)
                weights = np.array(
                    [
                        [self._weight_cache[self._representative(t, y, x)] for x in span[:-1]]
                        for y in self._walls(start)
                    ]
                )
                ended = weights[0]
                if self.operator is None:
                    ended = (weights[0] - share * weights[1]) / (1 - share)
                columns = slice(span.start - sites.start, span.stop - sites.start)
                matrix[rows.index(start), columns] = np.diff(ended, prepend=0, append=1)
        return density

    def _other_methods(self, t: int) -> str:
        return "give spreading samples= or a bond dimension"

    def _walls(self, start: int) -> list[int]:
        return [start] if self.operator else [start, start - 1]

    def _cuts(self, starts: Mapping[int, Iterable[int]]) -> list[Cut]:
        cuts = (
            self._representative(t, y, x)
            for t, listed in starts.items()
            for start in listed
            for y, x in itertools.product(self._walls(start), self.span(t, start)[:-1])
        )
        return list(dict.fromkeys(cuts))

    def _representative(self, t: int, y: int, x: int) -> Cut:
        """The same cut, moved by whole cells of a uniform infinite chain."""
        cell = self.circuit.cell
        if cell is None or self.circuit.sites is not None or self.operator is not None:
            return t, y, x
        return t, y % cell, x - y + y % cell

    def _past(self, t: int, y: int) -> Layers:
        if (t, y) not in self._cone_cache:
            given = range(self.operator.first, self.operator.stop) if self.operator else range(0)
            reach = self.circuit.reach * t + len(given)
            window = range(y - 2 * reach - 1, y + reach + 2)
            count = sum(1 + len(row.inside(window)) for row in self.circuit.rows)
            if t * count > _MOST_PLACED_GATES:
                raise limits.TooLargeError(
                    f"{t} periods hold over {_MOST_PLACED_GATES:.0e} gates; use earlier times, or "
                    "a short chain"
                )
            layers = placed_layers(self.circuit, t, window)[::-1]
            self._cone_cache[t, y] = in_cone(layers, None if given else y, given)[::-1]
        return self._cone_cache[t, y]

    def _route(self, t: int, y: int, x: int) -> Route | None:
        if (t, y, x) not in self._route_cache:
            layers, q = self.diamond(t, y, x), self.circuit.q
            best = None
            if any(layers) or self.operator:
                routes = folded_routes(layers, q, y, x, self.operator)
                if q > 2 and self.operator is None:
                    routes = itertools.chain(routes, column_routes(layers, q, y, x))
                for route in routes:
                    best = min(best or route, route, key=self._preference)
                    if best.price < _CHEAP and best.peak_bytes <= self.limit:
                        break
            self._route_cache[t, y, x] = best
        return self._route_cache[t, y, x]

    def _preference(self, route: Route) -> tuple[int, int]:
        return max(route.peak_bytes, self.limit), route.price
