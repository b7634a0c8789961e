"""Seeded searches for a contraction tree, with cotengra."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError

# One of `OPTIMIZERS`, or an optimiser object of opt_einsum or cotengra.
Optimizer = Any
OPTIMIZERS = ("greedy", "hyper")

# Writing an entry to memory costs about as much as this many multiply-adds.
_PRICE_OF_A_WRITE = 32
_OBJECTIVE = f"combo-{_PRICE_OF_A_WRITE}"
_MOST_TENSORS_SEARCHED_FULLY = 7
# Rough prices in multiply-adds, so that a search never takes much longer than it can save.
_PRICE_OF_A_TRIAL_PER_TENSOR = 200_000
_MOST_TRIALS = 32
_MOST_TENSOR_TRIALS = 10_000
_HOPELESS_SIZE = 2**36
_LARGEST_CLUSTER = 2**128
_WIDE_GAP = 2**16
_UNUSED_COPIES: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


@dataclass(frozen=True)
class Structure:
    """A network with no data, its indices numbered in order of first appearance.

    `clusters` is a hint: lists of tensors, such as a site's, that are worth contracting first.
    """

    inputs: tuple[tuple[int, ...], ...]
    output: tuple[int, ...]
    sizes: tuple[int, ...]
    clusters: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def of(
        cls,
        operands: Iterable[tuple[Sequence[Hashable], Sequence[int]]],
        output: Iterable[Hashable],
    ) -> "Structure":
        """Build from each operand's (labels, shape). A label may be on any number of operands."""
        numbers: dict[Hashable, int] = {}
        sizes: list[int] = []
        inputs = []
        for labels, shape in operands:
            for label, size in zip(labels, shape, strict=True):
                if numbers.setdefault(label, len(sizes)) == len(sizes):
                    sizes.append(size)
                elif sizes[numbers[label]] != size:
                    raise ValueError(f"index {label!r} has two different sizes")
            inputs.append(tuple(numbers[label] for label in labels))
        return cls(tuple(inputs), tuple(numbers[label] for label in output), tuple(sizes))

    def in_symbols(self) -> tuple[list[tuple[str, ...]], tuple[str, ...], dict[str, int]]:
        """The inputs, output and sizes, with a letter for each index, as cotengra takes them."""
        from cotengra import get_symbol

        return (
            [tuple(map(get_symbol, indices)) for indices in self.inputs],
            tuple(map(get_symbol, self.output)),
            {get_symbol(index): size for index, size in enumerate(self.sizes)},
        )


def read_optimizer(optimizer: Any) -> Optimizer:
    """Check a user's choice of optimiser."""
    if isinstance(optimizer, str):
        return checks.choice("optimizer", optimizer, OPTIMIZERS)
    if isinstance(optimizer, type) or not (callable(optimizer) and isinstance(optimizer, Hashable)):
        raise TypeError(
            "optimizer must be 'greedy', 'hyper', or an optimiser of opt_einsum or cotengra such "
            f"as opt_einsum.RandomGreedy(); got {optimizer!r}"
        )
    return optimizer


def connected(bonds: Sequence[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    """The clusters that `bonds`, listed for each tensor, connect; none if there is just one."""
    on_bond: dict[int, list[int]] = defaultdict(list)
    for tensor, listed in enumerate(bonds):
        for bond in listed:
            on_bond[bond].append(tensor)
    clusters = []
    while on_bond:
        members, waiting = set(), on_bond.popitem()[1]
        while waiting:
            members.add(member := waiting.pop())
            waiting += [other for bond in bonds[member] for other in on_bond.pop(bond, [])]
        clusters.append(tuple(sorted(members)))
    return tuple(clusters) if len(clusters) > 1 else ()


@lru_cache(maxsize=2048)
def find_tree(structure: Structure, optimizer: Optimizer = "greedy", seed: int = 0) -> Any:
    """Return a `cotengra.ContractionTree` for two or more tensors. Do not change it."""
    import cotengra as ctg
    from cotengra.pathfinders.path_basic import optimize_optimal

    inputs, output, sizes = structure.in_symbols()
    network = ([tuple(dict.fromkeys(indices)) for indices in inputs], output, sizes)
    tensors = len(structure.inputs)
    if not isinstance(optimizer, str):
        return _users_tree(optimizer, *network)
    if tensors <= _MOST_TENSORS_SEARCHED_FULLY:
        path = optimize_optimal(
            *network, minimize=_OBJECTIVE, search_outer=True, simplify=False, use_ssa=True
        )
        return ctg.ContractionTree.from_path(*network, ssa_path=path)
    if optimizer == "hyper":
        search = ctg.HyperOptimizer(minimize=_OBJECTIVE, max_repeats=64, parallel=False)
        return search.search(*network)

    trees = []
    for clusters in dict.fromkeys([(), structure.clusters]):
        # Along a bad path the sizes overflow, at the latest in cotengra's scores.
        with suppress(OverflowError):
            path = _greedy_path(*network, clusters)
            trees.append(ctg.ContractionTree.from_path(*network, ssa_path=path))
    if not trees:
        raise TooLargeError("every order that was tried needs a tensor of over 1e300 entries")
    best = min(trees, key=_price)
    # Random trials know nothing of the clusters, and cannot close a wide gap to them.
    worth_trying = _price(trees[0]) < _WIDE_GAP * _price(best)
    for attempt in range(4):
        affordable = min(_MOST_TENSOR_TRIALS, _price(best) // _PRICE_OF_A_TRIAL_PER_TENSOR)
        trials = min(_MOST_TRIALS, affordable // tensors)
        if trials < 4**attempt or best.max_size() > _HOPELESS_SIZE:
            break
        tree = best
        if attempt and worth_trying:
            search = ctg.RandomGreedyOptimizer(
                max_repeats=trials, seed=4 * seed + attempt, parallel=False, accel=False
            )
            tree = search.search(*network)
        tree = tree.subtree_reconfigure(
            subtree_size=6 + (attempt > 1), maxiter=8 * trials, minimize=_OBJECTIVE, seed=seed
        )
        best = min(best, tree, key=_price)
    return best


def contour_path(
    inputs: Sequence[Sequence[Hashable]],
    output: Iterable[Hashable],
    size_dict: Mapping[Any, int],
    memory_limit: int | None = None,
) -> list[tuple[int, ...]]:
    """An optimiser, as quimb and opt_einsum call one, for the tensors of `Diagram.network`."""
    if len(inputs) == 1:
        return [(0,)]
    structure = Structure.of(((on, [size_dict[i] for i in on]) for on in inputs), output)
    # Eigenvalues and switches take at most three values, so wider bonds are wires.
    wires = [[i for i in indices if structure.sizes[i] > 3] for indices in structure.inputs]
    return list(find_tree(replace(structure, clusters=connected(wires))).get_path())


def _users_tree(
    optimizer: Any, inputs: list[tuple[str, ...]], output: tuple[str, ...], sizes: dict[str, int]
) -> Any:
    import cotengra as ctg
    from opt_einsum.paths import PathOptimizer

    # A search that keeps its best path would offer it for the next network too, so the user's
    # object serves one network, and copies of it as it was then serve the others.
    if hasattr(optimizer, "best") or hasattr(optimizer, "best_ssa_path"):
        if optimizer in _UNUSED_COPIES:
            optimizer = _twin(_UNUSED_COPIES[optimizer])
        else:
            _UNUSED_COPIES[optimizer] = _twin(optimizer)
    if isinstance(optimizer, PathOptimizer) and not hasattr(optimizer, "search"):
        path = optimizer([set(indices) for indices in inputs], set(output), sizes)
    else:
        path = optimizer(inputs, output, sizes)
    if sum(len(step) - 1 for step in path) != len(inputs) - 1:
        raise ValueError(
            f"the optimizer gave a path that does not fit the {len(inputs)} tensors of this "
            "network; if it has searched another network before, make a new one"
        )
    return ctg.ContractionTree.from_path(inputs, output, sizes, path=path, optimize="greedy")


def _twin(optimizer: Any) -> Any:
    """A copy with records of its own. A deep copy would fail on its pool and its generator."""
    twin = copy.copy(optimizer)
    records = {name: v for name, v in vars(twin).items() if isinstance(v, list | dict | set)}
    vars(twin).update({name: copy.copy(record) for name, record in records.items()})
    return twin


def _greedy_path(
    inputs: list[tuple[str, ...]],
    output: tuple[str, ...],
    sizes: dict[str, int],
    clusters: Iterable[Sequence[int]],
) -> list[tuple[int, ...]]:
    """A greedy path through each cluster in turn, and then through all that is left."""
    from cotengra.pathfinders.path_basic import optimize_greedy

    alive = dict(enumerate(inputs))
    uses = Counter(index for indices in (*inputs, output) for index in indices)
    path: list[tuple[int, ...]] = []

    def merge(members: list[int]) -> None:
        terms = [alive.pop(member) for member in members]
        inside = Counter(index for indices in terms for index in indices)
        kept = tuple(index for index in inside if inside[index] < uses[index])
        if alive and math.prod(sizes[index] for index in kept) > _LARGEST_CLUSTER:
            raise OverflowError("a cluster is too large to be contracted first")
        for step in optimize_greedy(terms, kept, sizes, use_ssa=True) if terms[1:] else []:
            if len(step) > 1:
                path.append(tuple(members[position] for position in step))
            members.append(len(inputs) + len(path) - 1 if len(step) > 1 else members[step[0]])
        uses.subtract({index: inside[index] - 1 for index in kept})
        alive[members[-1]] = kept

    for cluster in clusters:
        merge(list(cluster))
    merge(list(alive))
    return path


def _price(tree: Any) -> int:
    return int(tree.total_flops() + _PRICE_OF_A_WRITE * tree.total_write())
