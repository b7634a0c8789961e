"""`Layout`: a sum of terms, each a prefactor times parts that stand from left to right.

A diagram holds no index names. They are made afresh from the layout for each contraction, so no
two parts can clash, however often a diagram is reused.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

from tnmmf.network.backends import is_tracer
from tnmmf.network.elements import Diagonal, Element
from tnmmf.network.legs import (
    Dimensions,
    Leg,
    LegLike,
    as_dimensions,
    as_legs,
    completed_permutation,
    describe,
)
from tnmmf.network.prefactor import Prefactor
from tnmmf.support import checks


@dataclass(frozen=True, eq=False)
class Term:
    """A prefactor times parts, in the order in which a formula writes them."""

    prefactor: Prefactor
    parts: tuple["Element | Layout", ...]


@dataclass(frozen=True)
class Unit:
    """Marks a diagram as one recognisable part of a larger one.

    Its tensors inherit `kind` and `layer` as tags. A picture may show it as a box with `symbol`.
    """

    kind: str
    symbol: str | None = None
    layer: int | None = None
    conjugated: bool = False
    transposed: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Layout:
    """What a `Diagram` is made of, and its algebra. Every reading of a diagram starts here.

    `shape` holds the dimension of each of `legs`, by default `q`. Nested layouts share `q`.
    """

    q: int
    left: tuple[Leg, ...]
    right: tuple[Leg, ...]
    terms: tuple[Term, ...]
    name: str = "diagram"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    unit: Unit | None = None
    shape: tuple[int, ...] = ()

    # Makes `numpy_scalar * diagram` reach __rmul__.
    __array_ufunc__ = None

    @classmethod
    def of_element(cls, q: int, element: Element, shape: tuple[int, ...] | None = None) -> Self:
        """A diagram of one element.

        Parameters
        ----------
        q : int
            The usual dimension of a wire.
        element : Element
            A tensor, a bend or a set of wires.
        shape : tuple of int, optional
            The dimensions of its left and then its right legs; by default q.
        """
        shape = shape or (q,) * len(element.left + element.right)
        left = dict(zip(element.left, shape, strict=False))
        right = dict(zip(element.right, shape[len(left) :], strict=True))
        terms = (Term(Prefactor(), (element,)),)
        # A label from `tnmmf.latex` is marked by two characters that only pictures can read.
        name = str(element.label).replace("\ufdd0", "").replace("\ufdd1", "") or element.kind
        return cls(q=q, terms=terms, name=name, **sorted_legs(left, right))

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The open legs in the order of the axes of `contract()`: left, then right."""
        return self.left + self.right

    @property
    def indices(self) -> tuple[str, ...]:
        """The names that `legs` have in `network`."""
        return (*(f"L{leg}" for leg in self.left), *(f"R{leg}" for leg in self.right))

    @property
    def left_dimensions(self) -> dict[Leg, int]:
        """The dimension of each left leg."""
        return dict(zip(self.left, self.shape, strict=False))

    @property
    def right_dimensions(self) -> dict[Leg, int]:
        """The dimension of each right leg."""
        return dict(zip(self.right, self.shape[len(self.left) :], strict=True))

    @cached_property
    def is_traced(self) -> bool:
        """Whether JAX is tracing any number or array inside, as it does under `jax.grad`."""
        return any(
            any(is_tracer(factor.value) for factor, _ in term.prefactor.powers)
            or any(part.is_traced for part in term.parts)
            for term in self.terms
        )

    def named(self, name: str, /, **parameters: Any) -> Self:
        """The same diagram with a name and a record of its parameters.

        Parameters
        ----------
        name : str
            Its name in messages, and the title of its picture.
        **parameters
            What it was built from. They do not change its value.
        """
        return replace(self, name=name, parameters=parameters)

    def grouped(self, kind: str, symbol: str | None = None, layer: int | None = None) -> Self:
        """The same diagram, kept as one part when it is combined with others.

        Parameters
        ----------
        kind : str
            The name of the part in tags, and for `opened` and `boxed` in `draw`.
        symbol : str, optional
            The label of its box.
        layer : int, optional
            Its place on the time axis.
        """
        inner = self if self.unit is None else self._with_terms(self._loose_terms())
        return replace(inner, name=kind, unit=Unit(kind, symbol, layer))

    def padded(self, legs: Iterable[LegLike], dimensions: Dimensions = None) -> Self:
        """Add plain wires beside the diagram.

        Parameters
        ----------
        legs : list of (site, replica)
            The wires to add. Those that are open already are skipped.
        dimensions : int, list of int or dict, optional
            As in `parts.identity`; by default q.
        """
        wires, taken = as_legs(legs), set(self.legs)
        sized = zip(wires, as_dimensions(self.q, wires, dimensions), strict=True)
        extra = {leg: size for leg, size in sized if leg not in taken}
        if not extra:
            return self
        left, right = self.left_dimensions | extra, self.right_dimensions | extra
        return self._from_parts(self.q, left, right, [self], set(extra))

    def relabel(self, rename: Callable[[Leg], LegLike] | Mapping[Any, LegLike]) -> Self:
        """Move to other wires.

        Parameters
        ----------
        rename : callable or dict
            A function from each `Leg` to its new name, or a mapping that exchanges each key's wire
            with its value's.
        """
        if isinstance(rename, Mapping):
            moves = completed_permutation(rename)
            return self._relabel(lambda leg: moves.get(leg, leg))
        wires = sorted(self.wires())
        moves = dict(zip(wires, as_legs(map(rename, wires)), strict=True))
        return self._relabel(moves.__getitem__)

    def wires(self) -> set[Leg]:
        """Every wire that appears, open or not."""
        found = set(self.legs)
        for term in self.terms:
            for part in term.parts:
                found.update(part.wires() if isinstance(part, Layout) else part.left + part.right)
        return found

    def elements(self) -> Iterator[Element]:
        """Every element inside, in order."""
        for term in self.terms:
            for part in term.parts:
                yield from part.elements() if isinstance(part, Layout) else [part]

    def transpose(self) -> Self:
        """The mirror image, with nothing conjugated."""
        terms = tuple(
            Term(term.prefactor, tuple(part.transpose() for part in reversed(term.parts)))
            for term in self.terms
        )
        unit = self.unit and replace(self.unit, transposed=not self.unit.transposed)
        shape = self.shape[len(self.left) :] + self.shape[: len(self.left)]
        return replace(self, left=self.right, right=self.left, terms=terms, unit=unit, shape=shape)

    def conjugate(self) -> Self:
        """The complex conjugate."""
        terms = tuple(
            Term(term.prefactor.conjugate(), tuple(part.conjugate() for part in term.parts))
            for term in self.terms
        )
        unit = self.unit and replace(self.unit, conjugated=not self.unit.conjugated)
        return replace(self, terms=terms, unit=unit)

    conj = conjugate

    @property
    def T(self) -> Self:
        """The transpose."""
        return self.transpose()

    @property
    def H(self) -> Self:
        """The adjoint."""
        return self.transpose().conjugate()

    def __matmul__(self, other: "Layout") -> Self:
        if not isinstance(other, Layout):
            return NotImplemented
        if self.right != other.left:
            raise ValueError(
                f"cannot compose {self.name!r} with {other.name!r}: their legs do not match. "
                f"Only on the first: {describe(set(self.right) - set(other.left))}; "
                f"only on the second: {describe(set(other.left) - set(self.right))}. "
                "Use .padded(legs) to let wires pass an operator, or parts.compose([a, b, ...])"
            )
        self._require_equal("join", other, self.right, self.shape[len(self.left) :])
        left, right = self.left_dimensions, other.right_dimensions
        return self._from_parts(self._common_q(other), left, right, [self, other])

    def __or__(self, other: "Layout") -> Self:
        if not isinstance(other, Layout):
            return NotImplemented
        clash = set(self.left) & set(other.left) | set(self.right) & set(other.right)
        # Where one starts a wire that the other ends, the other has to stand first.
        crossing = set(self.right) & set(other.left)
        clash |= crossing if set(other.right) & set(self.left) else set()
        if clash:
            raise ValueError(
                f"{self.name!r} and {other.name!r} cannot stand side by side: "
                f"both use the legs {describe(clash)}"
            )
        pair: list[Layout] = [other, self] if crossing else [self, other]
        passing = {*self.legs, *other.legs}
        left = self.left_dimensions | other.left_dimensions
        right = self.right_dimensions | other.right_dimensions
        return self._from_parts(self._common_q(other), left, right, pair, passing)

    def __add__(self, other: "Layout") -> Self:
        if not isinstance(other, Layout):
            return NotImplemented
        if (self.left, self.right) != (other.left, other.right):
            unmatched = set(self.left) ^ set(other.left) | set(self.right) ^ set(other.right)
            raise ValueError(
                f"cannot add {self.name!r} and {other.name!r}: "
                f"their legs do not match at {describe(unmatched)}"
            )
        self._require_equal("add", other, self.legs, self.shape)
        q = self._common_q(other)
        first = self._at(q)
        return first._with_terms(first._loose_terms() + other._at(q)._loose_terms())

    def __radd__(self, other: int) -> Self:
        # Lets the built-in sum() start from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: "Layout") -> Self:
        return self + (-other)

    def __neg__(self) -> Self:
        return self * -1

    def __mul__(self, scale: Prefactor | complex | Fraction) -> Self:
        if not (isinstance(scale, Prefactor) or checks.is_number(scale)):
            return NotImplemented
        factor = (Prefactor() * scale).at(self.q)
        return self._with_terms(Term(t.prefactor * factor, t.parts) for t in self._loose_terms())

    __rmul__ = __mul__

    def __truediv__(self, scale: Prefactor | complex | Fraction) -> Self:
        return self * (Prefactor() * scale) ** -1

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", MappingProxyType(dict(self.parameters)))
        if not self.shape:
            object.__setattr__(self, "shape", (self.q,) * len(self.legs))

    def __getstate__(self) -> dict[str, Any]:
        # A read-only view cannot be sent to another process.
        return {**vars(self), "parameters": dict(self.parameters)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        shape = {"shape": self.shape} if set(self.shape) - {self.q} else {}
        shown = {"q": self.q, **shape, **self.parameters}
        settings = ", ".join(f"{key}={value!r}" for key, value in shown.items())
        legs = f"left legs {describe(self.left)}; right legs {describe(self.right)}"
        return f"<Diagram {self.name}({settings}): {legs if self.legs else 'closed'}>"

    def _loose_terms(self) -> tuple[Term, ...]:
        return self.terms if self.unit is None else (Term(Prefactor(), (self,)),)

    def _with_terms(self, terms: Iterable[Term]) -> Self:
        return type(self)(
            q=self.q, left=self.left, right=self.right, shape=self.shape, terms=tuple(terms)
        )

    @classmethod
    def _from_parts(
        cls,
        q: int,
        left: Mapping[Leg, int],
        right: Mapping[Leg, int],
        diagrams: Iterable["Layout"],
        passing: set[Leg] | None = None,
    ) -> Self:
        prefactor = Prefactor()
        parts: list[Element | Layout] = []
        for diagram in (diagram._at(q) for diagram in diagrams):
            if diagram.unit or len(diagram.terms) > 1 or diagram._would_touch(passing):
                parts.append(diagram)
            else:
                prefactor *= diagram.terms[0].prefactor
                parts += diagram.terms[0].parts
        return cls(q=q, terms=(Term(prefactor, tuple(parts)),), **sorted_legs(left, right))

    def _would_touch(self, passing: set[Leg] | None) -> bool:
        """Whether unpacking this diagram would put an inner wire on one that passes it."""
        if not passing:
            return False
        private = passing - (set(self.left) & set(self.right))
        parts = self.terms[0].parts
        started = {leg for part in parts for leg in part.right if leg not in part.left}
        ended = {leg for part in parts for leg in part.left if leg not in part.right}
        return not private.isdisjoint(started & ended)

    def _require_equal(
        self, verb: str, other: "Layout", legs: tuple[Leg, ...], shape: tuple[int, ...]
    ) -> None:
        """Raise unless `legs` of this `shape` fit the first legs of `other`."""
        if shape == other.shape[: len(shape)]:
            return
        compared = dict.fromkeys(zip(legs, shape, other.shape, strict=False))
        unequal = [
            f"{leg} ({ours} and {theirs})" for leg, ours, theirs in compared if ours != theirs
        ]
        cause = f". The first has q = {self.q} but the second has q = {other.q}"
        raise ValueError(
            f"cannot {verb} {self.name!r} and {other.name!r}: these legs differ in dimension: "
            + ", ".join(unequal)
            + cause * (self.q != other.q)
        )

    def _common_q(self, other: "Layout") -> int:
        """Of two values of q, prefer one that an average may have to treat as a variable."""

        def uses_q(layout: Layout) -> bool:
            found = layout.elements()
            return any(isinstance(e, Diagonal) or getattr(e, "random", None) for e in found)

        return other.q if self.q != other.q and uses_q(other) and not uses_q(self) else self.q

    def _at(self, q: int) -> Self:
        """The same value, as a part of a diagram with another q."""
        if q == self.q:
            return self
        terms = tuple(
            Term(
                t.prefactor.at(q), tuple(p._at(q) if isinstance(p, Layout) else p for p in t.parts)
            )
            for t in self.terms
        )
        return replace(self, q=q, terms=terms)

    def _relabel(self, move: Callable[[Leg], Leg]) -> Self:
        def moved(part: Element | Layout) -> Element | Layout:
            return part._relabel(move) if isinstance(part, Layout) else part.relabel(move)

        # Once its legs change order, a part is no longer what its symbol says.
        order = [move(leg) for leg in sorted(set(self.legs))]
        unit = self.unit and replace(self.unit, symbol=None)
        return replace(
            self,
            unit=self.unit if order == sorted(order) else unit,
            terms=tuple(Term(term.prefactor, tuple(map(moved, term.parts))) for term in self.terms),
            **sorted_legs(
                {move(leg): size for leg, size in self.left_dimensions.items()},
                {move(leg): size for leg, size in self.right_dimensions.items()},
            ),
        )


def sorted_legs(left: Mapping[Leg, int], right: Mapping[Leg, int]) -> dict[str, Any]:
    """The fields `left`, `right` and `shape` of a layout, from each leg's dimension."""
    rows, columns = tuple(sorted(left)), tuple(sorted(right))
    shape = (*map(left.get, rows), *map(right.get, columns))
    return {"left": rows, "right": columns, "shape": shape}
