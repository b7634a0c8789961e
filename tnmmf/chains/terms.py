"""A Hamiltonian's terms, regrouped by the sites on which they really act.

Each piece is traceless on each of its sites. Such pieces are orthogonal and unique, so two sums are
equal only if all their pieces are, and every piece can be judged on its own scale.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from tnmmf.chains.chain import Gate
from tnmmf.chains.inputs import PAULI
from tnmmf.support import checks, foreign

_ROUNDING = 1e-14
_LONGEST_PAULI_MATRIX = 4
# A larger matrix is not split at its inner sites, which could make exponentially many pieces.
_LARGEST_SPLIT = 64


class LocalTerm(NamedTuple):
    """A matrix on rising `sites`; or a long Pauli string, whose 1×1 `matrix` is its coupling."""

    sites: tuple[int, ...]
    matrix: np.ndarray
    letters: str = ""
    # How large an error in an entry may come from rounding in the operators that the user gave.
    rounding: float = 0.0
    # How far from Hermitian those operators may have left it.
    slack: float = 0.0

    def factors(self) -> list[Gate]:
        """Small matrices on separate sites, whose product is the term."""
        if not self.letters:
            return [Gate(self.sites, self.matrix)]
        step = _LONGEST_PAULI_MATRIX
        runs = [slice(n, n + step) for n in range(0, len(self.sites), step)]
        first, *rest = (Gate(self.sites[run], _pauli(self.letters[run])) for run in runs)
        return [first._replace(matrix=self.matrix.item() * first.matrix), *rest]

    def dense(self) -> Gate:
        """The term as one matrix on its sites."""
        foreign.require_room(f"a term on {len(self.sites)} sites", 4 ** len(self.letters))
        return Gate(self.sites, reduce(np.kron, (factor.matrix for factor in self.factors())))

    def moved(self, q: int, sites: Sequence[int]) -> "LocalTerm":
        """The term with its factors on `sites`, which may come in any order."""
        order = sorted(range(len(sites)), key=sites.__getitem__)
        term = self._replace(sites=tuple(sorted(sites)))
        if self.letters:
            return term._replace(letters="".join(self.letters[n] for n in order))
        legs = self.matrix.reshape((q,) * (2 * len(order)))
        legs = legs.transpose([*order, *(n + len(order) for n in order)])
        return term._replace(matrix=legs.reshape(self.matrix.shape))

    def scaled(self, factor: complex) -> "LocalTerm":
        """The term times a number."""
        size = abs(factor)
        return self._replace(
            matrix=factor * self.matrix, rounding=size * self.rounding, slack=size * self.slack
        )

    def transposed(self) -> "LocalTerm":
        """Its transpose."""
        return self._replace(matrix=(-1) ** self.letters.count("Y") * self.matrix.T)

    def matches(self, other: "LocalTerm") -> bool:
        """Whether two terms on the same sites are equal to rounding."""
        return _size(self.matrix - other.matrix) <= 100 * (self.rounding + other.rounding)


def pauli_pieces(letters: str) -> list[LocalTerm]:
    """A Pauli string on the sites 0, 1, …, as its one piece."""
    sites = tuple(site for site, letter in enumerate(letters) if letter != "I")
    letters = letters.replace("I", "")
    if len(sites) > _LONGEST_PAULI_MATRIX:
        return [LocalTerm(sites, np.ones((1, 1)), letters, _ROUNDING, checks.MATRIX_TOLERANCE)]
    return [LocalTerm(sites, _pauli(letters), "", _ROUNDING, checks.MATRIX_TOLERANCE)]


def matrix_pieces(
    matrix: np.ndarray, sites: tuple[int, ...], q: int, dtype: Any
) -> list[LocalTerm]:
    """A matrix on `sites`, as its pieces. `dtype` is the one in which the user had it."""
    rounding = _ROUNDING * _size(matrix)
    pieces = list(_split(Gate(sites, matrix), q, frozenset(), rounding))
    single = any(kind in str(dtype) for kind in ("float32", "complex64"))
    noise = checks.MATRIX_TOLERANCE * _size(matrix) if single else 100 * rounding
    # A piece may be noise beside its neighbours, but not beside a term far away or a constant.
    beside: dict[int, float] = defaultdict(float)
    for piece in pieces:
        beside.update({site: max(beside[site], _size(piece.matrix)) for site in piece.sites})
    terms = []
    for piece in pieces:
        scale = max((beside[site] for site in piece.sites or sites), default=0)
        terms.append(LocalTerm(*piece, "", rounding, noise + checks.MATRIX_TOLERANCE * scale))
    return terms


def hermitian_sum(terms: Iterable[LocalTerm]) -> list[LocalTerm]:
    """Add the terms that share their sites, and refuse a sum that is not Hermitian."""
    groups: dict[tuple[tuple[int, ...], str], list[LocalTerm]] = defaultdict(list)
    for term in terms:
        groups[term.sites, term.letters].append(term)
    summed = []
    for (sites, letters), group in sorted(groups.items()):
        # An exactly Hermitian term excuses nothing, however large it is.
        skew = [term for term in group if (term.matrix != term.matrix.conj().T).any()]
        defect = _size(sum(term.matrix - term.matrix.conj().T for term in skew))
        if defect > sum(term.slack for term in skew):
            where = f"on the sites {list(sites)}" if sites else "in its constant part"
            raise ValueError(
                f"H is not Hermitian: |H − H†| reaches {defect:.2g} {where}; "
                "use real couplings, or add each term's adjoint"
            )
        matrix = reduce(np.add, (term.matrix for term in group)).astype(complex)
        matrix, rounding = (matrix + matrix.conj().T) / 2, sum(term.rounding for term in group)
        if _size(matrix) > rounding:
            summed.append(LocalTerm(sites, matrix, letters, rounding))
    return summed


def sparse_matrix(term: LocalTerm, q: int, sites: int) -> Any:
    """The term on the whole chain, as a SciPy sparse matrix."""
    from scipy import sparse

    def embedded(factor: Gate) -> Any:
        states = np.arange(q**sites).reshape((q,) * sites)
        states = np.moveaxis(states, factor.sites, range(len(factor.sites)))
        states = states.reshape(len(factor.matrix), -1)
        rows, columns = np.nonzero(factor.matrix)
        values = np.repeat(factor.matrix[rows, columns], states.shape[1])
        places = (states[rows].ravel(), states[columns].ravel())
        return sparse.csr_array((values, places), shape=(q**sites, q**sites))

    return reduce(lambda left, right: left @ right, map(embedded, term.factors()))


def _split(piece: Gate, q: int, settled: frozenset[int], rounding: float) -> Iterator[Gate]:
    """Part a matrix into its trace and its traceless part on one site after another, ends first."""
    sites, matrix = piece
    if _size(matrix) <= rounding:
        return
    waiting = [site for site in (*sites[:1], *sites[::-1]) if site not in settled]
    if not waiting:
        yield piece
        return
    site, position = waiting[0], sites.index(waiting[0])
    shape = (q**position, q, len(matrix) // q ** (position + 1))
    legs = matrix.reshape(shape * 2).copy()
    trace = np.einsum("aibcid->abcd", legs) / q
    for level in range(q):
        legs[:, level, :, :, level, :] -= trace
    inner = site not in (sites[0], sites[-1])
    if inner and len(matrix) > _LARGEST_SPLIT and _size(legs) > rounding:
        yield from _split(piece, q, settled | {site}, rounding)
        return
    others = sites[:position] + sites[position + 1 :]
    yield from _split(Gate(others, trace.reshape(len(matrix) // q, -1)), q, settled, rounding)
    yield from _split(Gate(sites, legs.reshape(matrix.shape)), q, settled | {site}, rounding)


def _pauli(letters: str) -> np.ndarray:
    return reduce(np.kron, (PAULI[letter] for letter in letters), np.ones((1, 1), complex))


def _size(matrix: Any) -> float:
    return float(np.abs(matrix).max())
