"""Section 6.2.4: the (4,4) entry of the kernel at order 1/q²."""

import itertools
from collections.abc import Callable

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, identity
from tnmmf.minimal import coupling, decorations, operators, sizes, transfer
from tnmmf.minimal.catalogue.entry import SHARED_BY_SITES, entry
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.sandwiches import OPEN, sandwich
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import PAIRINGS, site_legs


@entry("6.2.4")
def crossed_wiring(q: int = 2, i: int = 1, j: int = 1) -> Diagram:
    """|𝒞_{i,j̄}⟩: the wiring that ties a correlator on site 0 to one on site 1."""
    return transfer.crossed_wiring(q, i, j)


@entry("6.2.4", SHARED_BY_SITES)
def four_four_decorated(model: MinimalModel, t: int = 2, bits: str = "1,0,0,0/0,1,0,0") -> Diagram:
    """The average of D_Γ^{4,4}(0,T) at order 1/q²: each layer of Γ between the wirings 𝒞."""
    table = decorations.parse_bits(bits)
    chain = range(min(0, *table), max(1, *table) + 1)
    filled = {site: table.get(site, ("0" * (t - 1),) * 4) for site in chain}
    pattern = "+" * -chain[0] + OPEN * 2 + "-" * (chain[-1] - 1)
    layers = decorations.decoration_layers(model, filled)
    if len(chain) > 2:
        layers = [sandwich(layer, pattern, chain[0]) for layer in layers]
    return _between_wirings(model, layers)


@entry("6.2.4", SHARED_BY_SITES)
def four_four_average(model: MinimalModel, t: int = 2) -> Diagram:
    """The average of D^{4,4}(0,T) at order 1/q²: −(h²/q²) Σ ⟨𝒞|𝒯|𝒞⟩^(T−1)."""
    steps = range(1, sizes.layer_count("t", t, least=1))
    return _between_wirings(model, [transfer.transfer(model, 0, step) for step in steps])


@entry("6.2.4")
def transfer_matrix(model: MinimalModel) -> Diagram:
    """𝒯 = (T₊ ⊗ T₋) · brick: a layer, seen from the two sites at the wall."""
    return transfer.transfer(model)


@entry("6.2.4")
def t_plus(model: MinimalModel, terms: bool = False) -> Diagram:
    """T₊: a brick with its first site sandwiched by +; with `terms`, as four decorations."""
    return _marked_terms(model, "+") if terms else transfer.site_operator(model, "T+")


@entry("6.2.4")
def t_minus(model: MinimalModel, terms: bool = False) -> Diagram:
    """T₋: a brick with its second site sandwiched by −; with `terms`, as four decorations."""
    return _marked_terms(model, "-") if terms else transfer.site_operator(model, "T-")


@entry("6.2.4")
def xi(model: MinimalModel, i: int = 1, j: int = 1) -> Diagram:
    """ξ = ⟨𝒞|𝒯|𝒞⟩, the factor by which D^{4,4} decays in each period."""
    ket = transfer.crossed_wiring(model.q, i, j)
    return ket.T @ transfer.transfer(model) @ ket


def over_contours(model: MinimalModel, term: Callable[[int, int], Diagram]) -> Diagram:
    """−h² Σ_{i,j} term(i, j)."""
    first, *rest = itertools.starmap(term, itertools.product((1, 2), repeat=2))
    return -(coupling.h_factor(model.eps) ** 2) * sum(rest, first)


def _between_wirings(model: MinimalModel, layers: list[Diagram]) -> Diagram:
    def product(i: int, j: int) -> Diagram:
        ket = transfer.crossed_wiring(model.q, i, j)
        return join([identity(model.q), *(ket.T @ layer @ ket for layer in layers)])

    return over_contours(model, product) / Prefactor.dimension(model.q) ** 2


def _marked_terms(model: MinimalModel, sign: str) -> Diagram:
    cosine, sine = decorations.gate_weights(model, "1")
    both = sine * decorations.gate_weights(model, "1bar")[1]
    terms = []
    for count in range(3):
        for pairs in itertools.combinations(PAIRINGS[sign], count):
            dots = (operators.z(model, 0, (0, replica)) for pair in pairs for replica in pair)
            marks = beside([identity(model.q), *dots]).padded(site_legs(0))
            terms.append(cosine ** (4 - 2 * count) * both**count * marks)
    return sum(terms[1:], terms[0])
