"""Products of diagrams whose wires start and end along the way."""

from collections.abc import Iterable
from functools import reduce

from tnmmf.diagrams import Diagram


def join(diagrams: Iterable[Diagram]) -> Diagram:
    """``a @ b @ …``, where each factor takes the wires that it shares and lets the others pass.

    A bra in the middle starts new wires, a ket ends some, and a closed diagram is a factor.

    Parameters
    ----------
    diagrams : list of Diagram
        The factors, from left to right.
    """
    factors = list(diagrams)
    if not factors:
        raise ValueError("there are no diagrams to join; identity(q) is the empty product")
    return reduce(_join_two, factors)


def _join_two(first: Diagram, second: Diagram) -> Diagram:
    arriving = {leg: n for leg, n in second.left_dimensions.items() if leg not in first.right}
    passing = {leg: n for leg, n in first.right_dimensions.items() if leg not in second.left}
    return first.padded(arriving, arriving) @ second.padded(passing, passing)
