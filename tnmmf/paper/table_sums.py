"""The sums that the table shows, and what the formulas and the exact average give for them."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tnmmf import theory
from tnmmf.theory.coefficients import shares_sites

PAIRS = list(itertools.product(range(1, 5), range(1, 5)))
# The term in 1/q⁴ takes seconds up to this T, and minutes at the next.
REMAINDER_T_MAX = 3

_ROUNDING = 1e-12
_RELATIONS = {"=": np.equal, "≠": np.not_equal, "≥": np.greater_equal}


@dataclass(frozen=True)
class Entries:
    """A pair, the x that stand in `relation` to `x`, and some times. None stands for all."""

    pair: tuple[int, int] | None
    relation: str | None
    x: int
    times: range

    @property
    def name(self) -> str:
        pair = "all pairs" if self.pair is None else "({},{})".format(*self.pair)
        return f"{pair}, x {self.relation} {self.x}" if self.relation else pair

    @property
    def span(self) -> str:
        first, last = self.times[0], self.times[-1]
        return str(first) if first == last else f"{first}…{last}"

    @property
    def label(self) -> str:
        return f"{self.name}{'' if self.relation else ', all x'}, T = {self.span}"

    def weights(self, a: NDArray, b: NDArray, x: NDArray, t: NDArray) -> NDArray:
        chosen = np.isin(t, self.times)
        if self.pair is not None:
            chosen = chosen & (a == self.pair[0]) & (b == self.pair[1])
        return chosen & _RELATIONS[self.relation](x, self.x) if self.relation else chosen

    def totals(self, values: NDArray) -> NDArray:
        """Sum these entries over the last axes, which are a whole (a, b, x, t)."""
        a, b, x, t = np.ix_(*map(range, values.shape[-4:]))
        a, b, x, t = np.broadcast_arrays(a, b, x, t)
        return values[..., self.weights(a + 1, b + 1, x - values.shape[-1], t + 1)].sum(axis=-1)

    def total(self, values: NDArray) -> float:
        return float(self.totals(values))

    def cleaned(self, value: float, eps: float, gain: int = 1) -> float:
        """Return 0 for a value that is only the rounding error of these entries, times `gain`."""
        norms = _norms(eps)
        scale = sum(norms[a] * norms[b] for a, b in ([self.pair] if self.pair else PAIRS))
        return value if abs(value) > gain * (_ROUNDING * scale or rounding(eps)) else 0.0


def layout(t_max: int) -> list[Entries]:
    """The 16 pairs; (2,1) at x = 1; the two surviving pairs at each T; and the sum of all."""
    times = range(1, t_max + 1)
    return [
        *(Entries(pair, "≠" if pair == (2, 1) else None, 1, times) for pair in PAIRS),
        Entries((2, 1), "=", 1, times),
        *(Entries((2, 1), "≥", 2, range(t, t + 1)) for t in times[1:]),
        *(Entries((4, 4), "=", 0, range(t, t + 1)) for t in times),
        Entries(None, None, 0, times),
    ]


def summary(t_max: int, early: int) -> list[Entries]:
    """The rows on screen: every pair up to T = `early`, and the main sums at the later times."""

    def rows(times: range) -> list[Entries]:
        surviving = Entries((4, 4), None, 1, times), Entries((2, 1), "≠", 1, times)
        return [*surviving, Entries(None, None, 0, times)]

    main = rows(range(1, early + 1))
    others = [entries for entries in layout(early)[: len(PAIRS) + 1] if entries not in main]
    others.sort(key=lambda entries: entries.pair or ())
    return [*main[:2], *others, main[2], *(rows(range(early + 1, t_max + 1)) * (t_max > early))]


@dataclass(frozen=True)
class Expansion:
    """The coefficients of ⟨D⟩ on (a, b, x, t), by each route. NaN marks those out of reach."""

    eps: float
    t_max: int
    ensemble: str
    remainder_t_max: int = REMAINDER_T_MAX
    exact_t_max: int | None = None

    @cached_property
    def exact(self) -> NDArray:
        """Of 1/q², from the networks."""
        from tnmmf.minimal.kernel.expansion import LONGEST_TIME

        return self._expanded(2, self.exact_t_max or LONGEST_TIME[2])

    @cached_property
    def next_order(self) -> NDArray:
        """Of 1/q⁴, from the networks."""
        return self._expanded(4, self.remainder_t_max)

    @cached_property
    def printed(self) -> NDArray:
        """Of 1/q², from the paper's formulas."""
        return theory.kernel_coefficients(self.eps, self.t_max, self.ensemble, True).values

    @cached_property
    def corrected(self) -> NDArray:
        """Of 1/q², from our closed forms. They are stated twice, and the worse one counts."""
        whole = theory.kernel_coefficients(self.eps, self.t_max, self.ensemble, False).values
        single, times = whole.copy(), np.arange(1, self.t_max + 1)
        if shares_sites(self.ensemble):
            single[3, 3, self.t_max] = theory.d44(self.eps, times)
        if self.ensemble == "floquet":
            single[1, 0, self.t_max + 1 :] = [theory.d21(self.eps, times, x=int(x)) for x in times]
        worse = abs(single - self.exact) > abs(whole - self.exact) + rounding(self.eps)
        return np.where(worse, single, whole)

    def total(self, entries: Entries, coefficients: NDArray) -> float | None:
        """The sum of some coefficients, or None if any of them is out of reach."""
        total = entries.total(coefficients)
        return None if math.isnan(total) else entries.cleaned(total, self.eps)

    def at(self, entries: Entries, q: int) -> tuple[float, float | None]:
        """q² times a sum at this q, through the last order at hand; and its doubt, for `judge`.

        A series that still falls leaves out less than its last term. Where that term vanishes it
        says nothing, so the whole table's is added, taken one order further. The series stops
        falling when q is less than the 4T scramblers on a loop.
        """
        exact, term = self.total(entries, self.exact), self.total(entries, self.next_order)
        limit = entries.total(self.corrected) if exact is None else exact
        if term is None:
            return limit, None
        sizes = abs(self.next_order) / q**2
        doubt = entries.total(sizes) + Entries(None, None, 0, entries.times).total(sizes) / q**2
        return limit + term / q**2, doubt if q >= 4 * entries.times[-1] else None

    def worst_entry(self, formulas: NDArray) -> list[Entries]:
        """The entry in which the formulas miss most, if they do: errors may cancel in a sum."""
        misses = np.nan_to_num(abs(self.exact - formulas))
        a, b, x, t = map(int, np.unravel_index(misses.argmax(), misses.shape))
        worst = Entries((a + 1, b + 1), "=", x - self.t_max, range(t + 1, t + 2))
        return [worst] if misses.max() > rounding(self.eps) else []

    def _expanded(self, order: int, reach: int) -> NDArray:
        from tnmmf.minimal.kernel.expansion import expand_kernel

        values = np.full((4, 4, 2 * self.t_max + 1, self.t_max), np.nan)
        if known := min(reach, self.t_max):
            found = expand_kernel(self.eps, known, self.ensemble, order).values
            margin = self.t_max - known
            values[..., :known] = np.pad(found, [(0, 0), (0, 0), (margin, margin), (0, 0)])
        return values


def rounding(eps: float) -> float:
    """Below this a difference is rounding error: all entries together are about v_0 at most."""
    return _ROUNDING * max(float(theory.v0(eps)), 1e-18)


def _norms(eps: float) -> dict[int, float]:
    """The norms of the four fast states at large q. They vanish at multiples of π/4 or π/2."""
    g, h = abs(float(theory.g(eps))), abs(float(theory.h(eps)))
    g, h = (g if g > 1e-28 else 0.0), (h if h > 1e-14 else 0.0)
    return {1: g, 2: g, 3: g, 4: 2 * h}
