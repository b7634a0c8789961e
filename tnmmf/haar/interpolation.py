"""Polynomials with integer coefficients, from their values modulo a few primes."""

import math
from collections.abc import Sequence

import numpy as np

PRIMES = (524287, 524269, 524261)


def integer_polynomials(points: Sequence[Sequence[int]], values: np.ndarray) -> np.ndarray:
    """The coefficients, lowest power first, of polynomials with `values[i, j]` at `points[i][j]`.

    Row i is taken modulo `PRIMES[i]`, and further axes of `values` count the polynomials. One
    point and one prime are spare: an ArithmeticError is raised unless they confirm the result.
    """
    modulus = math.prod(PRIMES)
    total = np.zeros(values.shape[1:], dtype=object)
    for prime, nodes, row in zip(PRIMES, points, values, strict=True):
        cofactor = modulus // prime
        residues = _interpolate(nodes, row.astype(np.int64) % prime, prime)
        total = total + residues.astype(object) * (cofactor * pow(cofactor, -1, prime))
    total = (total + modulus // 2) % modulus - modulus // 2
    if total[-1].any() or np.abs(total).max() > modulus // PRIMES[-1]:
        raise ArithmeticError("the values do not lie on polynomials with integer coefficients")
    return total[:-1].astype(np.int64)


def _interpolate(nodes: Sequence[int], values: np.ndarray, prime: int) -> np.ndarray:
    """Newton's divided differences, multiplied out."""
    table = values.copy()
    for gap in range(1, len(nodes)):
        for place in reversed(range(gap, len(nodes))):
            inverse = pow(nodes[place] - nodes[place - gap], -1, prime)
            table[place] = (table[place] - table[place - 1]) * inverse % prime
    for start in reversed(range(len(nodes) - 1)):
        for place in range(start, len(nodes) - 1):
            table[place] = (table[place] - nodes[start] * table[place + 1]) % prime
    return table
