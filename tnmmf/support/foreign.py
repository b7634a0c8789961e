"""The operators and states of quimb and QuTiP, with the sites that they know they have."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tnmmf.support import checks
from tnmmf.support.limits import require_memory

_LARGEST_OPENED_BOND = 256


class Sites(NamedTuple):
    """The dimension of each site of an object, and the sites on which it is not the identity."""

    dimensions: tuple[int, ...]
    present: tuple[int, ...]
    is_state: bool = False


def is_qobj(value: Any) -> bool:
    """Whether `value` is a QuTiP object."""
    return hasattr(value, "full") and hasattr(value, "isket")


def is_circuit(value: Any) -> bool:
    """Whether `value` is a quimb circuit."""
    return hasattr(value, "apply_gates") and hasattr(value, "N")


def is_network(value: Any) -> bool:
    """Whether `value` is a quimb tensor network."""
    return hasattr(value, "outer_inds")


def is_tensor(value: Any) -> bool:
    """Whether `value` is one quimb tensor."""
    return hasattr(value, "inds") and hasattr(value, "as_network")


def names_sites(indices: Sequence[str]) -> bool:
    """Whether indices have quimb's names for rows and columns: k0, k1, … and b0, b1, …"""
    return bool(indices) and all(re.fullmatch(r"[kb]\d+", str(index)) for index in indices)


def sites_of(name: str, value: Any) -> Sites | None:
    """The sites of an object that knows them, found without contracting it."""
    if is_circuit(value):
        return Sites((2,) * value.N, tuple(range(value.N)))
    if is_qobj(value):
        if value.isbra and not value.isket:
            raise ValueError(f"{name} is a bra; give its ket, with .dag()")
        rows, columns = value.dims
        if not (value.isket or (value.isoper and rows == columns)):
            raise ValueError(
                f"{name} must be a ket or an operator from some sites to the same sites, but it is "
                f"a QuTiP {value.type} with dims {value.dims}"
            )
        return Sites(tuple(map(int, rows)), tuple(range(len(rows))), value.isket)
    if is_network(value) or is_tensor(value):
        return _network_sites(name, value)
    return None


def dense(name: str, value: Any, sites: Sites) -> np.ndarray:
    """The vector or the matrix of an object, on its present sites."""
    size = math.prod(sites.dimensions[site] for site in sites.present)
    shape = (size,) if sites.is_state else (size, size)
    require_room(name, math.prod(shape))
    if is_qobj(value):
        return np.asarray(value.full()).reshape(shape)
    if is_circuit(value):
        # Its get_uni() loses the wires that only a SWAP has touched.
        matrix = np.eye(size, dtype=complex)
        for gate, qubits in circuit_gates(name, value):
            matrix = applied(gate, qubits, sites.dimensions, matrix)
        return matrix
    import quimb.tensor as qtn

    tensors = [value] if is_tensor(value) else value.tensors
    for tensor in tensors:
        checks.require_concrete(name, tensor.data)
    tensors = [qtn.Tensor(np.asarray(tensor.data, complex), tensor.inds) for tensor in tensors]
    output = [side[site] for side in _indices(name, value) for site in sites.present]
    if not tensors:
        return np.ones(shape)
    whole = qtn.tensor_contract(*tensors, output_inds=output, optimize="greedy")
    return whole.data.reshape(shape) * 10.0 ** getattr(value, "exponent", 0)


def chain_tensors(name: str, network: Any) -> list[np.ndarray] | None:
    """The tensors of an MPS or MPO on (left, site's indices, right), less its exponent.

    None unless there is one tensor a site, with bonds between neighbours only. The bond that closes
    a ring is led back through all the tensors, so that the ends are open; None if it is too large.
    """
    sites = range(getattr(network, "L", 0) if is_network(network) else 0)
    if not sites or network.num_tensors != len(sites):
        return None
    if any(len(network.tag_map.get(network.site_tag(n), ())) != 1 for n in sites):
        return None
    closing = list(network[0].bonds(network[sites[-1]])) if len(sites) > 2 else []
    bonds = [closing, *(list(network[n].bonds(network[n - 1])) for n in sites[1:]), closing]
    if {index for bond in bonds for index in bond} != set(network.inner_inds()):
        return None
    tensors = []
    for n, own in enumerate(zip(*_indices(name, network), strict=True)):
        checks.require_concrete(name, network[n].data)
        data = np.asarray(network[n].transpose(*bonds[n], *own, *bonds[n + 1]).data, complex)
        if not np.isfinite(data).all():
            raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
        left = math.prod(data.shape[: len(bonds[n])])
        tensors.append(data.reshape(left, *map(network.ind_size, own), -1))
    return _opened(tensors) if closing else tensors


def circuit_gates(name: str, circuit: Any) -> Iterator[tuple[np.ndarray, tuple[int, ...]]]:
    """Each gate of a quimb circuit as a matrix, with its qubits, in the order of acting."""
    for gate in circuit.gates:
        checks.require_concrete(f"a gate of {name}", gate.params)
        array = getattr(gate.array, "data", None) if gate.parametrize else gate.array
        checks.require_concrete(f"a gate of {name}", array)
        size, controls = 2 ** len(gate.qubits), tuple(gate.controls or ())
        require_room(f"a gate of {name}", (size << len(controls)) ** 2)
        matrix = np.eye(size << len(controls), dtype=complex)
        matrix[-size:, -size:] = np.asarray(array).reshape(size, size)
        yield matrix, (*controls, *gate.qubits)


def applied(
    matrix: np.ndarray, sites: tuple[int, ...], dimensions: tuple[int, ...], array: np.ndarray
) -> np.ndarray:
    """`matrix` on the given sites, and the identity on the others, times a vector or a matrix."""
    front = range(len(sites))
    moved = np.moveaxis(array.reshape(*dimensions, -1), sites, front)
    product = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(product, front, sites).reshape(array.shape)


def require_room(name: str, entries: int) -> None:
    """Refuse a dense array that would not fit, with the copies that reading it takes."""
    require_memory(f"{name} as a dense array", 64 * entries, None, "give it as local pieces")


def _opened(ring: list[np.ndarray]) -> list[np.ndarray] | None:
    size = len(ring[0])
    if size * max(map(len, ring)) > _LARGEST_OPENED_BOND:
        return None
    wire = np.eye(size)
    tensors = [
        np.einsum("rs,a...b->ra...sb", wire, each).reshape(size * len(each), *each.shape[1:-1], -1)
        for each in ring
    ]
    tensors[0] = np.tensordot(wire.reshape(1, -1), tensors[0], 1)
    tensors[-1] = tensors[-1] @ wire.reshape(-1, 1)
    return tensors


def _indices(name: str, network: Any) -> list[list[str]]:
    """The names of the rows' index on each site and, for an operator, those of the columns'."""
    if hasattr(network, "upper_ind"):
        namers = [network.upper_ind, network.lower_ind]
    elif hasattr(network, "site_ind"):
        namers = [network.site_ind]
    else:
        outer = network.inds if is_tensor(network) else network.outer_inds()
        if not names_sites(outer):
            raise TypeError(
                f"{name} is a {type(network).__name__} whose indices do not say which site they "
                "are on; name them k0, k1, … for the rows and b0, b1, … for the columns, or give "
                "a matrix"
            )
        count = 1 + max(int(index[1:]) for index in outer)
        letters = "kb" if any(index[0] == "b" for index in outer) else "k"
        return [[f"{letter}{site}" for site in range(count)] for letter in letters]
    return [[namer(site) for site in network.sites] for namer in namers]


def _network_sites(name: str, network: Any) -> Sites:
    sides = _indices(name, network)
    network = network.as_network() if is_tensor(network) else network
    sizes = network.ind_sizes()
    if stray := set(network.outer_inds()).difference(*sides):
        raise ValueError(f"{name} has the open index {min(stray)!r}, which is on none of its sites")
    rows, *columns = ([sizes.get(index) for index in side] for side in sides)
    if columns and rows != columns[0]:
        raise ValueError(
            f"{name} has rows of sizes {rows} but columns of sizes {columns[0]}; if it came from "
            "get_uni(), which loses a wire that only a SWAP has touched, give the circuit itself"
        )
    known = {size for size in rows if size} or {2}
    if None in rows and (not columns or len(known) > 1):
        raise ValueError(f"{name} has no tensor on site {rows.index(None)}; give it one")
    present = tuple(site for site, size in enumerate(rows) if size)
    return Sites(tuple(size or min(known) for size in rows), present, not columns)
