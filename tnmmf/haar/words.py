"""Words in Z and the scramblers, as strings with one character to a letter.

The only relations are Z² = 1 and V V† = 1. A word is *reduced* if neither applies to neighbours,
and *cyclically reduced* if neither applies to its two ends. Strings are used because slicing,
comparing and hashing them is the inner loop of every expansion.
"""

from functools import lru_cache

from tnmmf.support.limits import TooLargeError

Z = "\0"
_MOST_VARIABLES = 8191
# V_i is the character 2i + 2, and its adjoint is the next one.
_ADJOINTS = "\0\1" + "".join(chr(code ^ 1) for code in range(2, 2 * _MOST_VARIABLES + 2))
ADJOINT = {chr(code): other for code, other in enumerate(_ADJOINTS)}


def letter(variable: int, *, adjoint: bool = False) -> str:
    """The letter of independent scrambler number `variable`, or of its adjoint."""
    if variable >= _MOST_VARIABLES:
        raise TooLargeError(f"a word can hold at most {_MOST_VARIABLES} independent scramblers")
    return chr(2 * variable + 2 + adjoint)


def read_letter(character: str) -> tuple[int, bool]:
    """The inverse of `letter`."""
    variable, is_adjoint = divmod(ord(character) - 2, 2)
    return variable, bool(is_adjoint)


def adjoint(word: str) -> str:
    """The word whose trace is the complex conjugate."""
    return word[::-1].translate(_ADJOINTS)


def reduced(word: str) -> str:
    """Cancel neighbours until none are left to cancel."""
    kept: list[str] = []
    for character in word:
        if kept and kept[-1] == ADJOINT[character]:
            kept.pop()
        else:
            kept.append(character)
    return "".join(kept)


def product(first: str, second: str) -> str:
    """The reduced product of two reduced words."""
    while first and second and first[-1] == ADJOINT[second[0]]:
        first, second = first[:-1], second[1:]
    return first + second


def cyclically_reduced(word: str) -> str:
    """Cancel the ends of a reduced word against each other, which is a shift in time."""
    while len(word) > 1 and word[0] == ADJOINT[word[-1]]:
        word = word[1:-1]
    return word


@lru_cache(maxsize=1 << 18)
def first_rotation(word: str) -> str:
    """The one rotation of a cyclically reduced word that stands for them all."""
    if not word:
        return word
    best, lowest = word, min(word)
    start = word.find(lowest)
    while start >= 0:
        rotation = word[start:] + word[:start]
        if rotation < best:
            best = rotation
        start = word.find(lowest, start + 1)
    return best


def canonical(word: str) -> str:
    """The same string for all reduced words that are conjugate, and so have the same trace."""
    return first_rotation(cyclically_reduced(word))


@lru_cache(maxsize=1 << 17)
def images(word: str) -> tuple[str, ...]:
    """A canonical word under the eight maps made of V → VZ, V → Vᵀ and V → V*.

    Each keeps the Haar measure, and so the average of a product of traces.
    """
    shifted = reduced("".join(c if c == Z else Z + c if read_letter(c)[1] else c + Z for c in word))
    return tuple(
        canonical(image)
        for one in (word, shifted)
        for image in (one, one[::-1], adjoint(one), adjoint(one)[::-1])
    )
