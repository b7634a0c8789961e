"""`Diagram`: a layout, with the methods that contract, draw and average it.

Each method imports what it needs when it is called, so that building a diagram stays light.
"""

import math
import statistics
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tnmmf import drawing
from tnmmf.drawing.formulas import unmarked
from tnmmf.network import evaluate, export, intake
from tnmmf.network.cost import Cost
from tnmmf.network.layout import Layout
from tnmmf.network.legs import LegLike
from tnmmf.network.search import Optimizer
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    from tnmmf.haar import Series


class Diagram(Layout):
    """An immutable tensor network with named legs. A wire has dimension `q` unless given another.

    A ket has only `left` legs, a bra only `right` legs, and an operator both. Build diagrams with
    `tnmmf.diagram` and `tnmmf.parts`, and combine them:

    - ``a @ b`` composes: it joins the right legs of `a` to the left legs of `b`.
    - ``a | b`` stands them side by side.
    - ``a + b``, ``a - b`` and ``-a`` add and subtract.
    - ``2 * a`` and ``a / 2`` scale.
    - ``a.T``, ``a.conj()`` and ``a.H`` are the transpose, the conjugate and the adjoint.

    Attributes
    ----------
    q : int
        The usual dimension of a wire.
    left, right : tuple of Leg
        The open legs: an operator's rows and its columns.
    terms : tuple
        The terms of the sum, each a prefactor and parts that stand from left to right.
    name, parameters : str, dict
        What it is called, and what it was built from. See `named`.
    unit : Unit or None
        The kind, symbol and layer that `grouped` gave it.
    shape : tuple of int
        The dimension of each of `legs`.
    """

    @classmethod
    def from_quimb(
        cls,
        network: Any,
        left: Mapping[LegLike, str] | None = None,
        right: Mapping[LegLike, str] | None = None,
        *,
        q: int | None = None,
        label: str = "A",
    ) -> Self:
        """Take in a copy of a quimb network, tensor by tensor, without making it dense.

        Parameters
        ----------
        network : quimb.tensor.TensorNetwork or Tensor
            Its tensors keep their tags. An index may be on more than two of them.
        left, right : dict
            ``{leg: index}``, for every outer index. For an operator the left legs are its rows,
            which quimb calls upper indices. Each leg has the dimension of its index.
        q : int, optional
            The dimension of wires that are added later; by default that of most of the legs.
        label : str
            Its name in pictures.
        """
        element = intake.subnetwork(network, left, right, str(label))
        if q is None:
            q = statistics.mode(element.shape or (2,))
        return cls.of_element(checks.integer("q", q, least=1), element, element.shape)

    @property
    def network(self) -> Any:
        """A new `quimb.tensor.TensorNetwork` with this value, prefactors included.

        Its ``contract()`` finds a good order by itself, also after its tensors have been changed.
        """
        return export.to_quimb(self)

    def network_path(self) -> list[tuple[int, ...]]:
        """A good order for `network` and `einsum`, to pass to quimb or opt_einsum as `optimize`."""
        return export.network_path(self)

    def einsum(self) -> tuple[str, list[Any]]:
        """The equation and the arrays whose contraction by opt_einsum is `contract()`.

        Examples
        --------
        >>> import opt_einsum, tnmmf
        >>> d = tnmmf.diagram("kernel", q=4, t=1)
        >>> equation, arrays = d.einsum()
        >>> value = opt_einsum.contract(equation, *arrays, optimize=d.network_path())
        >>> bool(abs(value - d.contract()) < 1e-12)
        True
        """
        return export.to_einsum(self)

    def contract(
        self,
        *,
        memory_limit: MemoryLimit = None,
        optimizer: Optimizer = "greedy",
        seed: int = 0,
        backend: str | None = None,
        dtype: Any = None,
    ) -> Any:
        """Return a complex number, or an array with one axis for each of `legs`.

        Each term becomes a quimb network, which is contracted along a cotengra tree.

        Parameters
        ----------
        memory_limit : int or str, optional
            Bytes, or text such as "4GB". Larger work is sliced, or refused before it starts.
        optimizer : {"greedy", "hyper"} or an optimiser object
            cotengra's seeded random-greedy search, its slower hyper-optimiser, or any optimiser
            of opt_einsum or cotengra, such as ``opt_einsum.RandomGreedy()``.
        seed : int
            Seeds the greedy search. Plans are cached by structure, and reused for other data.
        backend : {"numpy", "jax", "cupy", "torch"}, optional
            The array library, whose array is returned. It is NumPy unless JAX is tracing an input,
            as under `jax.grad`. Only NumPy and JAX on a CPU are tested.
        dtype : {"complex128", "complex64"}, optional
            The precision, which is double unless you lower it here. While JAX is set to single
            precision it still works in double, and the result is then NumPy's.
        """
        return evaluate.contract(self, memory_limit, optimizer, seed, backend, dtype)

    def cost(
        self, *, memory_limit: MemoryLimit = None, optimizer: Optimizer = "greedy", seed: int = 0
    ) -> Cost:
        """Report the operations and peak memory of `contract` with NumPy, without contracting.

        Parameters
        ----------
        memory_limit, optimizer, seed
            As in `contract`.
        """
        return evaluate.cost(self, memory_limit, optimizer, seed)

    def matrix(
        self,
        *,
        memory_limit: MemoryLimit = None,
        optimizer: Optimizer = "greedy",
        seed: int = 0,
        backend: str | None = None,
        dtype: Any = None,
    ) -> Any:
        """`contract`, reshaped so that the left legs index rows and the right legs columns.

        Parameters
        ----------
        memory_limit, optimizer, seed, backend, dtype
            As in `contract`.
        """
        value = evaluate.contract(self, memory_limit, optimizer, seed, backend, dtype)
        array = np.asarray(value) if isinstance(value, complex) else value
        return array.reshape((math.prod(self.shape[: len(self.left)]), -1))

    draw = drawing.draw
    _repr_svg_ = drawing.notebook_svg

    def __repr__(self) -> str:
        return unmarked(super().__repr__())

    def averaged(self, *, memory_limit: MemoryLimit = None) -> "Diagram":
        """Return the Haar average of the diagram as a diagram, with the same legs and no random
        gates.

        Each random gate leaves two indices, which run over the pairings of its copies, with a
        Weingarten matrix between them. The wires between gates leave Gram matrices.

        Parameters
        ----------
        memory_limit : int or str, optional
            Bytes, or text such as "4GB". It limits the tensors, and not their contraction.

        Examples
        --------
        >>> from tnmmf import Haar
        >>> gate = Haar(q=3).diagram()
        >>> twirl = (gate | gate.conj().relabel({(0, "1"): (0, "1bar")})).averaged()
        >>> round(float(twirl.matrix().trace().real), 12)
        1.0
        """
        from tnmmf.haar import averaged

        return averaged(self, memory_limit=memory_limit)

    def average(
        self, *, symbolic: bool | str | Iterable[str] = False, memory_limit: MemoryLimit = None
    ) -> Any:
        """Return the exact average of the diagram over its random gates, by Weingarten calculus.

        The random gates are those of `tnmmf.Haar` and the scramblers of a `MinimalModel`, shared as
        their ensemble says. All else is held fixed. If the scramblers are a user's own matrices, a
        `GivenScramblersWarning` says that their values are unused. After U†U has cancelled, there
        may be six copies of a unitary gate, or five of an orthogonal one.

        Parameters
        ----------
        symbolic : bool, "q", "eps" or ("q", "eps")
            What to keep as a symbol; True means "q". A function of ``sympy.Symbol("q")`` holds from
            q = `haar.copies(diagram)` upwards. A function of ε is written with the symbols g and h,
            or with the cosine and sine of ``sympy.Symbol("epsilon")``. The diagram must be closed,
            and hold no fixed array but basis states.
        memory_limit : int or str, optional
            Bytes, or text such as "4GB".

        Returns
        -------
        complex, numpy.ndarray or sympy.Expr
            Without symbols, the same as ``diagram.averaged().contract()``.

        Examples
        --------
        >>> from tnmmf import MinimalModel, parts
        >>> model = MinimalModel.haar(q=4)
        >>> correlator = parts.trace(parts.z(model, 0) @ parts.z(model, 2))
        >>> round(correlator.average().real, 12), correlator.average(symbolic=True)
        (0.266666666667, q/((q - 1)*(q + 1)))
        """
        from tnmmf.haar import average

        return average(self, symbolic=symbolic, memory_limit=memory_limit)

    def expand(
        self, order: int = 2, *, symbolic: bool | str = False, memory_limit: MemoryLimit = None
    ) -> "Series":
        """Return the series in 1/q of the average of a closed diagram.

        The diagram may hold no fixed array but basis states, and is averaged as in `average`.
        Products of traces of one-wire unitary gates are expanded by the loop equations, which have
        no limit on the number of copies.

        Parameters
        ----------
        order : int
            The last power of 1/q.
        symbolic : bool or "eps"
            Keep ε as a symbol. The coefficients are then exact sympy expressions, as in `average`.
        memory_limit : int or str, optional
            Bytes, or text such as "4GB".

        Examples
        --------
        >>> from tnmmf import MinimalModel, parts
        >>> model = MinimalModel.haar(q=4)
        >>> parts.trace(parts.z(model, 0) @ parts.z(model, 20)).expand(order=4)
        19/q + 19/q³ + O(1/q⁵)
        """
        from tnmmf.haar import expand

        return expand(self, order, symbolic=symbolic, memory_limit=memory_limit)
