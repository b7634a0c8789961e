"""What the gates do to one site of a `PairingChain`.

Fixed gates wait on their sites, as a matrix product operator, until a random layer comes. Their 2k
copies then leave a small table between the site's old pairing σ and its new one τ:

         │
    σ ─ U…U ─ τ          the upright bonds lead to the tables of the neighbours
         │
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from tnmmf.chains.chain import Gate
from tnmmf.chains.columns import schmidt_pieces
from tnmmf.haar.permutation_network import pairing_states
from tnmmf.haar.weingarten import count_matchings, gram_matrix, matchings, weingarten_matrix
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory, resolve_limit

_MOST_PAIRINGS = 120
_ROUNDING: dict[str, Any] = {"cutoff": 1e-14, "cutoff_mode": "rel"}
# The share of the memory limit, and the most bytes, that are spent on keeping tables.
_KEPT_SHARE, _MOST_KEPT_BYTES = 0.1, 2**25


class Held(NamedTuple):
    """What a site holds besides its tensor. By default its index counts the pairings."""

    # The operators on all copies that its index counts instead.
    basis: np.ndarray | None = None
    # Its piece of the fixed gates since its last random one, on (left, row, column, right).
    waiting: np.ndarray | None = None

    @property
    def is_bare(self) -> bool:
        """Whether it holds pairings and nothing else."""
        return self.basis is None and self.waiting is None

    @property
    def is_linked(self) -> bool:
        """Whether a waiting gate ties it to a neighbour."""
        return self.waiting is not None and len(self.waiting) * self.waiting.shape[-1] > 1

    def times(self, piece: np.ndarray) -> "Held":
        """The same after one more fixed gate, which acts earlier than the others."""
        if self.waiting is not None:
            both = np.einsum("aijb,cjkd->acikbd", self.waiting, piece)
            piece = both.reshape(len(self.waiting) * len(piece), *piece.shape[1:3], -1)
        return self._replace(waiting=piece)


class SitePairings:
    """The pairings of a group on one site, each divided by its weight in what is wanted.

    The coefficients are then comparable, so that a truncation drops what matters least. With
    `for_traces` that weight is tr(σ·swap)/q; otherwise all count alike.
    """

    def __init__(
        self, copies: int, q: int, group: str, limit: MemoryLimit, *, for_traces: bool = False
    ) -> None:
        self.copies, self.q, self.group, self._limit = copies, q, group, resolve_limit(limit)
        self.size = count_matchings(copies, group)
        if self.size > _MOST_PAIRINGS:
            raise TooLargeError(
                f"{copies} copies of {group} gates have more than {_MOST_PAIRINGS} pairings on "
                "each site, which is the most that a bond dimension serves; use samples= instead"
            )
        places = {_key(pairs): n for n, pairs in enumerate(matchings(copies, group))}
        self._permutations = [places[_key(pairs)] for pairs in matchings(copies)]
        images = (matchings(copies)[..., 1] - copies).tolist()
        self.identity = self._permutations[0]
        self.cycle = self._permutations[images.index([*range(1, copies), 0])]
        gram = gram_matrix(copies, q, group)
        self._scale = q * gram[self.cycle] if for_traces else np.ones(self.size)
        self._gram = (gram / self._scale)[None, :, :, None]
        self._table_cache: dict[tuple[Any, ...], np.ndarray] = {}

    def weingarten(self, width: int, group: str) -> np.ndarray:
        """From the overlaps of a random gate's sites to the coefficients of its pairings."""
        own = range(self.size) if group == self.group else self._permutations
        weights = np.zeros((self.size, self.size))
        weights[np.ix_(own, own)] = weingarten_matrix(self.copies, self.q**width, group)
        return weights * self._scale[:, None] ** width

    def overlaps(self, held: Held) -> np.ndarray:
        """The table that ends in the overlaps with the pairings."""
        return self._gram if held.is_bare else self.table(held, None)

    def spelt_out(self, held: Held) -> tuple[np.ndarray, Held]:
        """For a site that the random layer misses: the table that ends in all matrix entries."""
        side = self.q**self.copies
        self.require_matrices(side**2)
        units = np.eye(side**2).reshape(-1, side, side)
        return self.table(held, units / side**0.5), Held(units * side**0.5)

    def table(self, held: Held, sums: np.ndarray | None) -> np.ndarray:
        """Σ sums[n] · U† X[m] U, entry by entry, on (left, n, m, right). None is the pairings."""
        import opt_einsum

        key = tuple(None if a is None else (a.shape, a.tobytes()) for a in (*held, sums))
        if key not in self._table_cache:
            kept = sum(table.nbytes for table in self._table_cache.values())
            if kept > min(_KEPT_SHARE * self._limit, _MOST_KEPT_BYTES):
                self._table_cache.clear()
            side, (basis, piece) = self.q**self.copies, held
            shape = self._shape(held, sums)
            dense = pairing_states(self.copies, self.q, self.group).reshape(-1, side, side)
            sums = dense / side**0.5 if sums is None else sums
            basis = dense * side**0.5 / self._scale[:, None, None] if basis is None else basis
            if piece is None:
                found = np.tensordot(sums, basis, ((1, 2), (1, 2)))
            else:
                gates = reduce(np.kron, [piece] * self.copies)
                halves = (np.einsum("aixb,nxy->aibny", gates.conj(), sums, optimize=True), gates)
                found = opt_einsum.contract("aibny,cjyd,mij->acnmbd", *halves, basis)
            self._table_cache[key] = found.reshape(shape)
        return self._table_cache[key]

    def require_matrices(self, count: int) -> None:
        """Refuse if so many operators on all copies of a site do not fit."""
        self._require_room(count * self.q ** (2 * self.copies))

    def _shape(self, held: Held, sums: np.ndarray | None) -> tuple[int, int, int, int]:
        """The shape of a table, which is refused if it does not fit."""
        ends = (1, 1) if held.waiting is None else (len(held.waiting), held.waiting.shape[-1])
        left, right = (end**self.copies for end in ends)
        n, m = (self.size if each is None else len(each) for each in (sums, held.basis))
        halves = (n + m) * left * right * self.q ** (2 * self.copies)
        self._require_room(n * m * (left * right) ** 2 + halves)
        return left**2, n, m, right**2

    def _require_room(self, entries: int) -> None:
        work = f"one site's table for {self.copies} copies at q = {self.q}"
        require_memory(work, 64 * entries, self._limit, "leave out bond_dimension, at early times")


class SizesOnly(SitePairings):
    """Refuses the same tables, but computes none."""

    def table(self, held: Held, sums: np.ndarray | None) -> np.ndarray:
        """A stand-in with no bonds."""
        return np.ones((1, *self._shape(held, sums)[1:3], 1))


def pieces_of(gate: Gate, q: int) -> list[np.ndarray]:
    """A gate as a matrix product operator on (left, row, column, right), with any idle sites."""
    sites = sorted(gate.sites)
    block = Gate(tuple(map(sites.index, gate.sites)), gate.matrix).block(q)
    split = schmidt_pieces(block.matrix.astype(complex).tobytes(), q, block.width)
    own = dict(zip(sites, split, strict=True))
    pieces = [own[sites[0]]]
    for site in range(sites[0] + 1, sites[-1] + 1):
        bond = np.eye(pieces[-1].shape[-1])
        pieces.append(own[site] if site in own else np.einsum("ab,ij->aijb", bond, np.eye(q)))
    return pieces


def narrowed(tables: Iterable[np.ndarray | None]) -> list[np.ndarray | None]:
    """The same product of tables, with bonds that hold only what passes through them.

    They are taken one at a time, so that the wide ones are never all held.
    """
    import quimb.tensor as qtn

    found: list[np.ndarray | None] = []
    for table in tables:
        if table is not None and len(table) > 1:
            a, b = qtn.Tensor(found[-1], tuple("anmb")), qtn.Tensor(table, tuple("bxyc"))
            qtn.tensor_compress_bond(a, b, **_ROUNDING)
            found[-1], table = a.transpose(*"anmb").data, b.transpose(*"bxyc").data
        found.append(table)
    return found


def applied(table: np.ndarray | None, tensor: np.ndarray) -> np.ndarray:
    """A table times a site's tensor on (left, index, right). None leaves it as it is."""
    if table is None:
        return tensor
    if len(table) == table.shape[-1] == 1:
        return np.asarray(table[0, ..., 0] @ tensor)
    both = np.tensordot(table, tensor, (2, 1)).transpose(3, 0, 1, 4, 2)
    return both.reshape(len(tensor) * len(table), table.shape[1], -1)


def _key(pairs: np.ndarray) -> frozenset[frozenset[int]]:
    return frozenset(map(frozenset, pairs.tolist()))
