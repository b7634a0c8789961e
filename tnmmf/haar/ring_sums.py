"""The series in 1/q of a product of rings whose slots are tied together by diagonal elements.

The words of all rings together are far too many to list. But by the loop equations at most 2n of
them differ from 1 in the term q⁻²ⁿ. So each choice of those rings is one small network: the
chosen rings bring a sparse list of words with their averages, and the others bring the condition
that their word is 1.
"""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from tnmmf.haar import words
from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.elimination import ROW, Labels, Tensor, eliminate
from tnmmf.haar.loop_equations import coefficient
from tnmmf.haar.rings import HADAMARD, Ring, Spellings, spellings
from tnmmf.support.limits import MemoryLimit, TooLargeError

MOST_SLOTS = 20
_MOST_CHOICES = 20_000
_MOST_PRODUCTS = 5_000_000
_ROWS_AT_ONCE = 1 << 19
_ROWS_PER_NETWORK = 5_000
_MOST_WORK = 2e8
_POWER = "power"
_REMEDY = "lower the order or the time, or sample it instead"


class RingSum:
    """The terms q⁰…q⁻²ⁿ, with n = `depth`. Work that is too large is refused on construction."""

    def __init__(self, rings: Sequence[Ring], depth: int) -> None:
        self._rings, self._depth = rings, depth
        longest = max((len(ring.slots) for ring in rings), default=0)
        if longest > MOST_SLOTS:
            raise TooLargeError(
                f"one loop of this diagram spells 2^{longest} words, over the limit of "
                f"2^{MOST_SLOTS}; lower the time, or sample it instead"
            )
        self._tables = [spellings(ring.runs) for ring in rings]
        self._choices = self._choose()
        products = sum(
            math.prod(len(self._tables[place].classes) for place in chosen)
            for chosen in self._choices
            if len(chosen) > 1 and depth > 1
        )
        if products > _MOST_PRODUCTS:
            raise TooLargeError(
                f"this expansion has {products:.1e} products of words to average, over the limit "
                f"of {_MOST_PRODUCTS:.0e}; {_REMEDY}"
            )

    @property
    def work(self) -> float:
        """Roughly how many rows `evaluate` sums. A word's spellings double with each four slots."""
        total = 0.0
        for chosen in self._choices:
            slots = sorted(len(self._rings[place].slots) for place in chosen)
            total += _ROWS_PER_NETWORK + 2 ** (sum(slots[:1]) + sum(slots[1:]) / 4)
        return total

    def evaluate(
        self,
        diagonals: Sequence[Tensor],
        outputs: Labels,
        arithmetic: Arithmetic,
        memory_limit: MemoryLimit = None,
    ) -> np.ndarray:
        """Sum over the slots, with each ring's trace divided by q.

        The axes are the arithmetic's, the power of q⁻², and `outputs`.
        """
        sizes = {x: n for t in diagonals for x, n in zip(t.labels, t.array.shape[1:], strict=True)}
        shape = (arithmetic.width, self._depth + 1, *(sizes[x] for x in outputs))
        total = np.zeros(shape, np.result_type(float, *{t.array.dtype for t in diagonals}))
        trivial = [
            table.trivial_tensors(ring.slots) if table.can_be_trivial else []
            for ring, table in zip(self._rings, self._tables, strict=True)
        ]
        for chosen in self._choices:
            tensors = list(diagonals)
            for place, ring in enumerate(self._rings):
                if place in chosen:
                    tensors += [Tensor(HADAMARD[None], (s, ("Z", s))) for s in ring.slots]
                else:
                    tensors += trivial[place]
            # The chosen rings cannot contribute to any lower power.
            powers = range((len(chosen) + 1) // 2, self._depth + 1 if chosen else 1)
            for rows, averages in self._rows(chosen, powers):
                network = [*tensors, Tensor(averages[None], (ROW, _POWER))]
                total[:, powers] += eliminate(
                    network, (_POWER, *outputs), arithmetic, rows=rows, memory_limit=memory_limit
                )
        slots = sum(len(ring.slots) for ring in self._rings)
        return arithmetic.halved(arithmetic.tidy(total), slots)

    def _choose(self) -> list[tuple[int, ...]]:
        """The sets of rings that may differ from 1 together."""
        forced = [place for place, table in enumerate(self._tables) if not table.can_be_trivial]
        free = [p for p, ring in enumerate(self._rings) if any(ring.runs) and p not in forced]
        counts = range(min(2 * self._depth - len(forced), len(free)) + 1)
        if sum(math.comb(len(free), count) for count in counts) > _MOST_CHOICES:
            raise TooLargeError(
                f"this expansion needs over {_MOST_CHOICES} networks for its {len(free)} loops; "
                + _REMEDY
            )
        return [(*forced, *more) for n in counts for more in itertools.combinations(free, n)]

    def _rows(
        self, chosen: tuple[int, ...], powers: range
    ) -> Iterator[tuple[dict[Hashable, np.ndarray], np.ndarray]]:
        """The chosen rings' powers of Z wherever their average is not zero, and that average."""
        tables = tuple(self._tables[place] for place in chosen)
        classes, averages = _averages(tables, powers)
        sources = np.arange(len(averages))
        numbers: list[np.ndarray] = []
        for column, table in enumerate(tables):
            members, places = table.members(classes[sources, column])
            numbers, sources = [*(old[places] for old in numbers), members], sources[places]
        for start in range(0, len(sources), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            rows: dict[Hashable, np.ndarray] = {
                ("Z", slot): (spelt[part] >> shift & 1).astype(np.int8)
                for place, spelt in zip(chosen, numbers, strict=True)
                for shift, slot in enumerate(reversed(self._rings[place].slots))
            }
            yield rows, averages[sources[part]]


def require_little_work(sums: Iterable[RingSum]) -> None:
    """Refuse an expansion that would take far more than a few minutes."""
    work = sum(ring_sum.work for ring_sum in sums)
    if work > _MOST_WORK:
        raise TooLargeError(
            f"this expansion has an estimated {work:.0e} products of words to sum, over the limit "
            f"of {_MOST_WORK:.0e}; {_REMEDY}"
        )


@lru_cache(maxsize=256)
def _averages(tables: tuple[Spellings, ...], powers: range) -> tuple[np.ndarray, np.ndarray]:
    """The classes of words, one from each table, whose product has an average; and its series."""
    classes, averages = [], []
    for product in _candidates(tables, powers[-1]):
        series = [coefficient(product, n) for n in powers]
        if any(series):
            classes.append([t.classes[word] for t, word in zip(tables, product, strict=True)])
            averages.append(series)
    shape = (len(classes), len(tables))
    return np.array(classes, dtype=np.int64).reshape(shape), np.array(averages, dtype=float)


def _candidates(tables: tuple[Spellings, ...], depth: int) -> Iterator[tuple[str, ...]]:
    if len(tables) != 2 or depth != 1:
        yield from itertools.product(*(table.classes for table in tables))
        return
    # One join has to remove both words, so each has a single possible partner.
    fewer, more = sorted(tables, key=lambda table: len(table.classes))
    for word in fewer.classes:
        partner = words.first_rotation(words.adjoint(word))
        if partner in more.classes:
            yield (word, partner) if fewer is tables[0] else (partner, word)
