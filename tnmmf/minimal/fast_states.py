"""The four states whose sum is Q L |F^x⟩ (arXiv:2111.08727, section 6.2)."""

from tnmmf.diagrams import Diagram
from tnmmf.minimal.coupling import g_factor, h_factor
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.operators import k_operator, z_squared
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import Sites, domain_wall, site_list, wiring
from tnmmf.support import checks

FAST_STATES = (1, 2, 3, 4)


def phi(model: MinimalModel, sign: str, t: int = 0, site: int = 0) -> Diagram:
    """|φ±(t)⟩: the part of Z(t)^⊗2 |±⟩ that is orthogonal to both |+⟩ and |−⟩.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    sign : {"+", "-"}
        The wiring.
    t : int
        The time: how many scramblers have turned Z.
    site : int
        The site that it stands on.
    """
    sign = checks.choice("sign", "-" if sign == "−" else sign, ("+", "-"))
    q = require_model(model, traced=True).q
    weight = Prefactor.dimension(q) * Prefactor.polynomial("q²−1", (-1, 0, 1), q) ** -1
    slow = wiring(q, "perp" if sign == "+" else "0", site)
    ket = z_squared(model, t, site) @ wiring(q, sign, site) - weight * slow
    symbol = ("φ₊" if sign == "+" else "φ₋") + (f"({t})" if t else "")
    return ket.grouped("phi", symbol, t).named("phi", sign=sign, t=t, site=site)


def fast_state(
    model: MinimalModel, which: int, x: int = 0, t: int = 0, sites: Sites | None = None
) -> Diagram:
    """A fast state at the wall, with its coefficient.

    At t = 0 the matching bra is the transpose.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    which : {1, 2, 3, 4}
        The state: a or b of the kernel.
    x : int
        The wall lies between sites x and x + 1.
    t : int
        The time: how many scramblers have turned Z.
    sites : int or list of int, optional
        A longer chain, whose other sites carry |F^x⟩.
    """
    which = checks.integer("the number of a fast state", which, least=1, most=4)
    x = checks.integer("x", x)
    q, g = require_model(model, traced=True).q, g_factor(model.eps)
    plus, minus = wiring(q, "+", x), wiring(q, "-", x + 1)
    if which == 1:
        ket = -g * (phi(model, "+", t, x) | minus)
    elif which == 2:
        ket = -g * (plus | phi(model, "-", t, x + 1))
    elif which == 3:
        ket = g * (z_squared(model, t, x) @ plus | z_squared(model, t, x + 1) @ minus)
    else:
        pair = k_operator(model, t, x) @ plus | k_operator(model, t, x + 1) @ minus
        ket = -1j * h_factor(model.eps) * pair
    if sites is not None:
        chain = site_list(sites)
        checks.integer("x", x, least=chain[0], most=chain[-1] - 1)
        ket |= domain_wall(q, x, chain, skip=(x, x + 1))
    return ket.named("fast-state", which=which, x=x, t=t)
