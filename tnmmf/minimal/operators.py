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
    """V_t on one leg; its complex conjugate on a barred leg.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    t : int
        The layer, counted from 1.
    leg : (site, replica)
        The wire, such as ``(0, "1bar")``.
    """
    (wire,) = as_legs([leg])
    matrix = require_model(model, traced=True).scrambler(t, wire.site)
    mark = model.random_matrix(t, wire.site)
    plain = tensor(model.q, matrix, [wire], label="V", kind="scrambler", layer=t, random=mark)
    return plain.conj() if is_barred(wire.replica) else plain


def scramblers(model: MinimalModel, t: int, legs: Iterable[LegLike]) -> Diagram:
    """V_t, or its conjugate, on each of the legs.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    t : int
        The layer, counted from 1.
    legs : list of (site, replica)
        The wires, such as `site_legs(0, 1)`.
    """
    return beside(scrambler(model, t, leg) for leg in legs)


def at_time(model: MinimalModel, operator: Diagram, t: int) -> Diagram:
    """V_1…V_t · operator · (V_1…V_t)†, on each leg of the operator.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    operator : Diagram
        The operator at time 0.
    t : int
        The number of scramblers on each side.
    """
    if checks.integer("t", t, least=0, most=_LATEST_TIME) == 0:
        return operator
    forward = compose(scramblers(model, step, operator.left) for step in range(1, t + 1))
    return forward @ operator @ forward.H


def z(model: MinimalModel, t: int = 0, leg: LegLike = (0, "1")) -> Diagram:
    """Z(t) on one leg; its complex conjugate on a barred leg.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    t : int
        The time: how many scramblers have turned Z.
    leg : (site, replica)
        The wire, such as ``(0, "1bar")``.
    """
    plain = diagonal(require_model(model, traced=True).q, Z_EIGENVALUES, [leg], label="Z", kind="Z")
    plain = plain.conj() if is_barred(leg[1]) else plain
    return at_time(model, plain, t).grouped("Z", _timed("Z", t), t).named("Z", t=t)


def z_squared(model: MinimalModel, t: int = 0, site: int = 0) -> Diagram:
    """Z(t)^⊗2 = Z_1 Z_2, on the four legs of a site.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    t : int
        The time: how many scramblers have turned Z.
    site : int
        The site that it stands on.
    """
    pair = z(model, t, (site, "1")) | z(model, t, (site, "2"))
    return pair.padded(site_legs(site)).grouped("Z⊗2", _timed("Z", t) + "⊗²", t)


def k_operator(model: MinimalModel, t: int = 0, site: int = 0) -> Diagram:
    """K(t) = Z_1 − Z_2, on the four legs of a site.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    t : int
        The time: how many scramblers have turned Z.
    site : int
        The site that it stands on.
    """
    first, second = (z(model, t, (site, leg)).padded(site_legs(site)) for leg in ("1", "2"))
    return (first - second).grouped("K", _timed("K", t), t)


def gate(
    model: MinimalModel, site: int = 0, replica: str = "1", layer: int | None = None
) -> Diagram:
    """exp(−iε Z⊗Z) on one leg of `site` and `site + 1`; its conjugate on barred legs.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    site : int
        The first of the two sites.
    replica : {"1", "1bar", "2", "2bar"}
        The leg on both sites.
    layer : int, optional
        Its place on the time axis of pictures. The value does not depend on it.
    """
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
    """The four gates between `site` and `site + 1`.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    site : int
        The first of the two sites.
    layer : int, optional
        Its place on the time axis of pictures. The value does not depend on it.
    """
    gates = beside(gate(model, site, replica) for replica in REPLICAS)
    return gates.grouped("brick", "U", layer).named("brick", site=site)


def bricks(model: MinimalModel, sites: Sites, layer: int | None = None) -> Diagram:
    """A brick on every bond. They commute, so the even bonds simply stand first.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    sites : int or list of int
        The length of a chain that starts at 0, or neighbouring sites in rising order.
    layer : int, optional
        Its place on the time axis of pictures. The value does not depend on it.
    """
    chain = site_list(sites)
    bonds = chain[:-1:2] + chain[1:-1:2]
    wires = identity(require_model(model, traced=True).q, site_legs(*chain))
    return compose([wires, *(brick(model, site, layer) for site in bonds)]).named("bricks")


def layer(model: MinimalModel, sites: Sites, t: int = 1) -> Diagram:
    """Layer t of the doubled circuit, 𝒱_t 𝒰_Z: the scramblers times the bricks.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    sites : int or list of int
        The length of a chain that starts at 0, or neighbouring sites in rising order.
    t : int
        The layer, counted from 1.
    """
    chain = site_list(sites)
    product = scramblers(model, t, site_legs(*chain)) @ bricks(model, chain, t)
    return product.grouped("layer", f"U({t})", t).named("layer", t=t)


def _timed(symbol: str, t: int) -> str:
    return f"{symbol}({t})" if t else symbol
