"""A user's quimb network as one element of a diagram."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from tnmmf.network.backends import array_or_tracer
from tnmmf.network.elements import Piece, Subnetwork
from tnmmf.network.legs import as_legs


def subnetwork(network: Any, left: Any, right: Any, label: str) -> Subnetwork:
    """See `Diagram.from_quimb`."""
    import quimb.tensor as qtn

    if not isinstance(network, qtn.TensorNetwork | qtn.Tensor):
        raise TypeError(
            f"from_quimb needs a quimb TensorNetwork or Tensor, got {type(network).__name__}; "
            "a circuit gives one as .psi or .get_uni(), and parts.tensor takes plain arrays"
        )
    sides: list[Any] = [{} if side is None else side for side in (left, right)]
    if not all(isinstance(side, Mapping) for side in sides):
        raise TypeError("left and right must map each leg to an index, as in {(0, '1'): 'k0'}")
    ends = (*sides[0].values(), *sides[1].values())
    tensors = [network] if isinstance(network, qtn.Tensor) else list(network.tensors)
    sizes = _index_sizes(tensors)
    if unknown := [index for index in ends if index not in sizes]:
        raise ValueError(
            f"the network has no index {_listed(unknown)}. A site that holds no tensor needs no "
            "leg here; add its wire afterwards with .padded(legs)"
        )
    if repeated := [index for index, count in Counter(ends).items() if count > 1]:
        raise ValueError(f"each index takes one leg, but these have more: {_listed(repeated)}")
    uses = Counter(index for tensor in tensors for index in tensor.inds)
    if loose := [index for index, count in uses.items() if count == 1 and index not in ends]:
        raise ValueError(
            f"the network's outer indices {_listed(loose)} have no leg; name them in left or right"
        )
    # quimb keeps an overall power of ten apart from the tensors.
    scale = 10.0 ** (getattr(network, "exponent", 0.0) / max(len(tensors), 1))
    pieces = (
        Piece(
            base=array_or_tracer(f"a tensor of {label}", tensor.data) * scale,
            indices=tuple(tensor.inds),
            tags=tuple(tensor.tags),
            kind="operator",
            label=label,
        )
        for tensor in tensors
    )
    return Subnetwork(
        left=as_legs(sides[0]),
        right=as_legs(sides[1]),
        pieces=tuple(pieces),
        ends=ends,
        shape=tuple(sizes[index] for index in ends),
        kind="network",
        label=label,
    )


def _index_sizes(tensors: list[Any]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for tensor in tensors:
        for index, size in zip(tensor.inds, tensor.shape, strict=True):
            if sizes.setdefault(index, int(size)) != size:
                raise ValueError(
                    f"the index {index!r} has both the sizes {sizes[index]} and {size}"
                )
    return sizes


def _listed(indices: list[Any]) -> str:
    return ", ".join(map(repr, indices[:8])) + f" and {len(indices) - 8} more" * (len(indices) > 8)
