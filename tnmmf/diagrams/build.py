"""Diagrams of a single element, and products of many diagrams."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.network.elements import Bend, Dense, Diagonal, Element, RandomMatrix, Rewire
from tnmmf.network.layout import Term
from tnmmf.network.legs import Leg, LegLike, as_legs, describe
from tnmmf.network.prefactor import Prefactor
from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy


def identity(q: int, legs: Iterable[LegLike] = ()) -> Diagram:
    """Plain wires. With no legs, the number 1."""
    wires = tuple(sorted(as_legs(legs)))
    q = checks.integer("q", q, least=1)
    return Diagram(q=q, left=wires, right=wires, terms=(Term(Prefactor(), ()),), name="identity")


def bend(q: int, first: LegLike, second: LegLike) -> Diagram:
    """The ket Σ_i |i⟩|i⟩ that joins two legs, with no normalisation."""
    return _single(q, Bend(left=as_legs([first, second]), right=(), kind="bend"))


def rewire(q: int, left: Iterable[LegLike], right: Iterable[LegLike]) -> Diagram:
    """Wires that run from `left[i]` to `right[i]`."""
    starts, ends = as_legs(left), as_legs(right)
    if len(starts) != len(ends):
        raise ValueError(f"cannot pair the legs {describe(starts)} with {describe(ends)}")
    return _single(q, Rewire(left=starts, right=ends, kind="rewire"))


def tensor(
    q: int,
    array: Any,
    left: Iterable[LegLike],
    right: Iterable[LegLike] | None = None,
    *,
    label: str = "A",
    kind: str = "operator",
    layer: int | None = None,
    random: RandomMatrix | None = None,
) -> Diagram:
    """A copy of any array, as an operator on `left`, or from `right` to `left`.

    The array is a matrix, or has one axis for each leg, in the order in which the legs are given.
    Pass ``right=()`` for a ket.
    """
    q = checks.integer("q", q, least=1)
    rows = as_legs(left)
    columns = rows if right is None else as_legs(right)
    base = frozen_copy(label, array)
    by_leg, as_matrix = (q,) * len(rows + columns), (q ** len(rows), q ** len(columns))
    is_vector = not (rows and columns) and base.shape == (max(as_matrix),)
    if base.shape not in (by_leg, as_matrix) and not is_vector:
        raise ValueError(
            f"{label} has shape {base.shape}, but at q = {q} its legs need {as_matrix} or {by_leg}"
        )
    element = Dense(
        left=rows,
        right=columns,
        base=base.reshape(by_leg),
        kind=kind,
        label=str(label),
        layer=layer,
        random=random,
    )
    return _single(q, element)


def diagonal(
    q: int,
    weights: Any,
    legs: Iterable[LegLike],
    *,
    label: str = "D",
    kind: str = "diagonal",
    layer: int | None = None,
) -> Diagram:
    """A diagonal operator whose entry depends only on which half each leg's value is in.

    `weights` has one axis of length 2 for each leg.
    """
    q = checks.even_dimension(q)
    wires = as_legs(legs)
    values = frozen_copy(label, weights)
    if values.shape != (2,) * len(wires):
        raise ValueError(f"{label} has shape {values.shape}, but needs {(2,) * len(wires)}")
    return _single(
        q, Diagonal(left=wires, right=wires, weights=values, kind=kind, label=label, layer=layer)
    )


def compose(diagrams: Iterable[Diagram]) -> Diagram:
    """``a @ b @ …``, with plain wires added beside each operator that has too few legs."""
    factors = _some(diagrams)
    # The wires that enter from the left: those of the first operators and of what follows them.
    entering: set[Leg] = set()
    for factor in factors:
        entering.update(factor.left)
        if factor.left != factor.right:
            break
    product = identity(factors[0].q, entering)
    for factor in factors:
        product @= factor.padded(product.right) if factor.left == factor.right else factor
    return product


def beside(diagrams: Iterable[Diagram]) -> Diagram:
    """``a | b | …``."""
    return reduce(operator.or_, _some(diagrams))


def trace(diagram: Diagram, legs: Iterable[LegLike] | None = None) -> Diagram:
    """Join each right leg to the left leg of the same name: all of them, or those in `legs`."""
    closing = sorted(set(diagram.legs)) if legs is None else as_legs(legs)
    one_sided = set(closing) - (set(diagram.left) & set(diagram.right))
    if one_sided:
        raise ValueError(f"cannot trace legs that are not on both sides: {describe(one_sided)}")
    used, returns = diagram.wires(), []
    for leg in closing:
        back = leg
        while back in used:
            back = Leg(back.site, back.replica + "′")
        used.add(back)
        returns.append(back)
    ket = beside(
        [identity(diagram.q), *(bend(diagram.q, *p) for p in zip(closing, returns, strict=True))]
    )
    return ket.T.padded(diagram.left) @ diagram.padded(returns) @ ket.padded(diagram.right)


def _single(q: int, element: Element) -> Diagram:
    return Diagram(
        q=checks.integer("q", q, least=1),
        left=tuple(sorted(element.left)),
        right=tuple(sorted(element.right)),
        terms=(Term(Prefactor(), (element,)),),
        name=element.label or element.kind,
    )


def _some(diagrams: Iterable[Diagram]) -> list[Diagram]:
    listed = list(diagrams)
    if not listed:
        raise ValueError("there are no diagrams to combine; identity(q) is the empty product")
    return listed
