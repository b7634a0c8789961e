"""What a run samples."""

from dataclasses import dataclass
from typing import NamedTuple

from tnmmf.paper.table_sums import REMAINDER_T_MAX

# Here both surviving entries are large, and the printed ξ and M± are far from the right ones.
EPS = 0.5
T_MAX = 4
EXACT_T = REMAINDER_T_MAX
SMALL_Q = (2, 4, 8)
LARGE_Q = (16, 32)
SCAN_EPS = (0.2, 0.3, 0.4, 0.6, 0.7)
CORRELATOR_Q = (8, 16, 32)
CROSSOVER_Q, CROSSOVER_EPS, CROSSOVER_T = 2, 0.15, (1, 3, 6)


class Draw(NamedTuple):
    """Circuits 0 … `samples` − 1 of the seed, with the whole kernel of each."""

    ensemble: str
    q: int
    eps: float
    t_max: int
    samples: int


@dataclass(frozen=True)
class SampleSizes:
    """The sizes of one run. `short_t` is the largest T wherever ensembles are compared."""

    seed: int
    quick: bool

    def _choose(self, quick: int, full: int) -> int:
        return quick if self.quick else full

    @property
    def short_t(self) -> int:
        return self._choose(2, 3)

    @property
    def scan_t(self) -> int:
        return self._choose(3, T_MAX)

    @property
    def front_t(self) -> int:
        return self._choose(4, 5)

    @property
    def correlators(self) -> int:
        return self._choose(1500, 5000)

    @property
    def contours(self) -> int:
        return self._choose(30, 200)

    @property
    def draws(self) -> list[Draw]:
        choose, short = self._choose, self.short_t
        return [
            *(Draw("floquet", q, EPS, EXACT_T, choose(100, 1000)) for q in SMALL_Q),
            Draw("floquet", LARGE_Q[0], EPS, T_MAX, choose(200, 1400)),
            Draw("floquet", LARGE_Q[1], EPS, T_MAX, choose(160, 1200)),
            *(Draw("floquet", LARGE_Q[0], eps, self.scan_t, choose(50, 200)) for eps in SCAN_EPS),
            *(Draw("time-random", q, EPS, short, choose(150, 800)) for q in LARGE_Q),
            *(Draw("space-random", q, EPS, short, choose(60, 300)) for q in LARGE_Q),
            *(Draw("independent", q, EPS, short, choose(60, 300)) for q in LARGE_Q),
            *(Draw("independent", q, EPS, 1, choose(200, 1000)) for q in SMALL_Q),
        ]

    @property
    def circuits(self) -> int:
        """How many circuits and single scramblers are drawn in all."""
        singles = len(CORRELATOR_Q) * self.correlators + self.contours
        return sum(draw.samples for draw in self.draws) + singles
