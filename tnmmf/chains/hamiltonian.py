"""A Hamiltonian that is a sum of terms on an open chain or a ring."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from tnmmf.chains import term_reader
from tnmmf.chains.chain import LONGEST_CELL, Chain, Gate
from tnmmf.chains.terms import LocalTerm, hermitian_sum, sparse_matrix
from tnmmf.support import arrays, checks
from tnmmf.support.limits import require_memory

_TERMS_DESCRIBED = 20


class Hamiltonian(Chain):
    """H = Σ coupling · operator, with each operator at every position or on the sites you name.

    Parameters
    ----------
    terms
        A dict from Pauli strings to couplings; or one operator; or a list of operators, of
        (operator, coupling) pairs and of (operator, coupling, sites) triples. An operator is a
        Pauli string, a matrix of any library, or a 3-d array with one matrix for each position.
        It is summed along the chain unless its sites are named: in the string, as in "Z0 Z5", or
        in a triple, as (0, 5) or [(0, 5), (1, 6)]. A coupling is a number, or one number for each
        position. A quimb `LocalHam1D` also serves. Within one matrix, a part that is not Hermitian
        is dropped as rounding if it is below about 5e-6 of the parts that share a site with it.
    sites : int
        The length of the chain. It may be left out if `terms` is the matrix of the whole chain.
    q : int, optional
        The dimension of a site: by default 2, or the one that quimb's or QuTiP's operators know.
    ring : bool
        Whether site 0 follows the last site, so that every operator has `sites` positions.
        A cyclic `LocalHam1D` is always a ring.

    Examples
    --------
    >>> Hamiltonian({"ZZ": 1.0, "X": 1.05, "Z": 0.5}, sites=8)
    Hamiltonian(1 ZZ + 1.05 X + 0.5 Z, sites=8, q=2)
    >>> Hamiltonian({"zz": [1, 2, 1, 2, 1]}, sites=6).cell
    2
    >>> [term.sites for term in Hamiltonian({"X0 X30": 0.1, "Z7": 1}, sites=40).terms()]
    [(0, 30), (7,)]
    """

    discrete = False

    def __init__(
        self, terms: Any, sites: int | None = None, *, q: int | None = None, ring: bool = False
    ) -> None:
        if not isinstance(ring, bool | np.bool_):
            raise TypeError(f"ring must be True or False, got {ring!r}")
        ring = term_reader.is_ring(terms, bool(ring))
        q = arrays.site_dimension("H", terms, q)
        length_given = sites is not None
        sites = sites if length_given else term_reader.own_length(terms, q)
        sites = checks.integer("sites", sites, least=1)
        if length_given:
            term_reader.require_length(terms, q, sites, ring)
        elif ring and not hasattr(terms, "get_gate_expm"):
            # The matrix of a whole ring is there once, and not at each of its rotations.
            terms = [(terms, 1, range(sites))]
        require_memory(f"a chain of {sites} sites", 4096 * sites, None, "shorten it")
        given = term_reader.listed_terms(terms, q, sites)
        pieces = hermitian_sum(
            piece
            for number, term in enumerate(given)
            for piece in term_reader.placed_terms(term, number, q, sites, ring)
        )
        self._constant = sum(piece.matrix.item().real for piece in pieces if not piece.sites)
        self._pieces = tuple(piece for piece in pieces if piece.sites)
        labels = [term.label(number) for number, term in enumerate(given[:_TERMS_DESCRIBED])]
        labels += [f"… ({len(given)} terms)"] * (len(given) > _TERMS_DESCRIBED)
        super().__init__(q, sites, " + ".join(labels).replace("+ -", "- "), ring=ring)
        positions = sites if ring else sites - max(self._spans(), default=0)
        lengths = range(1, min(LONGEST_CELL, positions // 2) + 1)
        self._cell = next(filter(self._may_repeat, lengths), None)

    @property
    def constant(self) -> float:
        """The multiple of the identity in H, which changes no result."""
        return float(self._constant)

    @property
    def pieces(self) -> tuple[LocalTerm, ...]:
        """H less its constant, as it is stored: a long Pauli string is no matrix."""
        return self._pieces

    def terms(self) -> list[Gate]:
        """H less its constant, as one traceless `matrix` for each set of `sites` that it joins."""
        sums: dict[tuple[int, ...], np.ndarray] = {}
        for piece in self._pieces:
            sums[piece.sites] = sums.get(piece.sites, 0) + piece.dense().matrix
        return [Gate(*item) for item in sums.items()]

    def sparse(self, *, constant: bool = True) -> Any:
        """H as a SciPy sparse matrix.

        Parameters
        ----------
        constant : bool
            Keep the multiple of the identity. Without it, the matrix is traceless.
        """
        from scipy import sparse

        size = self.q**self.length
        filled = sum(np.count_nonzero(p.matrix) * size // len(p.matrix) for p in self._pieces)
        require_memory("H as a sparse matrix", 96 * (size + filled), None, "use fewer sites")
        total = constant * self.constant * sparse.eye_array(size, dtype=complex, format="csr")
        return sum((sparse_matrix(piece, self.q, self.length) for piece in self._pieces), total)

    def matrix(self) -> np.ndarray:
        """H as a dense matrix."""
        require_memory("H as a matrix", 16 * self.q ** (2 * self.length), None, "use fewer sites")
        return np.asarray(self.sparse().toarray())

    def reversed(self) -> Self:
        """−H."""
        other = self._changed(lambda piece: piece.scaled(-1), "reversed")
        other._constant = -self._constant
        return other

    def transposed(self) -> Self:
        """H* = Hᵀ."""
        return self._changed(LocalTerm.transposed, "transposed")

    def inverted(self) -> Self:
        """The model with site x moved to N − 1 − x."""
        last = self.length - 1
        return self._changed(lambda p: p.moved(self.q, [last - n for n in p.sites]), "inverted")

    def _changed(self, change: Callable[[LocalTerm], LocalTerm], name: str) -> Self:
        other = copy.copy(self)
        other._pieces = tuple(map(change, self._pieces))
        other._description = f"{self.description} {name}"
        return other

    def _spans(self) -> list[int]:
        return [piece.sites[-1] - piece.sites[0] for piece in self._pieces]

    def _end_sites(self) -> int:
        return min(filter(None, self._spans()), default=1)

    def _may_repeat(self, cell: int) -> bool:
        if self.ring and self.length % cell:
            return False
        found = {(piece.sites, piece.letters): piece for piece in self._pieces}
        for shift in (cell, -cell):
            for piece in self._pieces:
                sites = [site + shift for site in piece.sites]
                if self.ring or (sites[0] >= 0 and sites[-1] < self.length):
                    moved = piece.moved(self.q, [site % self.length for site in sites])
                    zero = moved.scaled(0)
                    if not moved.matches(found.get((moved.sites, moved.letters), zero)):
                        return False
        return True
