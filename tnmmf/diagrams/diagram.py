"""`Diagram`: a layout, with the methods that contract, draw and average it.

Each method imports what it needs when it is called, so that building a diagram stays light.
"""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.network import evaluate, export
from tnmmf.network.cost import Cost
from tnmmf.network.layout import Layout
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    from tnmmf.haar import Series


class Diagram(Layout):
    """An immutable tensor network with named legs, whose wires all have dimension `q`.

    A ket has only `left` legs, a bra only `right` legs, and an operator both. Build diagrams with
    `tnmmf.diagram` and `tnmmf.parts`, and combine them:

    ``a @ b``         compose: join the right legs of `a` to the left legs of `b`
    ``a | b``         stand side by side
    ``a + b``         add; also ``a - b`` and ``-a``
    ``2 * a``         scale; also ``a / 2``
    ``a.T``           transpose; also ``a.conj()`` and the adjoint ``a.H``
    """

    @property
    def network(self) -> Any:
        """A new `quimb.tensor.TensorNetwork` with this value, prefactors included."""
        return export.to_quimb(self)

    def network_path(self) -> list[tuple[int, ...]]:
        """A good order for `network`, to pass to quimb as `optimize`."""
        return export.network_path(self)

    def contract(
        self, *, memory_limit: MemoryLimit = None, optimizer: str = "greedy", seed: int = 0
    ) -> Any:
        """Return a complex number, or an array with one axis for each of `legs`.

        Parameters
        ----------
        memory_limit : int or str, optional
            Bytes, or text such as "4GB". Larger work is sliced, or refused before it starts.
        optimizer : {"greedy", "hyper"}
            cotengra's seeded random-greedy search, or its slower hyper-optimiser.
        seed : int
            Seeds the search. Plans are cached by structure, and reused for other data.
        """
        return evaluate.contract(self, memory_limit, optimizer, seed)

    def cost(
        self, *, memory_limit: MemoryLimit = None, optimizer: str = "greedy", seed: int = 0
    ) -> Cost:
        """Report the operations and peak memory of `contract`, without contracting."""
        return evaluate.cost(self, memory_limit, optimizer, seed)

    def matrix(
        self, *, memory_limit: MemoryLimit = None, optimizer: str = "greedy", seed: int = 0
    ) -> np.ndarray:
        """`contract`, reshaped so that the left legs index rows and the right legs columns."""
        value = self.contract(memory_limit=memory_limit, optimizer=optimizer, seed=seed)
        return np.reshape(value, (self.q ** len(self.left), -1))

    def draw(
        self,
        target: str | PathLike[str] | Any = None,
        *,
        view: str = "wires",
        detail: str = "auto",
        opened: str | Iterable[str] = (),
        boxed: str | Iterable[str] = (),
        theme: str = "light",
        time_axis: bool = True,
        wrap: float = 720,
        dpi: float = 200,
    ) -> Any:
        """Draw a diagram from its structure.

        Parameters
        ----------
        target : path or matplotlib Axes, optional
            A file whose name ends in .svg, .pdf or .png, or axes to draw on.
        view : {"wires", "network", "tree"}
            The notation of arXiv:2111.08727; the tensors of `diagram.network` as a graph; or the
            cotengra tree along which `contract` works.
        detail : {"auto", "legs", "sites"}
            A wire for each leg, or one thick wire for each site whose legs are all treated alike.
        opened, boxed : str or list of str
            Kinds of part, such as "brick", to show from the inside or as one box.
            ``opened="all"`` goes down to single tensors.
        theme : {"light", "dark"}
        time_axis : bool
            Line parts up by their layer, over an axis, where time runs one way.
        wrap : float
            The width in points at which a sum starts a new row.
        dpi : float
            The resolution of a PNG file.

        Returns
        -------
        Picture, or the axes if `target` is axes.
        """
        from tnmmf.drawing import draw

        return draw(
            self, target, view=view, detail=detail, opened=opened, boxed=boxed,
            theme=theme, time_axis=time_axis, wrap=wrap, dpi=dpi,
        )  # fmt: skip

    def average(self, *, symbolic: bool = False, memory_limit: MemoryLimit = None) -> Any:
        """The exact Haar average over the scramblers. See docs/haar.md."""
        from tnmmf.haar import average

        return average(self, symbolic=symbolic, memory_limit=memory_limit)

    def expand(self, order: int = 2, *, memory_limit: MemoryLimit = None) -> "Series":
        """The series of the Haar average in 1/q. See docs/haar.md."""
        from tnmmf.haar import expand

        return expand(self, order, memory_limit=memory_limit)

    def _repr_svg_(self) -> str | None:
        from tnmmf.drawing import notebook_svg

        return notebook_svg(self)
