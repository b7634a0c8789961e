"""The class of `Diagram.network`. This module is imported late, as quimb is slow to load."""

import inspect
from functools import partialmethod, wraps
from typing import Any

import quimb.tensor as qtn

from tnmmf.network.search import contour_path


def _guided(method: Any) -> Any:
    """`method`, with `contour_path` as the default of its argument `optimize`."""
    parameters = inspect.signature(method)

    @wraps(method)
    def guided(*arguments: Any, **keywords: Any) -> Any:
        call = parameters.bind(*arguments, **keywords)
        # A compressed contraction wants an order of another kind.
        if call.arguments.get("optimize") is None and call.arguments.get("max_bond") is None:
            call.arguments["optimize"] = contour_path
        return method(*call.args, **call.kwargs)

    return guided


class GuidedNetwork(qtn.TensorNetwork):  # type: ignore[misc]
    """A quimb network that by default is contracted one closed contour at a time.

    quimb's own quick search misses that order, and can then need gigabytes where megabytes do. The
    order is found from the tensors as they are at the time, so they may be changed freely.
    """

    _contract = _guided(qtn.TensorNetwork.contract)
    contract_tags = _guided(qtn.TensorNetwork.contract_tags)
    contraction_tree = _guided(qtn.TensorNetwork.contraction_tree)
    contraction_path = _guided(qtn.TensorNetwork.contraction_path)
    contraction_info = _guided(qtn.TensorNetwork.contraction_info)

    @wraps(qtn.TensorNetwork.contract)
    def contract(self, tags: Any = ..., output_inds: Any = None, *more: Any, **named: Any) -> Any:
        # quimb will not guess the output where an index is on more than two tensors.
        is_whole = tags is all or tags is ...
        if is_whole and output_inds is None and any(len(t) > 2 for t in self.ind_map.values()):
            output_inds = self.outer_inds()
        return self._contract(tags, output_inds, *more, **named)

    contract_ = partialmethod(contract, inplace=True)
    contract_tags_ = partialmethod(contract_tags, inplace=True)

    def combine(self, other: Any, *, virtual: bool = False, check_collisions: bool = True) -> Any:
        """``self & other`` and ``self | other``, which stay guided."""
        return GuidedNetwork((self, other), virtual=virtual, check_collisions=check_collisions)

    # Python asks a subclass first, so these also serve a plain network on the left.
    def __rand__(self, other: Any) -> Any:
        return GuidedNetwork((other, self))

    def __ror__(self, other: Any) -> Any:
        return GuidedNetwork((other, self), virtual=True)
