"""Contracts a network of polynomials with no rounding.

The polynomials are in q, in w = exp(iε), and in a variable that stands for i. The network is
contracted at enough points to fix the result, modulo more and more primes until two are to spare.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tnmmf.haar.arithmetic import Residues
from tnmmf.haar.elimination import Labels, Tensor, largest_step
from tnmmf.support.limits import TooLargeError

# The powers of q, w and i.
Powers = tuple[int, ...]
# Takes the tensors at some points, and returns the axes (point, result).
Contraction = Callable[[list[Tensor], Residues], np.ndarray]

_LARGEST_PRIME = 2**19 - 1
_MOST_PRIMES = 400
_ENTRIES_AT_ONCE = 2**19
_MOST_WORK = 1e11


class Monomials(NamedTuple):
    """The tensor Σ `arrays[n]` × the monomial `powers[n]`, over 2^`halvings`. Entries are whole."""

    powers: np.ndarray
    arrays: np.ndarray
    labels: Labels
    halvings: int

    @classmethod
    def of(cls, tensor: Tensor, phases: np.ndarray | None = None) -> "Monomials":
        """From a polynomial in q with multiples of a power of ½ for entries, times w^phases."""
        phases = np.zeros((), dtype=int) if phases is None else phases
        parts = {
            (q_power, w_power, i_power): part * (phases == w_power)
            for q_power, array in enumerate(tensor.array)
            for i_power, part in enumerate((array.real, array.imag))
            for w_power in np.unique(phases).tolist()
        }
        parts = {key: part for key, part in parts.items() if part.any()} or dict([parts.popitem()])
        arrays = np.array(list(parts.values()))
        halvings = next(n for n in itertools.count() if not (np.ldexp(arrays, n) % 1).any())
        return cls(np.array(list(parts)), np.ldexp(arrays, halvings), tensor.labels, halvings)


def exact_sum(
    tensors: Sequence[Monomials], contract: Contraction, halvings: int = 0
) -> list[dict[Powers, Fraction]]:
    """The coefficients of each result of `contract`, which may itself halve `halvings` times."""
    lowest = [tensor.powers.min(axis=0) for tensor in tensors]
    rises = [tensor.powers - low for tensor, low in zip(tensors, lowest, strict=True)]
    zero = np.zeros(3, dtype=int)
    steps = np.maximum(np.gcd.reduce(np.vstack([zero, *rises])), 1)
    rises = [rise // steps for rise in rises]
    grid = (1 + sum((rise.max(axis=0) for rise in rises), zero)).tolist()
    largest = largest_step([Tensor(tensor.arrays, tensor.labels) for tensor in tensors])
    if largest * len(tensors) * math.prod(grid) * (3 + sum(grid) / 16) > _MOST_WORK:
        raise TooLargeError(
            f"this formula needs a network of {len(tensors)} tensors at {math.prod(grid)} points, "
            "which would take too long"
        )

    def values(primes: list[int]) -> np.ndarray:
        cases = np.array(list(itertools.product(primes, *(range(1, n + 1) for n in grid))))
        found = []
        for some in np.array_split(
            cases, min(len(cases), 1 + len(cases) * largest // _ENTRIES_AT_ONCE)
        ):
            residues = Residues(some[:, 0].tolist())
            powers = _powers(some, 1 + np.vstack([zero, *rises]).max())
            network = [_at(*pair, powers, residues) for pair in zip(tensors, rises, strict=True)]
            found.append(residues.halved(contract(network, residues), -halvings))
        return np.concatenate(found).astype(np.int64).reshape(len(primes), *grid, -1)

    whole = _whole_coefficients(values)
    first, scale = sum(lowest, zero), 2 ** (halvings + sum(t.halvings for t in tensors))
    return [
        {
            tuple((first + steps * place).tolist()): Fraction(result[tuple(place)], scale)
            for place in np.argwhere(result)
        }
        for result in np.moveaxis(whole, -1, 0)
    ]


def _powers(cases: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The primes, and each variable's powers on the axes (case, variable, power)."""
    primes, table = cases[:, :1], np.ones((len(cases), 3, count), dtype=np.int64)
    for power in range(1, count):
        table[..., power] = table[..., power - 1] * cases[:, 1:] % primes
    return primes, table


def _at(
    tensor: Monomials, rise: np.ndarray, powers: tuple[np.ndarray, np.ndarray], residues: Residues
) -> Tensor:
    primes, table = powers
    monomials = table[:, np.arange(3), rise].prod(axis=-1) % primes
    arrays = tensor.arrays.reshape(1, len(rise), -1)
    if np.abs(arrays).max() > _LARGEST_PRIME:
        arrays = np.remainder(arrays, primes[..., None])
    total = residues.tidy(monomials[:, None].astype(float) @ arrays)
    return Tensor(total.reshape(len(primes), *tensor.arrays.shape[1:]), tensor.labels)


def _whole_coefficients(values: Callable[[list[int]], np.ndarray]) -> np.ndarray:
    """Interpolate on the three axes of the grid, and combine the primes by Chinese remainders."""
    primes, used, unchanged = _primes(), 0, 0
    total, modulus = np.zeros((), dtype=object), 1
    while unchanged < 2:
        if used > _MOST_PRIMES:
            raise TooLargeError("the coefficients of this formula are too long to be found exactly")
        batch = list(itertools.islice(primes, max(3, used // 3)))
        for prime, table in zip(batch, values(batch), strict=True):
            for axis in range(3):
                table = _interpolated(table.swapaxes(0, axis), prime).swapaxes(0, axis)
            digit = (table.astype(object) - total) * pow(modulus, -1, prime)
            digit = (digit + prime // 2) % prime - prime // 2
            total, modulus = total + digit * modulus, modulus * prime
            used, unchanged = used + 1, 0 if digit.any() else unchanged + 1
    return total


def _interpolated(values: np.ndarray, prime: int) -> np.ndarray:
    """The coefficients of polynomials with `values` at 1, 2, …: Newton's form, multiplied out."""
    table = values % prime
    for gap in range(1, len(table)):
        table[gap:] = (table[gap:] - table[gap - 1 : -1]) * pow(gap, -1, prime) % prime
    for start in reversed(range(len(table) - 1)):
        table[start:-1] = (table[start:-1] - (start + 1) * table[start + 1 :]) % prime
    return table


def _primes() -> Iterator[int]:
    import sympy

    prime = _LARGEST_PRIME
    while True:
        yield prime
        prime = sympy.prevprime(prime)
