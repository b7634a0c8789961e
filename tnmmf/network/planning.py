"""The one road from arrays to a number: a quimb network, contracted along a cotengra tree.

A `Plan` is that tree for one structure: sliced to fit, priced and cached.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

from tnmmf.network import pairwise
from tnmmf.network.backends import NUMPY, Backend
from tnmmf.network.search import Optimizer, Structure, find_tree


class Plan:
    """How to contract any arrays that have a given structure.

    Attributes
    ----------
    operations : int
        Complex multiply-adds, over all slices.
    workspace : int
        The most entries held at once, beyond the inputs and the result.
    """

    def __init__(self, structure: Structure, path: Sequence[tuple[int, int]]) -> None:
        self.structure = structure
        self._path = path
        self.sliced: tuple[int, ...] = ()
        self._expressions: dict[Backend, Callable[..., Any]] = {}
        # The indices of the inputs, and then of each step's result.
        self._indices: list[frozenset[int]] = []
        uses = Counter(i for indices in (*structure.inputs, structure.output) for i in set(indices))
        for indices in structure.inputs:
            self._indices.append(frozenset(i for i in indices if uses[i] > 1))
        for first, second in path:
            shared = self._indices[first] & self._indices[second]
            uses.subtract(shared)
            touched = self._indices[first] | self._indices[second]
            self._indices.append(frozenset(i for i in touched if uses[i] > 1))
        self.operations, self.workspace, self._crowded = self._measure(())

    @property
    def slices(self) -> int:
        """How many times the tree is run."""
        return self._size(self.sliced)

    def slice_to(self, budget: int, most_overhead: float) -> None:
        """Fix indices one at a time until the workspace fits, or the extra work is too much."""
        allowed = self.operations * most_overhead
        while self.workspace > budget:
            trials = {index: self._measure((*self.sliced, index)) for index in self._crowded}
            trials = {i: trial for i, trial in trials.items() if trial[0] <= allowed}
            if not trials:
                return
            best = min(trials, key=lambda i: (trials[i][0] ** 4 * trials[i][1], i))
            self.sliced = (*self.sliced, best)
            self.operations, self.workspace, self._crowded = trials[best]

    @cached_property
    def tree(self) -> Any:
        """The cotengra tree, with its slices, which is tied to the order of the inputs."""
        from cotengra import get_symbol

        from tnmmf.network.execution import PlannedTree

        tree = PlannedTree.from_path(*self.structure.in_symbols(), ssa_path=self._path)
        for index in self.sliced:
            tree.remove_ind_(get_symbol(index))
        return tree

    def network(
        self,
        arrays: Sequence[Any],
        tags: Sequence[Iterable[str]] | None = None,
        names: Sequence[str] | None = None,
    ) -> Any:
        """The arrays as a quimb network, with `tags` for each tensor and index `names`."""
        import quimb.tensor as qtn

        names = names or [f"i{index}" for index in range(len(self.structure.sizes))]
        described = zip(arrays, self.structure.inputs, tags or [()] * len(arrays), strict=True)
        tensors = [qtn.Tensor(array, [names[i] for i in on], own) for array, on, own in described]
        return qtn.TensorNetwork(tensors, virtual=True, check_collisions=False)

    def __call__(self, arrays: Sequence[Any], backend: Backend = NUMPY) -> Any:
        """Contract, inside `backend.precision()`. The result may be a view of an input.

        quimb compiles the network once for each backend, and later calls reuse that.
        """
        if backend != NUMPY:
            arrays = [backend.asarray(array) for array in arrays]
        if backend not in self._expressions:
            self._expressions[backend] = self._compile(self.network(arrays), backend)
        return self._expressions[backend](*arrays, backend=backend.name)

    def contract(self, network: Any, backend: Backend = NUMPY) -> Any:
        """Contract a `network` of this plan, whose arrays are the backend's, to an array."""
        return self._compile(network, backend)(*network.arrays, backend=backend.name)

    def _compile(self, network: Any, backend: Backend) -> Any:
        """quimb's expression for the network. Its plain `contract` would copy the result."""
        # JAX would compile each step by itself without `autojit`.
        settings: dict[str, Any] = {"autojit": backend.name == "jax"}
        if backend.name == "numpy":
            settings = {"implementation": (pairwise.einsum, None), "prefer_einsum": True}
        if network.num_tensors == 2:
            # For a pair quimb would set our tree aside, and its slices with it.
            if not self.sliced:
                return self.tree.get_contractor(**settings)
            run = partial(self.tree.contract, **settings)
            return lambda *arrays, backend: run(arrays, backend=backend)
        names: dict[int, str] = {}
        for indices, tensor in zip(self.structure.inputs, network.tensors, strict=True):
            names.update(zip(indices, tensor.inds, strict=True))
        output = [names[index] for index in self.structure.output]
        tree = self.tree if self._path else "greedy"
        return network.contract(all, output, optimize=tree, get="expression", **settings)

    def _size(self, indices: Iterable[int]) -> int:
        return math.prod(self.structure.sizes[i] for i in indices)

    def _measure(self, sliced: tuple[int, ...]) -> tuple[int, int, frozenset[int]]:
        """Operations, workspace, and the indices of the step at which the workspace peaks."""
        leaves = len(self.structure.inputs)
        sizes = [self._size(indices.difference(sliced)) for indices in self._indices]
        operations = held = peak = 0
        crowded: frozenset[int] = frozenset()
        for result, (first, second) in enumerate(self._path, start=leaves):
            touched = (self._indices[first] | self._indices[second]).difference(sliced)
            operations += self._size(touched)
            # A step may copy both operands to put their axes in order.
            during = held + sizes[first] + sizes[second] + sizes[result]
            if during > peak:
                peak, crowded = during, touched
            held += sizes[result] - sum(sizes[i] for i in (first, second) if i >= leaves)
        return operations * self._size(sliced), peak, crowded


@lru_cache(maxsize=2048)
def plan_for(
    structure: Structure,
    budget: int | None = None,
    most_overhead: float = math.inf,
    optimizer: Optimizer = "greedy",
    seed: int = 0,
) -> Plan:
    """The cached plan for a structure, sliced towards a workspace of `budget` entries."""
    path = []
    if len(structure.inputs) > 1:
        path = [tuple(pair) for pair in find_tree(structure, optimizer, seed).get_ssa_path()]
    plan = Plan(structure, path)
    if budget is not None:
        plan.slice_to(budget, most_overhead)
    return plan
