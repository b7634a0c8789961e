"""`Layer`: gates that act at the same moment."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from tnmmf.chains import inputs
from tnmmf.chains.rows import LaidLayer
from tnmmf.chains.sources import describe_gate, source_of
from tnmmf.support import checks

# Pauli strings of up to so many letters are made dense with their identities.
_SHORT = 4


class Layer:
    """A gate on the sites from `first` + n·`step` on, for every integer n.

    An open chain keeps the gates that lie wholly inside it. Gates that overlap must commute.

    Parameters
    ----------
    gate
        A unitary on one or more sites (NumPy, SciPy, QuTiP, or a quimb operator or `Circuit`); a
        Pauli string; a dict of Pauli strings and angles G, for exp(−iG); or `tnmmf.Haar`. A list
        is a pattern that repeats along the chain, with its first gate at `first`. A function of
        `x` (the gate's first site), of `t` (the period, from 1) or of both gives each gate.
    first : int
        The first site of one of the gates.
    step : int, optional
        The distance from one gate to the next; by default the width of the gate.
    sites : list of int, optional
        In place of `first`, the sites of the gate, in any order and at any distance. This gate
        is the layer's only one unless there is a `step`.

    Examples
    --------
    >>> Layer({"ZZ": 0.8}, step=1)
    Layer({'ZZ': 0.8}, first=0, step=1)
    >>> Layer("XZ", sites=[3, 0])
    Layer('XZ', sites=(3, 0), step=None)
    """

    def __init__(
        self,
        gate: Any,
        first: int = 0,
        step: int | None = None,
        *,
        sites: Iterable[int] | None = None,
    ) -> None:
        self.gate = gate
        self.first = checks.integer("first", first)
        self.step = None if step is None else checks.integer("step", step, least=1)
        self.sites = None
        if sites is not None:
            if not isinstance(sites, Iterable):
                raise TypeError(
                    f"a layer's sites list where its gate acts, such as [0, 2]; got {sites!r}. "
                    "The length of the chain goes to Circuit(layers, sites=...)"
                )
            self.sites = tuple(checks.integer("a site", site) for site in sites)
            if not self.sites or len(set(self.sites)) < len(self.sites):
                raise ValueError(f"a gate's sites must be one or more distinct ones: {self.sites}")
            if self.first:
                raise ValueError("give a layer first or sites, not both")
            self.first = min(self.sites)

    def __repr__(self) -> str:
        gate = repr(self.gate) if isinstance(self.gate, str | dict) else type(self.gate).__name__
        where = f"first={self.first}" if self.sites is None else f"sites={self.sites}"
        return f"Layer({gate}, {where}, step={self.step})"


def laid(
    layer: Layer, number: int, count: int, q: int, length: int | None, *, ring: bool
) -> LaidLayer:
    """Lay layer `number` of `count` on a chain, and check that it fits."""
    name = f"layer {number}"
    # Named sites may come in any order, and the outermost decide which gates fit on the chain.
    ends = [layer.sites.index(end(layer.sites)) for end in (min, max)] if layer.sites else []
    gate, kept = _without_idle_sites(layer.gate, ends)
    source = source_of(gate, q, layer.first, number, count)
    if kept:
        source.description = describe_gate(layer.gate, source.width)
    kept = kept or list(range(source.width))
    width = kept[-1] + 1
    sites = layer.sites or tuple(range(layer.first, layer.first + width))
    if len(sites) != width:
        raise ValueError(f"the gate of {name} covers {width} sites at q = {q}, not {sites}")
    sites = tuple(sites[n] for n in kept)
    alone = layer.sites is not None and layer.step is None
    step = layer.step or width
    row = LaidLayer(source, sites, step, layer.first, range(1) if alone else None, alone)
    if length is not None and alone:
        if not all(0 <= site < length for site in sites):
            raise ValueError(f"{name} acts on {sites}, outside the chain's sites 0…{length - 1}")
    elif length is not None:
        if row.span >= length:
            raise ValueError(f"a gate of {name} spans {row.span + 1} sites, the chain {length}")
        cell = step * (source.repeat or 1)
        if ring and length % cell:
            raise ValueError(
                f"{name} repeats after {cell} sites, so it does not fit a ring of {length}; "
                f"use a multiple of {cell} sites"
            )
        numbers = row.inside(range(length + row.span * ring))
        row = replace(row, numbers=numbers, ring=length if ring else None)
    if row.numbers is not None and (source.repeat or 1) > max(len(row.numbers), 1):
        raise ValueError(
            f"{name} has {source.repeat} gates, but room for {len(row.numbers)}; shorten the list"
        )
    # One round of a pattern holds every pair of neighbours.
    sample = range((source.repeat or 1) + row.span // step)
    if row.numbers is not None:
        sample = row.numbers if ring else row.numbers[: len(sample)]
    row.require_commuting(sample, 1, q)
    return row


def _without_idle_sites(gate: Any, ends: list[int]) -> tuple[Any, list[int]]:
    """Long Pauli strings less the inner letters that are I in all, and the places that are kept."""
    keys = list(gate) if isinstance(gate, Mapping) else [gate]
    words = [inputs.label(key) for key in keys if isinstance(key, str)]
    if len(set(words)) < len(keys) or len(set(map(len, words))) != 1 or len(words[0]) <= _SHORT:
        return gate, []
    ends = [*ends, 0, len(words[0]) - 1]
    kept = [n for n in range(len(words[0])) if n in ends or any(word[n] != "I" for word in words)]
    short = ["".join(word[n] for n in kept) for word in words]
    return short[0] if isinstance(gate, str) else dict(zip(short, gate.values(), strict=True)), kept
