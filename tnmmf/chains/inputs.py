"""Matrices, Pauli strings and times, from the forms in which users have them."""

import math
from functools import reduce
from typing import Any

import numpy as np

from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy
from tnmmf.support.limits import require_memory

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}

_ROUNDING = 1e-14


def dense(name: str, value: Any) -> np.ndarray:
    """A read-only complex array from a NumPy array, a SciPy sparse matrix or a quimb operator."""
    if value is None:
        raise TypeError(f"{name} must be an array of numbers, got None")
    if hasattr(value, "toarray"):
        _require_room(name, math.prod(value.shape))
        value = value.toarray()
    elif hasattr(value, "to_dense"):
        if not hasattr(value, "outer_inds"):
            raise TypeError(f"{name} is a {type(value).__name__}; give it as a matrix or an MPO")
        _require_room(name, math.prod(map(value.ind_size, value.outer_inds())))
        value = value.to_dense()
    return frozen_copy(name, value)


def site_dimension(name: str, value: Any, q: Any) -> int:
    """`q`, which a quimb network knows for itself, and which is otherwise 2 by default."""
    own = None
    if hasattr(value, "phys_dim"):
        own = value.phys_dim()
    elif hasattr(value, "get_gate_expm"):
        own = round(np.size(next(iter(value.terms.values()))) ** 0.25)
    q = checks.integer("q", (own or 2) if q is None else q, least=2)
    if own not in (None, q):
        raise ValueError(f"{name} has sites of dimension {own}, but q = {q}; set q = {own}")
    return q


def is_matrix(value: Any) -> bool:
    """Whether `value` is one matrix, rather than a collection of things."""
    if hasattr(value, "to_dense") or len(getattr(value, "shape", ())) == 2:
        return True
    return isinstance(value, list | tuple) and all(
        isinstance(row, list | tuple | np.ndarray)
        and all(isinstance(entry, int | float | complex | np.number) for entry in row)
        for row in value or [None]
    )


def local_operator(name: str, value: Any, q: int, sites: int | None = None) -> np.ndarray:
    """The matrix of a Pauli string or of a matrix, on at most `sites` neighbouring sites."""
    if not isinstance(value, str):
        site_dimension(name, value, q)
        matrix = dense(name, value)
        _require_fit(name, width_of(name, matrix, q), sites)
        return matrix
    letters = label(value)
    if not letters:
        raise ValueError(f"{name} is an empty Pauli string; write it like 'ZZ'")
    for letter in letters:
        if letter not in PAULI:
            raise ValueError(f"unknown Pauli letter {letter!r} in {value!r}; use I, X, Y and Z")
    if q != 2:
        raise ValueError(f"the Pauli string {value!r} needs q = 2; at q = {q} give a matrix")
    _require_fit(name, len(letters), sites)
    _require_room(name, 4 ** len(letters))
    return reduce(np.kron, (PAULI[letter] for letter in letters)).astype(complex)


def label(operator: Any) -> str:
    """What a result's attrs call an operator."""
    return "".join(operator.split()).upper() if isinstance(operator, str) else "matrix"


def width_of(name: str, matrix: np.ndarray, q: int) -> int:
    """On how many sites a square matrix acts."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, got the shape {matrix.shape}")
    width = round(math.log(max(len(matrix), 1), q))
    if width < 1 or q**width != len(matrix):
        raise ValueError(
            f"{name} has size {len(matrix)}, which is no power of q = {q} "
            f"({q}, {q**2}, {q**3}, …); set q to the dimension of one site"
        )
    return width


def unitary(name: str, matrix: np.ndarray) -> np.ndarray:
    """`matrix` if it is unitary; the nearest unitary if it is so only to single precision."""
    for _ in range(3):
        with np.errstate(all="ignore"):
            excess = matrix.conj().T @ matrix - np.eye(len(matrix))
        defect = np.abs(excess).max()
        if not defect <= checks.MATRIX_TOLERANCE:
            raise ValueError(f"{name} is not unitary: |U†U − 1| reaches {defect:.2g}")
        if defect <= _ROUNDING:
            break
        matrix = matrix - matrix @ excess / 2
    return matrix


def time_grid(times: Any, *, discrete: bool) -> np.ndarray:
    """The distinct times in rising order: integers for a circuit."""
    if isinstance(times, str):
        raise TypeError(f"times must be numbers, such as [0, 1, 2]; got the text {times!r}")
    try:
        listed = list(times)
    except TypeError:
        listed = [times]
    values = np.unique([checks.real("a time", time) for time in listed]) + 0.0
    if not values.size:
        raise ValueError("times is empty; give at least one time")
    if values[0] < 0:
        raise ValueError(
            f"times must not be negative, got {values[0]:g}; model.reversed() runs backwards"
        )
    if not discrete:
        return values
    for time in values:
        if abs(time - round(time)) > 1e-9 or time > 2**53:
            raise ValueError(f"a circuit's times count whole periods, so {time:g} is not one")
    return np.unique(np.rint(values).astype(int))


def site_in(name: str, site: Any, sites: int) -> int:
    """Return `site` if it is on the chain."""
    site = checks.integer(name, site)
    if not 0 <= site < sites:
        raise ValueError(f"{name} = {site} is outside the chain, whose sites are 0…{sites - 1}")
    return site


def side_name(side: Any) -> str:
    """Return "right" or "left"."""
    cleaned = side.strip().lower() if isinstance(side, str) else side
    return checks.choice("side", cleaned, ("right", "left"))


def _require_fit(name: str, width: int, sites: int | None) -> None:
    if sites is not None and width > sites:
        raise ValueError(f"{name} covers {width} sites and is longer than the chain of {sites}")


def _require_room(name: str, entries: int) -> None:
    require_memory(f"{name} as a dense matrix", 64 * entries, None, "give it as local pieces")
