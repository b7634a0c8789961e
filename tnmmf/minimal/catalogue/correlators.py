"""Section 6.1: correlators of Z(t), and the physical OTOC."""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, compose, trace
from tnmmf.minimal import contours
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.constraints import one_site
from tnmmf.minimal.decorations import leg_decoration, parse_bits
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import z
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs


@entry("6.1", q=4)
def time_ordered_correlator(model: MinimalModel, t: int = 3, bits: str = "10,01") -> Diagram:
    """⟨Z Γ_1 Z(T) Γ_1̄†⟩, on a contour that goes forward once and back once."""
    forward, back = site_legs(0)[:2]
    first, second = two_strings(bits)
    turn = bend(model.q, forward, back)
    gamma = leg_decoration(model, first, forward) | leg_decoration(model, second, back)
    loop = compose([turn.T, z(model, 0, forward), gamma, z(model, t, forward), turn])
    return loop / Prefactor.dimension(model.q)


@entry("6.1", q=4)
def correlator(model: MinimalModel, times: tuple[int, ...] = (0, 2, 1, 3, 0, 1)) -> Diagram:
    """⟨Z(t_1) … Z(t_n)⟩ with the times in any order, on a folded contour."""
    return contours.correlator(model, times)


@entry("6.1", q=4)
def correlator_product(
    model: MinimalModel, times: tuple[int, ...] = (0, 1), others: tuple[int, ...] = (1, 2)
) -> Diagram:
    """One correlator times the conjugate of another on the next site."""
    return contours.correlator(model, times) | contours.correlator(model, others, 1).conj()


@entry("6.1", q=4)
def otoc(model: MinimalModel, t: int = 3, bits: str = "10,00,01,11") -> Diagram:
    """The physical OTOC ⟨Z Γ_1 Z(T) Γ_2̄† Z Γ_2 Z(T) Γ_1̄†⟩, as one trace."""
    ((site, strings),) = one_site(bits).items()
    wire = site_legs(site)[0]
    one, one_bar, two, two_bar = (
        leg_decoration(model, string, wire).grouped("decoration", symbol)
        for string, symbol in zip(strings, ("Γ₁", "Γ₁̄", "Γ₂", "Γ₂̄"), strict=True)
    )
    early, late = z(model, 0, wire), z(model, t, wire)
    word = join([early, one, late, two_bar.H, early, two, late, one_bar.H])
    return trace(word) / Prefactor.dimension(model.q)


@entry("6.1", q=4)
def otoc_contour(model: MinimalModel, t: int = 3, bits: str = "10,00,01,11") -> Diagram:
    """The same OTOC on its contour: q ⟨−| Z^⊗2 Γ Z(T)^⊗2 |+⟩."""
    return contours.otoc(model, bits)


def two_strings(bits: str) -> tuple[str, ...]:
    """The bit strings of legs 1 and 1̄ of site 0."""
    table = parse_bits(bits, legs=("1", "1bar"))
    if list(table) != [0]:
        raise ValueError(f"bits must be two bit strings such as '10,01', got {bits!r}")
    return table[0]
