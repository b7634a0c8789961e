"""`Layout`: a sum of terms, each a prefactor times parts that stand from left to right.

A diagram holds no index names. They are made afresh from the layout for each contraction, so no
two parts can clash, however often a diagram is reused.
"""

import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Self

from tnmmf.network.elements import Element
from tnmmf.network.legs import Leg, LegLike, as_legs, describe
from tnmmf.network.prefactor import Prefactor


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
    """What a `Diagram` is made of, and its algebra. Every reading of a diagram starts here."""

    q: int
    left: tuple[Leg, ...]
    right: tuple[Leg, ...]
    terms: tuple[Term, ...]
    name: str = "diagram"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    unit: Unit | None = None

    # Makes `numpy_scalar * diagram` reach __rmul__.
    __array_ufunc__ = None

    @property
    def legs(self) -> tuple[Leg, ...]:
        """The open legs in the order of the axes of `contract()`: left, then right."""
        return self.left + self.right

    @property
    def indices(self) -> tuple[str, ...]:
        """The names that `legs` have in `network`."""
        return (*(f"L{leg}" for leg in self.left), *(f"R{leg}" for leg in self.right))

    def named(self, name: str, /, **parameters: Any) -> Self:
        """The same diagram with a name and a record of its parameters."""
        return replace(self, name=name, parameters=parameters)

    def grouped(self, kind: str, symbol: str | None = None, layer: int | None = None) -> Self:
        """The same diagram, kept as one part when it is combined with others."""
        inner = self if self.unit is None else self._from_parts(self.left, self.right, [self])
        return replace(inner, name=kind, unit=Unit(kind, symbol, layer))

    def padded(self, legs: Iterable[LegLike]) -> Self:
        """Add a plain wire for each of `legs` that is not already open."""
        extra = set(as_legs(legs)) - set(self.legs)
        if not extra:
            return self
        return self._from_parts({*self.left, *extra}, {*self.right, *extra}, [self], extra)

    def relabel(self, rename: Callable[[Leg], LegLike] | Mapping[Any, LegLike]) -> Self:
        """Move to other wires. A mapping exchanges each key's wire with its value's."""
        if isinstance(rename, Mapping):
            moves = _completed_permutation(rename)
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

    def transpose(self) -> Self:
        """The mirror image, with nothing conjugated."""
        terms = tuple(
            Term(term.prefactor, tuple(part.transpose() for part in reversed(term.parts)))
            for term in self.terms
        )
        unit = self.unit and replace(self.unit, transposed=not self.unit.transposed)
        return replace(self, left=self.right, right=self.left, terms=terms, unit=unit)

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
                "Use .padded(legs) to let wires pass an operator"
            )
        return self._from_parts(self.left, other.right, [self, other])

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
        return self._from_parts(self.left + other.left, self.right + other.right, pair, passing)

    def __add__(self, other: "Layout") -> Self:
        if not isinstance(other, Layout):
            return NotImplemented
        self._require_same_dimension(other)
        if (self.left, self.right) != (other.left, other.right):
            unmatched = set(self.left) ^ set(other.left) | set(self.right) ^ set(other.right)
            raise ValueError(
                f"cannot add {self.name!r} and {other.name!r}: "
                f"their legs do not match at {describe(unmatched)}"
            )
        terms = self._loose_terms() + other._loose_terms()
        return type(self)(q=self.q, left=self.left, right=self.right, terms=terms)

    def __radd__(self, other: int) -> Self:
        # Lets the built-in sum() start from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: "Layout") -> Self:
        return self + (-other)

    def __neg__(self) -> Self:
        return self * -1

    def __mul__(self, scale: Prefactor | complex | Fraction) -> Self:
        if not isinstance(scale, Prefactor | numbers.Complex):
            return NotImplemented
        terms = tuple(Term(term.prefactor * scale, term.parts) for term in self._loose_terms())
        return type(self)(q=self.q, left=self.left, right=self.right, terms=terms)

    __rmul__ = __mul__

    def __truediv__(self, scale: Prefactor | complex | Fraction) -> Self:
        return self * (Prefactor() * scale) ** -1

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", MappingProxyType(dict(self.parameters)))

    def __getstate__(self) -> dict[str, Any]:
        # A read-only view cannot be sent to another process.
        return {**vars(self), "parameters": dict(self.parameters)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        shown = {"q": self.q, **self.parameters}
        settings = ", ".join(f"{key}={value!r}" for key, value in shown.items())
        legs = f"left legs {describe(self.left)}; right legs {describe(self.right)}"
        return f"<Diagram {self.name}({settings}): {legs if self.legs else 'closed'}>"

    def _loose_terms(self) -> tuple[Term, ...]:
        return self.terms if self.unit is None else (Term(Prefactor(), (self,)),)

    def _from_parts(
        self,
        left: Iterable[Leg],
        right: Iterable[Leg],
        diagrams: Iterable["Layout"],
        passing: set[Leg] | None = None,
    ) -> Self:
        prefactor = Prefactor()
        parts: list[Element | Layout] = []
        for diagram in diagrams:
            self._require_same_dimension(diagram)
            if diagram.unit or len(diagram.terms) > 1 or diagram._would_touch(passing):
                parts.append(diagram)
            else:
                prefactor *= diagram.terms[0].prefactor
                parts += diagram.terms[0].parts
        term = Term(prefactor, tuple(parts))
        return type(self)(
            q=self.q, left=tuple(sorted(left)), right=tuple(sorted(right)), terms=(term,)
        )

    def _would_touch(self, passing: set[Leg] | None) -> bool:
        """Whether unpacking this diagram would put an inner wire on one that passes it."""
        if not passing:
            return False
        private = passing - (set(self.left) & set(self.right))
        parts = self.terms[0].parts
        started = {leg for part in parts for leg in part.right if leg not in part.left}
        ended = {leg for part in parts for leg in part.left if leg not in part.right}
        return not private.isdisjoint(started & ended)

    def _require_same_dimension(self, other: "Layout") -> None:
        if self.q != other.q:
            raise ValueError(
                f"{self.name!r} has q = {self.q} but {other.name!r} has q = {other.q}; "
                "diagrams combine only at one q"
            )

    def _relabel(self, move: Callable[[Leg], Leg]) -> Self:
        def moved(part: Element | Layout) -> Element | Layout:
            return part._relabel(move) if isinstance(part, Layout) else part.relabel(move)

        # Once its legs change order, a part is no longer what its symbol says.
        order = [move(leg) for leg in sorted(set(self.legs))]
        unit = self.unit and replace(self.unit, symbol=None)
        return replace(
            self,
            unit=self.unit if order == sorted(order) else unit,
            left=tuple(sorted(map(move, self.left))),
            right=tuple(sorted(map(move, self.right))),
            terms=tuple(Term(term.prefactor, tuple(map(moved, term.parts))) for term in self.terms),
        )


def _completed_permutation(mapping: Mapping[Any, LegLike]) -> dict[Leg, Leg]:
    """Send the wires that a mapping lands on to the places that it vacates."""
    sources, targets = as_legs(mapping), as_legs(mapping.values())
    moves = dict(zip(sources, targets, strict=True))
    displaced = [leg for leg in targets if leg not in moves]
    vacated = [leg for leg in sources if leg not in targets]
    return moves | dict(zip(displaced, vacated, strict=True))
