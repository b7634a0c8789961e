"""The Schwinger–Dyson (loop) equations of the unitary group, solved order by order.

Write ⟨w⟩ = tr w / q, and let w start with a scrambler V. The Haar measure does not change under
V → (1 + iX)V, so for any product R of other traces

    E[⟨w⟩ R] = − Σ ± E[⟨A⟩⟨B⟩ R] − q⁻² Σ ± E[⟨w w′⟩ R/⟨w′⟩].

The first sum splits w = AB, and the second joins w to another word w′. Both cut before every
other V (with +) and after every V† (with −).

A piece of a cyclically reduced word is never 1. So a split adds a trace, while a join costs q⁻²
and removes one trace, or two if w′ is the adjoint of w. Two short cuts follow: p traces cannot
contribute to q⁻²ⁿ if p > 2n, and if p = 2n they must pair up as adjoints.
"""

import threading
from collections.abc import Iterable, Iterator
from functools import lru_cache

from tnmmf.haar.words import ADJOINT, Z, cyclically_reduced, first_rotation, product
from tnmmf.support.limits import TooLargeError

# The size of a recursion cannot be told beforehand, so one average may write this many letters.
_MOST_LETTERS = 60_000_000
_TOO_LONG = "the loop equations of this average are too many; lower the order or the times"
_budget = threading.local()


def coefficient(words: Iterable[str], n: int) -> int:
    """The coefficient of q⁻²ⁿ in the average of Π ⟨w⟩, for reduced words."""
    _budget.letters = _MOST_LETTERS
    try:
        return _coefficient(words, n)
    except RecursionError:
        raise TooLargeError(_TOO_LONG) from None


def _coefficient(words: Iterable[str], n: int) -> int:
    kept = []
    for word in words:
        word = cyclically_reduced(word)
        if word == Z:
            return 0
        if word:
            kept.append(word)
    if not kept:
        return int(n == 0)
    if len(kept) > 2 * n:
        return 0
    if len(kept) == 2 * n:
        lengths = sorted(map(len, kept))
        if lengths[::2] != lengths[1::2]:
            return 0
    return _solve(tuple(sorted(map(first_rotation, kept), key=_shortest_first)), n)


def equation(words: tuple[str, ...]) -> Iterator[tuple[int, int, tuple[str, ...]]]:
    """The right-hand side for cyclically reduced words, as (sign, power of q⁻², words)."""
    first, rest = words[0], words[1:]
    if first[0] == Z:
        first = first[1:] + Z
    for sign, cut in _cuts(first, first[0]):
        if cut:
            yield -sign, 0, (first[:cut], first[cut:], *rest)
    for place, other in enumerate(rest):
        spectators = rest[:place] + rest[place + 1 :]
        for sign, cut in _cuts(other, first[0]):
            yield -sign, 1, (product(first, other[cut:] + other[:cut]), *spectators)


@lru_cache(maxsize=1 << 19)
def _solve(words: tuple[str, ...], n: int) -> int:
    total = 0
    for sign, cost, term in equation(words):
        _budget.letters -= sum(map(len, term))
        if _budget.letters < 0:
            raise TooLargeError(_TOO_LONG)
        total += sign * _coefficient(term, n - cost)
    return total


def _cuts(word: str, scrambler: str) -> Iterator[tuple[int, int]]:
    for sign, character in ((1, scrambler), (-1, ADJOINT[scrambler])):
        place = word.find(character)
        while place >= 0:
            yield sign, place + (sign < 0)
            place = word.find(character, place + 1)


def _shortest_first(word: str) -> tuple[int, str]:
    return len(word), word
