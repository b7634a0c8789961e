"""The exact method: U(t) as one dense tensor, and its overlaps between domain walls.

⟨F^y|𝒰|F^x⟩ is the purity of U, read as a state, on its rows up to y and its columns up to x:

    ╭─ U ══ U* ── U ══ U* ─╮      ──  rows ≤ y and columns ≤ x, wired as |+⟩
    ╰──────────────────────╯      ══  the other rows and columns, wired as |−⟩

Each half, U ══ U*, is contracted once for the largest region. All smaller regions are its partial
traces, so a whole density takes two large products.
"""

from collections.abc import Iterator

import numpy as np

from tnmmf.chains.chain import Block, Chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.networks import contract
from tnmmf.chains.results import AccuracyWarning, warn
from tnmmf.support.limits import MemoryLimit, require_memory

_MATRICES_HELD = 10
_LARGEST_PHASE = 1e9


def dense_bytes(model: Chain) -> int:
    """The memory that this method takes."""
    return int(16 * _MATRICES_HELD * model.q ** (2 * model.length))


class Propagator:
    """U(t) of a small chain, and its derivative."""

    def __init__(self, model: Chain, limit: MemoryLimit, remedy: str | None = None) -> None:
        require_memory(
            f"the exact method on {model.length} sites at q = {model.q}",
            dense_bytes(model),
            limit,
            remedy
            or "use fewer sites, random state vectors (samples=4), or a bond dimension "
            "(bond_dimension=16) to evolve a matrix product operator",
        )
        self.model = model
        if isinstance(model, Hamiltonian):
            # A large constant would blur the phases, and it cancels wherever U meets U†.
            self._hamiltonian = model.sparse(constant=False)
            matrix = self._hamiltonian.toarray()
            if self._hamiltonian.nnz > matrix.size / 16:
                self._hamiltonian = matrix
            self._energies, self._states = np.linalg.eigh(
                matrix if matrix.imag.any() else matrix.real
            )
        else:
            self._time, self._power = 0, np.eye(model.q**model.length, dtype=complex)

    def at(self, t: float) -> np.ndarray:
        """U(t), less the phase of a Hamiltonian's constant. A circuit's times must rise."""
        if isinstance(self.model, Circuit):
            steps = int(t) - self._time
            if steps > 8 and not self.model.varies_in_time:
                self._power = np.linalg.matrix_power(self.model.matrix(), steps) @ self._power
            else:
                for period in range(self._time, int(t)):
                    self._power = self.model.apply(self._power, period + 1)
            self._time = int(t)
            return self._power
        if t * np.abs(self._energies).max() > _LARGEST_PHASE:
            warn(
                f"at t = {t:g} rounding has blurred the phases; use earlier times", AccuracyWarning
            )
        return (self._states * np.exp(-1j * t * self._energies)) @ self._states.conj().T

    def slope(self, evolution: np.ndarray) -> np.ndarray | None:
        """dU/dt, or None for a circuit."""
        return None if self.model.discrete else -1j * (self._hamiltonian @ evolution)

    def heisenberg(self, operator: Block, t: float) -> tuple[np.ndarray, np.ndarray | None]:
        """U† O U and its derivative."""
        evolution = self.at(t)
        evolved = evolution.conj().T @ operator.times(self.model.q, evolution)
        if self.model.discrete:
            return evolved, None
        return evolved, 1j * (self._hamiltonian @ evolved - evolved @ self._hamiltonian)


def averaged_weights(propagator: Propagator, t: float, starts: range) -> np.ndarray:
    """The weight that ends at or before x = −1 … N−1, on (value or derivative, start, x)."""
    q, sites = propagator.model.q, propagator.model.length
    evolution = propagator.at(t)
    slope = propagator.slope(evolution)
    walls = {}
    for y in starts[::-2]:
        walls[y - 1], walls[y] = wall_overlaps(evolution, slope, q, sites, y)
    if starts[0] - 1 not in walls:
        walls[starts[0] - 1] = wall_overlaps(evolution, slope, q, sites, starts[0])[0]
    x = np.arange(-1.0, sites)
    rows = [q ** (x - y) * (walls[y] - walls[y - 1] / q) / (1 - q**-2) for y in starts]
    return np.stack(rows, axis=1)


def wall_overlaps(
    evolution: np.ndarray, slope: np.ndarray | None, q: int, sites: int, y: int
) -> np.ndarray:
    """⟨F^{y−1}|𝒰|F^x⟩ and ⟨F^y|𝒰|F^x⟩, on (wall, value or derivative, x = −1 … N−1)."""
    overlaps = np.zeros((2, 2, sites + 1))
    factors = [evolution] if slope is None else [evolution, slope]
    # A purity equals that of the complement, so always keep the smaller of the two regions.
    for kept, rows, columns in (("before", y + 1, sites - y - 1), ("after", y, sites - y)):
        shape = (q**rows, q ** (sites - rows), q**columns, q ** (sites - columns))
        ket, bra = ("aibj", "cidj") if kept == "before" else ("iajb", "icjd")
        barred = evolution.conj().reshape(shape)
        halves = [contract([(f.reshape(shape), ket), (barred, bra)], "abcd") for f in factors]
        del barred
        step = -1 if kept == "before" else 1
        fewer_rows = [_traced(half, q, 0, kept) for half in halves]
        for wall, region in zip((1, 0)[::-step], (halves, fewer_rows), strict=True):
            for removed, (value, *change) in enumerate(_shrinking(region, q, kept)):
                column = columns + step * removed
                overlaps[wall, 0, column] = np.vdot(value, value).real
                if change:
                    overlaps[wall, 1, column] = 4 * np.vdot(value, change[0]).real
        del halves, fewer_rows, region
    return overlaps / float(q) ** (2 * sites)


def operator_weights(operator: np.ndarray, slope: np.ndarray | None, q: int) -> np.ndarray:
    """⟨O|Λ⁺_{≤x} Λ⁻_{>x}|O⟩ for x = −1 … N−1, on (value or derivative, x), per dimension.

    A leading axis of `operator` is summed over.
    """
    size = operator.shape[-1]
    factors = [f.reshape(-1, size, size) for f in (operator, slope) if f is not None]
    weights = []
    while True:
        value = factors[0]
        change = 2 * np.vdot(value, factors[1]).real if slope is not None else 0.0
        weights.append(np.array([np.vdot(value, value).real, change]) / size)
        if size == 1:
            return np.array(weights[::-1]).T
        size //= q
        factors = [np.einsum("naibi->nab", f.reshape(-1, size, q, size, q)) / q for f in factors]


def _shrinking(halves: list[np.ndarray], q: int, kept: str) -> Iterator[list[np.ndarray]]:
    yield halves
    while halves[0].shape[1] > 1:
        halves = [_traced(half, q, 1, kept) for half in halves]
        yield halves


def _traced(half: np.ndarray, q: int, axis: int, kept: str) -> np.ndarray:
    """Move the innermost row (axis 0) or column (axis 1) site out of the region."""
    split = (half.shape[axis] // q, q) if kept == "before" else (q, half.shape[axis] // q)
    shape = (*half.shape[:axis], *split, *half.shape[axis + 1 : 2])
    site = axis + (kept == "before")
    return np.trace(half.reshape(shape * 2), axis1=site, axis2=site + 3)
