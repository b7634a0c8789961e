"""Matrices, Pauli strings and times, from the forms in which users have them."""

import math
from functools import reduce
from typing import Any

import numpy as np

from tnmmf.support import arrays, checks
from tnmmf.support.limits import require_memory

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def local_operator(name: str, value: Any, q: int, sites: int | None = None) -> np.ndarray:
    """The matrix of a Pauli string or of a matrix, on at most `sites` neighbouring sites."""
    if not isinstance(value, str):
        matrix = arrays.operator(name, value, q)
        require_fit(name, width_of(name, matrix, q), sites)
        return matrix
    letters = pauli_letters(name, value, q)
    require_fit(name, len(letters), sites)
    remedy = "shorten it; a layer can skip sites, as in Layer('ZZ', sites=(0, 15))"
    require_memory(f"{name} as a dense array", 64 * 4 ** len(letters), None, remedy)
    return reduce(np.kron, (PAULI[letter] for letter in letters)).astype(complex)


def pauli_letters(name: str, value: str, q: int) -> str:
    """A Pauli string in capitals, once it is checked."""
    letters = label(value)
    if not letters:
        raise ValueError(f"{name} is an empty Pauli string; write it like 'ZZ'")
    if any(map(str.isdigit, letters)):
        raise ValueError(
            f"{name} has digits in {value!r}, but only a Hamiltonian's term can name its sites, as "
            "in 'Z0 Z3'; here write a letter for each site, as in 'ZIIZ'"
        )
    for letter in letters:
        if letter not in PAULI:
            raise ValueError(f"unknown Pauli letter {letter!r} in {value!r}; use I, X, Y and Z")
    if q != 2:
        raise ValueError(f"the Pauli string {value!r} needs q = 2; at q = {q} give a matrix")
    return letters


def label(operator: Any) -> str:
    """What a result's attrs call an operator."""
    return "".join(operator.split()).upper() if isinstance(operator, str) else "matrix"


def width_of(name: str, matrix: np.ndarray, q: int) -> int:
    """On how many sites a square matrix acts."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, got the shape {matrix.shape}")
    size = matrix.shape[0]
    width = round(math.log(max(size, 1), q))
    if width < 1 or q**width != size:
        raise ValueError(
            f"{name} has size {size}, which is no power of q = {q} "
            f"({q}, {q**2}, {q**3}, …); set q to the dimension of one site"
        )
    return width


def time_grid(times: Any, *, discrete: bool) -> np.ndarray:
    """The distinct times in rising order: integers for a circuit."""
    if isinstance(times, str):
        raise TypeError(f"times must be numbers, such as [0, 1, 2]; got the text {times!r}")
    try:
        listed = [times] if checks.is_number(times) else list(times)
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


def require_fit(name: str, width: int, sites: int | None) -> None:
    """Refuse an operator on more sites than the chain has."""
    if sites is not None and width > sites:
        raise ValueError(f"{name} covers {width} sites and is longer than the chain of {sites}")
