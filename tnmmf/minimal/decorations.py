"""Decorations: the products of Z(t) that expanding the bricks leaves on each leg.

    Γ_leg = Z(1)^{s_1} Z(2)^{s_2} … Z(n)^{s_n},      Γ = Γ_1 ⊗ Γ_1̄* ⊗ Γ_2 ⊗ Γ_2̄* on each site

A site is written as four bit strings, for legs 1, 1̄, 2, 2̄: "10,00,01,11". Several sites are
separated by "/" and count from 0, unless each has its number in front: "-1:1,0,0,1/2:0,1,1,0".
Sequences of four strings, and mappings from sites to them, do as well.
See arXiv:2111.08727, sections 4 and 6.2.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, compose, identity, trace
from tnmmf.minimal import sizes
from tnmmf.minimal.coupling import cosine_factor, sine_factor
from tnmmf.minimal.fast_states import fast_state
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.operators import bricks, z
from tnmmf.network.legs import Leg, LegLike, as_legs
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import REPLICAS, Sites, is_barred, site_legs
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError

Bits = str | Sequence[str] | Mapping[int, str | Sequence[str]]
BitTable = dict[int, tuple[str, ...]]

_LEG_SYMBOLS = {"1": "Γ₁", "1bar": "Γ₁̄*", "2": "Γ₂", "2bar": "Γ₂̄*"}
_MOST_EXPANDED_GATES = 20


def parse_bits(bits: Any, layers: int | None = None, legs: Sequence[str] = REPLICAS) -> BitTable:
    """Return each site's bit strings, which all have one length: `layers`, if that is given.

    >>> parse_bits("10,00,01,11")
    {0: ('10', '00', '01', '11')}
    """
    table: BitTable = {}
    for site, strings in _by_site(bits):
        if site in table:
            raise ValueError(f"bits decorates site {site} twice")
        listed = (
            [part.strip() for part in strings.split(",")] if isinstance(strings, str) else strings
        )
        if not isinstance(listed, Sequence) or len(listed) != len(legs):
            raise ValueError(
                f"bits needs {len(legs)} bit strings for site {site}, one for each of the legs "
                f"{', '.join(legs)}, such as {','.join(['10'] * len(legs))!r}; got {strings!r}"
            )
        for replica, string in zip(legs, listed, strict=True):
            layers = len(_bit_string(string, Leg(site, replica), layers))
        table[site] = tuple(listed)
    if not table:
        raise ValueError("bits decorates no site")
    sizes.site_count("the span of the decorated sites", max(table) - min(table) + 1)
    return dict(sorted(table.items()))


def format_bits(table: BitTable) -> str:
    """Write a table as the text that `parse_bits` reads."""
    numbered = list(table) != list(range(len(table)))
    return "/".join(f"{site}:" * numbered + ",".join(strings) for site, strings in table.items())


def count_layers(table: BitTable) -> int:
    """The length of the bit strings."""
    return len(next(iter(table.values()))[0])


def leg_decoration(model: MinimalModel, bits: str, leg: LegLike = (0, "1")) -> Diagram:
    """Z(1)^{s_1} … Z(n)^{s_n} on one leg; its complex conjugate on a barred leg.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    bits : str
        The exponents s_1 … s_n, such as "101".
    leg : (site, replica)
        The wire, such as ``(0, "1bar")``.
    """
    (wire,) = as_legs([leg])
    marks = [z(model, t, wire) for t, bit in enumerate(_bit_string(bits, wire), 1) if bit == "1"]
    product = compose([identity(require_model(model, traced=True).q, [wire]), *marks])
    return product.grouped("decoration", _LEG_SYMBOLS.get(wire.replica, "Γ"))


def decoration(model: MinimalModel, bits: Bits) -> Diagram:
    """The decoration Γ, on the four legs of each site in `bits`.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    bits : str
        A bit string for each of the legs 1, 1̄, 2, 2̄, such as ``"10,00,01,11"``. Bit t puts Z(t)
        on its leg. Sites are separated by "/" and count from 0, unless each has its number in
        front, as in ``"-1:1,0,0,1/2:0,1,1,0"``.
    """
    legs = beside(
        leg_decoration(model, string, leg)
        for site, strings in parse_bits(bits).items()
        for leg, string in zip(site_legs(site), strings, strict=True)
    )
    return legs.grouped("decoration", "Γ")


def decoration_layer(model: MinimalModel, bits: Bits, t: int) -> Diagram:
    """Γ(t): the Z(t) that bit t of each string puts on its leg. Γ = Γ(1) Γ(2) … Γ(n).

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    bits : str
        As in `decoration`.
    t : int
        The layer, counted from 1.
    """
    table = parse_bits(bits)
    t = checks.integer("the layer", t, least=1, most=count_layers(table))
    return _marks(model, table, t, t).grouped("decoration", f"Γ({t})", t)


def decoration_layers(model: MinimalModel, bits: Bits) -> list[Diagram]:
    """Γ(1), Γ(2), …, Γ(n)."""
    table = parse_bits(bits)
    return [decoration_layer(model, table, t) for t in range(1, count_layers(table) + 1)]


def coefficient(model: MinimalModel, bits: Bits) -> Diagram:
    """C_Γ on the open chain that `bits` spans: the overlap of each layer of bricks with Γ's."""
    table = parse_bits(bits)
    chain = range(min(table), max(table) + 1)
    legs, q = site_legs(*chain), require_model(model, traced=True).q
    overlaps = (
        trace(_marks(model, table, t, 0).padded(legs) @ bricks(model, chain, t))
        / Prefactor.dimension(q) ** len(legs)
        for t in range(1, count_layers(table) + 1)
    )
    return join([identity(q), *overlaps])


def expansion(model: MinimalModel, sites: Sites, layers: int) -> Iterator[tuple[Prefactor, str]]:
    """Yield (C_Γ, bits) for each decoration in U(1)…U(layers) = Σ C_Γ Γ on an open chain.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    sites : int or list of int
        The length of a chain that starts at 0, or neighbouring sites in rising order.
    layers : int
        The number of periods. Each gate doubles the number of terms, and 20 gates are the most.
    """
    chain, layers = sizes.bounded_sites(sites), sizes.layer_count("layers", layers)
    gates = list(itertools.product(range(layers), chain[:-1], REPLICAS))
    if len(gates) > _MOST_EXPANDED_GATES:
        raise TooLargeError(
            f"{len(gates)} gates expand into 2^{len(gates)} decorations, over the limit of "
            f"2^{_MOST_EXPANDED_GATES}; take fewer sites or layers"
        )
    cosine = gate_weights(model, "1")[0]
    sines = {replica: gate_weights(model, replica)[1] for replica in REPLICAS}

    def term(choice: tuple[int, ...]) -> tuple[Prefactor, str]:
        weight = cosine ** choice.count(0)
        marks = {leg: [0] * layers for leg in site_legs(*chain)}
        for (layer, site, replica), bit in zip(gates, choice, strict=True):
            weight *= sines[replica] ** bit
            marks[Leg(site, replica)][layer] ^= bit
            marks[Leg(site + 1, replica)][layer] ^= bit
        strings = {leg: "".join(map(str, row)) for leg, row in marks.items()}
        return weight, format_bits({s: tuple(strings[leg] for leg in site_legs(s)) for s in chain})

    return map(term, itertools.product((0, 1), repeat=len(gates)))


def gate_weights(model: MinimalModel, replica: str) -> tuple[Prefactor, Prefactor]:
    """The coefficients of 1⊗1 and of Z⊗Z in the gate on a leg."""
    sine = sine_factor(require_model(model, traced=True).eps)
    return cosine_factor(model.eps), sine * (1j if is_barred(replica) else -1j)


def bare_marks(model: MinimalModel, bits: Bits) -> Diagram:
    """Z at time 0 on each leg whose single bit is 1."""
    return _marks(model, parse_bits(bits, layers=1), 1, 0)


def decorated_kernel(
    model: MinimalModel, bits: Bits, a: int = 4, b: int = 4, x: int = 0, cut: int = 0
) -> Diagram:
    """D_Γ^{a,b}(x,T) = q^x ⟨a, cut| Γ |b, cut + x, T⟩, where the bit strings have length T − 1.

    Sites that `bits` leaves out are undecorated.
    """
    table = parse_bits(bits)
    a, b = (checks.integer(name, value, least=1, most=4) for name, value in (("a", a), ("b", b)))
    x, cut = checks.integer("x", x), checks.integer("cut", cut)
    needed = [*table, cut, cut + 1, cut + x, cut + x + 1]
    sizes.site_count("the number of sites", max(needed) - min(needed) + 1)
    chain, layers = range(min(needed), max(needed) + 1), count_layers(table)
    gamma = decoration(model, {site: table.get(site, ("0" * layers,) * 4) for site in chain})
    bra = fast_state(model, a, cut, sites=chain).T
    ket = fast_state(model, b, cut + x, layers + 1, sites=chain)
    return bra @ gamma @ ket * Prefactor.dimension(model.q) ** x


def _marks(model: MinimalModel, table: BitTable, layer: int, t: int) -> Diagram:
    marks = [
        z(model, t, leg)
        for site, strings in table.items()
        for leg, string in zip(site_legs(site), strings, strict=True)
        if string[layer - 1] == "1"
    ]
    return beside([identity(require_model(model, traced=True).q), *marks]).padded(site_legs(*table))


def _by_site(bits: Any) -> list[tuple[int, Any]]:
    if isinstance(bits, Mapping):
        return [(checks.integer("a site in bits", site), value) for site, value in bits.items()]
    if not isinstance(bits, str):
        if not isinstance(bits, Sequence):
            raise TypeError(f"bits must be text such as '10,00,01,11', got {bits!r}")
        return [(0, bits)]
    sites, site = [], -1
    for text in bits.split("/"):
        number, colon, strings = text.rpartition(":")
        try:
            site = int(number) if colon else site + 1
        except ValueError:
            raise ValueError(f"{number!r} in bits = {bits!r} is not a site's number") from None
        sites.append((site, strings))
    return sites


def _bit_string(string: Any, leg: Leg, layers: int | None = None) -> str:
    if not isinstance(string, str):
        raise TypeError(f"the bit string on leg {leg} must be text such as '01', got {string!r}")
    sizes.layer_count(f"the length of the bit string on leg {leg}", len(string))
    if set(string) - {"0", "1"}:
        raise ValueError(f"the bit string {string!r} on leg {leg} may hold only 0 and 1")
    if layers not in (None, len(string)):
        raise ValueError(
            f"the bit string {string!r} on leg {leg} has length {len(string)}, but must have "
            f"length {layers}: one bit for each layer, which is T − 1 for a time T"
        )
    return string
