"""The exact average of one term at a given q."""

import math
from fractions import Fraction

import numpy as np

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.layers import Part
from tnmmf.haar.series import split_prefactor
from tnmmf.haar.skeleton import Skeleton
from tnmmf.network.prefactor import Prefactor


def term_average(
    term: Skeleton, parts: list[Part], q: int, limit: int, *, absolute: bool = False
) -> np.ndarray:
    """One axis for each open leg. With `absolute`, the size of what is summed, for error bounds."""
    prefactor, factors = split_prefactor(term.prefactor)
    for polynomial, power in factors:
        prefactor *= Prefactor.polynomial("", polynomial, q) ** power
    tensors = [Tensor(item.array[None], item.wires) for item in term.diagonals]
    for part in parts:
        array, labels = part.table(q, limit)
        # Powers of two move to the prefactor, or a long chain would overflow.
        exponent = math.frexp(np.abs(array).max())[1]
        tensors.append(Tensor(array * 0.5**exponent, labels))
        prefactor *= Fraction(2) ** exponent
    if absolute:
        tensors = [Tensor(np.abs(array), labels) for array, labels in tensors]
    legs = tuple(("leg", number) for number in range(len(term.open_wires)))
    value = prefactor.value * eliminate(tensors, legs, Arithmetic(), memory_limit=limit)[0]
    return np.abs(value) if absolute else value
