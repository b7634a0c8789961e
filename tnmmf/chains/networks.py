"""Contraction of labelled arrays, and the labels that wire four replicas together."""

from collections.abc import Hashable, Sequence

import numpy as np

from tnmmf.network.planning import plan_for
from tnmmf.network.search import Structure
from tnmmf.replica.wirings import PAIRINGS

Operand = tuple[np.ndarray, Sequence[Hashable]]


def contract(operands: Sequence[Operand], output: Sequence[Hashable] = ()) -> np.ndarray:
    """Contract along a cached cotengra tree. A string serves as a list of one-letter labels."""
    structure = Structure.of(((labels, array.shape) for array, labels in operands), output)
    return plan_for(structure)([array for array, _ in operands])


def wire(which: str, replica: str) -> int:
    """Which of the two wires of |+⟩ or |−⟩ a leg lies on."""
    return int(replica in PAIRINGS[which][1])
