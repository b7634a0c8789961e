"""From a diagram's layout to plain products of tensors on numbered wires."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tnmmf.network.backends import namespace
from tnmmf.network.elements import Bend, Dense, Diagonal, Element, Piece, Rewire, Subnetwork
from tnmmf.network.layout import Layout, Term
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor
from tnmmf.support.limits import TooLargeError

MOST_TERMS = 20_000
_MOST_FOLDED_LEGS = 8


@dataclass(frozen=True, eq=False)
class Placed:
    """A part on numbered wires.

    A `Dense` element has a wire for each left leg and then each right leg, and so does a
    `Layout`, which stands for a sum that is kept whole. A `Diagonal` has one wire for each leg, and
    a `Piece` of a subnetwork has one for each axis.
    """

    part: Dense | Diagonal | Layout
    wires: tuple[int, ...]
    kinds: tuple[str, ...]
    layer: int | None

    @property
    def sites(self) -> list[int]:
        """The sites that the part touches."""
        return sorted({leg.site for leg in self.part.left + self.part.right})

    @property
    def tags(self) -> list[str]:
        """Its tags in a quimb network."""
        tags = [f"kind:{kind}" for kind in dict.fromkeys(self.kinds)]
        tags += [f"site:{site}" for site in self.sites]
        tags += self.part.tags if isinstance(self.part, Piece) else ()
        return tags if self.layer is None else [*tags, f"layer:{self.layer}"]


@dataclass(frozen=True, eq=False)
class FlatTerm:
    """One product with no sums, bends or rewirings left in it.

    A wire has two ends, each on a tensor or in `open_wires` (which follows `Diagram.legs`), or it
    is a ring that only diagonal elements sit on. Bare loops are in the prefactor, as powers of q.
    Only a wire from a `Subnetwork` may have any other number of ends; it is one index for them all.
    `dimensions` gives the dimension of every wire.
    """

    q: int
    prefactor: Prefactor
    placed: tuple[Placed, ...]
    open_wires: tuple[int, ...]
    dimensions: Mapping[int, int]


@dataclass
class _Product:
    prefactor: Prefactor = field(default_factory=Prefactor)
    placed: list[Placed] = field(default_factory=list)
    wires: list[int] = field(default_factory=list)
    joins: list[tuple[int, int]] = field(default_factory=list)
    sums: list[list["_Product"]] = field(default_factory=list)

    def count(self) -> int:
        return math.prod(sum(option.count() for option in options) for options in self.sums)

    def choices(self) -> Iterator[list["_Product"]]:
        per_sum = [[c for option in options for c in option.choices()] for options in self.sums]
        for chosen in itertools.product(*per_sum):
            yield [self, *itertools.chain.from_iterable(chosen)]


class Flattened:
    """The flat terms of a diagram. Their `count` is known before any of them is made.

    An inner sum with at most `dense_limit` entries is kept whole; larger ones are multiplied out.
    With `fold`, a sum of diagonal elements on a few legs becomes one diagonal element; with
    `keep_eps`, only if that loses no record of how it depends on ε.
    """

    def __init__(
        self, diagram: Layout, *, dense_limit: int = 0, fold: bool = True, keep_eps: bool = False
    ) -> None:
        self._q, self._name = diagram.q, diagram.name
        self._dense_limit, self._fold, self._keep_eps = dense_limit, fold, keep_eps
        self._dimensions: dict[int, int] = {}
        self._root = _Product()
        left = self._new_wires(diagram.left_dimensions.items(), self._root)
        right = self._walk(diagram, left, self._root, (), None, outermost=True)
        self._open = [*left.values(), *(right[leg] for leg in diagram.right)]
        self.count = self._root.count()

    def __iter__(self) -> Iterator[FlatTerm]:
        return map(self._join, self._root.choices())

    def require_few(self, remedy: str = "contract its factors one by one, or lower q") -> None:
        """Refuse a product of sums that multiplies out to too many networks."""
        if self.count > MOST_TERMS:
            count = self.count if self.count < 10**9 else f"about 10^{math.log10(self.count):.0f}"
            raise TooLargeError(
                f"{self._name!r} multiplies out to {count} terms, "
                f"over the limit of {MOST_TERMS} networks; {remedy}"
            )

    def _new_wires(self, sized: Iterable[tuple[Any, int]], product: _Product) -> dict[Any, int]:
        """A new wire for each (name, dimension)."""
        wires = {}
        for name, dimension in sized:
            wires[name] = wire = len(self._dimensions)
            self._dimensions[wire] = dimension
        product.wires += wires.values()
        return wires

    def _walk(
        self,
        diagram: Layout,
        left: dict[Leg, int],
        product: _Product,
        kinds: tuple[str, ...],
        layer: int | None,
        outermost: bool = False,
    ) -> dict[Leg, int]:
        """Add a diagram to `product`, and return the wires on its right legs."""
        if diagram.unit:
            kinds = (*kinds, diagram.unit.kind)
            layer = layer if diagram.unit.layer is None else diagram.unit.layer
        if len(diagram.terms) == 1:
            return self._walk_term(diagram.terms[0], left, product, kinds, layer)
        if self._fold and not outermost and (folded := _as_diagonal(diagram, self._keep_eps)):
            return self._place(folded, left, product, kinds, layer)
        right = self._new_wires(diagram.right_dimensions.items(), product)
        if not outermost and diagram.legs and math.prod(diagram.shape) <= self._dense_limit:
            wires = (*(left[leg] for leg in diagram.left), *right.values())
            product.placed.append(Placed(diagram, wires, (*kinds, "sum"), layer))
            return right
        options = [_Product() for _ in diagram.terms]
        for term, option in zip(diagram.terms, options, strict=True):
            ends = self._walk_term(term, left, option, kinds, layer)
            option.joins += [(ends[leg], wire) for leg, wire in right.items()]
        product.sums.append(options)
        return right

    def _walk_term(
        self,
        term: Term,
        left: dict[Leg, int],
        product: _Product,
        kinds: tuple[str, ...],
        layer: int | None,
    ) -> dict[Leg, int]:
        product.prefactor *= term.prefactor
        current = dict(left)
        for part in term.parts:
            incoming = {leg: current.pop(leg) for leg in part.left}
            if isinstance(part, Layout):
                current.update(self._walk(part, incoming, product, kinds, layer))
            else:
                current.update(self._place(part, incoming, product, kinds, layer))
        return current

    def _place(
        self,
        element: Element,
        left: dict[Leg, int],
        product: _Product,
        kinds: tuple[str, ...],
        layer: int | None,
    ) -> dict[Leg, int]:
        incoming = tuple(left[leg] for leg in element.left)
        layer = layer if element.layer is None else element.layer
        if isinstance(element, Diagonal):
            product.placed.append(Placed(element, incoming, (*kinds, element.kind), layer))
            return left
        if isinstance(element, Rewire):
            return dict(zip(element.right, incoming, strict=True))
        if not isinstance(element, Bend | Dense | Subnetwork):
            raise TypeError(f"a diagram cannot hold a {type(element).__name__}")
        sizes = element.shape[len(incoming) :]
        right = self._new_wires(zip(element.right, sizes, strict=True), product)
        wires = (*incoming, *right.values())
        if isinstance(element, Bend):
            product.joins.append((wires[0], wires[1]))
        elif isinstance(element, Dense):
            product.placed.append(Placed(element, wires, (*kinds, element.kind), layer))
        else:
            self._unpack(element, wires, product, (*kinds, element.kind), layer)
        return right

    def _unpack(
        self,
        network: Subnetwork,
        ends: tuple[int, ...],
        product: _Product,
        kinds: tuple[str, ...],
        layer: int | None,
    ) -> None:
        sizes = dict(zip(network.ends, network.shape, strict=True))
        for piece in network.pieces:
            sizes.update(zip(piece.indices, piece.shape, strict=True))
        wires = self._new_wires(sizes.items(), product)
        product.joins += zip(map(wires.__getitem__, network.ends), ends, strict=True)
        legs = dict(zip(network.ends, network.left + network.right, strict=True))
        for piece in network.pieces:
            # A piece is on the sites of the legs that it touches.
            if touched := tuple(legs[index] for index in piece.indices if index in legs):
                piece = replace(piece, left=touched)
            own = tuple(wires[index] for index in piece.indices)
            time = layer if piece.layer is None else piece.layer
            product.placed.append(Placed(piece, own, (*kinds, piece.kind), time))

    def _join(self, chosen: list[_Product]) -> FlatTerm:
        parent = {wire: wire for product in chosen for wire in product.wires}

        def find(wire: int) -> int:
            while parent[wire] != wire:
                parent[wire] = parent[parent[wire]]
                wire = parent[wire]
            return wire

        prefactor = Prefactor()
        for product in chosen:
            prefactor *= product.prefactor
            for first, second in product.joins:
                parent[find(first)] = find(second)
        placed = tuple(
            Placed(item.part, tuple(map(find, item.wires)), item.kinds, item.layer)
            for product in chosen
            for item in product.placed
        )
        open_wires = tuple(map(find, self._open))
        used = {*open_wires, *(wire for item in placed for wire in item.wires)}
        loops = [self._dimensions[wire] for wire in {find(wire) for wire in parent} - used]
        prefactor *= Prefactor.dimension(self._q) ** loops.count(self._q)
        if others := [size for size in loops if size != self._q]:
            prefactor *= math.prod(others)
        return FlatTerm(self._q, prefactor, placed, open_wires, self._dimensions)


def _as_diagonal(diagram: Layout, keep_eps: bool) -> Diagonal | None:
    legs = diagram.left
    if legs != diagram.right or not 0 < len(legs) <= _MOST_FOLDED_LEGS:
        return None
    # A sum of plain wires is diagonal too, but a wire of odd dimension has no halves.
    if any(size % 2 for size in diagram.shape):
        return None
    weights = _diagonal_weights(diagram, legs, keep_eps)
    return None if weights is None else Diagonal(left=legs, right=legs, weights=weights, kind="sum")


def _diagonal_weights(part: Element | Layout, legs: tuple[Leg, ...], keep_eps: bool) -> Any:
    """Weights that broadcast over `legs`, if the part is diagonal and does not depend on q."""
    if isinstance(part, Diagonal) and not (keep_eps and part.phases is not None):
        return broadcast_weights(part.weights, [legs.index(leg) for leg in part.left], len(legs))
    if not isinstance(part, Layout):
        return None
    total = np.zeros((2,) * len(legs), dtype=complex)
    for term in part.terms:
        if any(f.polynomial or (keep_eps and f.harmonics) for f, _ in term.prefactor.powers):
            return None
        product = term.prefactor.value
        for inner in term.parts:
            weights = _diagonal_weights(inner, legs, keep_eps)
            if weights is None:
                return None
            product = product * weights
        total = total + product
    return total


def broadcast_weights(weights: np.ndarray, axes: list[int], rank: int) -> np.ndarray:
    """Put the axes of `weights` at `axes` among `rank` axes; a repeated axis takes a diagonal."""
    distinct = sorted(set(axes))
    ordered: np.ndarray = namespace(weights).einsum(weights, axes, distinct)
    return ordered.reshape([2 if axis in distinct else 1 for axis in range(rank)])
