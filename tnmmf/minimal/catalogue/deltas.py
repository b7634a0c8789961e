"""Appendix B: delta constraints on decorations."""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, compose, identity
from tnmmf.minimal import constraints, decorations
from tnmmf.minimal.catalogue.correlators import two_strings
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import z
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs


@entry("B.1", q=4)
def contour_delta(model: MinimalModel, t: int = 4, bits: str = "101,101") -> Diagram:
    """δ(Γ_1, Γ_1̄): a contour that a projector cuts after every layer."""
    legs = site_legs(0)[:2]
    turn = bend(model.q, *legs)
    loops = [identity(model.q)]
    for step, column in enumerate(zip(*two_strings(bits), strict=True), start=1):
        marks = (z(model, step, leg) for leg, bit in zip(legs, column, strict=True) if bit == "1")
        loops.append(compose([turn.T, *marks, turn]))
    return join(loops) / Prefactor.dimension(model.q) ** (t - 1)


@entry("B.1", q=4)
def projector_insertion(
    model: MinimalModel, sign: str = "+", t: int = 4, bits: str = "101,011,011,101"
) -> Diagram:
    """|±⟩⟨±| between the layers of Γ: 1 if Γ leaves that wiring undecorated, and else 0."""
    return constraints.wiring_delta(model, bits, sign)


@entry("B.2")
def layered_decoration(model: MinimalModel, t: int = 4, bits: str = "101,011,110,001") -> Diagram:
    """Γ = Γ(1) Γ(2) … Γ(T−1), layer by layer."""
    wires = identity(model.q, site_legs(*decorations.parse_bits(bits)))
    return join([wires, *decorations.decoration_layers(model, bits)])


@entry("B.2", q=4)
def otoc_delta(model: MinimalModel, t: int = 3, bits: str = "10,01,11,00") -> Diagram:
    """δ(Γ_1 Γ_2̄† Γ_2 Γ_1̄†, 1): a sum over the layer at which − turns into +."""
    return constraints.otoc_delta(model, bits)


@entry("B.3", q=4)
def otoc_average(model: MinimalModel, t: int = 3, bits: str = "10,01,11,00") -> Diagram:
    """The average at order 1/q² of `otoc` with Γ_1̄ and Γ_2̄ exchanged, as sandwiched layers."""
    first, *rest = (
        *constraints.crossing_terms(model, bits),
        -constraints.wiring_delta(model, bits, "+"),
    )
    return sum(rest, first) / Prefactor.dimension(model.q) ** 2
