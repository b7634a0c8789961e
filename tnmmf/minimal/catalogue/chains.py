"""Appendix C.4: overlapping OTOCs, averaged into chains of transfer matrices."""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import identity, rewire
from tnmmf.minimal import contours, decorations, operators, sizes, super_legs, transfer
from tnmmf.minimal.catalogue.entry import SHARED_BY_SITES, entry
from tnmmf.minimal.model import MinimalModel
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs
from tnmmf.support import checks

_TWO_SITES = "10,00,01,11/00,10,11,01"


@entry("C.4")
def m_minus(model: MinimalModel, t: int = 0) -> Diagram:
    """M₋(t): one open site between [⊥] and [−]."""
    return operators.at_time(model, transfer.site_operator(model, "M-"), sizes.layer_count("t", t))


@entry("C.4")
def m_plus(model: MinimalModel, t: int = 0) -> Diagram:
    """M₊(t): one open site between [+] and [0]."""
    return operators.at_time(model, transfer.site_operator(model, "M+"), sizes.layer_count("t", t))


@entry("C.4", q=4)
def otoc_product(model: MinimalModel, t: int = 3, bits: str = _TWO_SITES) -> Diagram:
    """Two physical OTOCs of one length, on neighbouring sites."""
    return contours.otoc(model, _two_sites(bits))


@entry("C.4", SHARED_BY_SITES)
def otoc_product_average(model: MinimalModel, t: int = 3, bits: str = _TWO_SITES) -> Diagram:
    """Their average at order 1/q²: each layer of Γ between super-legs A, or B."""
    layers = decorations.decoration_layers(model, _two_sites(bits))
    return super_legs.over_super_legs(
        lambda a: join([identity(model.q), *(super_legs.tied([layer], a) for layer in layers)])
    )


@entry("C.4")
def super_leg(q: int = 2, which: str = "A") -> Diagram:
    """The four legs of one site tied to those of the next, permuted by A or B."""
    return super_legs.super_leg(q, which)


@entry("C.4")
def super_leg_overlap(
    model: MinimalModel, which: str = "A", bits: str = "1,0,0,1/0,1,1,0"
) -> Diagram:
    """Tr(R Γ† R Γ′)/q⁴: one layer of two decorations, between two super-legs."""
    return super_legs.tied([decorations.bare_marks(model, _two_sites(bits))], which)


@entry("C.4", ("floquet",))
def averaged_overlap(model: MinimalModel, s: int = 2, t: int = 1) -> Diagram:
    """The average of g² × overlapping OTOCs at order 1/q², with s layers 𝒯 and T = s + 2t + 3."""
    return super_legs.averaged_overlap(model, s, t)


@entry("C.4")
def chain(model: MinimalModel, n: int = 1, ends: str = "+-", which: str = "A") -> Diagram:
    """C(n) = ⟨M|𝒯ⁿ|M⟩, with M₊ as the bra if `ends` has + and M₋ as the ket if it has -."""
    return super_legs.chain(model, n, ends, which)


@entry("C.4")
def permuted_transfer(model: MinimalModel, operator: str = "M", which: str = "A") -> Diagram:
    """M, M+, M- or 𝒯 ("T") with its legs permuted by A or B, which only conjugates it."""
    if checks.choice("operator", operator, ("M", "M+", "M-", "T")) == "T":
        part = transfer.transfer(model)
    else:
        part = transfer.site_operator(model, operator)
    partners = super_legs.PERMUTATIONS[checks.choice("super-leg", which, super_legs.PERMUTATIONS)]
    sites = sorted({leg.site for leg in part.left})
    swap = rewire(model.q, site_legs(*sites), [(s, partner) for s in sites for partner in partners])
    return swap @ part @ swap.T


@entry("C.4")
def basis_state(q: int = 2, which: str = "S12") -> Diagram:
    """One of the eight even decorations: 1, 4, S11bar, S12bar, S12, A11bar, A12bar, A12."""
    return super_legs.basis_state(q, which)


@entry("C.4")
def basis_overlap(model: MinimalModel, bra: str = "S12", ket: str = "M") -> Diagram:
    """⟨B|A⟩ = Tr(B†A)/q⁴, for basis states and M, M+, M-."""

    def vector(name: str, site: int) -> Diagram:
        if checks.choice("vector", name, (*super_legs.BASIS, "M", "M+", "M-")).startswith("M"):
            return transfer.site_operator(model, name, site)
        return super_legs.basis_state(model.q, name, site)

    # All of these are real, so the bra needs no conjugate.
    return super_legs.tied([vector(bra, 0), vector(ket, 1)], "plain")


@entry("C.4")
def transfer_element(
    model: MinimalModel, operator: str = "T", bra: str = "1", ket: str = "S12"
) -> Diagram:
    """An entry of U ("U"), T₊ ("T+"), T₋ ("T-") or 𝒯 = T₋UT₊ ("T") in that basis."""
    start = super_legs.basis_state(model.q, ket, 0)
    if checks.choice("operator", operator, ("U", "T+", "T-", "T")) in ("T+", "T-"):
        image = transfer.site_operator(model, operator, 0) @ start
        return super_legs.tied([image, super_legs.basis_state(model.q, bra, 1)], "plain")
    middle = transfer.transfer(model, 1) if operator == "T" else operators.brick(model, 1)
    return super_legs.tied([start, middle, super_legs.basis_state(model.q, bra, 3)], "plain")


def _two_sites(bits: str) -> decorations.BitTable:
    table = decorations.parse_bits(bits)
    if list(table) != [min(table), min(table) + 1]:
        raise ValueError(
            f"bits must decorate two neighbouring sites, as in {_TWO_SITES!r}; got {bits!r}"
        )
    return table
