"""The average of one term as a tensor network, whose indices are the pairings of its gates.

    σ ──Wg── τ ──G── σ′ ──Wg── τ′       a Weingarten matrix for each gate, and a table for each
                                        cluster of wires between gates

There are three ways to treat a cluster, and the cheapest is taken. Its table is *listed*, one
choice of pairings at a time, at a cost that hardly grows with the dimension. Or it is *spelt out*:
each joint becomes a tensor on its wires, which suits many gates around a wide layer of fixed
tensors. Or, where few gates have many copies, all their clusters are *summed* into one table.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.clusters import Cluster, halves, linked
from tnmmf.haar.elimination import Labels, Tensor, eliminate
from tnmmf.haar.loops import MOST_CHOICES, GateSide, Joint, count_choices, joints_of
from tnmmf.haar.skeleton import Skeleton
from tnmmf.haar.weingarten import matchings, weingarten_matrix
from tnmmf.network.elements import Piece
from tnmmf.support.limits import TooLargeError, require_memory, resolve_limit

# With open legs or fixed tensors, each distinct wiring is visited in turn.
_MOST_CHOICES_VISITED = 4 * math.factorial(5) ** 2
# Prices are in entries of an array.
_PRICE_OF_A_STEP = 2000
_CHEAP = 2**17
_PRICE_OF_A_LOOSE_CLUSTER = 2**28
_LARGEST_FOLDED = 2**16
_BYTES_PER_ENTRY = 32


@dataclass
class PermutationNetwork:
    """The plan of one term's network. Making it refuses what is too large, and computes nothing."""

    skeleton: Skeleton
    listed: list[Cluster]
    spelt: list[Cluster]

    @classmethod
    def of(cls, skeleton: Skeleton, limit: int, *, may_spell: bool = True) -> "PermutationNetwork":
        """Choose a way for each cluster."""
        network = cls(skeleton, [], [])
        clusters = _clusters(skeleton)
        for group in linked([[side.variable for side in cluster.sides] for cluster in clusters]):
            members = [clusters[place] for place in group]
            prices = [
                (_price_of_listing(c), _price_of_spelling(c) if may_spell else math.inf)
                for c in members
            ]
            dearest = max(map(min, prices))
            if dearest > _CHEAP and _price_of_listing(whole := _summed(members)) < dearest:
                network.listed.append(whole)
                continue
            for cluster, (listing, spelling) in zip(members, prices, strict=True):
                if listing == spelling == math.inf:
                    raise TooLargeError(
                        f"the exact average has {len({s.variable for s in cluster.sides})} linked "
                        f"random matrices with up to {max(s.copies for s in cluster.sides)} copies "
                        "each, which have too many pairings to be listed"
                    )
                (network.spelt if spelling < listing else network.listed).append(cluster)
        entries = {c.pattern: math.prod(c.shape) for c in network.listed}
        entries |= {c.pattern: _entries_of_joints(c) for c in network.spelt}
        size = _BYTES_PER_ENTRY * sum(entries.values())
        require_memory("the averaged network", size, limit, "raise memory_limit")
        return network

    @property
    def gates(self) -> list[tuple[GateSide, GateSide]]:
        """The rows and the columns of each gate whose pairings are indices of the network."""
        clusters = (cluster for cluster in self.listed + self.spelt if not cluster.summed)
        rows = dict.fromkeys(side._replace(end=0) for cluster in clusters for side in cluster.sides)
        return [(side, side._replace(end=1)) for side in sorted(rows)]

    @property
    def stand_ins(self) -> dict[Hashable, Any]:
        """Tables for `pieces` that have the right shapes, and cost nothing to make."""
        shapes = {cluster.pattern: cluster.shape for cluster in self.listed}
        shapes |= {side[2:]: (side.choices, side.choices) for side, _ in self.gates}
        return {key: np.broadcast_to(np.nan, shape) for key, shape in shapes.items()}

    def pieces(self, tables: dict[Hashable, Any], limit: int) -> Iterator[Piece]:
        """The tensors. `tables` keeps what has been computed, for the other terms."""
        for sides in self.gates:
            _, _, copies, group, dimensions = sides[0]
            if (key := sides[0][2:]) not in tables:
                tables[key] = weingarten_matrix(copies, math.prod(dimensions), group)
            yield _piece(tables[key], sides, "weingarten", "Wg")
        for item in self.skeleton.diagonals:
            array = item.array if item.array.imag.any() else item.array.real
            yield _piece(array, item.wires, item.kind, item.label)
        for cluster in self.listed:
            if cluster.pattern not in tables:
                tables[cluster.pattern] = cluster.table(limit)
            yield _table(cluster, tables[cluster.pattern])
        for cluster in self.spelt:
            if cluster.pattern not in tables:
                tables[cluster.pattern] = _folded(cluster, limit)
            table = tables[cluster.pattern]
            yield from _spelt_out(cluster) if table is None else [_table(cluster, table)]


def _clusters(skeleton: Skeleton) -> list[Cluster]:
    slots = list(dict.fromkeys(wire for item in skeleton.diagonals for wire in item.wires))
    items: list[tuple[str, Any, tuple[int, ...]]] = [
        *(("joints", j, j.wires) for j in joints_of(skeleton.gates, skeleton.dimensions)),
        *(("tensors", item, item.wires) for item in skeleton.tensors),
        *(("slots", wire, (wire,)) for wire in slots),
        *(("legs", leg, leg[1:]) for leg in enumerate(skeleton.open_wires)),
    ]
    found = []
    for group in linked([wires for _, _, wires in items]):
        parts = defaultdict(list)
        for place in group:
            parts[items[place][0]].append(items[place][1])
        legs = dict(parts["legs"])
        found.append(
            Cluster(parts["joints"], parts["tensors"], parts["slots"], legs, skeleton.dimensions)
        )
    return found


def _summed(clusters: list[Cluster]) -> Cluster:
    return Cluster(
        sorted((joint for c in clusters for joint in c.joints), key=lambda joint: joint.side),
        [item for cluster in clusters for item in cluster.tensors],
        [slot for cluster in clusters for slot in cluster.slots],
        {number: wire for cluster in clusters for number, wire in cluster.legs.items()},
        clusters[0].dimensions,
        summed=True,
    )


def _price_of_listing(cluster: Cluster) -> float:
    choices = count_choices(cluster.joints)
    if choices > (_MOST_CHOICES_VISITED if cluster.full else MOST_CHOICES):
        return math.inf
    each = sum(len(joint.wires) for joint in cluster.joints)
    each += _PRICE_OF_A_STEP * (bool(cluster.legs) + len(cluster.tensors))
    return choices * each + math.prod(cluster.shape)


def _price_of_spelling(cluster: Cluster) -> float:
    if not cluster.joints:
        return 0 if any(item.array.ndim > 1 for item in cluster.tensors) else math.inf
    steps = len(cluster.joints) + len(cluster.tensors) + len(cluster.slots)
    # What is too wide to be folded into a table makes the whole network dearer to contract.
    loose = math.prod(cluster.shape) > _LARGEST_FOLDED
    return (
        8 * _entries_of_joints(cluster)
        + _PRICE_OF_A_STEP * steps
        + loose * _PRICE_OF_A_LOOSE_CLUSTER
    )


def _entries_of_joints(cluster: Cluster) -> int:
    return sum(
        s.choices * cluster.dimensions[wires[0]] ** len(wires) for s, wires in cluster.joints
    )


def _piece(array: np.ndarray, indices: Labels, kind: str, label: str) -> Piece:
    view = np.asarray(array).view()
    view.flags.writeable = False
    return Piece(base=view, indices=indices, kind=kind, label=label)


def _table(cluster: Cluster, array: np.ndarray) -> Piece:
    if cluster.summed or not cluster.joints:
        return _piece(array, cluster.labels, "average", "E")
    return _piece(array, cluster.labels, "gram", "G")


def _folded(cluster: Cluster, limit: int) -> np.ndarray | None:
    """The table of a cluster that is spelt out, if it is small and quickly contracted."""
    if not cluster.joints or math.prod(cluster.shape) > _LARGEST_FOLDED:
        return None
    tensors = [Tensor(piece.base[None], piece.indices) for piece in _spelt_out(cluster)]
    with suppress(TooLargeError):
        workspace = min(limit, _PRICE_OF_A_LOOSE_CLUSTER)
        return eliminate(tensors, cluster.labels, Arithmetic(), memory_limit=workspace)[0]
    return cluster.table(limit) if _price_of_listing(cluster) < math.inf else None


def _spelt_out(cluster: Cluster) -> Iterator[Piece]:
    names: dict[int, Hashable] = {}
    for number, wire in cluster.legs.items():
        if names.setdefault(wire, ("leg", number)) != ("leg", number):
            yield _piece(
                np.eye(cluster.dimensions[wire]), (names[wire], ("leg", number)), "wire", ""
            )

    def named(wires: tuple[int, ...]) -> Labels:
        return tuple(names.get(wire, ("wire", wire)) for wire in wires)

    for side, wires in cluster.joints:
        states = pairing_states(side.copies, cluster.dimensions[wires[0]], side.group)
        yield _piece(states, (side, *named(wires)), "pairing", "σ")
    for item in cluster.tensors:
        yield _piece(item.array, named(item.wires), item.kind, item.label)
    for slot in cluster.slots:
        yield _piece(halves(cluster.dimensions[slot]), (*named((slot,)), slot), "half", "")


@lru_cache(maxsize=4)
def pairing_states(copies: int, dimension: int, group: str = "unitary") -> np.ndarray:
    """The normalised |σ⟩ of one wire: an axis for σ, and one for each of the 2k copies."""
    pairs = matchings(copies, group)
    states = np.zeros((len(pairs), *[dimension] * (2 * copies)))
    for state, pairing in zip(states, pairs, strict=True):
        pair_of_wire = (np.argsort(pairing.ravel()) // 2).tolist()
        np.einsum(state, pair_of_wire, range(copies))[...] = dimension ** (-copies / 2)
    states.flags.writeable = False
    return states


def gram_by_halves(copies: int, dimension: int, group: str = "unitary") -> np.ndarray:
    """The table between two gates where diagonal elements sit on each copy of their wire.

    Its axes are σ, τ, and Z's eigenvalue on the 2k copies. Its sum over those is the Gram matrix.
    """
    wires = tuple(range(2 * copies))
    joints = [
        Joint(GateSide(gate, 1 - gate, copies, group, (dimension,)), wires) for gate in (0, 1)
    ]
    cluster = Cluster(joints, [], list(wires), {}, dict.fromkeys(wires, dimension))
    return cluster.table(resolve_limit(None))
