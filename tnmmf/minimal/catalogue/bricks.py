"""Section 4: gates, bricks and layers of the minimal model, and what they do to the wall."""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, compose, identity
from tnmmf.minimal import coupling, decorations, operators, sizes
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.model import MinimalModel
from tnmmf.network.legs import Leg
from tnmmf.replica.wirings import domain_wall, site_legs, wiring
from tnmmf.support import checks


@entry("4")
def floquet_layer(model: MinimalModel, sites: int = 4, t: int = 1) -> Diagram:
    """U = V^⊗N exp(−iεH): one period of the circuit, on one copy of the chain."""
    chain = range(sizes.site_count("sites", sites))
    gates = [operators.gate(model, site, layer=t) for site in (*chain[:-1:2], *chain[1:-1:2])]
    return compose([operators.scramblers(model, t, [Leg(site, "1") for site in chain]), *gates])


@entry("4")
def gate(model: MinimalModel) -> Diagram:
    """The gate exp(−iε Z⊗Z)."""
    return operators.gate(model)


@entry("4")
def gate_terms(model: MinimalModel, conjugate: bool = False) -> Diagram:
    """The gate as cos ε · 1⊗1 − i sin ε · Z⊗Z, or its conjugate."""
    replica = "1bar" if conjugate else "1"
    legs = [Leg(0, replica), Leg(1, replica)]
    plain, marked = decorations.gate_weights(model, replica)
    marks = beside(operators.z(model, 0, leg) for leg in legs)
    return plain * identity(model.q, legs) + marked * marks


@entry("4")
def z(model: MinimalModel, t: int = 0) -> Diagram:
    """Z(t) = V^t Z V^−t: a dot on a wire."""
    return operators.z(model, sizes.layer_count("t", t))


@entry("4")
def conjugate_gate(model: MinimalModel) -> Diagram:
    """The gate exp(+iε Z⊗Z) that barred legs carry."""
    return operators.gate(model, replica="1bar")


@entry("4")
def brick(model: MinimalModel) -> Diagram:
    """The four gates between two sites, one on each leg."""
    return operators.brick(model)


@entry("4")
def brick_terms(model: MinimalModel) -> Diagram:
    """The brick as a sum of 16 decorations."""
    terms = list(decorations.expansion(model, 2, 1))[::-1]
    terms.sort(key=lambda term: term[1].count("1"))
    first, *rest = (weight * decorations.bare_marks(model, bits) for weight, bits in terms)
    return sum(rest, first)


@entry("4")
def doubled_layer(model: MinimalModel, sites: int = 2, t: int = 1) -> Diagram:
    """𝒰 = 𝒱 𝒰_Z: one period on all four legs."""
    return operators.layer(model, sizes.site_count("sites", sites), t)


@entry("4")
def wall_bricks(model: MinimalModel, x: int = 0, sites: int = 2) -> Diagram:
    """⟨F^x|𝒰_Z: a layer of bricks on the wall."""
    wall = domain_wall(model.q, x, sizes.site_count("sites", sites))
    return wall.T @ operators.bricks(model, sites)


@entry("4")
def wall_terms(model: MinimalModel) -> Diagram:
    """⟨+|⟨−| times a brick, as 1 + g (1 − Z^⊗2)⊗(1 − Z^⊗2) − ih K⊗K."""
    plus, minus = wiring(model.q, "+", 0).T, wiring(model.q, "-", 1).T
    upper, lower = (
        bra - bra @ operators.z_squared(model, 0, s) for s, bra in enumerate((plus, minus))
    )
    both = plus @ operators.k_operator(model, 0, 0) | minus @ operators.k_operator(model, 0, 1)
    g, h = coupling.g_factor(model.eps), coupling.h_factor(model.eps)
    return (plus | minus) + g * (upper | lower) - 1j * h * both


@entry("4")
def brick_absorption(model: MinimalModel, sign: str = "+") -> Diagram:
    """⟨±|⟨±| times a brick, which away from the wall is ⟨±|⟨±| again."""
    return beside(wiring(model.q, sign, site) for site in (0, 1)).T @ operators.brick(model)


@entry("4")
def omega(model: MinimalModel, x: int = 0) -> Diagram:
    """⟨F⁰|(𝒰_Z − 1)|F^x⟩, which is g at x = 0 and zero elsewhere."""
    sizes.site_count("|x| + 2", abs(checks.integer("x", x)) + 2)
    chain = range(min(0, x), max(0, x) + 2)
    change = operators.bricks(model, chain) - identity(model.q, site_legs(*chain))
    return domain_wall(model.q, 0, chain).T @ change @ domain_wall(model.q, x, chain)
