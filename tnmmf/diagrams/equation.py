"""`Equation`: diagrams, names and numbers that are drawn with "=" between them."""

import numbers

from tnmmf import drawing
from tnmmf.drawing.formulas import unmarked
from tnmmf.drawing.sides import Side, Statement
from tnmmf.network.layout import Layout
from tnmmf.network.legs import describe


class Equation(Statement):
    """An equation to draw. Drawing it does not check it: for that, contract each side.

    Parameters
    ----------
    *sides : Diagram, str or number
        Two or more. Text, such as the name of a quantity, is set as it is, or as a formula if it
        is marked by `latex`. The diagrams must have the same open legs.
    relation : str
        What stands between the sides.
    name : str
        The title of the picture.

    Examples
    --------
    >>> from tnmmf import parts
    >>> plus = parts.wiring(2, "+")
    >>> Equation(plus.T @ plus, 1).draw().svg.count(">=<")
    1
    """

    def __init__(
        self, *sides: Layout | str | complex | Side, relation: str = "=", name: str = "equation"
    ) -> None:
        if len(sides) < 2:
            raise ValueError("an equation needs two sides or more, as in Equation(left, right)")
        for side in (*sides, relation, name):
            if not isinstance(side, Layout | str | numbers.Complex | Side):
                raise TypeError(f"a side is a diagram, text or a number, got {type(side).__name__}")
        listed = tuple(s if isinstance(s, Side) else Side(s, str(relation)) for s in sides)
        diagrams = [side.content for side in listed if isinstance(side.content, Layout)]
        for other in diagrams[1:]:
            first = diagrams[0]
            if unmatched := set(first.left) ^ set(other.left) | set(first.right) ^ set(other.right):
                raise ValueError(
                    f"{first.name!r} and {other.name!r} cannot be equal: "
                    f"their legs do not match at {describe(unmatched)}"
                )
        super().__init__(listed, str(name))

    draw = drawing.draw
    _repr_svg_ = drawing.notebook_svg

    def __repr__(self) -> str:
        first, *rest = self.sides
        others = "".join(f" {side.relation} {side.content!r}" for side in rest)
        return unmarked(f"<Equation {first.content!r}{others}>")
