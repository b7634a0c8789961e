"""The 5×5 transfer matrix of two overlapping OTOCs, and its chains.

A vector lists a layer's decorations in the basis (1 + 4, 1 − 4, S_{11̄}, S_{12̄}, S_{12}), scaled
so that the inner product is half the sum of products. There every entry is a polynomial in s, so
`s` below may be a float, an array or an exact polynomial.
"""

from dataclasses import dataclass
from typing import Any

Vector = tuple[Any, ...]


def inner(bra: Vector, ket: Vector) -> Any:
    """Return ⟨bra|ket⟩."""
    return sum(left * right for left, right in zip(bra, ket, strict=True)) / 2


def open_layer(s: Any) -> Vector:
    """Return M, a layer on one open site between [+] and [−]."""
    stay, hop = 1 - 2 * s, 2 * s
    return stay * stay, 1 - 4 * s, hop * stay, hop * stay, hop * hop


def norm_deficit(s: Any) -> Any:
    """Return 1 − ⟨M|M⟩."""
    return 8 * s * (1 - 2 * s) * (1 - s + 2 * s * s)


def end_layers(s: Any, *, printed: bool = False) -> tuple[Vector, Vector]:
    """Return M₊ and M₋, the layers at which one OTOC starts and the other ends."""
    mixed, square, zero = 2 * s * (1 - 2 * s), 4 * s * s, 0 * s
    own, other = (mixed - square, zero) if printed else (mixed, -square)
    return (square, zero, other, own, -mixed), (square, zero, own, other, -mixed)


def step(vector: Vector, s: Any) -> Vector:
    """Apply 𝒯 = T₋ U T₊."""
    stay, hop = 1 - 2 * s, 2 * s
    even, odd, minus, plus, cross = vector
    even, plus = stay * even + hop * plus, stay * plus + hop * even
    minus, cross = stay * minus + hop * cross, stay * cross + hop * minus
    # T₊, U and T₋ each hold cos 2ε on 1 − 4; the factors pair up into 1 − 4s.
    even, odd = (stay * even + (1 - 4 * s) * odd) / 2, (1 - 4 * s) * (even + stay * odd) / 2
    minus, plus, cross = s * minus, s * plus, -s * cross
    even, minus = stay * even + hop * minus, stay * minus + hop * even
    plus, cross = stay * plus + hop * cross, stay * cross + hop * plus
    return even, odd, minus, plus, cross


def orbit(vector: Vector, s: Any, count: int) -> list[Vector]:
    """Return 𝒯ⁿ applied to `vector`, for n = 0 … count − 1."""
    vectors = [vector]
    while len(vectors) < count:
        vectors.append(step(vectors[-1], s))
    return vectors


@dataclass(frozen=True)
class Chains:
    """The chains C(n), C₊(n), C₋(n) and C₊₋(n), each as a list over n."""

    bare: list[Any]
    plus: list[Any]
    minus: list[Any]
    both: list[Any]

    @classmethod
    def up_to(cls, count: int, s: Any, *, printed: bool = False) -> "Chains":
        """Return the chains of fewer than `count` transfer matrices."""
        middle = open_layer(s)
        first, last = end_layers(s, printed=printed)
        from_middle, from_last = orbit(middle, s, count), orbit(last, s, count)
        return cls(
            bare=[inner(middle, ket) for ket in from_middle],
            plus=[inner(first, ket) for ket in from_middle],
            minus=[inner(middle, ket) for ket in from_last],
            both=[inner(first, ket) for ket in from_last],
        )

    def overlap(self, length: int, shift: int) -> Any:
        """Return the weight of two OTOCs of `length` layers that start `shift` < `length` apart.

        The inner layers fall into `shift` chains, one for each residue of the time.
        """
        n, k = divmod(length - shift, shift)
        if k == 0:
            return self.both[n - 1] * power(self.bare[n], shift - 1)
        longer, shorter = power(self.bare[n + 1], k - 1), power(self.bare[n], shift - 1 - k)
        return self.plus[n] * self.minus[n] * longer * shorter


def power(base: Any, exponent: int) -> Any:
    """Return base**exponent, with 0**0 = 1 for exact polynomials too."""
    return base**exponent if exponent else 1
