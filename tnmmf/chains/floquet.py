"""A circuit that repeats itself in time."""

import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.chain import LONGEST_CELL, Block, Chain, repeat_length
from tnmmf.support import checks
from tnmmf.support.limits import require_memory


class Floquet(Chain):
    """One period U of a circuit. Operators evolve as U^−t O U^t.

    Parameters
    ----------
    U : matrix
        The period on the whole chain (NumPy, SciPy sparse or quimb). Site 0 is the first
        Kronecker factor. If it is unitary only to single precision, the nearest unitary is used.
    q : int, optional
        The dimension of a site: by default 2, or that of a quimb MPO.

    Examples
    --------
    >>> Floquet(np.eye(27), q=3)
    Floquet(dense period, sites=3, q=3)
    >>> Floquet.brickwork(np.eye(4)[[0, 2, 1, 3]], sites=6)
    Floquet(brickwork, sites=6, q=2)
    """

    discrete = True

    def __init__(self, U: Any, q: int | None = None) -> None:
        if hasattr(U, "circuit"):
            raise TypeError("a MinimalModel needs a length: use Floquet.from_model(model, sites)")
        self._q = inputs.site_dimension("U", U, q)
        matrix = inputs.dense("U", U)
        self._sites = inputs.width_of("U", matrix, self.q)
        # The period is the product of the blocks, in the order in which a formula writes them.
        self._blocks = (Block(0, self.sites, inputs.unitary("U", matrix)),)
        self._cell, self._description = None, "dense period"

    @classmethod
    def brickwork(cls, gate: Any, sites: int | None = None, *, q: int | None = None) -> Self:
        """U = (bonds 1-2, 3-4, …) · (bonds 0-1, 2-3, …).

        Parameters
        ----------
        gate : matrix, or a list of matrices
            One gate of size q² for all bonds, or one each for the bonds 0-1, 1-2, 2-3, …
        sites : int
            The length of the chain. With a gate for each bond it may be left out.
        q : int, optional
            The dimension of a site; by default as the size of the gates implies.
        """
        if isinstance(gate, np.ndarray) and gate.ndim == 4:
            gate = gate.reshape(gate.shape[0] * gate.shape[1], -1)
        if shared := inputs.is_matrix(gate):
            if sites is None:
                raise TypeError("give the length, as in Floquet.brickwork(gate, sites=8)")
            named = {"the gate": gate}
        elif isinstance(gate, Iterable) and not isinstance(gate, str):
            named = {f"the gate on bond {n}-{n + 1}": each for n, each in enumerate(gate)}
        else:
            raise TypeError(f"gate must be a matrix or a list of matrices, got {gate!r}")
        sites = checks.integer("sites", len(named) + 1 if sites is None else sites, least=2)
        require_memory(f"a chain of {sites} sites", 4096 * sites, None, "shorten it")
        if not shared and len(named) != sites - 1:
            raise ValueError(
                f"{sites} sites have {sites - 1} bonds, but there are {len(named)} gates"
            )
        gates = []
        for name, each in named.items():
            matrix = inputs.dense(name, each)
            q = max(2, math.isqrt(math.isqrt(matrix.size))) if q is None else q
            q = checks.integer("q", q, least=2)
            if inputs.width_of(name, matrix, q) != 2:
                raise ValueError(f"{name} has size {len(matrix)}, but two sites need q² = {q * q}")
            gates.append(inputs.unitary(name, matrix))
        cell = (
            2
            if shared
            else repeat_length([gates], range(2, min(LONGEST_CELL, len(gates) // 2) + 1, 2))
        )
        bonds = [*range(1, sites - 1, 2), *range(0, sites - 1, 2)]
        blocks = [Block(bond, 2, gates[0 if shared else bond]) for bond in bonds]
        return cls._of(blocks, math.isqrt(len(gates[0])), sites, cell, "brickwork")

    @classmethod
    def from_model(cls, model: Any, sites: int | None = None) -> Self:
        """The minimal model U = V^⊗N · exp(−iε Σ Z_j Z_{j+1}) on `sites` sites."""
        if not hasattr(model, "circuit"):
            raise TypeError(f"model must be a MinimalModel, got {type(model).__name__}")
        return model.circuit(sites)

    def matrix(self) -> np.ndarray:
        """One period as a dense matrix."""
        require_memory("U as a matrix", 32 * self.q ** (2 * self.sites), None, "use fewer sites")
        return self._times(np.eye(self.q**self.sites, dtype=complex))

    def reversed(self) -> Self:
        """U†."""
        return self._with(self._mapped(lambda matrix: matrix.conj().T)[::-1], "reversed")

    def transposed(self) -> Self:
        """Uᵀ, which is what H → H* does to exp(−iH)."""
        return self._with(self._mapped(np.transpose)[::-1], "transposed")

    def _may_repeat(self, cell: int) -> bool:
        # Gates that were given one by one have been searched for every short cell.
        searched = len(self._blocks) > 1 and cell <= min(LONGEST_CELL, (self.sites - 1) // 2)
        return not searched if self.cell is None else super()._may_repeat(cell)

    def _times(self, array: np.ndarray) -> np.ndarray:
        for block in self._blocks[::-1]:
            array = block.times(self.q, array)
        return array

    @classmethod
    def _of(cls, blocks: list[Block], q: int, sites: int, cell: int | None, text: str) -> Self:
        circuit = cls.__new__(cls)
        circuit._blocks, circuit._q, circuit._sites = tuple(blocks), q, sites
        circuit._cell, circuit._description = cell, text
        return circuit
