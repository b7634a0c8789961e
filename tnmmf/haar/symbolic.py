"""Which diagrams have an average that is a formula, and by which route it is found."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tnmmf.haar import formulas
from tnmmf.haar.permutation_network import PermutationNetwork
from tnmmf.haar.polynomial_tables import PolynomialTables, PolynomialTerm
from tnmmf.haar.rational import rational_average
from tnmmf.haar.skeleton import Skeleton, skeletons
from tnmmf.network.layout import Layout
from tnmmf.support.limits import TooLargeError


def read_symbols(symbolic: Any, meant_by_true: str = "q") -> set[str]:
    """The names that `symbolic` asks to keep."""
    if isinstance(symbolic, bool | np.bool_):
        return {meant_by_true} if symbolic else set()
    is_list = isinstance(symbolic, Iterable) and not isinstance(symbolic, str)
    names = list(symbolic) if is_list else [symbolic]
    if not all(isinstance(name, str) and name in ("q", "eps") for name in names):
        raise TypeError(
            f"symbolic must be True, False, 'q', 'eps' or ('q', 'eps'), got {symbolic!r}"
        )
    return set(names)


def read_terms(diagram: Layout, keep_eps: bool) -> list[Skeleton]:
    """The skeletons. For exact coefficients, a sum with a factor such as √2 is multiplied out."""
    terms = skeletons(diagram, keep_eps=keep_eps)
    if keep_eps and not all(map(formulas.has_exact_weights, terms)):
        return skeletons(diagram, warn=False, keep_eps=True, fold=False)
    return terms


def require_formula(diagram: Layout, terms: list[Skeleton], result: str) -> None:
    """Refuse a diagram that has no meaning at another q."""
    if diagram.legs:
        raise ValueError(
            f"only the average of a closed diagram is {result}, and {diagram.name!r} has "
            f"{len(diagram.legs)} open legs; close them with wirings or a trace, or use .average() "
            "at this q"
        )
    if any(term.averaged for term in terms):
        raise ValueError(
            f"{diagram.name!r} holds the numbers that .averaged() found for one q and ε, so it is "
            f"not {result}; leave out .averaged(), and ask the diagram with the random gates"
        )
    arrays = (item.array for term in terms for item in term.tensors)
    if any(array.ndim > 1 or np.count_nonzero(array) > 1 for array in arrays):
        raise ValueError(
            f"{diagram.name!r} holds a fixed array, which exists only at q = {diagram.q} and does "
            f"not follow ε, so its average is not {result}; use .average() at this q. Basis states "
            "such as |0⟩ exist at every q, and so do parts.gate, parts.layer and the functions of "
            "Z from parts.diagonal"
        )
    if any(term.mixed for term in terms):
        raise ValueError(
            f"{diagram.name!r} has wires of several dimensions, which cannot all be q, so its "
            f"average is not {result}; use .average() at these dimensions"
        )


def polynomial_terms(
    terms: list[Skeleton], limit: int, q: int | None = None
) -> list[PolynomialTerm]:
    """The networks of the terms, with polynomials for entries."""
    networks = [PermutationNetwork.of(term, limit, may_spell=False) for term in terms]
    return list(map(PolynomialTables(limit, q).of, networks))


def is_exact(planned: list[PolynomialTerm]) -> bool:
    """Whether no rounded number goes into the terms."""
    return all(
        formulas.has_exact_weights(term.skeleton)
        and formulas.has_exact_prefactor(term.skeleton)
        and formulas.has_exact_tables(term)
        for term in planned
    )


def require_exact(terms: list[Skeleton], planned: list[PolynomialTerm]) -> None:
    """Refuse to keep ε symbolic beside rounded numbers."""
    if not all(map(formulas.has_exact_weights, terms)):
        raise ValueError(
            "ε can stay symbolic only where the weights of parts.diagonal are exact, as "
            "1, 0.5 and 1j are; leave ε a number"
        )
    if not all(map(formulas.has_exact_tables, planned)):
        raise TooLargeError("the coefficients of this formula are too long to be found exactly")


def closed_form(terms: list[Skeleton], symbols: set[str], q: int, limit: int) -> Any:
    """The sum of the terms as a sympy expression in `symbols`."""
    fixed_q, keep_eps = None if "q" in symbols else q, "eps" in symbols
    planned = polynomial_terms(terms, limit, fixed_q)
    if keep_eps:
        require_exact(terms, planned)
    elif not is_exact(planned):
        return rational_average(planned, limit)
    found = (formulas.weingarten_formula(term, keep_eps, limit) for term in planned)
    return formulas.sum_of(found, fixed_q)
