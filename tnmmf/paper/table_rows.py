"""The sums that the table shows, and the verdict on each."""

import itertools
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tnmmf import theory

PAIRS = list(itertools.product(range(1, 5), range(1, 5)))

Verdict = Literal["agrees", "finite q", "differs", "undecided"]

# A table makes some 25 comparisons, of skewed samples. At 3 errors, many tables would fail by luck.
ERRORS = 4
# Many entries are the square of a Gaussian, whose mean and error come out low together. Its skew
# moves the 4-error point out by this many errors over √samples (the first Edgeworth term).
_SKEW = 16
# The standard error of fewer circuits is too unsure to reject anything.
_LEAST_SAMPLES = 50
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
    def place(self) -> str:
        pair = "all pairs" if self.pair is None else "({},{})".format(*self.pair)
        return f"{pair}, x {self.relation} {self.x}" if self.relation else f"{pair}, all x"

    @property
    def span(self) -> str:
        first, last = self.times[0], self.times[-1]
        return str(first) if first == last else f"{first}…{last}"

    @property
    def label(self) -> str:
        return f"{self.place}, T = {self.span}"

    def weights(self, a: NDArray, b: NDArray, x: NDArray, t: NDArray) -> NDArray:
        chosen = np.isin(t, self.times)
        if self.pair is not None:
            chosen = chosen & (a == self.pair[0]) & (b == self.pair[1])
        return chosen & _RELATIONS[self.relation](x, self.x) if self.relation else chosen

    def total(self, values: NDArray) -> float:
        """Sum these entries of a whole array on (a, b, x, t)."""
        a, b, x, t = np.meshgrid(*map(np.arange, values.shape), indexing="ij")
        return float(values[self.weights(a + 1, b + 1, x - values.shape[-1], t + 1)].sum())

    def allowance(self, q: int, eps: float) -> float:
        """Room for what finite q adds to q² times this sum: an envelope of measured remainders.

        They scale with the fast states' norms, grow like T² under weak coupling, and die away with
        the memory under strong coupling. docs/sampling.md has the measurement.
        """
        g, norms, room = float(theory.g(eps)), _norms(eps), 0.0
        for (a, b), t in itertools.product([self.pair] if self.pair else PAIRS, self.times):
            lasting = 1.5 if a == b == 4 else 2 * t
            room += norms[a] * norms[b] * (2 * t**2 * (1 + g) ** (2 * t - 2) + lasting)
        return room / (q**2 - 2)

    def cleaned(self, value: float, eps: float, gain: int = 1) -> float:
        """Return 0 for a value that is only the rounding error of these entries, times `gain`."""
        norms = _norms(eps)
        scale = sum(norms[a] * norms[b] for a, b in ([self.pair] if self.pair else PAIRS))
        return value if abs(value) > gain * (_ROUNDING * scale or _rounding(eps)) else 0.0


def layout(t_max: int) -> list[Entries]:
    """The 16 cells of the grid, then the rows below it."""
    times = range(1, t_max + 1)
    return [
        *(Entries(pair, "≠" if pair == (2, 1) else None, 1, times) for pair in PAIRS),
        Entries((2, 1), "=", 1, times),
        *(Entries((2, 1), "≥", 2, range(t, t + 1)) for t in times[1:]),
        *(Entries((4, 4), "=", 0, range(t, t + 1)) for t in times),
        Entries(None, None, 0, times),
    ]


@dataclass(frozen=True)
class Row:
    """q² times a sum of entries, beside its prediction.

    `allowance` is the room left for finite q. The verdict is "agrees" within `ERRORS` standard
    errors, "finite q" within that plus the allowance, and otherwise "differs", or "undecided" if
    with so few samples it could still be chance.
    """

    entries: Entries
    value: float
    stderr: float
    predicted: float
    allowance: float
    verdict: Verdict

    @classmethod
    def sampled(
        cls,
        entries: Entries,
        *,
        value: float,
        stderr: float,
        predicted: float,
        q: int,
        eps: float,
        samples: int,
    ) -> "Row":
        if not entries.cleaned(max(abs(value), stderr), eps, q**2):
            value = stderr = 0.0
        allowance = entries.allowance(q, eps)
        excess = abs(value - predicted) - ERRORS * stderr - _rounding(eps) * q**2
        verdict: Verdict = "agrees" if excess <= 0 else "finite q"
        if excess > allowance:
            sure = samples >= _LEAST_SAMPLES and excess > allowance + _SKEW * stderr / samples**0.5
            verdict = "differs" if sure else "undecided"
        return cls(entries, value, stderr, entries.cleaned(predicted, eps), allowance, verdict)

    @classmethod
    def exact(cls, entries: Entries, value: float, predicted: float, *, eps: float) -> "Row":
        verdict: Verdict = "agrees" if abs(value - predicted) <= _rounding(eps) else "differs"
        value, predicted = entries.cleaned(value, eps), entries.cleaned(predicted, eps)
        return cls(entries, value, 0.0, predicted, 0.0, verdict)

    def to_dict(self) -> dict[str, Any]:
        a, b = self.entries.pair or (None, None)
        where = {"label": self.entries.label, "a": a, "b": b, "t": list(self.entries.times)}
        return where | {name: value for name, value in asdict(self).items() if name != "entries"}


def _rounding(eps: float) -> float:
    """Below this a difference is rounding error: all entries together are about v_0 at most."""
    return _ROUNDING * max(float(theory.v0(eps)), 1e-18)


def _norms(eps: float) -> dict[int, float]:
    """The norms of the four fast states at large q. They vanish at multiples of π/4 or π/2."""
    g, h = abs(float(theory.g(eps))), abs(float(theory.h(eps)))
    g, h = (g if g > 1e-28 else 0.0), (h if h > 1e-14 else 0.0)
    return {1: g, 2: g, 3: g, 4: 2 * h}
