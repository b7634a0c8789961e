"""`Diagram.expand`: the series in 1/q of an average."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tnmmf.haar import formulas
from tnmmf.haar import symbolic as symbols
from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.polynomial_tables import PolynomialTerm
from tnmmf.haar.rational import NOISE, rational_series
from tnmmf.haar.ring_sums import RingSum, require_little_work
from tnmmf.haar.rings import rings
from tnmmf.haar.series import MOST_ORDERS, Series, expand_polynomials, split_prefactor
from tnmmf.haar.skeleton import Skeleton
from tnmmf.network.layout import Layout
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, TooLargeError, resolve_limit

# Finding out whether a longer word can be expanded would hold up an error message.
_MOST_SLOTS_TRIED = 14
_MOST_GATES_TRIED = 400


class _Traces(NamedTuple):
    """A term that is a product of `loops` traces. `series` is that of q^loops and its prefactor."""

    skeleton: Skeleton
    loops: int
    series: dict[int, Fraction]
    ring_sum: RingSum


def expand(
    diagram: Layout,
    order: int = 2,
    *,
    symbolic: bool | str = False,
    memory_limit: MemoryLimit = None,
) -> Series:
    """Return the series in 1/q of the average of a closed diagram.

    Parameters
    ----------
    diagram : Diagram
        A diagram with random gates and no open legs.
    order, symbolic, memory_limit : optional
        As in `Diagram.expand`.
    """
    order = checks.integer("order", order, least=-MOST_ORDERS, most=MOST_ORDERS)
    keep_eps = "eps" in symbols.read_symbols(symbolic, meant_by_true="eps")
    limit = resolve_limit(memory_limit)
    terms = symbols.read_terms(diagram, keep_eps)
    symbols.require_formula(diagram, terms, "a series in 1/q")
    products, others = _sorted(terms, order)
    planned = _by_weingarten(others, limit)
    if keep_eps:
        symbols.require_exact(terms, planned)
        found = [formulas.ring_formula(p.skeleton, p.ring_sum, p.loops, limit) for p in products]
        found += [formulas.weingarten_formula(term, True, limit) for term in planned]
        return Series(formulas.series_of(found, order), order)

    totals = defaultdict(complex, _rational_series(planned, order, limit))
    sizes = defaultdict(float, {n: abs(value) for n, value in totals.items()})
    for term, _, series, ring_sum in products:
        number = split_prefactor(term.prefactor)[0].value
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


def can_expand(diagram: Layout, terms: list[Skeleton]) -> bool:
    """Whether it is quickly seen that the loop equations accept these terms at order 2."""
    if any(not term.spells_words or len(term.gates) > _MOST_GATES_TRIED for term in terms):
        return False
    if any(len(r.slots) > _MOST_SLOTS_TRIED for term in terms for r in rings(term) or ()):
        return False
    try:
        symbols.require_formula(diagram, terms, "")
        return not _sorted(terms, 2, most_depth=2)[1]
    except ValueError:
        return False


def _sorted(
    terms: list[Skeleton], order: int, most_depth: int = MOST_ORDERS**2
) -> tuple[list[_Traces], list[Skeleton]]:
    """The terms that the loop equations expand, and the others."""
    products, others = [], []
    for term in terms:
        loops = rings(term) if term.spells_words else None
        if loops is None:
            others.append(term)
            continue
        factors = [*split_prefactor(term.prefactor)[1], ((0, 1), len(loops))]
        if not (series := expand_polynomials(factors, order)):
            continue
        if (depth := (order - min(series)) // 2) > most_depth:
            others.append(term)
        else:
            products.append(_Traces(term, len(loops), series, RingSum(loops, depth)))
    require_little_work(product.ring_sum for product in products)
    return products, others


def _by_weingarten(terms: list[Skeleton], limit: int) -> list[PolynomialTerm]:
    try:
        return symbols.polynomial_terms(terms, limit)
    except TooLargeError as error:
        raise TooLargeError(
            "the loop equations do not apply where a gate meets a transposed one or a state, is "
            f"orthogonal or has several wires, and {error}. Use fewer layers or replicas"
        ) from None


def _rational_series(planned: list[PolynomialTerm], order: int, limit: int) -> dict[int, complex]:
    if not planned:
        return {}
    if not symbols.is_exact(planned):
        return rational_series(planned, order, limit)
    found = (formulas.weingarten_formula(term, False, limit) for term in planned)
    return {n: complex(value) for n, value in formulas.series_of(found, order).items()}


def _without_noise(value: complex, size: float) -> complex | float:
    real, imaginary = (part * (abs(part) > NOISE * size) for part in (value.real, value.imag))
    if imaginary:
        return complex(real, imaginary)
    return int(real) if float(real).is_integer() and abs(real) < 2**53 else float(real)
