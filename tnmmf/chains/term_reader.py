"""A Hamiltonian's terms, from the forms in which users write them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.mpo_terms import local_parts
from tnmmf.chains.sparse_terms import sparse_parts
from tnmmf.chains.terms import LocalTerm, matrix_pieces, pauli_pieces
from tnmmf.support import arrays, checks, foreign

_NAMED_PAULIS = re.compile(r"(?:[A-Z]-?\d+)+")


class GivenTerm(NamedTuple):
    """An operator with its coupling, on named sites or else at every position."""

    operator: Any
    coupling: Any = 1
    sites: Any = None

    def label(self, number: int) -> str:
        """What a Hamiltonian's description calls it."""
        strength = "J(x)"
        if checks.is_number(self.coupling):
            value = checks.complex_number("a coupling", self.coupling)
            strength = f"{value if value.imag else value.real:.12g}"
        name = self.operator.upper() if isinstance(self.operator, str) else f"matrix {number}"
        return f"{strength} {name}" + " on named sites" * (self.sites is not None)


def own_length(terms: Any, q: int) -> int:
    """The length of the chain, if `terms` is an operator on all of it."""
    if hasattr(terms, "get_gate_expm"):
        return int(getattr(terms, "L", None) or 1 + max(map(max, terms.terms)))
    if not _is_one_matrix(terms):
        raise TypeError("give the length of the chain, as in Hamiltonian(terms, sites=8)")
    return _width("H", terms, q)


def is_ring(terms: Any, ring: bool) -> bool:
    """Whether the chain is closed. A quimb `LocalHam1D` knows that itself."""
    if not hasattr(terms, "get_gate_expm"):
        return ring
    cyclic = bool(getattr(terms, "cyclic", ring))
    if ring and not cyclic:
        raise ValueError(
            f"ring=True, but the {type(terms).__name__} has no bond from its last site to its "
            "first; build it with cyclic=True"
        )
    return cyclic


def require_length(terms: Any, q: int, sites: int, ring: bool) -> None:
    """Refuse a length that contradicts `terms`, or that leaves open what they mean."""
    if hasattr(terms, "get_gate_expm"):
        if (own := own_length(terms, q)) != sites:
            raise ValueError(f"the {type(terms).__name__} has {own} sites, not {sites}")
    elif ring and sites > 2 and _is_one_matrix(terms) and _width("H", terms, q) == sites:
        raise ValueError(
            f"this matrix covers the whole ring, so it could be H itself or a term to sum over all "
            f"{sites} rotations; leave out sites for H, or give [(matrix, 1)] for the sum"
        )


def listed_terms(terms: Any, q: int, sites: int) -> list[GivenTerm]:
    """The user's terms one by one."""
    if hasattr(terms, "get_gate_expm"):
        bonds = terms.terms.items()
        listed = [GivenTerm(term.reshape(q ** len(bond), -1), 1, bond) for bond, term in bonds]
    elif isinstance(terms, Mapping):
        listed = [GivenTerm(*item) for item in terms.items()]
    elif _is_operator(terms) or isinstance(terms, np.ndarray):
        listed = [GivenTerm(terms)]
    elif isinstance(terms, list | tuple | Iterator):
        terms = list(terms)
        listed = [GivenTerm(*term) if _has_coupling(term) else GivenTerm(term) for term in terms]
        bare = len(terms) > 1 and all(map(_is_one_matrix, terms))
        if bare and {_width("a term", term, q) for term in terms} == {sites + 1 - len(terms)}:
            raise ValueError(
                f"these {len(terms)} matrices could be one for each position, or terms to sum "
                "everywhere; pass a 3-d array for the first, or (matrix, coupling) pairs for the "
                "second"
            )
    else:
        raise TypeError(
            "terms must be a dict such as {'ZZ': 1.0}, a matrix or a list of "
            f"(operator, coupling) pairs, got {type(terms).__name__}"
        )
    if not listed:
        raise ValueError("there are no terms; write them like {'ZZ': 1.0, 'X': 0.5}")
    return listed


def placed_terms(
    given: GivenTerm, number: int, q: int, sites: int, ring: bool
) -> Iterator[LocalTerm]:
    """The pieces of one of the user's terms, at each of its places."""
    operator, coupling, named = given
    name = f"the term {operator if isinstance(operator, str) else f'matrix {number}'!r}"
    if isinstance(operator, str) and _NAMED_PAULIS.fullmatch(text := inputs.label(operator)):
        if named is not None:
            raise ValueError(f"{name} names its sites twice; leave out one of the two")
        operator, named = re.sub(r"[-\d]", "", text), [int(n) for n in re.findall(r"-?\d+", text)]
    several = getattr(operator, "ndim", 0) == 3 and not foreign.is_tensor(operator)
    operators = list(operator) if several and len(operator) else [operator]
    width = _width(name, operators[0], q)
    inputs.require_fit(name, width, sites)
    places = _places(name, named, width, sites, ring)
    couplings = _couplings(name, coupling)
    wrong = [len(operators)] if several and len(operators) != len(places) else []
    if wrong or couplings.shape not in ((), (len(places),)):
        count = [*wrong, couplings.size][0] if couplings.ndim < 2 else f"{couplings.shape}"
        raise ValueError(
            f"{name} has {len(places)} positions on {sites} sites, but {count} values; "
            "give one for each position in a flat list, or one for all"
        )
    pieces = [_pieces(name, each, q) for each in operators]
    for n, strength in enumerate(np.broadcast_to(couplings, len(places))):
        for piece in pieces[n if several else 0]:
            yield piece.scaled(strength).moved(q, [places[n][site] for site in piece.sites])


def _is_one_matrix(value: Any) -> bool:
    return arrays.is_matrix(value) or getattr(value, "ndim", 0) in range(4, 64, 2)


def _is_operator(value: Any) -> bool:
    return isinstance(value, str) or _is_one_matrix(value) or getattr(value, "ndim", 0) == 3


def _has_coupling(term: Any) -> bool:
    return isinstance(term, list | tuple) and len(term) in (2, 3) and _is_operator(term[0])


def _width(name: str, operator: Any, q: int) -> int:
    if isinstance(operator, str):
        return len(inputs.pauli_letters(name, operator, q))
    if foreign.is_network(operator) and (known := foreign.sites_of(name, operator)):
        return len(known.dimensions)
    matrix = operator if _is_sparse(operator) else arrays.operator(name, operator, q)
    return inputs.width_of(name, matrix, q)


def _is_sparse(operator: Any) -> bool:
    return hasattr(operator, "tocsr")


def _pieces(name: str, operator: Any, q: int) -> list[LocalTerm]:
    if isinstance(operator, str):
        return pauli_pieces(inputs.label(operator))
    if _is_sparse(operator):
        parts = sparse_parts(name, operator, q, _width(name, operator, q))
        if parts is not None:
            return [p for at, part in parts for p in matrix_pieces(part, at, q, None)]
    known = foreign.sites_of(name, operator) if foreign.is_network(operator) else None
    if known and not known.is_state:
        tensors = foreign.chain_tensors(name, operator)
        if tensors and (local := local_parts(tensors)) is not None:
            scale = 10.0**operator.exponent
            return [p for at, part in local for p in matrix_pieces(scale * part, at, q, None)]
        # The sites that hold no tensor cost nothing, however many there are.
        matrix, sites = (
            arrays.frozen_copy(name, foreign.dense(name, operator, known)),
            known.present,
        )
    else:
        matrix = arrays.operator(name, operator, q)
        sites = tuple(range(inputs.width_of(name, matrix, q)))
    return matrix_pieces(matrix, sites, q, getattr(operator, "dtype", None))


def _places(name: str, named: Any, width: int, sites: int, ring: bool) -> list[list[int]]:
    if named is None:
        firsts = range(sites if ring else sites - width + 1)
        return [[(first + n) % sites for n in range(width)] for first in firsts]
    if isinstance(named, str) or not np.iterable(named):
        raise TypeError(
            f"{name} must be (operator, coupling, sites), with sites such as (0, 5) or "
            f"[(0, 5), (1, 6)]; got the sites {named!r}"
        )
    listed = list(named)
    groups = listed if all(map(np.iterable, listed)) else [listed]
    places = [[inputs.site_in(f"a site of {name}", n, sites) for n in group] for group in groups]
    for place in places:
        if len(place) != width or len(set(place)) != width:
            raise ValueError(
                f"{name} acts on {width} different sites, but is put on {place}; for several "
                "places give a list of tuples, such as [(0,), (3,)] or [(0, 5), (1, 6)]"
            )
    return places


def _couplings(name: str, coupling: Any) -> np.ndarray:
    if coupling is None:
        raise ValueError(f"{name} has no coupling")
    given = coupling if isinstance(coupling, list | tuple) else [coupling]
    if any(isinstance(each, str | bool) for each in given):
        raise TypeError(f"the coupling of {name} must be a number, got {coupling!r}")
    return arrays.frozen_copy(f"the coupling of {name}", coupling)
