"""Weingarten's formula, with the pairs of permutations grouped by what they do to the wires.

    E[V_{i₁j₁}…V_{i_k j_k} V*_{i′₁j′₁}…V*_{i′_k j′_k}] = Σ_{σ,τ} δ(i, σi′) δ(j, τj′) Wg(σ⁻¹τ, q)

A pair (σ, τ) matters only through the cycle type of σ⁻¹τ, the number of loops that it closes, and
which of the *marked* wires it joins: those that something other than a scrambler touches. All
pairs are followed at once, as rows of an array of small integers.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.skeleton import Scrambler
from tnmmf.support.limits import TooLargeError

MOST_COPIES = 6
MOST_PAIRS = math.factorial(MOST_COPIES) ** 2
REMEDY = "use .expand() for the series in 1/q, or sample the average (as average_kernel does)"

SIDES = ("row", "column")

CycleType = tuple[int, ...]
# The rows or the columns of all copies of one scrambler, which one permutation joins.
Side = tuple[int, str]


class Pairings(NamedTuple):
    """Term i stands for `pairs[i]` pairs, with the same wiring and the same weight.

    They join the marked wires as in `partitions[partition[i]]`, which names for each marked wire
    the first one on its loop. `weights[weight[i]]` holds their cycle type for each scrambler, and
    their number of loops without a marked wire.
    """

    partitions: np.ndarray
    weights: list[tuple[tuple[CycleType, ...], int]]
    partition: np.ndarray
    weight: np.ndarray
    pairs: np.ndarray


def count_pairs(scramblers: Sequence[Scrambler]) -> int:
    """How many terms Weingarten's formula has, or a lower bound that is far over the limit."""
    copies = Counter(s.variable for s in scramblers if not s.conjugated).values()
    return math.prod(math.factorial(min(k, 2 * MOST_COPIES)) ** 2 for k in copies)


def require_few_pairs(scramblers: Sequence[Scrambler], most: int = MOST_PAIRS) -> None:
    """Refuse scramblers that must be averaged together, if they have too many permutations."""
    if count_pairs(scramblers) <= most:
        return
    copies = Counter(s.variable for s in scramblers if not s.conjugated).values()
    if len(copies) == 1:
        allowed = max(k for k in range(MOST_COPIES + 1) if math.factorial(k) ** 2 <= most)
        cause = f"{max(copies)} copies of one scrambler, over the limit of {allowed}"
    else:
        cause = (
            f"{len(copies)} linked scramblers with up to {max(copies)} copies each, which make "
            f"over {most} pairs of permutations"
        )
    raise TooLargeError(f"the exact average has {cause}; {REMEDY}")


def pairings(scramblers: Sequence[Scrambler], marked: Sequence[int]) -> Pairings:
    """Group the terms of Weingarten's formula. Each scrambler needs as many V's as V*'s."""
    copies = Counter(s.variable for s in scramblers if not s.conjugated)
    sides = list(itertools.product(copies, SIDES))
    partitions, partition, bare = wirings(scramblers, sides, marked)
    types = np.zeros(1, dtype=np.int64)
    for k in copies.values():
        _, relative_type, cycle_types = symmetric_group(k)
        types = np.add.outer(types * len(cycle_types), relative_type).ravel()
    base = int(bare.max()) + 1
    codes, weight = np.unique(types * base + bare, return_inverse=True)
    combinations = list(itertools.product(*(symmetric_group(k)[2] for k in copies.values())))
    weights = [(combinations[code // base], code % base) for code in codes.tolist()]
    terms, count = np.unique(partition * len(codes) + weight, return_counts=True)
    return Pairings(partitions, weights, terms // len(codes), terms % len(codes), count)


def wirings(
    scramblers: Sequence[Scrambler], sides: Sequence[Side], marked: Sequence[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Join the wires by a permutation on each of `sides`, in every way; the last runs fastest.

    Returns the distinct partitions of the marked wires and, for each way, the number of its
    partition and how many loops have no marked wire.
    """
    number = {wire: place for place, wire in enumerate(marked)}
    ends: dict[tuple[Side, bool], list[int]] = defaultdict(list)
    for scrambler, side in itertools.product(scramblers, SIDES):
        if (scrambler.variable, side) in sides:
            place = number.setdefault(getattr(scrambler, side), len(number))
            ends[(scrambler.variable, side), scrambler.conjugated].append(place)
    loops = names = np.arange(len(number), dtype=np.min_scalar_type(len(number)))[:, None]
    for key in sides:
        plain, barred = np.array(ends[key, False]), np.array(ends[key, True])
        loops = _joined(loops, plain, barred[symmetric_group(len(plain))[0]])
    bare = (loops == names)[len(marked) :].sum(axis=0)
    return *_distinct_columns(loops[: len(marked)]), bare


@lru_cache(maxsize=4096)
def weingarten(cycle_type: CycleType, q: int) -> Fraction:
    """Wg at a given q. Below q = k it is the pseudo-inverse, with which the formula still holds."""
    from haarpy import weingarten_unitary

    return Fraction(weingarten_unitary(cycle_type, q))


@lru_cache(maxsize=MOST_COPIES + 1)
def weingarten_polynomials(copies: int) -> tuple[dict[CycleType, Any], Any]:
    """Wg for q ≥ k, as a numerator for each cycle type and one denominator: sympy polynomials."""
    import sympy

    q = sympy.Symbol("q")
    # Wg has a pole at minus the content of each box of a Young diagram with k boxes.
    denominator = sympy.Poly(1, q)
    for content in range(1 - copies, copies):
        boxes = max(n for n in range(1, copies + 1) if n * (n + abs(content)) <= copies)
        denominator *= sympy.Poly(q + content, q) ** boxes
    # Interpolating haarpy's exact values is far quicker than simplifying its symbolic sums.
    points = range(copies, denominator.degree() + 1)
    inverse = sympy.Matrix([[x**n for n in reversed(range(len(points)))] for x in points]).inv()
    numerators = {}
    for cycle_type in symmetric_group(copies)[2]:
        values = sympy.Matrix([weingarten(cycle_type, x) * denominator(x) for x in points])
        numerators[cycle_type] = sympy.Poly(list(inverse @ values), q)
    return numerators, denominator


@lru_cache(maxsize=MOST_COPIES + 1)
def symmetric_group(k: int) -> tuple[np.ndarray, np.ndarray, list[CycleType]]:
    """The permutations; for each pair, the number of the cycle type of σ⁻¹τ; and those types."""
    permutations = np.array(list(itertools.permutations(range(k))))
    types = [_cycle_type(permutation) for permutation in permutations.tolist()]
    cycle_types = sorted(set(types))
    digits = k ** np.arange(k)
    type_of_code = np.zeros(k**k, dtype=np.int64)
    type_of_code[permutations @ digits] = [cycle_types.index(found) for found in types]
    relative = permutations.argsort(axis=1)[:, permutations]
    return permutations, type_of_code[relative @ digits].ravel(), cycle_types


def _cycle_type(permutation: list[int]) -> CycleType:
    lengths, unseen = [], set(permutation)
    while unseen:
        place, length = unseen.pop(), 1
        while (place := permutation[place]) in unseen:
            unseen.remove(place)
            length += 1
        lengths.append(length)
    return tuple(sorted(lengths, reverse=True))


def _joined(loops: np.ndarray, ends: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """Join `ends` to each row of `partners` in turn. A column names each wire's loop."""
    before = loops
    loops = np.repeat(before, len(partners), axis=1)
    columns = np.arange(loops.shape[1])
    for end, partner in zip(ends, partners.T, strict=True):
        first, second = loops[end], loops[np.tile(partner, before.shape[1]), columns]
        higher, lower = np.maximum(first, second), np.minimum(first, second)
        loops -= (loops == higher) * (higher - lower)
    return loops


def _distinct_columns(loops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns, as rows, and the number of each column among them."""
    codes = np.zeros(loops.shape[1], dtype=np.int64)
    for place, row in enumerate(loops):
        if codes.max() >> 48:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * (place + 1) + row
    _, first, numbers = np.unique(codes, return_index=True, return_inverse=True)
    return loops[:, first].T.astype(np.int64), numbers
