"""`Diagram.averaged` and `Diagram.average`."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tnmmf.haar.expanding import can_expand
from tnmmf.haar.permutation_network import PermutationNetwork
from tnmmf.haar.skeleton import AVERAGED, Skeleton, skeletons
from tnmmf.haar.symbolic import closed_form, read_symbols, read_terms, require_formula
from tnmmf.network import evaluate
from tnmmf.network.elements import Piece, Subnetwork
from tnmmf.network.layout import Layout, Term
from tnmmf.network.prefactor import Prefactor
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory, resolve_limit

AnyLayout = TypeVar("AnyLayout", bound=Layout)

_MOST_QUICK_PAIRINGS = math.factorial(5)


def averaged(diagram: AnyLayout, *, memory_limit: MemoryLimit = None) -> AnyLayout:
    """Return the Haar average of a diagram as a diagram, with the same legs and no random gates.

    Parameters
    ----------
    diagram : Diagram
        Open or closed.
    memory_limit : optional
        As in `Diagram.averaged`.
    """
    limit, terms = resolve_limit(memory_limit), skeletons(diagram)
    try:
        return _averaged(diagram, _planned(terms, limit), {}, limit)
    except TooLargeError as error:
        raise _with_remedies(error, diagram, terms) from None


def average(
    diagram: Layout,
    *,
    symbolic: bool | str | Iterable[str] = False,
    memory_limit: MemoryLimit = None,
) -> Any:
    """Return the exact average of a diagram over its random gates, by Weingarten calculus.

    Parameters
    ----------
    diagram : Diagram
        Open or closed.
    symbolic, memory_limit : optional
        As in `Diagram.average`.
    """
    symbols, limit = read_symbols(symbolic), resolve_limit(memory_limit)
    terms = read_terms(diagram, "eps" in symbols)
    if symbols:
        require_formula(diagram, terms, "a formula")
    size = 32 * math.prod(diagram.shape)
    require_memory("the average of this open diagram", size, limit, "lower q, or close legs")
    try:
        if symbols:
            return closed_form(terms, symbols, diagram.q, limit)
        networks = _planned(terms, limit)
        _require_narrow(diagram, networks, limit)
        return evaluate.contract(_averaged(diagram, networks, {}, limit), limit, "greedy", 0)
    except TooLargeError as error:
        raise _with_remedies(error, diagram, terms) from None


def copies(diagram: Layout) -> int:
    """Return the most copies of one random gate in a term of a diagram, after U†U has cancelled.

    U and U* together count as one copy, and so do two of an orthogonal gate.
    ``diagram.average(symbolic=True)`` holds for every q that is at least this.

    Parameters
    ----------
    diagram : Diagram
        Open or closed.
    """
    terms = skeletons(diagram, warn=False)
    return max((count for term in terms for count in term.copies.values()), default=0)


def _planned(terms: list[Skeleton], limit: int) -> list[PermutationNetwork]:
    """Every term is planned first, so that a refusal comes before any work."""
    return [PermutationNetwork.of(term, limit) for term in terms]


def _require_narrow(diagram: Layout, networks: list[PermutationNetwork], limit: int) -> None:
    """Where the tables take seconds to make, refuse a wide network from their shapes alone."""
    sides = (side for network in networks for side, _ in network.gates)
    if any(side.choices > _MOST_QUICK_PAIRINGS for side in sides):
        tables = {key: table for network in networks for key, table in network.stand_ins.items()}
        cost = evaluate.cost(_averaged(diagram, networks, tables, limit), limit, "greedy", 0)
        work = f"contracting the average of {diagram.name!r}"
        require_memory(work, cost.peak_bytes, limit, "raise memory_limit")


def _averaged(
    diagram: AnyLayout, networks: list[PermutationNetwork], tables: dict[Hashable, Any], limit: int
) -> AnyLayout:
    ends = tuple(("leg", number) for number in range(len(diagram.legs)))

    def term(prefactor: Prefactor, found: Iterable[Piece]) -> Term:
        pieces = []
        for piece in found:
            # Overlaps of basis states would only clutter the network.
            if piece.indices or piece.base.item() not in (0, 1):
                pieces.append(piece)
            else:
                prefactor *= piece.base.item()
        # Even a plain number must show that it is an average, which holds at one q and ε only.
        pieces = pieces or [Piece(base=np.ones(()), indices=(), kind="average", label="1")]
        element = Subnetwork(
            left=diagram.left, right=diagram.right, shape=diagram.shape, ends=ends,
            pieces=tuple(pieces), kind=AVERAGED, label="E",
        )  # fmt: skip
        return Term(prefactor, (element,))

    found = [term(n.skeleton.prefactor, n.pieces(tables, limit)) for n in networks]
    ones = (
        Piece(base=np.ones(size), indices=(end,), kind="average", label="1")
        for end, size in zip(ends, diagram.shape, strict=True)
    )
    return replace(
        diagram,
        terms=tuple(found or [term(Prefactor(0), ones)]),
        name=f"average of {diagram.name}",
        parameters={k: v for k, v in diagram.parameters.items() if k not in ("seed", "sample")},
        unit=None,
    )


def _with_remedies(error: TooLargeError, diagram: Layout, terms: list[Skeleton]) -> TooLargeError:
    """Suggest `.expand()` only where it would be accepted."""
    series = "use .expand() for the series in 1/q; or " * can_expand(diagram, terms)
    return TooLargeError(
        f"{error}. Instead, {series}use fewer layers or replicas; or, if .contract() can do one "
        "realisation, sample it over seeds with tnmmf.sample"
    )
