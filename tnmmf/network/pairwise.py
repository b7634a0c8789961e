"""One step of a contraction tree with NumPy, which cotengra calls in place of its own `einsum`.

It reads from the strides how each operand lies in memory, and returns a view. It takes only the
steps on which it beats cotengra's by a factor of 1.5: small ones, and those on which it need not
copy the larger operand. It hands the others back. See examples/benchmarks/steps.py.
"""

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, partial

import numpy as np

Indices = tuple[int, ...]
Sizes = Mapping[int, int] | Sequence[int]
Step = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Below this many trailing entries, many small products lose to one copy and one large product.
_LEAST_TRAILING_RUN = 64
# In multiply-adds.
_LARGEST_SMALL_STEP = 30_000


def einsum(equation: str, first: np.ndarray, second: np.ndarray | None = None) -> np.ndarray:
    """`numpy.einsum` for the equations of a cotengra tree."""
    if second is None:
        before, after = equation.split("->")
        reduced: np.ndarray = np.einsum(
            first, [*map(before.index, before)], [*map(before.index, after)]
        )
        return reduced
    return _step(equation, first.shape, first.strides, second.shape, second.strides)(first, second)


@lru_cache(maxsize=2**14)
def _step(equation: str, *shapes_and_strides: Indices) -> Step:
    *inputs, output = (tuple(map(ord, text)) for text in equation.replace("->", ",").split(","))
    shapes, strides = shapes_and_strides[::2], shapes_and_strides[1::2]
    sizes = dict(zip(inputs[0] + inputs[1], shapes[0] + shapes[1], strict=True))
    orders = [np.argsort(-np.abs(steps), kind="stable").tolist() for steps in strides]
    layouts = [tuple(inputs[n][axis] for axis in orders[n]) for n in (0, 1)]
    swapped = math.prod(shapes[0]) > math.prod(shapes[1])
    small, large = layouts[swapped], layouts[not swapped]
    step, result = compile_step(small, large, set(output), sizes)
    # cotengra drops an axis of size 1 by one more copy, which the plan has not counted.
    is_large = math.prod(sizes.values()) > _LARGEST_SMALL_STEP and 1 not in sizes.values()
    if is_large and not _lies_well(small, large, output, sizes):
        from cotengra.contract import einsum as cotengra_einsum

        return partial(cotengra_einsum, equation)
    (first, second), final = orders, tuple(map(result.index, output))
    if swapped:
        return lambda a, b: step(b.transpose(second), a.transpose(first)).transpose(final)
    return lambda a, b: step(a.transpose(first), b.transpose(second)).transpose(final)


def _lies_well(small: Indices, large: Indices, kept: Collection[int], sizes: Sizes) -> bool:
    """Whether `compile_step` leaves the larger operand where it is."""
    roles = [2 * (i in small) + (i not in kept) for i in large if sizes[i] > 1]
    runs = [role for role, _ in itertools.groupby(roles)]
    # Shared and kept (2), its own (0) and summed (3): in one run each, the shared ones first.
    is_grouped = len(runs) == len(set(runs)) and 2 not in runs[1:]
    return is_grouped or 3 not in runs or _works_in_place(small, large, kept, sizes)


def _works_in_place(small: Indices, large: Indices, kept: Collection[int], sizes: Sizes) -> bool:
    """Whether many small products over the leading axes of `large` beat one copy of it."""
    summed = [axis for axis, index in enumerate(large) if index not in kept]
    tail = large[summed[-1] + 1 :]
    return (
        summed[-1] - summed[0] + 1 == len(summed)
        and _size(tail, sizes) >= _LEAST_TRAILING_RUN
        and _size(small, sizes) * 4 <= _size(large, sizes)
        and not any(index in small for index in tail)
    )


def _size(indices: Sequence[int], sizes: Sizes) -> int:
    return math.prod(sizes[index] for index in indices)


def compile_step(
    small: Indices, large: Indices, kept: Collection[int], sizes: Sizes
) -> tuple[Step, Indices]:
    """Return a function of (small, large) and the indices of its result.

    Every index must be kept or be on both operands.
    """

    size = partial(_size, sizes=sizes)

    def axes(operand: Indices, order: Sequence[int]) -> tuple[int, ...]:
        return tuple(map(operand.index, order))

    def innermost(operand: Indices) -> int | None:
        return next((index for index in reversed(operand) if sizes[index] > 1), None)

    summed = [i for i in large if i not in kept]
    own = [i for i in small if i not in large]

    if not summed:
        result = (*own, *large)
        order = axes(small, [i for i in result if i in small])
        spread = [sizes[i] if i in small else 1 for i in result]
        return lambda a, b: np.multiply(a.transpose(order).reshape(spread), b, order="C"), result

    first, last = large.index(summed[0]), large.index(summed[-1])
    lead, tail = list(large[:first]), list(large[last + 1 :])
    in_place = _works_in_place(small, large, kept, sizes)
    if not in_place:
        lead = [i for i in large if i in small and i in kept]
        tail = [i for i in large if i not in small]
    result = (*lead, *own, *tail)
    order_a = axes(small, [*(i for i in lead if i in small), *own, *summed])
    order_b = axes(large, [*lead, *summed, *tail])
    lead_a = [sizes[i] if i in small else 1 for i in lead] if in_place else [size(lead)]
    lead_b = [sizes[i] for i in lead] if in_place else lead_a
    shape_a = (*lead_a, size(own), size(summed))
    shape_b = (*lead_b, size(summed), size(tail))
    shape = [sizes[i] for i in result]

    # A copy is fast only if the innermost axis stays innermost, and BLAS takes either order.
    flip_a = innermost(small) in own
    flip_b = not in_place and innermost(large) in summed
    if flip_a:
        order_a = axes(small, [*(i for i in lead if i in small), *summed, *own])
        shape_a = (*lead_a, size(summed), size(own))
    if flip_b:
        order_b = axes(large, [*lead, *tail, *summed])
        shape_b = (*lead_b, size(tail), size(summed))

    def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        left, right = a.transpose(order_a).reshape(shape_a), b.transpose(order_b).reshape(shape_b)
        return np.matmul(left.mT if flip_a else left, right.mT if flip_b else right).reshape(shape)

    return product, result
