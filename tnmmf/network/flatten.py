"""From a diagram's layout to plain products of tensors on numbered wires."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tnmmf.network.elements import Bend, Dense, Diagonal, Element, Rewire
from tnmmf.network.layout import Layout, Term
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor

_MOST_FOLDED_LEGS = 8


@dataclass(frozen=True, eq=False)
class Placed:
    """A part on numbered wires.

    A `Dense` element has a wire for each left leg and then each right leg, and so does a
    `Diagram`, which stands for a sum that is kept whole. A `Diagonal` has one wire for each leg.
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
        return tags if self.layer is None else [*tags, f"layer:{self.layer}"]


@dataclass(frozen=True, eq=False)
class FlatTerm:
    """One product with no sums, bends or rewirings left in it.

    A wire has two ends, each on a tensor or in `open_wires` (which follows `Diagram.legs`), or it
    is a ring that only diagonal elements sit on. Bare loops are in the prefactor, as powers of q.
    """

    q: int
    prefactor: Prefactor
    placed: tuple[Placed, ...]
    open_wires: tuple[int, ...]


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
    With `fold`, a sum of diagonal elements on a few legs becomes one diagonal element.
    """

    def __init__(self, diagram: Layout, *, dense_limit: int = 0, fold: bool = True) -> None:
        self._q, self._dense_limit, self._fold = diagram.q, dense_limit, fold
        self._numbers = itertools.count()
        self._root = _Product()
        left = self._new_wires(diagram.left, self._root)
        right = self._walk(diagram, left, self._root, (), None, outermost=True)
        self._open = [*left.values(), *(right[leg] for leg in diagram.right)]
        self.count = self._root.count()

    def __iter__(self) -> Iterator[FlatTerm]:
        return map(self._join, self._root.choices())

    def _new_wires(self, legs: tuple[Leg, ...], product: _Product) -> dict[Leg, int]:
        wires = {leg: next(self._numbers) for leg in legs}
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
        if self._fold and not outermost and (folded := _as_diagonal(diagram)):
            return self._place(folded, left, product, kinds, layer)
        right = self._new_wires(diagram.right, product)
        size = self._q ** len(diagram.legs)
        if not outermost and diagram.legs and size <= self._dense_limit:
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
        right = self._new_wires(element.right, product)
        wires = (*incoming, *right.values())
        if isinstance(element, Bend):
            product.joins.append((wires[0], wires[1]))
        elif isinstance(element, Dense):
            product.placed.append(Placed(element, wires, (*kinds, element.kind), layer))
        else:
            raise TypeError(f"a diagram cannot hold a {type(element).__name__}")
        return right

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
        loops = len({find(wire) for wire in parent} - used)
        prefactor *= Prefactor.dimension(self._q) ** loops
        return FlatTerm(self._q, prefactor, placed, open_wires)


def _as_diagonal(diagram: Layout) -> Diagonal | None:
    legs = diagram.left
    if legs != diagram.right or not 0 < len(legs) <= _MOST_FOLDED_LEGS:
        return None
    weights = _diagonal_weights(diagram, legs)
    return None if weights is None else Diagonal(left=legs, right=legs, weights=weights, kind="sum")


def _diagonal_weights(part: Element | Layout, legs: tuple[Leg, ...]) -> np.ndarray | None:
    """Weights that broadcast over `legs`, if the part is diagonal and does not depend on q."""
    if isinstance(part, Diagonal):
        return broadcast_weights(part.weights, [legs.index(leg) for leg in part.left], len(legs))
    if not isinstance(part, Layout):
        return None
    total = np.zeros((2,) * len(legs), dtype=complex)
    for term in part.terms:
        if any(factor.polynomial for factor, _ in term.prefactor.powers):
            return None
        product = np.asarray(term.prefactor.value)
        for inner in term.parts:
            weights = _diagonal_weights(inner, legs)
            if weights is None:
                return None
            product = product * weights
        total += product
    return total


def broadcast_weights(weights: np.ndarray, axes: list[int], rank: int) -> np.ndarray:
    """Put the axes of `weights` at `axes` among `rank` axes; a repeated axis takes a diagonal."""
    distinct = sorted(set(axes))
    ordered = np.einsum(weights, axes, distinct)
    return np.reshape(ordered, [2 if axis in distinct else 1 for axis in range(rank)])
