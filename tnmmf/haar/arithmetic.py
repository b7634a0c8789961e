"""What the leading axis of a tensor means: one number, many residues, or a polynomial."""

from collections.abc import Callable

import numpy as np

Operation = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Arithmetic:
    """Floating point. The leading axis has length 1."""

    width = 1

    def combine(self, operation: Operation, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Apply a bilinear operation that broadcasts over the leading axis."""
        return self.tidy(operation(first, second))

    def tidy(self, array: np.ndarray) -> np.ndarray:
        """Bring sums back into range."""
        return array

    def from_integers(self, array: np.ndarray) -> np.ndarray:
        """Give whole numbers the leading axis."""
        return array[None]

    def halved(self, array: np.ndarray, times: int) -> np.ndarray:
        """Divide by a power of two."""
        return array * 0.5**times


class Polynomials(Arithmetic):
    """The leading axis holds the coefficients of a polynomial, lowest power first."""

    def __init__(self, width: int) -> None:
        self.width = width

    def combine(self, operation: Operation, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        lowest = operation(first[:1], second)
        total = np.zeros((len(first) + len(second) - 1, *lowest.shape[1:]), lowest.dtype)
        total[: len(second)] = lowest
        for power in range(1, len(first)):
            total[power : power + len(second)] += operation(first[power : power + 1], second)
        return total


class Residues(Arithmetic):
    """Entry i of the leading axis is an integer modulo `primes[i]`.

    The integers are held as floats, so that BLAS multiplies them. With primes below 2¹⁹, a sum of
    up to 2¹⁶ products is still exact.
    """

    LONGEST_SUM = 1 << 16

    def __init__(self, primes: list[int]) -> None:
        self.width = len(primes)
        self._primes = primes
        self._moduli = np.array(primes, dtype=float)

    def combine(self, operation: Operation, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if first.shape[-1] > self.LONGEST_SUM:
            raise OverflowError("a sum of residues is too long to be exact")
        return super().combine(operation, first, second)

    def tidy(self, array: np.ndarray) -> np.ndarray:
        moduli = self._moduli.reshape(-1, *[1] * (array.ndim - 1))
        multiples = array * (1 / moduli)
        np.rint(multiples, out=multiples)
        multiples *= moduli
        return np.subtract(array, multiples, out=multiples)

    def from_integers(self, array: np.ndarray) -> np.ndarray:
        in_range = 2 * np.abs(array).max() < self._moduli.min()
        return array[None] if in_range else self.tidy(array[None])

    def halved(self, array: np.ndarray, times: int) -> np.ndarray:
        inverses = {prime: pow(2, -times, prime) for prime in set(self._primes)}
        factors = np.array([inverses[prime] for prime in self._primes], dtype=float)
        return self.tidy(array * factors.reshape(-1, *[1] * (array.ndim - 1)))
