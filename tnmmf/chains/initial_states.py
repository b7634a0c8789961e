"""The state whose purity is followed, from the forms in which users have it."""

from functools import reduce
from typing import Any

import numpy as np

from tnmmf.support import arrays, checks, foreign

_QUBIT_STATES = {"+": [1, 1], "-": [1, -1]}


class InitialState:
    """A product that repeats along the chain, a random product, or a state of the whole chain."""

    def __init__(self, state: Any, q: int, sites: int | None) -> None:
        self._q = q
        self.label = state if isinstance(state, str) else "array"
        self.is_random = self.label == "random"
        # Exactly one of these is set, unless the state is random.
        self._pattern: np.ndarray | None = None
        self._whole: np.ndarray | None = None
        self._mps: list[np.ndarray] | None = None
        if isinstance(state, str):
            self._pattern = None if self.is_random else _normalised(_letters(state, q, sites))
            return
        state = state.psi if foreign.is_circuit(state) else state
        arrays.site_dimension("the state", state, q)
        sited = foreign.is_qobj(state) or foreign.is_network(state)
        known = foreign.sites_of("the state", state) if sited else None
        if known and len(known.dimensions) != sites:
            raise ValueError(
                f"the state is on {len(known.dimensions)} sites, but the chain has "
                f"{sites or 'infinitely many'}; for a product give a list with a vector a site"
            )
        self._mps = foreign.chain_tensors("the state", state) if known and known.is_state else None
        if self._mps is not None:
            return
        array = arrays.state("the state", state, q)
        array = array[..., 0] if array.ndim > 1 and array.shape[-1] == 1 else array
        if array.ndim == 2 and array.size and array.shape == (sites or len(array), q):
            self._pattern = _normalised(array)
        elif sites is None:
            raise ValueError(
                "on the infinite chain the state must be a product that repeats: a pattern such as "
                f"'01', or a list of vectors of size {q}; got the shape {array.shape}"
            )
        elif array.shape == (q**sites,):
            self._whole = _normalised(array)
        elif array.shape == (q**sites,) * 2:
            self._whole = _density_matrix(array)
        else:
            raise ValueError(
                f"the state has the shape {array.shape}; it needs ({sites}, {q}) for a product, or "
                f"the size q^N = {q}^{sites} for a vector or a density matrix"
            )

    @property
    def cell(self) -> int:
        """After how many sites a product repeats."""
        return 1 if self._pattern is None else len(self._pattern)

    @property
    def is_product(self) -> bool:
        """Whether it is given as a vector for each site, or as a random one."""
        return self._whole is None and self._mps is None

    @property
    def is_mixed(self) -> bool:
        """Whether it is given as a density matrix."""
        return self._whole is not None and self._whole.ndim == 2

    def dense(self, window: range, generator: np.random.Generator | None = None) -> np.ndarray:
        """The unit vector or the density matrix on `window`. A random state needs `generator`."""
        if self._mps is not None:
            return reduce(
                lambda a, b: np.tensordot(a, b, 1).reshape(-1, b.shape[-1]),
                self.tensors(window),
                np.ones((1, 1)),
            ).ravel()
        if self._whole is not None:
            return self._whole
        return reduce(np.kron, self._factors(window, generator))

    def tensors(self, window: range) -> list[np.ndarray]:
        """A right-canonical matrix product state, on (left, site, right)."""
        if self._whole is not None:
            raise ValueError(
                "with a bond dimension the state must be a product, such as '01', or a quimb "
                "matrix product state with open ends"
            )
        if self._mps is None:
            return [vector[None, :, None] for vector in self._factors(window, None)]
        tensors, carried = [], np.ones((1, 1))
        for tensor in self._mps[::-1]:
            rows = _normalised((tensor @ carried).ravel()).reshape(len(tensor), -1)
            isometry, triangle = np.linalg.qr(rows.T)
            tensors.append(isometry.T.reshape(len(triangle), self._q, -1))
            carried = triangle.T
        return tensors[::-1]

    def _factors(self, window: range, generator: np.random.Generator | None) -> np.ndarray:
        if self._pattern is not None:
            return self._pattern[np.array(window) % len(self._pattern)]
        if generator is None:
            raise ValueError(
                "a random state is averaged by sampling; set samples=, such as 20, and leave out "
                "any bond_dimension"
            )
        return _normalised(generator.standard_normal((len(window), self._q, 2)) @ [1, 1j])


def _letters(pattern: str, q: int, sites: int | None) -> np.ndarray:
    known = {str(digit): np.eye(1, q, digit)[0] for digit in range(min(q, 10))}
    letters: dict[str, Any] = known | (_QUBIT_STATES if q == 2 else {})
    if not 0 < len(pattern) <= (sites or len(pattern)) or not set(pattern) <= set(letters):
        raise ValueError(
            f"the state {pattern!r} must be 'random', or a pattern of the characters "
            f"{''.join(letters)} that is no longer than the chain"
        )
    return np.array([letters[letter] for letter in pattern])


def _normalised(vectors: np.ndarray) -> np.ndarray:
    largest = np.abs(vectors).max(axis=-1, keepdims=True)
    if not largest.all():
        raise ValueError("the state is zero")
    # The square of a very small or very large entry would not fit a float.
    vectors = vectors / largest
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _density_matrix(matrix: np.ndarray) -> np.ndarray:
    trace = np.trace(matrix).real
    slack = checks.MATRIX_TOLERANCE * trace
    if (
        trace <= 0
        or np.abs(matrix - matrix.conj().T).max() > slack
        or np.linalg.eigvalsh(matrix)[0] < -slack
    ):
        raise ValueError("a density matrix must be Hermitian, non-negative and not zero")
    return matrix / trace
