"""`Diagram.average` and `Diagram.expand`."""

from collections import defaultdict
from typing import Any

import numpy as np

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.at_dimension import term_average
from tnmmf.haar.clusters import Cluster, clusters
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.layers import layered
from tnmmf.haar.rational import NOISE, Planned, rational_average, rational_series
from tnmmf.haar.ring_sums import RingSum, require_little_work
from tnmmf.haar.rings import rings
from tnmmf.haar.series import MOST_ORDERS, Series, expand_polynomials, split_prefactor
from tnmmf.haar.skeleton import Skeleton, skeletons
from tnmmf.network.layout import Layout
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory, resolve_limit


def average(diagram: Layout, *, symbolic: bool = False, memory_limit: MemoryLimit = None) -> Any:
    """Return the exact average of a diagram over its scramblers, by Weingarten calculus.

    The scramblers are Haar-random, and shared as in the model's ensemble. All else is held fixed.
    If they are a user's own matrices, a `GivenScramblersWarning` says that their values are unused.

    Parameters
    ----------
    diagram : Layout
        With at most six copies of a scrambler after V†V has cancelled (see `copies`), or five if
        they are linked to open legs or to a user's tensors.
    symbolic : bool
        Return a rational function of ``sympy.Symbol("q")``. It holds from q = `copies(diagram)`
        upwards. The diagram must be closed, and hold no array of a fixed size.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB".

    Returns
    -------
    complex, numpy.ndarray or sympy.Expr
        A number, or an array with the axes of ``diagram.contract()``, at the diagram's own q.

    Examples
    --------
    >>> from tnmmf import MinimalModel, parts
    >>> model = MinimalModel.haar(q=4)
    >>> correlator = parts.trace(parts.z(model, 0) @ parts.z(model, 2))
    >>> round(correlator.average().real, 12), correlator.average(symbolic=True)
    (0.266666666667, q/((q - 1)*(q + 1)))
    """
    if not isinstance(symbolic, bool | np.bool_):
        raise TypeError(f"symbolic must be True or False, got {symbolic!r}")
    limit = resolve_limit(memory_limit)
    terms = skeletons(diagram)
    if symbolic:
        _require_any_q(diagram, terms, "a rational function of q")
        return rational_average(_planned(terms, diagram.q, limit), limit)

    q, rank = diagram.q, len(diagram.legs)
    require_memory(
        "the average of this open diagram", 64 * q**rank, limit, "lower q, or close legs"
    )
    total = np.zeros((q,) * rank, dtype=complex)
    for term, parts in _planned(terms, q, limit):
        total += term_average(term, parts, q, limit)
    return total if rank else complex(total)


def expand(diagram: Layout, order: int = 2, *, memory_limit: MemoryLimit = None) -> Series:
    """Return the series in 1/q of the average of a closed diagram, from the loop equations.

    There is no limit on the number of copies. What is averaged is as in `average`.

    Parameters
    ----------
    diagram : Layout
        Closed, and with no array of a fixed size.
    order : int
        The last power of 1/q.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB".

    Examples
    --------
    >>> from tnmmf import MinimalModel, parts
    >>> model = MinimalModel.haar(q=4)
    >>> parts.trace(parts.z(model, 0) @ parts.z(model, 20)).expand(order=4)
    19/q + 19/q³ + O(1/q⁵)
    """
    order = checks.integer("order", order, least=-MOST_ORDERS, most=MOST_ORDERS)
    limit = resolve_limit(memory_limit)
    terms = skeletons(diagram)
    _require_any_q(diagram, terms, "a series in 1/q")
    plans, transposed = [], []
    for term in terms:
        loops = rings(term)
        if loops is None:
            transposed.append(term)
            continue
        constant, factors = split_prefactor(term.prefactor)
        if series := expand_polynomials([*factors, ((0, 1), len(loops))], order):
            plans.append((term, constant.value, series, RingSum(loops, (order - min(series)) // 2)))
    require_little_work(plan[-1] for plan in plans)

    totals = defaultdict(complex, _transposed_series(transposed, diagram.q, order, limit))
    sizes = defaultdict(float, {n: abs(value) for n, value in totals.items()})
    for term, number, series, ring_sum in plans:
        tensors = [Tensor(item.array[None], item.wires) for item in term.diagonals]
        (values,) = ring_sum.evaluate(tensors, (), Arithmetic(), limit)
        # Rounding error follows the mean size of the weights over all of Z's eigenvalues.
        slots = {wire for _, wires in tensors for wire in wires}
        weights = [Tensor(np.abs(array), wires) for array, wires in tensors]
        weights += [Tensor(np.full((1, 2), 0.5), (wire,)) for wire in slots]
        (typical,) = eliminate(weights, (), Arithmetic(), memory_limit=limit)
        for n, factor in series.items():
            for step, value in enumerate(values.tolist()):
                totals[n + 2 * step] += number * factor * value
                sizes[n + 2 * step] += abs(number * factor) * max(abs(value), typical)
    return Series({n: _without_noise(value, sizes[n]) for n, value in totals.items()}, order)


def copies(diagram: Layout) -> int:
    """Return the most copies of one scrambler in a term of a diagram, after V†V has cancelled.

    ``diagram.average(symbolic=True)`` holds for every q that is at least this.
    """
    terms = skeletons(diagram, warn=False)
    return max((count for term in terms for count in term.copies.values()), default=0)


def _planned(terms: list[Skeleton], q: int, limit: int) -> Planned:
    """Every term with its clusters, so that a refusal comes before any work."""
    planned = [(term, [part for c in clusters(term) for part in layered(c)]) for term in terms]
    for _, parts in planned:
        for part in parts:
            if isinstance(part, Cluster):
                part.require_feasible(q, limit)
    return planned


def _require_any_q(diagram: Layout, terms: list[Skeleton], result: str) -> None:
    if diagram.legs:
        raise ValueError(
            f"only a closed diagram has {result}, and {diagram.name!r} has {len(diagram.legs)} "
            "open legs; close them with wirings or a trace, or use .average() at this q"
        )
    if any(term.tensors for term in terms):
        raise ValueError(
            f"{diagram.name!r} holds a fixed array, which exists only at q = {diagram.q}, so its "
            f"average is not {result}; use .average() at this q, or build a function of Z with "
            "parts.diagonal"
        )


def _transposed_series(terms: list[Skeleton], q: int, order: int, limit: int) -> dict[int, complex]:
    """Where V meets its transpose the traces are not words, and only Weingarten's formula helps."""
    if not terms:
        return {}
    try:
        planned = _planned(terms, q, limit)
    except TooLargeError:
        raise TooLargeError(
            "a scrambler meets a transposed one in this diagram, so the loop equations do not "
            "apply, and it has too many copies for an exact average; sample it instead"
        ) from None
    return rational_series(planned, order, limit)


def _without_noise(value: complex, size: float) -> complex | float:
    real, imaginary = (part * (abs(part) > NOISE * size) for part in (value.real, value.imag))
    if imaginary:
        return complex(real, imaginary)
    return int(real) if float(real).is_integer() and abs(real) < 2**53 else float(real)
