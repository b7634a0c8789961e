"""Circuits whose memory seems to decay and does not: Clifford circuits and free fermions."""

import numpy as np

from tnmmf.chains.circuit import Circuit
from tnmmf.chains.purities import Purities

_QUBITS = 7
_LEAST_LEVELS = 16
_RESOLUTION = 1e-9


def solvable_kind(purities: Purities, t: int) -> str | None:
    """What the circuit of `purities` looks like in t periods, or None if it is neither."""
    if purities.circuit.is_random:
        return None
    if _is_clifford(purities, t):
        return "a Clifford circuit, whose memory can vanish and return"
    if purities.circuit.q == 2 and _is_free(purities.circuit):
        return "free fermions, whose front nears its speed only as a power of time"
    return None


def _is_clifford(purities: Purities, t: int) -> bool:
    """Whether the purities are all powers of q, as a flat entanglement spectrum makes them."""
    weights = [purities.contract(t, 0, x) for x in purities.span(t, 0)]
    powers = np.log(weights) / np.log(purities.circuit.q)
    return bool(np.abs(powers - powers.round()).max() < _RESOLUTION)


def _is_free(circuit: Circuit) -> bool:
    """Whether a short piece has far fewer gaps than pairs of levels: 3^N of 4^N, if it is free."""
    levels = _distinct(np.angle(np.linalg.eigvals(circuit.window(0, _QUBITS).matrix())))
    gaps = _distinct(np.subtract.outer(levels, levels).ravel())
    return len(levels) >= _LEAST_LEVELS and len(gaps) < 0.25 * len(levels) ** 2


def _distinct(angles: np.ndarray) -> np.ndarray:
    ordered = np.sort((angles + 1) % (2 * np.pi))
    return np.asarray(ordered[np.diff(ordered, prepend=-1) > _RESOLUTION])
