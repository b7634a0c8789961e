"""Decorations as lists of times, in which the paper's traces and delta constraints are written."""

import itertools

import numpy as np

from tnmmf import haar
from tnmmf.minimal.model import MinimalModel

Times = tuple[int, ...]
# In the order of the legs: Γ₁, Γ₁̄, Γ₂, Γ₂̄.
Decoration = tuple[Times, ...]


def decoration(bits: str) -> Decoration:
    """Read bit strings such as "10,00,01,11"."""
    return tuple(
        tuple(t for t, bit in enumerate(string, start=1) if bit == "1")
        for string in bits.split(",")
    )


def each_decoration(t: int) -> tuple[list[str], list[Decoration]]:
    """The bits and the times of all 16^(t−1) decorations of a site."""
    strings = ["".join(bits) for bits in itertools.product("01", repeat=t - 1)]
    labels = [",".join(four) for four in itertools.product(strings, repeat=4)]
    return labels, [decoration(label) for label in labels]


def some_decorations(generator: np.random.Generator, t: int, count: int) -> list[str]:
    """Random bits in which the four legs all differ, so that no trace is trivial by accident."""
    numbers = [generator.choice(2 ** (t - 1), 4, replace=False) for _ in range(count)]
    return [",".join(f"{number:0{t - 1}b}" for number in four) for four in numbers]


def reverse(word: Times) -> Times:
    """The adjoint."""
    return word[::-1]


def equal(first: Times, second: Times) -> int:
    """δ(first, second)."""
    return haar.delta_constraint(first, second)


def unit(*words: Times) -> int:
    """δ(the product of the words, 1)."""
    return equal(sum(words, ()), ())


def otoc(legs: Decoration, t: int) -> Times:
    """Z Γ₁ Z(T) Γ₂̄† Z Γ₂ Z(T) Γ₁̄†."""
    one, one_bar, two, two_bar = legs
    return (0, *one, t, *reverse(two_bar), 0, *two, t, *reverse(one_bar))


class Traces:
    """Normalised traces of one circuit, from q×q matrices, written as the paper writes them.

    In a word, z is Z and t is Z(T); a and c are Γ₁ and Γ₂; b and d are Γ₁̄† and Γ₂̄†.
    """

    def __init__(self, model: MinimalModel, bits: str, t: int) -> None:
        self.q = model.q
        self._z = [np.diag(np.repeat([1.0 + 0j, -1.0], model.q // 2))]
        scrambler = model.scrambler(1, 0)
        for _ in range(t):
            self._z.append(scrambler @ self._z[-1] @ scrambler.conj().T)
        one, one_bar, two, two_bar = decoration(bits)
        times = [(0,), (t,), one, reverse(one_bar), two, reverse(two_bar)]
        self._times = dict(zip("ztabcd", times, strict=True))

    def __call__(self, *words: str) -> complex:
        """The product of the words' traces."""
        total = 1 + 0j
        for word in words:
            product = np.eye(self.q, dtype=complex)
            for time in itertools.chain.from_iterable(self._times[letter] for letter in word):
                product = product @ self._z[time]
            total *= np.trace(product) / self.q
        return total
