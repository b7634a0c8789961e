"""Correlators ⟨Z(t₁)…Z(t_n)⟩ = tr[…]/q, in the terms of arXiv:2111.08727, section 6.1.

A correlator is given by its times, such as ``(0, 2, 0, 2)``, or as a word, such as
``"Z V^2 Z V^-2"``. Reversed times give the complex conjugate. In a word, ``V``, ``V1``, ``V2``, …
are independent Haar unitaries, and ``V†`` is ``V^-1``.
"""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from tnmmf.haar import words
from tnmmf.haar.clusters import linked
from tnmmf.haar.loop_equations import coefficient
from tnmmf.haar.loops import MOST_CHOICES, Joint, count_choices, joints_of, pairings
from tnmmf.haar.series import MOST_ORDERS, Series
from tnmmf.haar.skeleton import GateCopy
from tnmmf.haar.weingarten import weingarten, weingarten_polynomials
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError

Correlator = str | Iterable[int]

_TOKEN = re.compile(r"\s*(?:(Z|V(\d{0,4}))(?:\^([+-]?\d{1,9})|(†))?|1(?!\d))\s*")
_MOST_LETTERS = 10_000
# Loops are counted by dimension, and here all wires have the same.
_ONE_DIMENSION: dict[int, int] = defaultdict(int)


def minimal_form(times: Iterable[int]) -> tuple[int, ...]:
    """Return the times that are left of Z(t₁)…Z(t_n) once Z(t)² = 1 has been used throughout.

    Parameters
    ----------
    times : list of int
        The times t₁ … t_n of the product.

    Examples
    --------
    >>> minimal_form([1, 2, 3, 3, 2, 4])
    (1, 4)
    """
    kept: list[int] = []
    for time in _times(times):
        if kept and kept[-1] == time:
            kept.pop()
        else:
            kept.append(time)
    return tuple(kept)


def delta_constraint(first: Iterable[int], second: Iterable[int]) -> int:
    """Return 1 if two products of Z(t) are equal for every V, and otherwise 0.

    Parameters
    ----------
    first, second : list of int
        The times of each product.

    Examples
    --------
    >>> delta_constraint([1, 2, 2], [1]), delta_constraint([1, 2], [2, 1])
    (1, 0)
    """
    return int(minimal_form(first) == minimal_form(second))


def symmetry_factor(times: Iterable[int]) -> int:
    """Return how many cyclic rotations leave the list of times as it is.

    Parameters
    ----------
    times : list of int
        The times of a correlator ⟨Z(t₁)…Z(t_n)⟩.

    Examples
    --------
    >>> symmetry_factor([0, 1, 0, 1]), symmetry_factor([0, 1, 0, 2])
    (2, 1)
    """
    listed = _times(times)
    return sum(listed[cut:] + listed[:cut] == listed for cut in range(max(len(listed), 1)))


def reduce_word(correlator: Correlator, *, ensemble: str = "floquet") -> str:
    """Return the one word that stands for all that have this trace by Z² = 1 and cyclic order.

    Shifts in time are cyclic rotations of the word, so they are covered too.

    Parameters
    ----------
    correlator : list of int or str
        The times of ⟨Z(t₁)…Z(t_n)⟩, or its word, such as ``"Z V^2 Z V^-2"``.
    ensemble : str
        One V spans all times in "floquet" and "space-random". Each layer has its own in
        "time-random" and "independent".

    Examples
    --------
    >>> reduce_word([5, 3, 4, 4]), reduce_word("V Z Z V†")
    ('Z V^2 Z V^-2', '1')
    """
    texts = []
    for character, run in itertools.groupby(words.canonical(_word(correlator, ensemble))):
        if character == words.Z:
            texts.append("Z")
            continue
        variable, is_adjoint = words.read_letter(character)
        power = len(list(run)) * (-1 if is_adjoint else 1)
        texts.append(f"V{variable or ''}" + f"^{power}" * (power != 1))
    return " ".join(texts) or "1"


def expand_correlators(
    *correlators: Correlator, order: int = 2, ensemble: str = "floquet"
) -> Series:
    """Return the series in 1/q of the Haar average of a product of correlators on one site.

    The coefficients are integers, from the loop equations.

    Parameters
    ----------
    *correlators : list of int or str
        The times of each ⟨Z(t₁)…Z(t_n)⟩, or its word, such as ``"Z V^2 Z V^-2"``.
    order : int
        The last power of 1/q.
    ensemble : str
        One V spans all times in "floquet" and "space-random". Each layer has its own in
        "time-random" and "independent".

    Examples
    --------
    >>> expand_correlators([0, 1, 0, 1], order=4)
    −1/q² − 1/q⁴ + O(1/q⁵)
    >>> expand_correlators([0, 1], [3, 4])
    1/q² + O(1/q³)
    """
    order = checks.integer("order", order, least=0, most=MOST_ORDERS)
    product = [_word(correlator, ensemble) for correlator in correlators]
    return Series({n: coefficient(product, n // 2) for n in range(0, order + 1, 2)}, order)


def average_correlators(
    *correlators: Correlator, q: int | None = None, ensemble: str = "floquet"
) -> Any:
    """Return the exact Haar average of a product of correlators, by Weingarten calculus.

    With `q`, it is a `fractions.Fraction`. Without, it is a rational function of
    ``sympy.Symbol("q")`` that holds once q reaches the number of copies of V, at most six.

    Parameters
    ----------
    *correlators : list of int or str
        The times of each ⟨Z(t₁)…Z(t_n)⟩, or its word, such as ``"Z V^2 Z V^-2"``.
    q : int, optional
        The dimension of V, which must be even if a Z is left.
    ensemble : str
        One V spans all times in "floquet" and "space-random". Each layer has its own in
        "time-random" and "independent".

    Examples
    --------
    >>> average_correlators([0, 3])
    2/((q - 1)*(q + 1))
    >>> average_correlators([0, 3], q=2), average_correlators("V^3", "V^-3", q=2)
    (Fraction(1, 3), Fraction(1, 2))
    """
    import sympy

    product = [words.canonical(_word(correlator, ensemble)) for correlator in correlators]
    if q is not None:
        has_z = any(words.Z in word for word in product)
        q = checks.even_dimension(q) if has_z else checks.integer("q", q, least=1)
    product = [word for word in product if word]
    letters = Counter("".join(product))
    if words.Z in product or any(letters[words.ADJOINT[c]] != n for c, n in letters.items()):
        return sympy.Integer(0) if q is None else Fraction(0)
    variables = [{words.read_letter(c)[0] for c in word if c != words.Z} for word in product]
    try:
        groups = [_wired([product[place] for place in group]) for group in linked(variables)]
    except TooLargeError as error:
        raise TooLargeError(f"{error}; expand_correlators gives the series in 1/q") from None
    total = math.prod(_traces(*group, q) for group in groups)
    if q is None:
        return sympy.factor(total / sympy.Symbol("q") ** len(product))
    return Fraction(total, q ** len(product))


def _wired(product: list[str]) -> tuple[list[Joint], list[int]]:
    """The joints of the scramblers in cyclically reduced words, and the wires that carry a Z."""
    scramblers: list[GateCopy] = []
    marked = []
    for word in product:
        start, length = len(scramblers), len(word) - word.count(words.Z)
        for character in word:
            here = start + (len(scramblers) - start) % length
            if character == words.Z:
                marked.append(here)
                continue
            variable, is_adjoint = words.read_letter(character)
            onward = start + (here - start + 1) % length
            row, column = (onward, here) if is_adjoint else (here, onward)
            scramblers.append(GateCopy(variable, "unitary", is_adjoint, (row,), (column,)))
    joints = joints_of(scramblers, _ONE_DIMENSION)
    if count_choices(joints) > MOST_CHOICES:
        raise TooLargeError(f"the exact average has over {MOST_CHOICES} pairs of permutations")
    return joints, marked


def _traces(joints: list[Joint], marked: list[int], q: int | None) -> Any:
    """The average of the product of traces. A loop is q if it has an even number of Z's, or 0."""
    import sympy

    terms = pairings(joints, marked, _ONE_DIMENSION)
    partitions = terms.partitions
    on_loop = [(partitions == first).sum(axis=1) for first in range(len(marked))]
    counts = np.reshape(on_loop, (len(marked), len(partitions)))
    even = (counts % 2).sum(axis=0) == 0
    tally = np.bincount(terms.weight, terms.pairs * even[terms.partition]).astype(int).tolist()
    dimension = sympy.Symbol("q") if q is None else q
    total = 0
    for count, (types, loops) in zip(tally, terms.weights, strict=True):
        factors = (_weingarten(cycle_type, q) for cycle_type in types)
        total += count * dimension ** sum(loops.values()) * math.prod(factors)
    return total


def _weingarten(cycle_type: tuple[int, ...], q: int | None) -> Any:
    if q is not None:
        return weingarten(cycle_type, q)
    numerators, denominator = weingarten_polynomials(sum(cycle_type))
    return numerators[cycle_type].as_expr() / denominator.as_expr()


def _times(times: Iterable[int]) -> tuple[int, ...]:
    if isinstance(times, str) or not isinstance(times, Iterable):
        raise TypeError(f"expected a list of times such as (0, 2, 0, 2), got {times!r}")
    return tuple(checks.integer("a time", time) for time in times)


def _word(correlator: Correlator, ensemble: str) -> str:
    varies = checks.ensemble(ensemble) in ("time-random", "independent")
    if isinstance(correlator, str):
        return words.reduced(_parsed(correlator))
    times = minimal_form(correlator)
    if varies and times and min(times) < 0:
        raise ValueError(f"where V changes from layer to layer, times start at 0; got {min(times)}")
    # Starting from the last time rather than from 0 only rotates the word.
    steps = list(itertools.pairwise(times[-1:] + times))
    _require_short(sum(abs(end - start) for start, end in steps))
    word = ""
    for start, end in steps:
        run = "".join(words.letter((t + 1) * varies) for t in range(*sorted((start, end))))
        word += (run if start < end else words.adjoint(run)) + words.Z
    return words.reduced(word)


def _parsed(text: str) -> str:
    word, place = "", 0
    while place < len(text):
        match = _TOKEN.match(text, place)
        if not match:
            raise ValueError(
                f"cannot read the word {text!r} at {text[place:][:12]!r}; "
                "write it like 'Z V^2 Z V^-2' or 'Z V1 V2 Z V2† V1†'"
            )
        name, variable, exponent, dagger = match.groups()
        power, place = -1 if dagger else int(exponent or 1), match.end()
        if name == "Z":
            word += words.Z * (power % 2)
        elif name:
            _require_short(len(word) + abs(power))
            word += words.letter(int(variable or 0), adjoint=power < 0) * abs(power)
    return word


def _require_short(letters: int) -> None:
    if letters > _MOST_LETTERS:
        raise TooLargeError(f"a word of {letters} letters is over the limit of {_MOST_LETTERS}")
