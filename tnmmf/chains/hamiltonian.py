"""A Hamiltonian that is a sum of local terms on an open chain."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.chain import LONGEST_CELL, Block, Chain, repeat_length
from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy
from tnmmf.support.limits import require_memory

Pieces = dict[tuple[int, int], np.ndarray]


class Hamiltonian(Chain):
    """H = Σ_terms Σ_x coupling(x) · operator on the sites from x on, with open ends.

    Parameters
    ----------
    terms
        A dict from Pauli strings to couplings; or one operator; or a list of operators and of
        (operator, coupling) pairs. An operator is a Pauli string, a matrix on neighbouring sites
        (NumPy, SciPy sparse or quimb), or a 3-d array with one matrix for each position. A
        coupling is a number, or one number for each position. A quimb `LocalHam1D` also serves.
    sites : int
        The length of the chain. It may be left out if `terms` is the matrix of the whole chain.
    q : int, optional
        The dimension of a site: by default 2, or that of a quimb MPO or `LocalHam1D`.

    Examples
    --------
    >>> Hamiltonian({"ZZ": 1.0, "X": 1.05, "Z": 0.5}, sites=8)
    Hamiltonian(1 ZZ + 1.05 X + 0.5 Z, sites=8, q=2)
    >>> Hamiltonian({"zz": [1, 2, 1, 2, 1]}, sites=6).cell
    2
    """

    discrete = False

    def __init__(self, terms: Any, sites: int | None = None, *, q: int | None = None) -> None:
        self._q = inputs.site_dimension("H", terms, q)
        if hasattr(terms, "get_gate_expm"):
            terms, sites = _quimb_bonds(terms), terms.L if sites is None else sites
        if sites is None:
            if not inputs.is_matrix(terms):
                raise TypeError("give the length of the chain, as in Hamiltonian(terms, sites=8)")
            terms = inputs.dense("H", terms)
            sites = inputs.width_of("H", terms, self.q)
        self._sites = checks.integer("sites", sites, least=1)
        require_memory(f"a chain of {sites} sites", 4096 * self.sites, None, "shorten it")
        pieces: Pieces = {}
        labels = []
        for number, (operator, coupling) in enumerate(self._listed(terms)):
            label = operator if isinstance(operator, str) else f"matrix {number}"
            for block in self._placed(f"the term {label!r}", operator, coupling):
                _add(pieces, block.first, block.width, block.matrix)
            strength = f"{coupling:.12g}" if np.ndim(coupling) == 0 else "J(x)"
            labels.append(f"{strength} {label.upper() if label is operator else label}")
        self._description = " + ".join(labels).replace("+ -", "- ")
        self._blocks = _hermitian_blocks(_by_support(pieces, self.q))
        self._cell = self._find_cell()

    def sparse(self) -> Any:
        """H as a SciPy sparse matrix."""
        from scipy import sparse

        size = self.q**self.sites
        filled = sum(np.count_nonzero(b.matrix) * size // len(b.matrix) for b in self._blocks)
        require_memory("H as a sparse matrix", 96 * (size + filled), None, "use fewer sites")
        blocks = self._blocks or (Block(0, 0, np.zeros((1, 1), complex)),)
        listed = zip(*(block.entries(self.q, self.sites) for block in blocks), strict=True)
        values, rows, columns = map(np.concatenate, listed)
        return sparse.csr_array((values, (rows, columns)), shape=(size, size))

    def matrix(self) -> np.ndarray:
        """H as a dense matrix."""
        require_memory("H as a matrix", 16 * self.q ** (2 * self.sites), None, "use fewer sites")
        return np.asarray(self.sparse().toarray())

    def reversed(self) -> Self:
        """−H."""
        return self._with(self._mapped(np.negative), "reversed")

    def transposed(self) -> Self:
        """H* = Hᵀ."""
        return self._with(self._mapped(np.transpose), "transposed")

    def _windows(self) -> list[Block]:
        """H, less its constant, as one term for each position of a window of fixed width."""
        width = min(self.sites, max([2, *(block.width for block in self._blocks)]))
        sums: Pieces = {}
        for block in self._blocks:
            if block.width:
                first = min(block.first, self.sites - width)
                inside = block._replace(first=block.first - first)
                _add(sums, first, width, inside.times(self.q, np.eye(self.q**width)))
        return [Block(*place, sums[place]) for place in sorted(sums)]

    def _listed(self, terms: Any) -> list[tuple[Any, Any]]:
        if isinstance(terms, Mapping):
            listed = list(terms.items())
        elif isinstance(terms, str | np.ndarray) or inputs.is_matrix(terms):
            listed = [(terms, 1)]
        elif isinstance(terms, list | tuple):
            listed = [tuple(term) if _is_pair(term) else (term, 1) for term in terms]
            bare = len(terms) > 1 and all(map(inputs.is_matrix, terms))
            if bare and len({inputs.dense("a term", term).shape for term in terms}) == 1:
                width = inputs.width_of("a term", inputs.dense("a term", terms[0]), self.q)
                if len(terms) == self.sites - width + 1:
                    raise ValueError(
                        f"these {len(terms)} matrices could be one for each position, or terms to "
                        "sum everywhere; pass a 3-d array for the first, or (matrix, coupling) "
                        "pairs for the second"
                    )
        else:
            raise TypeError(
                "terms must be a dict such as {'ZZ': 1.0}, a matrix or a list of "
                f"(operator, coupling) pairs, got {type(terms).__name__}"
            )
        if not listed:
            raise ValueError("there are no terms; write them like {'ZZ': 1.0, 'X': 0.5}")
        return listed

    def _placed(self, name: str, operator: Any, coupling: Any) -> Iterator[Block]:
        several = isinstance(operator, np.ndarray) and operator.ndim == 3 and len(operator)
        given = operator if several else [operator]
        matrices = [inputs.local_operator(name, each, self.q, self.sites) for each in given]
        width = inputs.width_of(name, matrices[0], self.q)
        places = self.sites - width + 1
        if coupling is None or np.asarray(coupling, dtype=object).ravel().size == 0:
            raise ValueError(f"{name} has no coupling")
        if any(isinstance(c, str | bool) for c in np.asarray(coupling, dtype=object).ravel()):
            raise TypeError(f"the coupling of {name} must be a number, got {coupling!r}")
        couplings = frozen_copy(f"the coupling of {name}", coupling)
        if couplings.shape not in ((), (places,)) or (several and len(matrices) != places):
            count: int | str = (
                len(matrices) if several and len(matrices) != places else couplings.size
            )
            count = count if couplings.ndim < 2 else f"an array {couplings.shape} of"
            raise ValueError(
                f"{name} has {places} positions on {self.sites} sites, but {count} values; "
                "give one for each position in a flat list, or one for all"
            )
        for first, strength in enumerate(np.broadcast_to(couplings, places)):
            yield Block(first, width, strength * matrices[first if several else 0])

    def _may_repeat(self, cell: int) -> bool:
        return repeat_length(self._rows(), [cell]) is not None

    def _end_sites(self) -> int:
        return min((block.width - 1 for block in self._blocks if block.width > 1), default=1)

    def _rows(self) -> list[list[np.ndarray]]:
        """For each width of term, its matrix at each position."""
        found = {block[:2]: block.matrix for block in self._blocks if block.width}
        return [
            [found.get((first, width), np.zeros(1)) for first in range(self.sites - width + 1)]
            for width in {width for _, width in found}
        ]

    def _find_cell(self) -> int | None:
        rows = self._rows()
        shortest = min(map(len, rows), default=self.sites)
        return repeat_length(rows, range(1, min(LONGEST_CELL, shortest // 2) + 1))


def _is_pair(term: Any) -> bool:
    if not isinstance(term, list | tuple) or len(term) != 2:
        return False
    first = term[0]
    return isinstance(first, str) or inputs.is_matrix(first) or getattr(first, "ndim", 0) == 3


def _quimb_bonds(local: Any) -> np.ndarray:
    bonds = [(site, site + 1) for site in range(local.L - 1)]
    if set(local.terms) != set(bonds):
        raise ValueError("a LocalHam1D needs open ends and a term on every bond; set cyclic=False")
    matrices = [inputs.dense("a bond's term", local.terms[bond]) for bond in bonds]
    return np.array([matrix.reshape(round(matrix.size**0.5), -1) for matrix in matrices])


def _add(pieces: Pieces, first: int, width: int, matrix: np.ndarray) -> None:
    place = (first if width else 0, width)
    pieces[place] = pieces[place] + matrix if place in pieces else matrix


def _by_support(pieces: Pieces, q: int) -> Pieces:
    """Regroup a sum so that each piece is traceless on its first site and on its last.

    Such pieces are orthogonal and unique, so two sums are equal only if all their pieces are.
    """
    scale = max(np.abs(matrix).max() for matrix in pieces.values())
    for width in range(max(width for _, width in pieces), 0, -1):
        rest = q ** (width - 1)
        for first in [first for first, each in pieces if each == width]:
            matrix = pieces.pop((first, width))
            later = np.einsum("iaib->ab", matrix.reshape(q, rest, q, rest)) / q
            matrix = matrix - np.kron(np.eye(q), later)
            earlier = np.einsum("aibi->ab", matrix.reshape(rest, q, rest, q)) / q
            matrix = matrix - np.kron(earlier, np.eye(q))
            _add(pieces, first + 1, width - 1, later)
            _add(pieces, first, width - 1, earlier)
            pieces[first, width] = matrix
    return {place: m for place, m in pieces.items() if np.abs(m).max() > 1e-14 * scale}


def _hermitian_blocks(pieces: Pieces) -> tuple[Block, ...]:
    scale = max((np.abs(m).max() for (_, width), m in pieces.items() if width), default=1.0)
    blocks = []
    for (first, width), matrix in sorted(pieces.items(), key=lambda item: item[0]):
        defect = np.abs(matrix - matrix.conj().T).max()
        if defect > checks.MATRIX_TOLERANCE * scale:
            where = f"on sites {first}…{first + width - 1}" if width else "in its constant part"
            raise ValueError(
                f"H is not Hermitian: |H − H†| reaches {defect:.2g} {where}; "
                "use real couplings, or add each term's adjoint"
            )
        blocks.append(Block(first, width, (matrix + matrix.conj().T) / 2))
    return tuple(blocks)
