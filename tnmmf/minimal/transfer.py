"""What is left of a layer near the wall once the sites further out are sandwiched.

    T₊ = [+]·      T₋ = ·[−]      M = [+]·[−]      M₊ = [+]·[0]      M₋ = [⊥]·[−]      𝒯 = [+]··[−]

A dot is an open site. See arXiv:2111.08727, section 6.2.4 and appendices C.3, C.4 and E.1.
"""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, beside, compose, rewire
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import brick
from tnmmf.minimal.sandwiches import OPEN, sandwiched_layer
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs, wiring
from tnmmf.support import checks

_ONE_SITE = {
    "T+": ("+.", "T₊"),
    "T-": (".-", "T₋"),
    "M": ("+.-", "M"),
    "M+": ("+.0", "M₊"),
    "M-": ("p.-", "M₋"),
}
# The barred leg that |+⟩ joins to each forward leg.
_PLUS_PARTNER = {1: "2bar", 2: "1bar"}


def site_operator(
    model: MinimalModel, which: str, site: int = 0, layer: int | None = None
) -> Diagram:
    """A layer of bricks that is open only on the four legs of `site`.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    which : {"T+", "T-", "M", "M+", "M-"}
        How its neighbours are closed: in the patterns of `sandwich`, "+.", ".-", "+.-", "+.0" and
        "p.-".
    site : int
        The site that it stands on.
    layer : int, optional
        Its place on the time axis of pictures. The value does not depend on it.
    """
    pattern, symbol = _ONE_SITE[checks.choice("operator", which, _ONE_SITE)]
    closed = sandwiched_layer(model, pattern, site - pattern.index(OPEN), layer)
    return closed.grouped("transfer", symbol, layer)


def transfer(model: MinimalModel, site: int = 0, layer: int | None = None) -> Diagram:
    """𝒯 = (T₊ ⊗ T₋) · brick, on `site` and `site + 1`.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    site : int
        The first of the two sites.
    layer : int, optional
        Its place on the time axis of pictures. The value does not depend on it.
    """
    outer = site_operator(model, "T+", site, layer) | site_operator(model, "T-", site + 1, layer)
    return (outer @ brick(model, site, layer)).grouped("transfer", "𝒯", layer)


def crossed_wiring(q: int, i: int = 1, j: int = 1, site: int = 0) -> Diagram:
    """|𝒞_{i,j̄}⟩, normalised: the wire of leg i in |+⟩ is tied to that of leg j in |−⟩ next door.

    Parameters
    ----------
    q : int
        The dimension of a leg.
    i, j : {1, 2}
        The legs whose wires are tied, on the first site and on the second.
    site : int
        The first of the two sites.
    """
    forward, back, across, across_back = contour_legs(i, j, site)
    ties = bend(q, forward, across_back) | bend(q, back, across)
    ket = (ties | spectator_wires(q, i, j, site)) / Prefactor.dimension(q) ** 2
    return ket.grouped("wiring", f"𝒞{'₁₂'[i - 1]}{'₁₂'[j - 1]}\u0304")


def contour_legs(i: int, j: int, site: int = 0) -> list[Leg]:
    """Leg i and its partner in |+⟩ on `site`; leg j and its partner in |−⟩ on the next."""
    i, j = checks.integer("i", i, least=1, most=2), checks.integer("j", j, least=1, most=2)
    plus = [Leg(site, str(i)), Leg(site, _PLUS_PARTNER[i])]
    return [*plus, Leg(site + 1, str(j)), Leg(site + 1, f"{j}bar")]


def spectator_wires(q: int, i: int, j: int, site: int = 0) -> Diagram:
    """The two bends of |+⟩|−⟩ that do not hold `contour_legs`, with no normalisation."""
    legs = contour_legs(3 - i, 3 - j, site)
    return beside([bend(q, *legs[:2]), bend(q, *legs[2:])])


def two_contour_brick(
    model: MinimalModel, i: int = 1, j: int = 1, layer: int | None = None
) -> Diagram:
    """Y: 𝒯 on sites 0 and 1, open only on `contour_legs`."""
    contour_legs(i, j)
    loops = spectator_wires(model.q, i, j)
    closed = join([loops.T, transfer(model, 0, layer), loops]) / Prefactor.dimension(model.q) ** 2
    return closed.grouped("transfer", "Y", layer)


def on_one_site(operator: Diagram, i: int = 1, j: int = 1) -> Diagram:
    """Rename `contour_legs` as legs 1, 1̄, 2, 2̄ of site 0, so that the two contours make |−⟩."""
    gather = rewire(operator.q, site_legs(0), contour_legs(i, j))
    return gather @ operator @ gather.T


def haar_projector(q: int, site: int = 0) -> Diagram:
    """The Haar average of V ⊗ V* ⊗ V ⊗ V*: the projector on the span of |+⟩ and |−⟩.

    Parameters
    ----------
    q : int
        The dimension of a leg.
    site : int
        The site that it stands on.
    """
    first, second = (
        compose([wiring(q, ket, site), wiring(q, bra, site).T])
        for ket, bra in (("-", "perp"), ("+", "0"))
    )
    norm = Prefactor.dimension(q) ** 2 * Prefactor.polynomial("q²−1", (-1, 0, 1), q) ** -1
    return ((first + second) * norm).grouped("projector", "K")
