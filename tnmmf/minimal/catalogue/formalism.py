"""Section 6.2: the fast states, decorations, and the kernel."""

from dataclasses import replace

from tnmmf.diagrams import Diagram
from tnmmf.minimal import decorations, fast_states, operators, sizes
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.constraints import one_site
from tnmmf.minimal.kernel.single_entry import kernel_diagram
from tnmmf.minimal.model import MinimalModel
from tnmmf.replica.wirings import wiring
from tnmmf.support import checks

_STATES = ("+", "-", "0", "perp", "phi+", "phi-", "Z+", "Z-", "K+", "K-")


@entry("6.2")
def decoration_coefficient(
    model: MinimalModel, t: int = 2, bits: str = "1,0,0,1/1,0,0,1"
) -> Diagram:
    """C_Γ: the weight of a decoration in U(1)…U(T−1), on the open chain that it spans."""
    return decorations.coefficient(model, bits)


@entry("6.2")
def projected_state(model: MinimalModel, t: int = 0) -> Diagram:
    """Q L(T)|F^x⟩ on the two sites at the wall: the sum of the four fast states."""
    t = sizes.layer_count("t", t)
    first, *rest = (fast_states.fast_state(model, which, 0, t) for which in fast_states.FAST_STATES)
    return sum(rest, first)


@entry("6.2")
def fast_state(model: MinimalModel, which: int = 4, t: int = 0) -> Diagram:
    """Fast state 1, 2, 3 or 4, with its coefficient −g, −g, g or −ih."""
    return fast_states.fast_state(model, which, 0, sizes.layer_count("t", t))


@entry("6.2")
def k(model: MinimalModel, t: int = 0) -> Diagram:
    """K = Z_1 − Z_2."""
    return operators.k_operator(model, sizes.layer_count("t", t))


@entry("6.2")
def z_squared(model: MinimalModel, t: int = 0) -> Diagram:
    """Z^⊗2 = Z_1 Z_2."""
    return operators.z_squared(model, sizes.layer_count("t", t))


@entry("6.2")
def perp(q: int = 2) -> Diagram:
    """|⊥⟩ = |−⟩ − |+⟩/q, which is orthogonal to |+⟩."""
    return wiring(q, "perp")


@entry("6.2")
def phi_plus(model: MinimalModel, t: int = 0) -> Diagram:
    """|φ₊(T)⟩: the part of Z(T)^⊗2|+⟩ that is orthogonal to |+⟩ and |−⟩."""
    return fast_states.phi(model, "+", sizes.layer_count("t", t))


@entry("6.2")
def phi_minus(model: MinimalModel, t: int = 0) -> Diagram:
    """|φ₋(T)⟩: the part of Z(T)^⊗2|−⟩ that is orthogonal to |+⟩ and |−⟩."""
    return fast_states.phi(model, "-", sizes.layer_count("t", t))


@entry("6.2.1")
def overlap(model: MinimalModel, bra: str = "+", ket: str = "Z-", t: int = 0) -> Diagram:
    """The overlap of two states of a site, each of + - 0 perp phi+ phi- Z+ Z- K+ K-."""
    return _state(model, bra, 0).T @ _state(model, ket, sizes.layer_count("t", t))


@entry("6.2.1")
def decoration(model: MinimalModel, t: int = 3, bits: str = "10,00,01,11") -> Diagram:
    """Γ = Γ_1 ⊗ Γ_1̄* ⊗ Γ_2 ⊗ Γ_2̄*, from a bit string for each leg."""
    return decorations.decoration(model, bits)


@entry("6.2.1", q=4)
def decorated_overlap(
    model: MinimalModel, bra: str = "+", ket: str = "phi-", t: int = 3, bits: str = "10,00,01,11"
) -> Diagram:
    """⟨bra|Γ|ket(T)⟩ on one site, such as ⟨+|Γ|φ₋(T)⟩, with the states of `overlap`."""
    (site,) = one_site(bits)
    gamma = decorations.decoration(model, bits)
    return _state(model, bra, 0, site).T @ gamma @ _state(model, ket, t, site)


@entry("6.2.1")
def decorated_wiring(
    model: MinimalModel, sign: str = "+", t: int = 3, bits: str = "10,01,01,11"
) -> Diagram:
    """⟨±|Γ, where equal decorations on the two legs of one bend cancel."""
    (site,) = one_site(bits)
    return wiring(model.q, sign, site).T @ decorations.decoration(model, bits)


kernel = replace(
    entry("6.2.2", q=4)(kernel_diagram),
    name="kernel",
    summary="D^{a,b}(x,T): one entry of the kernel, on an infinite or an open chain.",
)


@entry("6.2.2")
def decoration_layer(model: MinimalModel, layer: int = 1, bits: str = "1,0,1,1") -> Diagram:
    """Γ(t): a Z(t) on each leg whose one bit is 1."""
    earlier = "0" * (sizes.layer_count("layer", layer, least=1) - 1)
    table = {
        site: [earlier + bit for bit in strings]
        for site, strings in decorations.parse_bits(bits, layers=1).items()
    }
    return decorations.decoration_layer(model, table, layer)


@entry("6.2.2", q=4)
def decorated_kernel(
    model: MinimalModel,
    a: int = 2,
    b: int = 1,
    x: int = 2,
    t: int = 3,
    bits: str = "1:11,10,00,01/2:11,10,00,01",
    cut: int = 0,
) -> Diagram:
    """D_Γ^{a,b}(x,T): one decoration between two fast states, site by site."""
    return decorations.decorated_kernel(model, bits, a, b, x, cut)


def _state(model: MinimalModel, name: str, t: int, site: int = 0) -> Diagram:
    plain = name.replace("−", "-").replace("⊥", "perp") if isinstance(name, str) else name
    checks.choice("state", plain, _STATES)
    if plain.startswith("phi"):
        return fast_states.phi(model, plain[-1], t, site)
    if plain[0] not in "ZK":
        return wiring(model.q, plain, site)
    mark = operators.z_squared if plain[0] == "Z" else operators.k_operator
    return mark(model, t, site) @ wiring(model.q, plain[-1], site)
