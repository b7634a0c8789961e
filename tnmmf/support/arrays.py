"""Arrays, operators and states, from the forms in which users have them."""

import math
from typing import Any

import numpy as np

from tnmmf.support import checks, foreign

_ROUNDING = 1e-13


def frozen_copy(name: str, array: Any) -> np.ndarray:
    """A read-only complex copy of a finite array of any library, or of nested lists of them."""
    copy = np.array(_numeric(name, array), dtype=complex, order="C")
    if not np.isfinite(copy).all():
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    copy.flags.writeable = False
    return copy


def operator(name: str, value: Any, q: int | None = None) -> np.ndarray:
    """Like `frozen_copy`, for an operator or a list of them. The caller checks the shape.

    An object that knows its sites must have one dimension on all of them: `q`, if that is given.
    An array with an axis of size `q` for each row and then for each column becomes a matrix.
    """
    array = _on_sites(name, value, q, as_state=False)
    by_leg = array.ndim > 2 and array.ndim % 2 == 0 and set(array.shape) == {q}
    return array.reshape(math.isqrt(array.size), -1) if by_leg else array


def state(name: str, value: Any, q: int | None = None) -> np.ndarray:
    """Like `operator`, for a vector or a density matrix. A quimb circuit gives its output."""
    return _on_sites(name, value.psi if foreign.is_circuit(value) else value, q, as_state=True)


def site_dimension(name: str, value: Any, q: Any = None, default: int = 2) -> int:
    """The dimension of a site: `q`, or that which `value` or its items know, or `default`."""
    own = _own_dimensions(name, value)
    if len(own) > 1:
        raise ValueError(
            f"{name} has sites of the dimensions {sorted(own)}, but all must have the same; "
            "a QuTiP operator on two qubits needs dims=[[2, 2], [2, 2]]"
        )
    q = checks.integer("q", min(own, default=default) if q is None else q, least=2)
    if own - {q}:
        raise ValueError(
            f"{name} has sites of dimension {min(own)}, but q = {q}; set q = {min(own)}, or give "
            "it as a plain array to have it cut into sites of dimension q"
        )
    return q


def is_matrix(value: Any) -> bool:
    """Whether `value` is one matrix, rather than a collection of things."""
    if _is_sited(value) or foreign.is_tensor(value) or len(getattr(value, "shape", ())) == 2:
        return True
    return isinstance(value, list | tuple) and all(
        len(getattr(row, "shape", ())) == 1
        or (isinstance(row, list | tuple) and all(map(checks.is_number, row)))
        for row in value or [None]
    )


def unitary(name: str, matrices: np.ndarray) -> np.ndarray:
    """A unitary, or a stack of them. One that is so only to single precision gives the nearest."""
    for _ in range(3):
        with np.errstate(all="ignore"):
            excess = matrices.conj().mT @ matrices - np.eye(matrices.shape[-1])
        defects = np.abs(excess).max(axis=(-2, -1))
        if not defects.max() <= checks.MATRIX_TOLERANCE:
            worst = [int(i) for i in np.unravel_index(defects.argmax(), defects.shape)]
            raise ValueError(
                f"{name}{worst or ''} is not unitary: |U†U − 1| reaches {defects.max():.2g}"
            )
        if defects.max() <= _ROUNDING:
            break
        # Newton's step towards the polar factor squares the defect.
        matrices = frozen_copy(name, matrices - matrices @ excess / 2)
    return matrices


def _is_sited(value: Any) -> bool:
    if foreign.is_tensor(value):
        return foreign.names_sites(value.inds)
    return foreign.is_qobj(value) or foreign.is_network(value) or foreign.is_circuit(value)


def _is_plain_tensor(value: Any) -> bool:
    """A quimb vector or matrix needs no names to say which index is which, unless it has them."""
    return foreign.is_tensor(value) and value.ndim <= 2 and not _is_sited(value)


def _own_dimensions(name: str, value: Any) -> set[int]:
    if isinstance(value, list | tuple):
        return set().union(*(_own_dimensions(name, item) for item in value))
    if hasattr(value, "get_gate_expm"):
        return {round(math.prod(term.shape) ** 0.25) for term in value.terms.values()}
    sites = None if _is_plain_tensor(value) else foreign.sites_of(name, value)
    return set(sites.dimensions if sites else ())


def _on_sites(name: str, value: Any, q: int | None, *, as_state: bool) -> np.ndarray:
    site_dimension(name, value, q)

    def read(item: Any) -> Any:
        if isinstance(item, list | tuple):
            return [read(each) for each in item]
        sites = None if _is_plain_tensor(item) else foreign.sites_of(name, item)
        if sites is None:
            return item
        if sites.is_state and not as_state:
            raise ValueError(f"{name} must be an operator, but it is a state")
        return _whole(name, item, sites)

    return frozen_copy(name, read(value))


def _whole(name: str, value: Any, sites: foreign.Sites) -> np.ndarray:
    """The array on all sites, with the identity on those that hold no tensor."""
    if len(sites.present) == len(sites.dimensions):
        return foreign.dense(name, value, sites)
    size = math.prod(sites.dimensions)
    foreign.require_room(name, size**2)
    matrix = foreign.dense(name, value, sites)
    return foreign.applied(matrix, sites.present, sites.dimensions, np.eye(size))


def _numeric(name: str, value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
        return np.asarray(value)
    checks.require_concrete(name, value)
    if isinstance(value, list | tuple | range):
        if all(type(item) in (float, complex, bool) for item in value):
            return np.array(value)
        items = [_numeric(name, item) for item in value]
        if len({item.shape for item in items}) > 1:
            raise TypeError(f"{name} must be a rectangular array of numbers, but its rows differ")
        return np.array(items)
    if _is_sited(value) and (sites := foreign.sites_of(name, value)):
        return _whole(name, value, sites)
    if foreign.is_tensor(value):
        return _numeric(name, value.data)
    if hasattr(value, "toarray"):
        foreign.require_room(name, math.prod(value.shape))
        return _numeric(name, value.toarray())
    if checks.is_number(value) and not isinstance(value, bool):
        return np.array(checks.complex_number(f"an entry of {name}", value))
    if hasattr(value, "resolve_conj"):
        value = value.resolve_conj().cpu()
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a rectangular array of numbers ({error})") from None
    if array.dtype.kind in "biufc":
        return array
    if not array.ndim:
        raise TypeError(f"{name} must be an array of numbers, got {value!r}")
    return _numeric(name, array.tolist())
