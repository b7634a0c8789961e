"""The weights of Weingarten's formula, for the unitary and the orthogonal group.

    E[U^⊗k ⊗ U*^⊗k] = Σ_{σ,τ} |σ⟩ Wg(σ, τ) ⟨τ|

|σ⟩ joins the 2k wires in pairs. For a unitary it joins each U to a U*, so σ is a permutation; for
an orthogonal matrix any pairing counts. Wg is the inverse of the Gram matrix ⟨σ|τ⟩, or its
pseudo-inverse where the dimension is below k, with which the formula still holds.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np

MOST_COPIES = {"unitary": 6, "orthogonal": 5}

# Half the length of each loop that two pairings close: for permutations, the cycle type of σ⁻¹τ.
CycleType = tuple[int, ...]


def count_matchings(copies: int, group: str = "unitary") -> int:
    """How many ways there are to pair the wires: k!, or (2k − 1)!! for the orthogonal group."""
    return math.factorial(copies) if group == "unitary" else math.prod(range(1, 2 * copies, 2))


@cache
def matchings(copies: int, group: str = "unitary") -> np.ndarray:
    """The pairings of 2k wires, with the axes (pairing, pair, end). Wires k…2k − 1 are those of U*.

    Permutations come in the order of `itertools.permutations`, and σ joins wire i to k + σ(i).
    """
    if group == "orthogonal":
        return _frozen(np.array(list(_all_pairings(tuple(range(2 * copies))))))
    barred = itertools.permutations(range(copies, 2 * copies))
    return _frozen(np.array([list(enumerate(partners)) for partners in barred]))


@cache
def cycle_types(copies: int, group: str = "unitary") -> tuple[np.ndarray, list[CycleType]]:
    """For each two pairings, the number of their cycle type; and the list of those types."""
    pairs = matchings(copies, group)
    partners = np.empty((len(pairs), 2 * copies), dtype=np.int64)
    np.put_along_axis(
        partners, pairs.reshape(len(pairs), -1), pairs[..., ::-1].reshape(len(pairs), -1), 1
    )
    with_first = [_cycle_type(partners[0].tolist(), other) for other in partners.tolist()]
    types = sorted(set(with_first))
    digits = (2 * copies) ** np.arange(2 * copies)
    order = np.argsort(partners @ digits)
    codes, numbers = (partners @ digits)[order], np.array(list(map(types.index, with_first)))[order]
    table = np.empty((len(pairs), len(pairs)), dtype=np.int8)
    for row, pairing in zip(table, pairs, strict=True):
        # Renaming the wires so that this pairing becomes the first keeps every cycle type.
        renamed = pairs[0].ravel()[np.argsort(pairing.ravel())]
        row[:] = numbers[np.searchsorted(codes, renamed[partners] @ digits[renamed])]
    return _frozen(table), types


@lru_cache(maxsize=4096)
def weingarten(cycle_type: CycleType, dimension: int, group: str = "unitary") -> Fraction:
    """The exact Weingarten function of matrices of a given size."""
    import haarpy

    function = haarpy.weingarten_unitary if group == "unitary" else haarpy.weingarten_orthogonal
    return Fraction(function(cycle_type, dimension))


@lru_cache(maxsize=32)
def weingarten_matrix(copies: int, dimension: int, group: str = "unitary") -> np.ndarray:
    """The (pseudo-)inverse of `gram_matrix`: Wg times dimension^k."""
    table, types = cycle_types(copies, group)
    values = [float(weingarten(t, dimension, group) * dimension**copies) for t in types]
    return _frozen(np.array(values)[table])


@lru_cache(maxsize=32)
def gram_matrix(copies: int, dimension: int, group: str = "unitary") -> np.ndarray:
    """The overlaps ⟨σ|τ⟩ of the pairings, each normalised to length 1.

    >>> gram_matrix(2, 4).tolist()
    [[1.0, 0.25], [0.25, 1.0]]
    """
    table, types = cycle_types(copies, group)
    return _frozen(np.array([float(dimension) ** (len(t) - copies) for t in types])[table])


@cache
def weingarten_polynomials(copies: int, group: str = "unitary") -> tuple[dict[CycleType, Any], Any]:
    """Wg for a size q ≥ k: a sympy polynomial for each cycle type, and their denominator."""
    import sympy

    q, types = sympy.Symbol("q"), cycle_types(copies, group)[1]
    # The Gram matrix has an eigenvalue for each Young diagram, with a linear factor for each box.
    step = 1 if group == "unitary" else 2
    shifts: Counter[int] = Counter()
    for shape in types:
        shifts |= Counter(step * j - i for i, length in enumerate(shape) for j in range(length))
    denominator = sympy.Poly(math.prod(q + shift for shift in shifts.elements()), q)
    # Interpolating haarpy's exact values is far quicker than simplifying its symbolic sums.
    points = range(copies, denominator.degree() + 1)
    inverse = sympy.Matrix([[x**n for n in reversed(range(len(points)))] for x in points]).inv()
    numerators = {}
    for cycle_type in types:
        values = sympy.Matrix([weingarten(cycle_type, x, group) * denominator(x) for x in points])
        numerators[cycle_type] = sympy.Poly(list(inverse @ values), q)
    return numerators, denominator


def _all_pairings(wires: tuple[int, ...]) -> Iterator[list[tuple[int, int]]]:
    if not wires:
        yield []
    for place in range(1, len(wires)):
        for rest in _all_pairings(wires[1:place] + wires[place + 1 :]):
            yield [(wires[0], wires[place]), *rest]


def _cycle_type(first: list[int], second: list[int]) -> CycleType:
    """Both arguments give each wire's partner."""
    lengths, unseen = [], set(first)
    while unseen:
        wire, length = min(unseen), 0
        while wire in unseen:
            unseen -= {wire, first[wire]}
            wire, length = second[first[wire]], length + 1
        lengths.append(length)
    return tuple(sorted(lengths, reverse=True))


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
