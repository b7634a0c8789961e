"""State vectors of a whole chain: their evolution, their price, and samples of them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tnmmf.chains.chain import Chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.vector_product import ScaledProduct, spectral_bounds
from tnmmf.support import checks, foreign
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory, resolve_limit
from tnmmf.support.provenance import read_seed

# Chebyshev vectors that are added to the results in one matrix product.
_BUFFER = 8
_TIMES_AT_ONCE = 8
_LONGEST_SERIES = 1000
# Where the series is cut for a sampled value, whose noise is far larger.
SAMPLING_CUTOFF = 1e-9
# The vectors that a series, a gate or a reduced matrix holds on the way.
_WORKING_VECTORS = 16
# Small matrices applied, times entries of the vector: about a week of one core.
_HOPELESS_WORK = 2e14
_CALL_OVERHEAD = 2**11


class Evolution:
    """Evolves vectors with a circuit's gates, or with a Chebyshev series in H.

    `vectors` is how many are evolved side by side, and `kept` how many more the caller holds.
    The series ends where its coefficients fall below `cutoff`, which is about its error.
    """

    def __init__(
        self,
        model: Chain,
        limit: MemoryLimit,
        vectors: int = 1,
        kept: int = 0,
        cutoff: float = 1e-14,
    ) -> None:
        size = 16 * model.q**model.length
        require_memory(
            f"evolving state vectors of {model.length} sites at q = {model.q}",
            size * (vectors_held(vectors) + kept),
            limit,
            "use fewer sites, or set a bond dimension (bond_dimension=32)",
        )
        spare = resolve_limit(limit) // size - _WORKING_VECTORS - kept
        self._times_at_once = max(1, min(_TIMES_AT_ONCE, spare // vectors - 2))
        self._model, self._cutoff = model, cutoff
        self.product = ScaledProduct(model) if isinstance(model, Hamiltonian) else None

    def at(
        self, vector: np.ndarray, times: Sequence[float] | np.ndarray, *, adjoint: bool = False
    ) -> Iterator[np.ndarray]:
        """U(t) or U(t)† times `vector`, for rising times. A Hamiltonian's U is up to a phase."""
        if isinstance(self._model, Circuit):
            return _through_gates(self._model, vector, times, adjoint)
        assert self.product is not None
        return self._through_series(self.product, vector, np.asarray(times), 1j if adjoint else -1j)

    def scaled_slope(self, vector: np.ndarray) -> np.ndarray:
        """The derivative of U(t)†·vector, in the time `product.radius` · t / 2."""
        assert self.product is not None
        slope, out = np.zeros(len(vector), complex), np.empty(len(vector), self.product.dtype)
        for phase, part in _parts(vector, self.product.dtype):
            self.product.step(np.ascontiguousarray(part), None, out)
            slope += 1j * phase * out
        return slope

    def _through_series(
        self, product: ScaledProduct, vector: np.ndarray, times: np.ndarray, direction: complex
    ) -> Iterator[np.ndarray]:
        angles, now = product.radius * times, 0.0
        while angles.size:
            # One series serves several times, and keeps a real vector real under a real H.
            count = np.count_nonzero(angles[: self._times_at_once] <= now + _LONGEST_SERIES)
            stops = angles[:count] if count else np.array([now + _LONGEST_SERIES])
            for planes in _series(product, vector, stops - now, direction, self._cutoff):
                vector = planes[0] + 1j * planes[1] if len(planes) == 2 else planes[0].copy()
                if count:
                    yield vector
            del planes
            angles, now = angles[count:], stops[-1]


def vectors_held(vectors: int) -> int:
    """How many complex vectors of the whole chain it takes to evolve so many side by side."""
    return _WORKING_VECTORS + 3 * vectors


def work_per_time(model: Chain) -> float:
    """About how many entries one vector's evolution updates in a period or a unit of time."""
    entries = float(min(model.q**model.length + _CALL_OVERHEAD, 10**100))
    if isinstance(model, Hamiltonian):
        return spectral_bounds(model)[1] * (1 + len(model.pieces) / 8) * entries
    assert isinstance(model, Circuit)
    return sum(1 + model.length // abs(row.step) * (not row.alone) for row in model.rows) * entries


def require_feasible(model: Chain, last: float, evolutions: float) -> None:
    """Refuse `evolutions` of one vector up to the time `last`, if they would take weeks."""
    rate = evolutions * work_per_time(model)
    if last * rate > _HOPELESS_WORK:
        raise TooLargeError(
            f"evolving state vectors to t = {last:g} takes about {last * rate:.0e} operations, "
            f"or weeks of work; the largest t that fits is about {_HOPELESS_WORK / rate:.2g}. "
            "The work grows with the sites, the samples and the strongest terms of the model"
        )


def sampling_attrs(samples: Any, seed: Any) -> dict[str, Any]:
    """The checked `samples` and `seed`, as a result's attrs state the method."""
    samples = checks.integer("samples", samples)
    if samples < 2:
        raise ValueError(f"samples must be at least 2 to give a standard error, got {samples}")
    exactness = {"discarded_weight": 0.0, "time_step": 0.0}
    return {"method": "state vectors", "samples": samples, "seed": read_seed(seed), **exactness}


def draws(model: Chain, samples: int, seed: int) -> Iterator[tuple[Chain, np.random.Generator]]:
    """For each sample its own generator, and its own gates if the circuit's are random."""
    for sample in range(samples):
        # The leading key keeps these streams apart from those of the gates.
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 0, sample)))
        if isinstance(model, Circuit) and model.is_random:
            yield model.realisation(seed, sample), generator
        else:
            yield model, generator


def random_vector(generator: np.random.Generator, size: int) -> np.ndarray:
    """A real unit vector in a uniformly random direction, so that E|ψ⟩⟨ψ| = 1/size."""
    vector = generator.standard_normal(size)
    return vector / np.linalg.norm(vector)


def gram_matrix(rows: np.ndarray) -> np.ndarray:
    """The overlaps ⟨row_i|row_j⟩, for half the work of a general product."""
    from scipy.linalg.blas import zherk

    upper = zherk(1, rows.T, trans=2)
    return np.ascontiguousarray(upper + np.triu(upper, 1).conj().T)


def _through_gates(
    circuit: Circuit, vector: np.ndarray, times: Sequence[float] | np.ndarray, adjoint: bool
) -> Iterator[np.ndarray]:
    start, now = vector, 0
    for time in map(int, times):
        if adjoint and circuit.varies_in_time:
            # U(t)† begins with the last period, so nothing carries over from an earlier time.
            vector, now = start, 0
        for period in range(time, now, -1) if adjoint else range(now + 1, time + 1):
            gates = circuit.gates(period)
            for sites, matrix in gates[::-1] if adjoint else gates:
                matrix = matrix.conj().T if adjoint else matrix
                vector = foreign.applied(matrix, sites, (circuit.q,) * circuit.length, vector)
        now = time
        yield vector.astype(complex, copy=False)


def _parts(vector: np.ndarray, dtype: np.dtype) -> list[tuple[complex, np.ndarray]]:
    """A vector as a sum of phases times vectors of `dtype`."""
    if dtype.kind == "c":
        return [(1, vector.astype(complex, copy=False))]
    return [(phase, part) for phase, part in ((1, vector.real), (1j, vector.imag)) if part.any()]


def _series(
    product: ScaledProduct,
    vector: np.ndarray,
    angles: np.ndarray,
    direction: complex,
    cutoff: float,
) -> np.ndarray:
    """exp(direction · angle · h) · vector for h = (H − centre)/radius, on (angle, plane, entry).

    With a real H the two planes are the real and the imaginary part; otherwise there is one.
    """
    from scipy.special import jv

    orders = np.arange(int(angles[-1] + 12 * angles[-1] ** (1 / 3) + 20))
    bessels = jv(orders, angles[:, None])
    orders = orders[: 1 + np.flatnonzero(np.abs(bessels).max(axis=0) > cutoff)[-1]]
    powers = np.array([1, direction, -1, -direction])[orders % 4]
    coefficients = np.where(orders, 2, 1) * powers * bessels[:, orders]
    real = product.dtype.kind == "f"
    sums = np.zeros(((1 + real) * len(angles), len(vector)), product.dtype)
    ring = np.empty((_BUFFER, len(vector)), product.dtype)
    for phase, part in _parts(vector, product.dtype):
        weights = phase * coefficients
        if real:
            weights = np.stack([weights.real, weights.imag], axis=1).reshape(len(sums), -1)
        ring[0] = part
        for order in orders:
            slot = order % _BUFFER
            if order:
                product.step(ring[slot - 1], ring[slot - 2] if order > 1 else None, ring[slot])
            if order == 1:
                ring[1] /= 2
            if slot == _BUFFER - 1 or order == orders[-1]:
                block = weights[:, order - slot : order + 1]
                product.gemm(1, ring[: slot + 1].T, block.T, 1, sums.T, overwrite_c=True)
    return sums.reshape(len(angles), -1, len(vector))
