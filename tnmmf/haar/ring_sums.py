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

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.elimination import ROW, Labels, Tensor, eliminate
from tnmmf.haar.loop_equations import coefficient
from tnmmf.haar.parities import can_be_even, even_sets
from tnmmf.haar.products import candidates, count_candidates, representative
from tnmmf.haar.rings import HADAMARD, Ring, Spellings, spellings
from tnmmf.support.limits import MemoryLimit, TooLargeError

MOST_SLOTS = 20
_MOST_CHOICES = 20_000
_MOST_PRODUCTS = 5_000_000
_ROWS_AT_ONCE = 1 << 19
_ENTRIES_AT_ONCE = 1 << 20
_ROWS_PER_NETWORK = 5_000
_MOST_WORK = 2e8
_POWER = "power"
_REMEDY = "lower the order or the time, or sample it instead"

# The tensors that the chosen rings bring, and the labels that are wanted only at some rows.
_Terms = Iterator[tuple[list[Tensor], dict[Hashable, np.ndarray]]]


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
            count_candidates([len(self._tables[place].classes) for place in chosen], depth)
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
        masks = even_sets(self._rings, diagonals)
        for chosen in self._choices:
            tensors = list(diagonals)
            for place in range(len(self._rings)):
                tensors += [] if place in chosen else trivial[place]
            # The chosen rings cannot contribute to any lower power.
            powers = range((len(chosen) + 1) // 2, self._depth + 1 if chosen else 1)
            tables = tuple(self._tables[place] for place in chosen)
            found = _averages(tables, tuple(masks[place] for place in chosen), powers)
            if len(chosen) > 1 and self._depth > 1:
                terms = self._by_class(chosen, *found, arithmetic)
            else:
                terms = self._by_spelling(chosen, *found)
            for more, rows in terms:
                total[:, powers] += eliminate(
                    [*tensors, *more],
                    (_POWER, *outputs),
                    arithmetic,
                    rows=rows,
                    memory_limit=memory_limit,
                )
        slots = sum(len(ring.slots) for ring in self._rings)
        return arithmetic.halved(arithmetic.tidy(total), slots)

    def _choose(self) -> list[tuple[int, ...]]:
        """The sets of rings that may differ from 1 together, each with its longest last."""
        forced = [place for place, table in enumerate(self._tables) if not table.can_be_trivial]
        free = [p for p, ring in enumerate(self._rings) if any(ring.runs) and p not in forced]
        counts = range(min(2 * self._depth - len(forced), len(free)) + 1)
        if sum(math.comb(len(free), count) for count in counts) > _MOST_CHOICES:
            raise TooLargeError(
                f"this expansion needs over {_MOST_CHOICES} networks for its {len(free)} loops; "
                + _REMEDY
            )
        return [
            tuple(sorted([*forced, *more], key=lambda place: len(self._rings[place].slots)))
            for count in counts
            for more in itertools.combinations(free, count)
        ]

    def _by_spelling(
        self, chosen: tuple[int, ...], classes: np.ndarray, averages: np.ndarray
    ) -> _Terms:
        """A row for each way to put Z's in the chosen rings so that they have an average."""
        slots = [slot for place in chosen for slot in self._rings[place].slots]
        changes_of_basis = [Tensor(HADAMARD[None], (slot, ("Z", slot))) for slot in slots]
        sources = np.arange(len(averages))
        numbers: list[np.ndarray] = []
        for column, place in enumerate(chosen):
            members, places = self._tables[place].members(classes[sources, column])
            numbers, sources = [*(old[places] for old in numbers), members], sources[places]
        for start in range(0, len(sources), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            rows: dict[Hashable, np.ndarray] = {
                ("Z", slot): (spelt[part] >> shift & 1).astype(np.int8)
                for place, spelt in zip(chosen, numbers, strict=True)
                for shift, slot in enumerate(reversed(self._rings[place].slots))
            }
            yield [*changes_of_basis, Tensor(averages[None, sources[part]], (ROW, _POWER))], rows

    def _by_class(
        self,
        chosen: tuple[int, ...],
        classes: np.ndarray,
        averages: np.ndarray,
        arithmetic: Arithmetic,
    ) -> _Terms:
        """A row for each choice of a word in all rings but the longest, which sums over its own.

        Beyond the first correction the spellings of a product are far more than these rows.
        """
        *short, longest = chosen
        tables = [self._tables[place] for place in chosen]
        rows, row_of = np.unique(classes[:, :-1], axis=0, return_inverse=True)
        step = max(1, _ENTRIES_AT_ONCE // (arithmetic.width << tables[-1].slots))
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            tensors = []
            for place, table, column in zip(short, tables, some.T, strict=False):
                distinct, places = np.unique(column, return_inverse=True)
                values = table.on_eigenvalues(np.equal.outer(distinct, range(table.class_count)))
                tensors.append(Tensor(values[None, places], (ROW, *self._rings[place].slots)))
            weights = np.zeros((len(some), averages.shape[1], tables[-1].class_count))
            here = (start <= row_of.ravel()) & (row_of.ravel() < start + step)
            weights[row_of.ravel()[here] - start, :, classes[here, -1]] = averages[here]
            values = arithmetic.from_integers(tables[-1].on_eigenvalues(weights))
            yield [*tensors, Tensor(values, (ROW, _POWER, *self._rings[longest].slots))], {}


def require_little_work(sums: Iterable[RingSum]) -> None:
    """Refuse an expansion that would take far more than a few minutes."""
    work = sum(ring_sum.work for ring_sum in sums)
    if work > _MOST_WORK:
        raise TooLargeError(
            f"this expansion has an estimated {work:.0e} products of words to sum, over the limit "
            f"of {_MOST_WORK:.0e}; {_REMEDY}"
        )


@lru_cache(maxsize=256)
def _averages(
    tables: tuple[Spellings, ...], masks: tuple[tuple[int, ...], ...], powers: range
) -> tuple[np.ndarray, np.ndarray]:
    """The classes of words, one from each table, whose product can contribute; and its series."""
    parities = [table.parities(mask) for table, mask in zip(tables, masks, strict=True)]
    classes, averages = [], []
    for product in candidates(parities, powers[-1]):
        if not can_be_even([known[word] for known, word in zip(parities, product, strict=True)]):
            continue
        # The second correction is costly enough to be worth sharing among symmetric products.
        same = representative(product) if powers[-1] > 1 and len(product) < 3 else product
        series = [coefficient(same, n) for n in powers]
        if any(series):
            classes.append([t.classes[word] for t, word in zip(tables, product, strict=True)])
            averages.append(series)
    shape = (len(classes), len(tables))
    return np.array(classes, dtype=np.int64).reshape(shape), np.array(averages, dtype=float)
