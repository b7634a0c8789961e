"""What the tensors of a diagram hold: which are one random variable, and which are one array."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tnmmf.network.elements import Dense, Piece, RandomMatrix
from tnmmf.support.checks import MATRIX_TOLERANCE

# A fixed gate cancels against its inverse if their product is this close to 1.
_ROUNDING = 1e-14
_LARGEST_CANCELLED = 1024
# All that is left of a mark after `Diagram.network` and `Diagram.from_quimb`.
_TAGS_OF_RANDOM_GATES = frozenset({"kind:haar", "kind:scrambler"})


class Variable(NamedTuple):
    """One use of a random gate. An orthogonal gate is never `conjugated`."""

    number: int
    group: str
    conjugated: bool


class Contents:
    """Shared by all terms of one diagram."""

    def __init__(self, keep_eps: bool) -> None:
        self.keep_eps = keep_eps
        self._couplings: set[float] = set()
        self._marks: dict[RandomMatrix, tuple[int, np.ndarray]] = {}
        self._drawn: set[bytes] = set()
        self._lost_a_mark = False
        self._arrays: dict[Any, np.ndarray] = {}
        self._inverses: dict[tuple[int, ...], bool] = {}

    @property
    def given_ensembles(self) -> list[str]:
        """The ensembles of the marked matrices that are a user's own."""
        return sorted({mark.ensemble for mark in self._marks if not mark.drawn})

    @property
    def holds_unmarked_copy(self) -> bool:
        """Whether a fixed array is a drawn matrix, or its conjugate, transpose or adjoint."""
        return self._lost_a_mark or any(_digest(a) in self._drawn for a in self._arrays.values())

    def fixed(self, part: Dense) -> np.ndarray:
        """The `shared` array of a tensor with no mark."""
        if isinstance(part, Piece) and _TAGS_OF_RANDOM_GATES.intersection(part.tags):
            self._lost_a_mark = True
        return self.shared(part.array)

    def shared(self, array: np.ndarray) -> np.ndarray:
        """One object for all arrays that are equal, and real if it can be."""
        array = np.asarray(array if array.imag.any() else array.real.astype(float))
        return self._arrays.setdefault((array.shape, (array + 0.0).tobytes()), array)

    def note_couplings(self, couplings: Iterable[float | None]) -> None:
        """Refuse to call two different couplings ε."""
        self._couplings |= {eps for eps in couplings if eps is not None}
        if self.keep_eps and len(self._couplings) > 1:
            raise ValueError(
                f"this diagram holds the couplings {sorted(self._couplings)}, which cannot all be "
                "the one symbol ε; build it at one ε, or leave ε a number"
            )

    def variable(self, part: Dense) -> Variable:
        """The random variable of a marked tensor, which must be what its mark says."""
        mark = part.random
        assert mark is not None
        rows = len(part.right if part.transposed else part.left)
        if not rows or part.base.shape[:rows] != part.base.shape[rows:]:
            raise _not_random(part, mark)
        if mark not in self._marks:
            self._require_random(part, mark)
            self._marks[mark] = len(self._marks), part.base
        number, base = self._marks[mark]
        if base is not part.base and not np.array_equal(base, part.base):
            raise ValueError(
                f"two different arrays {part.label} are marked as one random matrix, so the "
                "average would not be that of the contraction. For a conjugate, transpose or "
                "adjoint, use .conj(), .T or .H on the diagram; for models with different q, use "
                "different seeds"
            )
        return Variable(number, mark.group, part.conjugated and mark.group == "unitary")

    def are_inverse(self, first: Any, end: int, second: Any, facing: int) -> bool:
        """Whether two variables or arrays leave plain wires, if joined at these ends."""
        if isinstance(first, Variable) and isinstance(second, Variable):
            conjugates = first.group == "orthogonal" or first.conjugated != second.conjugated
            return first.number == second.number and end == facing and conjugates
        if isinstance(first, Variable) or isinstance(second, Variable):
            return False
        key = (id(first.array), first.rows, end, id(second.array), second.rows, facing)
        if key not in self._inverses:
            a, b = _matrix(first, end), _matrix(second, facing)
            self._inverses[key] = (
                a is not None
                and b is not None
                and np.abs(a.T @ b - np.eye(len(a))).max() <= _ROUNDING
            )
        return self._inverses[key]

    def _require_random(self, part: Dense, mark: RandomMatrix) -> None:
        size = math.isqrt(part.base.size)
        matrix = part.base.reshape(size, size)
        # One generic vector shows a defect, at a fraction of the cost of a product of matrices.
        probe = np.cos(np.arange(size) ** 2)
        defect = np.abs((matrix @ probe).conj() @ matrix - probe).max()
        if defect > size * MATRIX_TOLERANCE or (mark.group != "unitary" and matrix.imag.any()):
            raise _not_random(part, mark)
        if mark.drawn and size > 1:
            if (digest := _digest(part.base)) in self._drawn:
                raise ValueError(
                    f"one array {part.label} is marked as two independent random matrices, so the "
                    "average would not be that of the contraction; give the two different seeds"
                )
            self._drawn.add(digest)


class FixedArray(NamedTuple):
    """A tensor that is not random. Its first `rows` axes are its rows."""

    array: np.ndarray
    rows: int
    kind: str
    label: str


def _not_random(part: Dense, mark: RandomMatrix) -> ValueError:
    return ValueError(
        f"{part.label} is marked as a random matrix, but is not a square {mark.group} matrix; "
        "leave the mark out to hold it fixed"
    )


def _digest(array: np.ndarray) -> bytes:
    """Tells random matrices apart, and is the same for a conjugate or a transpose."""
    return np.abs(array.ravel()[:: math.isqrt(array.size) + 1]).tobytes()


def _matrix(content: FixedArray, end: int) -> np.ndarray | None:
    """A square matrix of moderate size, with the given end as its rows."""
    shape, size = content.array.shape, math.prod(content.array.shape[: content.rows])
    if shape[: content.rows] != shape[content.rows :] or size > _LARGEST_CANCELLED:
        return None
    matrix = content.array.reshape(size, size)
    return matrix.T if end else matrix
