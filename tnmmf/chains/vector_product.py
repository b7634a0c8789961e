"""H times a state vector, without the matrix of H.

The diagonal of H is one vector. The rest is packed into small matrices on a few sites each, and
each of those is one matrix product that adds to the result in place.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from tnmmf.chains.chain import Gate
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.support import foreign

# A larger matrix needs fewer passes through memory, but more arithmetic in each.
_PRODUCT_SIZE = 16
_CLUSTER_SIZE = 256
# Entries that stay in the cache together, and that are worth one call of the BLAS.
_CHUNK, _CALL = 2**14, 2**12


class ScaledProduct:
    """Applies 2(H − centre)/radius, whose eigenvalues are sure to lie between −2 and 2."""

    def __init__(self, model: Hamiltonian) -> None:
        from scipy.linalg import get_blas_funcs

        self._q, self._shape = model.q, (model.q,) * model.length
        self.centre, self.radius = spectral_bounds(model)
        scale = 2 / self.radius if self.radius else 0
        terms = [piece.scaled(scale).factors() for piece in model.pieces]
        real = not any(factor.matrix.imag.any() for factors in terms for factor in factors)
        self.dtype = np.dtype(float if real else complex)
        self.gemm = get_blas_funcs("gemm", dtype=self.dtype)
        diagonal = np.full(self._shape, -scale * self.centre)
        small, self._strings = [], []
        for factors in terms:
            rests = [f.matrix - np.diag(f.matrix.diagonal()) for f in factors]
            if len(factors) > 1 and any(rest.any() for rest in rests):
                self._strings.append([self._typed(factor) for factor in factors])
                continue
            diagonal += reduce(np.multiply, map(self._spread_diagonal, factors))
            if rests[0].any():
                small.append(Gate(factors[0].sites, rests[0]))
        self._diagonal = diagonal.ravel()
        self._packed = [self._typed(gate) for gate in packed(small, model.q, _PRODUCT_SIZE)]

    def step(self, vector: np.ndarray, subtracted: np.ndarray | None, out: np.ndarray) -> None:
        """Write the product with `vector`, less `subtracted`, into `out`. All have `dtype`."""
        for first in range(0, len(out), _CHUNK):
            chunk = slice(first, first + _CHUNK)
            np.multiply(self._diagonal[chunk], vector[chunk], out=out[chunk])
            if subtracted is not None:
                out[chunk] -= subtracted[chunk]
        for gate in self._packed:
            self._add(gate, vector, out)
        for *factors, last in self._strings:
            partial = reduce(
                lambda v, f: foreign.applied(f[1], f[0], self._shape, v), factors, vector
            )
            self._add(last, np.ascontiguousarray(partial), out)

    def _add(self, gate: Gate, vector: np.ndarray, out: np.ndarray) -> None:
        sites, matrix = gate
        if sites[-1] - sites[0] >= len(sites):
            out += foreign.applied(matrix, sites, self._shape, vector)
            return
        sources = vector.reshape(self._q ** sites[0], len(matrix), -1)
        targets = out.reshape(sources.shape)
        # The BLAS counts in columns, so it is given the transposes.
        if sources.shape[2] == 1:
            self.gemm(1, matrix, sources[..., 0].T, 1, targets[..., 0].T, overwrite_c=True)
        elif sources[0].size >= _CALL:
            for source, target in zip(sources, targets, strict=True):
                self.gemm(1, source.T, matrix.T, 1, target.T, overwrite_c=True)
        else:
            count = _CHUNK // sources[0].size
            for first in range(0, len(sources), count):
                targets[first : first + count] += matrix @ sources[first : first + count]

    def _typed(self, gate: Gate) -> Gate:
        matrix = gate.matrix if self.dtype.kind == "c" else gate.matrix.real
        return Gate(gate.sites, np.ascontiguousarray(matrix, self.dtype))

    def _spread_diagonal(self, gate: Gate) -> np.ndarray:
        shape = [size if site in gate.sites else 1 for site, size in enumerate(self._shape)]
        return gate.matrix.diagonal().real.reshape(shape)


def spectral_bounds(model: Hamiltonian) -> tuple[float, float]:
    """The centre and the radius of an interval that holds the energies, less H's constant."""
    strings = sum(abs(piece.matrix.item()) for piece in model.pieces if piece.letters)
    gates = [piece.dense() for piece in model.pieces if not piece.letters]
    clusters = packed(gates, model.q, _CLUSTER_SIZE)
    ends = [np.linalg.eigvalsh(cluster.matrix)[[0, -1]] for cluster in clusters]
    lowest, highest = sum(ends, np.array([-strings, strings], float))
    return (highest + lowest) / 2, (highest - lowest) / 2


def packed(gates: Iterable[Gate], q: int, size: int) -> list[Gate]:
    """The same sum as fewer matrices, each of at most `size` unless one term is larger."""

    def run(sites: set[int]) -> set[int]:
        return set(range(min(sites), max(sites) + 1))

    def is_near(gate: Gate) -> bool:
        return q ** len(run(set(gate.sites))) <= size

    # Near terms share runs of sites, which need no reordering of the vector.
    groups: list[tuple[set[int], list[Gate]]] = []
    for gate in sorted(gates, key=lambda g: (not is_near(g), g.sites[0], -g.sites[-1])):
        cover = run if is_near(gate) else set
        for sites, members in groups:
            if q ** len(joined := cover(sites.union(gate.sites))) <= max(size, q ** len(sites)):
                sites.update(joined)
                members.append(gate)
                break
        else:
            groups.append((cover(set(gate.sites)), [gate]))
    return [_summed(sorted(sites), members, q) for sites, members in groups]


def _summed(sites: list[int], members: list[Gate], q: int) -> Gate:
    total = np.zeros((q ** len(sites),) * 2, complex)
    for gate in members:
        inner = Gate(tuple(map(sites.index, gate.sites)), gate.matrix)
        whole = len(gate.sites) == len(sites)
        total += gate.matrix if whole else inner.times(q, np.eye(len(total)))
    return Gate(tuple(sites), total)
