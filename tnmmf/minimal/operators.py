"""The operators of the minimal model: scramblers, Z(t), K, Z^⊗2, gates, bricks and layers.

An operator "at time t" is conjugated by V_1…V_t on each of its sites, as Z(t) is.
"""

from collections.abc import Iterable

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, compose, diagonal, identity, tensor
from tnmmf.minimal import coupling
from tnmmf.minimal.coupling import Z_EIGENVALUES
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.network.elements import Diagonal
from tnmmf.network.legs import LegLike, as_legs
from tnmmf.replica.wirings import REPLICAS, Sites, is_barred, site_legs, site_list
from tnmmf.support import checks

_LATEST_TIME = 1000


def scrambler(model: MinimalModel, t: int = 1, leg: LegLike = (0, "1")) -> Diagram:
    """V_t on one leg; its complex conjugate on a barred leg."""
    (wire,) = as_legs([leg])
    matrix = require_model(model, traced=True).scrambler(t, wire.site)
    mark = model.random_matrix(t, wire.site)
    plain = tensor(model.q, matrix, [wire], label="V", kind="scrambler", layer=t, random=mark)
    return plain.conj() if is_barred(wire.replica) else plain


def scramblers(model: MinimalModel, t: int, legs: Iterable[LegLike]) -> Diagram:
    """V_t, or its conjugate, on each of the legs."""
    return beside(scrambler(model, t, leg) for leg in legs)


def at_time(model: MinimalModel, operator: Diagram, t: int) -> Diagram:
    """V_1…V_t · operator · (V_1…V_t)†, on each leg of the operator."""
    if checks.integer("t", t, least=0, most=_LATEST_TIME) == 0:
        return operator
    forward = compose(scramblers(model, step, operator.left) for step in range(1, t + 1))
    return forward @ operator @ forward.H


def z(model: MinimalModel, t: int = 0, leg: LegLike = (0, "1")) -> Diagram:
    """Z(t) on one leg; its complex conjugate on a barred leg."""
    plain = diagonal(require_model(model, traced=True).q, Z_EIGENVALUES, [leg], label="Z", kind="Z")
    plain = plain.conj() if is_barred(leg[1]) else plain
    return at_time(model, plain, t).grouped("Z", _timed("Z", t), t).named("Z", t=t)


def z_squared(model: MinimalModel, t: int = 0, site: int = 0) -> Diagram:
    """Z(t)^⊗2 = Z_1 Z_2, on the four legs of a site."""
    pair = z(model, t, (site, "1")) | z(model, t, (site, "2"))
    return pair.padded(site_legs(site)).grouped("Z⊗2", _timed("Z", t) + "⊗²", t)


def k_operator(model: MinimalModel, t: int = 0, site: int = 0) -> Diagram:
    """K(t) = Z_1 − Z_2, on the four legs of a site."""
    first, second = (z(model, t, (site, leg)).padded(site_legs(site)) for leg in ("1", "2"))
    return (first - second).grouped("K", _timed("K", t), t)


def gate(
    model: MinimalModel, site: int = 0, replica: str = "1", layer: int | None = None
) -> Diagram:
    """exp(−iε Z⊗Z) on one leg of `site` and `site + 1`; its conjugate on barred legs."""
    eps, site = require_model(model, traced=True).eps, checks.integer("site", site)
    legs = as_legs([(site, replica), (site + 1, replica)])
    element = Diagonal(
        left=legs,
        right=legs,
        weights=coupling.gate_weights(eps),
        phases=coupling.GATE_PHASES,
        eps=eps,
        label="gate",
        kind="gate",
        layer=layer,
    )
    plain = Diagram.of_element(model.q, element)
    return plain.conj() if is_barred(replica) else plain


def brick(model: MinimalModel, site: int = 0, layer: int | None = None) -> Diagram:
    """The four gates between `site` and `site + 1`."""
    gates = beside(gate(model, site, replica) for replica in REPLICAS)
    return gates.grouped("brick", "U", layer).named("brick", site=site)


def bricks(model: MinimalModel, sites: Sites, layer: int | None = None) -> Diagram:
    """A brick on every bond. They commute, so the even bonds simply stand first."""
    chain = site_list(sites)
    bonds = chain[:-1:2] + chain[1:-1:2]
    wires = identity(require_model(model, traced=True).q, site_legs(*chain))
    return compose([wires, *(brick(model, site, layer) for site in bonds)]).named("bricks")


def layer(model: MinimalModel, sites: Sites, t: int = 1) -> Diagram:
    """Layer t of the doubled circuit, 𝒱_t 𝒰_Z: the scramblers times the bricks."""
    chain = site_list(sites)
    product = scramblers(model, t, site_legs(*chain)) @ bricks(model, chain, t)
    return product.grouped("layer", f"U({t})", t).named("layer", t=t)


def _timed(symbol: str, t: int) -> str:
    return f"{symbol}({t})" if t else symbol
