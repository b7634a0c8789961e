"""The paper's slow states and projectors as explicit vectors, on three qubits.

`tnmmf.chains` never forms these, so each side of a comparison is found in its own way.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnmmf import parts
from tnmmf.chains import EdgeWarning, Floquet, Hamiltonian
from tnmmf.diagrams import Diagram

Q, SITES = 2, 3
SIZE = Q**SITES
Array = NDArray[Any]


def random_matrix(generator: np.random.Generator, size: int = SIZE) -> Array:
    """A complex Gaussian matrix."""
    return generator.standard_normal((size, size, 2)) @ np.array([1, 1j])


def to_the_edge(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function of `tnmmf.chains` for an identity that allows for the chain's ends."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EdgeWarning)
        return function(*arguments)


class SlowSpace:
    """A random H, with U = exp(−iH). In its eigenbasis 𝓛 and 𝒰 are diagonal.

    Attributes
    ----------
    densities, walls : array
        |W^x⟩ and |F^x⟩/d_{>x}, as the columns x = 0, 1, 2.
    bras : array
        (W^x| = ⟨W^x|/χ_x, as rows.
    liouvillian, period : array
        The diagonals of 𝓛 and 𝒰, as columns.
    """

    def __init__(self, generator: np.random.Generator) -> None:
        self._basis = np.linalg.qr(random_matrix(generator))[0]
        energies = generator.uniform(-1, 1, SIZE)
        self.hamiltonian = Hamiltonian(self._matrix(energies))
        self.circuit = Floquet(self._matrix(np.exp(-1j * energies)))
        gaps = np.subtract.outer(energies, energies).ravel()
        self.liouvillian = np.add.outer(gaps, gaps).reshape(-1, 1)
        self.period = np.exp(-1j * self.liouvillian)
        sites = np.arange(SITES)
        self.beyond = float(Q) ** (SITES - 1 - sites)
        self.densities = self._columns(lambda x: parts.right_density(Q, x, SITES))
        self.walls = self._columns(lambda x: parts.domain_wall(Q, x, SITES)) / self.beyond
        self.chi = (Q**2 - 1) / (Q * self.beyond) ** 2
        self.bras = self.densities.conj().T / self.chi[:, None]

    def fast(self, kets: Array) -> Array:
        """Apply the projector Q."""
        return kets - self.densities @ (self.bras @ kets)

    def slow(self, diagonal: Array) -> Array:
        """(W^y|·|W^x) of a function of 𝓛."""
        return self.bras @ (diagonal * self.densities)

    def memory(self, generator: Array, w: complex, kets: Array) -> Array:
        """(W^y| L Q (w − LQ)⁻¹ |kets) by its geometric series, for |w| at least twice ‖L‖."""
        total = np.zeros((SITES, kets.shape[1]), dtype=complex)
        for _ in range(50):
            kets = generator * self.fast(kets) / w
            total += self.bras @ kets
        return total

    def _matrix(self, eigenvalues: Array) -> Array:
        return (self._basis * eigenvalues) @ self._basis.conj().T

    def _columns(self, state: Callable[[int], Diagram]) -> Array:
        by_replica = np.arange(4 * SITES).reshape(SITES, 4).T.ravel()
        columns = []
        for x in range(SITES):
            ket = np.transpose(state(x).contract(), by_replica).reshape((SIZE,) * 4)
            for basis in (self._basis.conj(), self._basis) * 2:
                ket = np.tensordot(ket, basis, (0, 0))
            columns.append(ket.ravel())
        return np.transpose(columns)
