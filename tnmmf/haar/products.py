"""Which products of words, one from each of a few rings, have an average at a given order.

Nearly all have none, and through 1/q⁴ the loop equations tell which may, so the rest are never
listed.
"""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache

from tnmmf.haar import words
from tnmmf.haar.loop_equations import equation

Product = tuple[str, ...]
Lists = Sequence[Collection[str]]


def candidates(lists: Lists, depth: int) -> Iterable[Product]:
    """Products of canonical words, among them all that have a term in q⁰…q⁻²ⁿ, with n = `depth`."""
    if lists and len(lists) == 2 * depth:
        return dict.fromkeys(_paired(lists))
    if len(lists) == 3 and depth == 2:
        order = sorted(range(3), key=lambda place: len(lists[place]))
        found = dict.fromkeys(_triples(*(lists[place] for place in order)))
        return [tuple(triple[order.index(place)] for place in range(3)) for triple in found]
    return itertools.product(*lists)


def count_candidates(sizes: Sequence[int], depth: int) -> int:
    """Roughly how many products `candidates` has to look at, for lists of these sizes."""
    sizes = sorted(sizes)
    if len(sizes) == 2 * depth:
        return math.prod(range(1, len(sizes), 2)) * math.prod(sizes[::2])
    return math.prod(sizes[::2] if (len(sizes), depth) == (3, 2) else sizes)


def representative(product: Product) -> Product:
    """One product that stands for all those that the symmetries of the Haar measure relate."""
    return min(map(tuple, map(sorted, zip(*map(words.images, product), strict=True))), default=())


@lru_cache(maxsize=1 << 18)
def _partner(word: str) -> str:
    return words.canonical(words.adjoint(word))


def _paired(lists: Lists) -> Iterator[Product]:
    """Each join has to remove two words, so all of them pair up as adjoints."""
    if not lists:
        yield ()
    for place in range(1, len(lists)):
        others = list(_paired([*lists[1:place], *lists[place + 1 :]]))
        for (word, partner), rest in itertools.product(_pairs(lists[0], lists[place]), others):
            yield (word, *rest[: place - 1], partner, *rest[place - 1 :])


def _pairs(first: Collection[str], second: Collection[str]) -> list[tuple[str, str]]:
    if len(first) > len(second):
        return [(word, partner) for partner, word in _pairs(second, first)]
    return [(word, _partner(word)) for word in first if _partner(word) in second]


def _triples(
    first: Collection[str], second: Collection[str], third: Collection[str]
) -> Iterator[Product]:
    """One step of the first word's equation leaves four words, or two, which must pair up."""
    pairs = _pairs(second, third)
    for word in first:
        for _, _, (head, tail) in equation((word,)):
            if words.canonical(head) == _partner(tail):
                yield from ((word, *pair) for pair in pairs)
            for one, other in itertools.permutations((_partner(head), _partner(tail))):
                if one in second and other in third:
                    yield word, one, other
        yield from ((word, one, other) for one, other in _joined(word, second, third))
        yield from ((word, one, other) for other, one in _joined(word, third, second))


def _joined(word: str, joining: Collection[str], left: Collection[str]) -> Iterator[Product]:
    """A word that is joined to `word`, and one that can be left beside the result."""
    for other in joining:
        for partner in _partners_of_joins(word, other):
            if not partner:
                yield from ((other, lone) for lone in left)
            elif partner in left:
                yield other, partner


@lru_cache(maxsize=1 << 18)
def _partners_of_joins(word: str, other: str) -> tuple[str, ...]:
    return tuple(_partner(term[0]) for _, cost, term in equation((word, other)) if cost)
