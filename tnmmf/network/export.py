"""A diagram as a quimb `TensorNetwork`, or as the operands of an einsum.

No index is on more than two tensors, unless a subnetwork came so. A sum stays one network.
Each term gets an "off" state, in which it equals 1, and a chain of selectors turns on one term at
a time.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tnmmf.network.backends import namespace
from tnmmf.network.cost import BYTES_PER_ENTRY
from tnmmf.network.elements import Dense, Diagonal
from tnmmf.network.evaluate import contract, scaled, with_plain_wires
from tnmmf.network.flatten import Flattened, FlatTerm
from tnmmf.network.layout import Layout
from tnmmf.network.search import contour_path
from tnmmf.support.limits import require_memory

# A sum with open legs enters as one tensor, up to this many entries.
_DENSE_LIMIT = 2**20


@dataclass
class _Tensor:
    array: np.ndarray
    indices: list[str]
    tags: list[str]


def to_quimb(diagram: Layout) -> Any:
    """See `Diagram.network`."""
    import quimb.tensor as qtn

    from tnmmf.network.guided import GuidedNetwork

    return GuidedNetwork([qtn.Tensor(_copy(t.array), t.indices, t.tags) for t in _tensors(diagram)])


def _copy(array: Any) -> Any:
    return namespace(array).array(array, dtype=complex)


def network_path(diagram: Layout) -> list[tuple[int, ...]]:
    """See `Diagram.network_path`."""
    tensors = _tensors(diagram)
    sizes = {i: size for t in tensors for i, size in zip(t.indices, t.array.shape, strict=True)}
    return contour_path([t.indices for t in tensors], diagram.indices, sizes)


def to_einsum(diagram: Layout) -> tuple[str, list[Any]]:
    """See `Diagram.einsum`."""
    from opt_einsum import get_symbol

    tensors = _tensors(diagram)
    names = dict.fromkeys([*diagram.indices, *(name for t in tensors for name in t.indices)])
    letter = {name: get_symbol(number) for number, name in enumerate(names)}
    inputs = ",".join("".join(letter[name] for name in t.indices) for t in tensors)
    output = "".join(letter[name] for name in diagram.indices)
    return f"{inputs}->{output}", [_copy(t.array) for t in tensors]


def _tensors(diagram: Layout) -> list[_Tensor]:
    # Grouping makes an outermost sum an inner one, which may be kept whole.
    whole = diagram.grouped("sum").grouped("sum") if len(diagram.terms) > 1 else diagram
    terms = Flattened(whole, dense_limit=_DENSE_LIMIT)
    terms.require_few()
    entries = (terms.count - 1) * sum(size**3 for size in diagram.shape)
    entries += sum(map(_entries, terms))
    work = f"the quimb network of {diagram.name!r}"
    require_memory(work, entries * BYTES_PER_ENTRY, None, "lower q")
    fresh = (f"_{number}" for number in itertools.count())
    if terms.count == 1:
        return _term_tensors(next(iter(terms)), list(diagram.indices), fresh)
    return _sum_tensors(diagram, terms, fresh)


def _entries(term: FlatTerm) -> int:
    """About how many entries the tensors of a term hold, with the projectors on their wires."""
    sizes = term.dimensions
    entries = 2 * sum(sizes[wire] ** 2 for wire in term.open_wires)
    for item in term.placed:
        if isinstance(item.part, Diagonal):
            entries += 2 * sum(sizes[wire] ** 2 for wire in item.wires)
        else:
            entries += 2 * math.prod(sizes[wire] for wire in item.wires)
    return entries


def _term_tensors(term: FlatTerm, open_names: list[str], fresh: Iterator[str]) -> list[_Tensor]:
    term = with_plain_wires(term)
    tensors: list[_Tensor] = []
    ends: dict[int, list[str]] = defaultdict(list)
    taps: dict[int, list[str]] = defaultdict(list)
    wire_tags: dict[int, list[str]] = {}
    halved = {w for item in term.placed if isinstance(item.part, Diagonal) for w in item.wires}
    dense = [item for item in term.placed if not isinstance(item.part, Diagonal)]
    counts = Counter([*term.open_wires, *(wire for item in dense for wire in item.wires)])
    # Only a subnetwork has wires without two ends. Each stays one index, as it was given.
    shared = {wire: next(fresh) for wire, count in counts.items() if count != 2}
    for wire, name in zip(term.open_wires, open_names, strict=True):
        ends[wire].append(name)
        if wire in shared:
            tensors.append(
                _Tensor(np.eye(term.dimensions[wire]), [name, shared[wire]], ["kind:wire"])
            )
    for wire in shared:
        if counts[wire] == 1:
            tensors.append(_Tensor(np.ones(term.dimensions[wire]), [shared[wire]], ["kind:wire"]))
    for item in term.placed:
        names = []
        if isinstance(item.part, Diagonal):
            array = item.part.weights
            for wire, leg in zip(item.wires, item.part.left, strict=True):
                names.append(next(fresh))
                taps[wire].append(names[-1])
                layer = [tag for tag in item.tags if tag.startswith("layer:")]
                wire_tags.setdefault(wire, [f"site:{leg.site}", *layer])
        else:
            array = _dense(item.part)
            for wire in item.wires:
                is_reached = ends[wire] and wire not in halved
                names.append(shared.get(wire) or (ends[wire][0] if is_reached else next(fresh)))
                ends[wire].append(names[-1])
        tensors.append(_Tensor(array, names, item.tags))

    for wire, names in taps.items():
        root, copies = _fan_out(names, fresh, ["kind:copy", *wire_tags[wire]])
        halves = np.repeat(np.eye(2), term.dimensions[wire] // 2, axis=0)
        if wire in shared:
            array, sides = halves, [shared[wire]]
        elif sides := ends[wire]:
            array = np.eye(len(halves))[:, :, None] * halves
        else:
            array = halves.sum(axis=0)
        tensors += [_Tensor(array, [*sides, root], ["kind:projector", *wire_tags[wire]]), *copies]

    arrays, scale = scaled([tensor.array for tensor in tensors], len(tensors), term.prefactor)
    for tensor, array in zip(tensors, arrays, strict=True):
        tensor.array = array
    return [*tensors, _Tensor(_copy(scale), [], ["kind:prefactor"])]


def _dense(part: Dense | Layout) -> np.ndarray:
    return contract(part) if isinstance(part, Layout) else part.array


def _chain(
    names: list[str], fresh: Iterator[str], array: np.ndarray, tags: list[str]
) -> tuple[str, list[_Tensor]]:
    """Merge indices two at a time with a three-legged tensor; return the last index too."""
    merged, tensors = names[0], []
    for name in names[1:]:
        tensors.append(_Tensor(array, [merged, name, next(fresh)], tags))
        merged = tensors[-1].indices[2]
    return merged, tensors


def _fan_out(names: list[str], fresh: Iterator[str], tags: list[str]) -> tuple[str, list[_Tensor]]:
    return _chain(names, fresh, np.einsum("ij,jk->ijk", np.eye(2), np.eye(2)), tags)


def _adder(size: int) -> np.ndarray:
    """Passes on the one of its two inputs that is not 0."""
    array = np.zeros((size, size, size))
    array[0] = array[:, 0] = np.eye(size)
    return array


def _sum_tensors(diagram: Layout, terms: Flattened, fresh: Iterator[str]) -> list[_Tensor]:
    tags = ["kind:selector"]
    tensors: list[_Tensor] = []
    switches, legs = [], []
    for number, term in enumerate(terms):
        legs.append([next(fresh) for _ in diagram.legs])
        own = _term_tensors(term, legs[-1], fresh)
        switch, copies = _fan_out(_make_switchable(own, fresh), fresh, tags)
        switches.append(switch)
        for tensor in own:
            tensor.tags = [*tensor.tags, f"term:{number}"]
        tensors += own + copies
    count, adders = _chain(switches, fresh, _adder(2), tags)
    tensors += [*adders, _Tensor(np.array([0, 1]), [count], tags)]
    for position, (name, size) in enumerate(zip(diagram.indices, diagram.shape, strict=True)):
        _, adders = _chain([names[position] for names in legs], fresh, _adder(size), tags)
        adders[-1].indices[2] = name
        tensors += adders
    return tensors


def _make_switchable(tensors: list[_Tensor], fresh: Iterator[str]) -> list[str]:
    """Give a term its off state, and return one switch index for each connected piece.

    The bonds of a spanning tree gain one value that means "off". The tree takes the widest bonds,
    where one more value costs least.
    """
    from scipy.cluster.hierarchy import DisjointSet

    owners: dict[str, list[int]] = defaultdict(list)
    widths: dict[str, int] = {}
    for position, tensor in enumerate(tensors):
        for name, width in zip(tensor.indices, tensor.array.shape, strict=True):
            owners[name].append(position)
            widths[name] = width
    pieces = DisjointSet(range(len(tensors)))
    bonds = sorted(
        (name for name in owners if len(owners[name]) == 2), key=widths.__getitem__, reverse=True
    )
    tree = {name for name in bonds if pieces.merge(*owners[name])}

    switches = []
    for position, tensor in enumerate(tensors):
        arrays = namespace(tensor.array)
        padding = [(0, int(name in tree)) for name in tensor.indices]
        on = arrays.pad(tensor.array, padding) if padding else tensor.array
        off = np.zeros(on.shape)
        off[tuple(-1 if name in tree else 0 for name in tensor.indices)] = 1
        if pieces[position] == position:
            switches.append(next(fresh))
            tensor.array = arrays.stack([off, on], axis=-1)
            tensor.indices = [*tensor.indices, switches[-1]]
        else:
            tensor.array = on + off
    return switches
