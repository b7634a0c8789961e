"""The gates that lie inside two light cones, which are all that a purity of U depends on.

  y            the outputs are cut after site y
 ╱ ╲
╱   ╲          a gate outside this diamond meets legs that are all wired alike,
╲    ╲         and cancels against its conjugate
 ╲   ╱
  ╲ ╱
   x           the inputs are cut after site x
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tnmmf.chains.chain import Gate
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.rows import LaidLayer


class PlacedGate(NamedTuple):
    """Gate `number` of a `row` in `period`. Its matrix is not formed until it is asked for."""

    sites: tuple[int, ...]
    row: LaidLayer
    number: int
    period: int
    # The leftmost input and the leftmost output that the gate is connected to. They serve as
    # light-cone coordinates, whatever the shape of the layers.
    leftmost_input: int
    leftmost_output: int

    def gate(self) -> Gate:
        """The sites with their matrix."""
        return self.row.gate(self.number, self.period)


Layers = list[list[PlacedGate]]


def placed_layers(circuit: Circuit, t: int, window: range) -> Layers:
    """The layers of t periods inside `window`, in the order of acting on a state."""
    layers = [
        [(row.place(n), row, n, period) for n in numbers]
        for period in range(1, t + 1)
        for row, numbers in circuit.numbered(period, window)
    ]
    places = [[gate[0] for gate in layer] for layer in layers]
    inputs, outputs = _leftmost(places), _leftmost(places[::-1])[::-1]
    return [
        [PlacedGate(*gate, *ends) for gate, *ends in zip(*parts, strict=True)]
        for parts in zip(layers, inputs, outputs, strict=True)
    ]


def in_cone(layers: Layers, cut: int | None, sites: Iterable[int] = ()) -> Layers:
    """The gates that a signal reaches from `sites`, or from the bond after `cut`.

    The gates of a layer commute, so they are tested together and pass no signal to each other.
    """
    reached, kept = set(sites), []
    for layer in layers:
        inside = [
            gate
            for gate in layer
            if not reached.isdisjoint(gate.sites)
            or (cut is not None and min(gate.sites) <= cut < max(gate.sites))
        ]
        reached.update(site for gate in inside for site in gate.sites)
        kept.append(inside)
    return kept


def in_sequence(layers: Layers, *, right_first: bool) -> list[PlacedGate]:
    """All gates in one order of acting, with each layer as a staircase."""
    return [
        gate
        for layer in layers
        for gate in sorted(layer, key=lambda gate: min(gate.sites), reverse=right_first)
    ]


def sites_of(layers: Layers) -> set[int]:
    """The sites on which some gate acts."""
    return {site for layer in layers for gate in layer for site in gate.sites}


def _leftmost(layers: Sequence[Sequence[tuple[int, ...]]]) -> list[list[int]]:
    reach: dict[int, int] = {}
    found = []
    for layer in layers:
        found.append([min(reach.get(site, site) for site in sites) for sites in layer])
        for sites, end in zip(layer, found[-1], strict=True):
            reach |= {site: min(end, reach.get(site, site)) for site in sites}
    return found
