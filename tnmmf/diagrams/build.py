"""Diagrams of a single element, and products of many diagrams."""

import math
import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.drawing.formulas import unmarked
from tnmmf.network.backends import array_or_tracer
from tnmmf.network.elements import Bend, Dense, Diagonal, RandomMatrix, Rewire
from tnmmf.network.layout import Term, sorted_legs
from tnmmf.network.legs import Dimensions, Leg, LegLike, as_dimensions, as_legs, describe
from tnmmf.network.prefactor import Prefactor
from tnmmf.support import checks, foreign


def identity(q: int, legs: Iterable[LegLike] = (), *, dimensions: Dimensions = None) -> Diagram:
    """Plain wires. With no legs, the number 1.

    Parameters
    ----------
    q : int
        The dimension of a wire, unless `dimensions` gives another.
    legs : list of (site, replica)
        The names of the wires.
    dimensions : int, list of int or dict, optional
        One dimension for all legs, one for each, or ``{leg: dimension}`` for those that are not q.
    """
    q, wires = checks.integer("q", q, least=1), as_legs(legs)
    sized = dict(zip(wires, as_dimensions(q, wires, dimensions), strict=True))
    one = Term(Prefactor(), ())
    return Diagram(q=q, terms=(one,), name="identity", **sorted_legs(sized, sized))


def bend(q: int, first: LegLike, second: LegLike, *, dimension: int | None = None) -> Diagram:
    """The ket Σ_i |i⟩|i⟩ that joins two legs, with no normalisation.

    Parameters
    ----------
    q : int
        The dimension of a wire, unless `dimension` gives another.
    first, second : (site, replica)
        The two legs.
    dimension : int, optional
        The dimension of the wire, if it is not q.
    """
    q, legs = checks.integer("q", q, least=1), as_legs([first, second])
    size = q if dimension is None else checks.integer("dimension", dimension, least=1)
    return Diagram.of_element(
        q, Bend(left=legs, right=(), kind="bend", shape=(size, size)), (size, size)
    )


def rewire(
    q: int, left: Iterable[LegLike], right: Iterable[LegLike], *, dimensions: Dimensions = None
) -> Diagram:
    """Wires that run from `left[i]` to `right[i]`.

    Parameters
    ----------
    q : int
        The dimension of a wire, unless `dimensions` gives another.
    left, right : list of (site, replica)
        The name of each wire at its two ends.
    dimensions : int, list of int or dict, optional
        As in `identity`, for the legs in `left`.
    """
    q, starts, ends = checks.integer("q", q, least=1), as_legs(left), as_legs(right)
    if len(starts) != len(ends):
        raise ValueError(f"cannot pair the legs {describe(starts)} with {describe(ends)}")
    element = Rewire(left=starts, right=ends, kind="rewire")
    return Diagram.of_element(q, element, 2 * as_dimensions(q, starts, dimensions))


def tensor(
    q: int,
    array: Any,
    left: Iterable[LegLike],
    right: Iterable[LegLike] | None = None,
    *,
    dimensions: Dimensions = None,
    label: str = "A",
    kind: str = "operator",
    layer: int | None = None,
    random: RandomMatrix | None = None,
) -> Diagram:
    """A copy of any array, as an operator on `left`, or from `right` to `left`.

    Parameters
    ----------
    q : int
        The dimension of a leg, unless `dimensions` gives another.
    array : array_like
        A matrix, or an array with one axis for each leg in the order in which the legs are given.
        It may be sparse, come from QuTiP, quimb or SymPy, or be traced by JAX.
    left, right : list of (site, replica)
        `right` is `left` by default. Pass ``right=()`` for a ket.
    dimensions : int, list of int or dict, optional
        One dimension for all legs; one for each of `left`, and then of `right` if that is given;
        or ``{leg: dimension}`` for those that are not q.
    label, kind, layer : optional
        Its name in pictures, and its tags in `Diagram.network`.
    random : optional
        A mark from `MinimalModel.random_matrix`, which says that the array is that scrambler. An
        average treats an array without a mark as fixed.
    """
    q, rows = checks.integer("q", q, least=1), as_legs(left)
    if right is None:
        columns, shape = rows, 2 * as_dimensions(q, rows, dimensions)
    else:
        columns = as_legs(right)
        shape = as_dimensions(q, rows + columns, dimensions)
    is_unnamed = foreign.is_tensor(array) and not foreign.names_sites(array.inds)
    name = unmarked(str(label))
    sites = None if is_unnamed else foreign.sites_of(name, array)
    if sites and tuple(sites.dimensions) * (1 if sites.is_state else 2) != shape:
        raise ValueError(
            f"{name} is {'a state' if sites.is_state else 'an operator'} on sites of dimensions "
            f"{tuple(sites.dimensions)}, but its legs have the dimensions {shape}; give it a leg "
            "for each site and set dimensions=, or pass a plain array to have it reshaped"
        )
    base = array_or_tracer(name, array)
    as_matrix = (math.prod(shape[: len(rows)]), math.prod(shape[len(rows) :]))
    is_vector = not (rows and columns) and base.shape == (max(as_matrix),)
    if base.shape not in (shape, as_matrix) and not is_vector:
        raise ValueError(
            f"{name} has shape {base.shape}, but at q = {q} its legs need {as_matrix} or {shape}; "
            "legs of another dimension take dimensions="
        )
    if not (random is None or isinstance(random, RandomMatrix)):
        raise TypeError(f"random must be a mark from model.random_matrix(t, site), got {random!r}")
    element = Dense(
        left=rows,
        right=columns,
        base=base.reshape(shape),
        kind=kind,
        label=str(label),
        layer=layer,
        random=random,
    )
    return Diagram.of_element(q, element, shape)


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

    Parameters
    ----------
    q : int
        The dimension of each leg, which must be even.
    weights : array_like
        One axis of length 2 for each leg.
    legs : list of (site, replica)
        The wires that it acts on, in the order of those axes.
    label, kind, layer : optional
        Its name in pictures, and its tags in `Diagram.network`.
    """
    q, wires = checks.even_dimension(q), as_legs(legs)
    name = unmarked(str(label))
    values = array_or_tracer(name, weights)
    if values.shape != (2,) * len(wires):
        raise ValueError(f"{name} has shape {values.shape}, but needs {(2,) * len(wires)}")
    element = Diagonal(left=wires, right=wires, weights=values, kind=kind, label=label, layer=layer)
    return Diagram.of_element(q, element)


def compose(diagrams: Iterable[Diagram]) -> Diagram:
    """``a @ b @ …``, with plain wires added beside each operator that has too few legs.

    Parameters
    ----------
    diagrams : list of Diagram
        The factors, from left to right.
    """
    factors = _some(diagrams)
    # The wires that enter from the left: those of the first operators and of what follows them.
    entering: dict[Leg, int] = {}
    for factor in factors:
        entering = factor.left_dimensions | entering
        if factor.left != factor.right:
            break
    product = identity(factors[0].q, entering, dimensions=entering)
    for factor in factors:
        passing = product.right if factor.left == factor.right else ()
        product @= factor.padded(passing, product.shape[len(product.left) :] if passing else None)
    return product


def beside(diagrams: Iterable[Diagram]) -> Diagram:
    """``a | b | …``.

    Parameters
    ----------
    diagrams : list of Diagram
        The factors of a tensor product, on different legs.
    """
    return reduce(operator.or_, _some(diagrams))


def trace(diagram: Diagram, legs: Iterable[LegLike] | None = None) -> Diagram:
    """Join right legs to the left legs of the same name.

    Parameters
    ----------
    diagram : Diagram
        An operator.
    legs : list of (site, replica), optional
        The legs of a partial trace; by default all.
    """
    closing = sorted(set(diagram.legs)) if legs is None else as_legs(legs)
    one_sided = set(closing) - (set(diagram.left) & set(diagram.right))
    if one_sided:
        raise ValueError(f"cannot trace legs that are not on both sides: {describe(one_sided)}")
    left, right = diagram.left_dimensions, diagram.right_dimensions
    if unequal := [leg for leg in closing if left[leg] != right[leg]]:
        raise ValueError(
            f"cannot trace legs whose two sides differ in dimension: {describe(unequal)}"
        )
    used, returns, ket = diagram.wires(), {}, identity(diagram.q)
    for leg in closing:
        back = leg
        while back in used:
            back = Leg(back.site, back.replica + "′")
        used.add(back)
        returns[back] = left[leg]
        ket |= bend(diagram.q, leg, back, dimension=left[leg])
    return ket.T.padded(left, left) @ diagram.padded(returns, returns) @ ket.padded(right, right)


def _some(diagrams: Iterable[Diagram]) -> list[Diagram]:
    listed = list(diagrams)
    if not listed:
        raise ValueError("there are no diagrams to combine; identity(q) is the empty product")
    return listed
