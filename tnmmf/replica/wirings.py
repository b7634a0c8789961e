"""The wirings of a site's four legs, and the states of a chain that are made of them.

1  ──╮        1  ───╮
1̄  ──╯        1̄  ─╮ │
2  ──╮        2  ─╯ │
2̄  ──╯        2̄  ───╯
  q|−⟩          q|+⟩
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, identity
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.permutations import bends_of
from tnmmf.support import checks

REPLICAS = ("1", "1bar", "2", "2bar")
PAIRINGS = {"+": (("1bar", "2"), ("1", "2bar")), "-": (("1", "1bar"), ("2", "2bar"))}
_SYMBOLS = {"+": "+", "-": "−", "0": "0", "perp": "⊥"}
_MOST_SITES = 1000
_REPLICA = re.compile(r"[0-9]+(bar)?")

Sites = int | Iterable[int]


def site_list(sites: Sites) -> list[int]:
    """Sites 0…N−1 from a number N, or the sites given."""
    if checks.is_number(sites) or not isinstance(sites, Iterable):
        return list(range(checks.integer("sites", sites, least=1, most=_MOST_SITES)))
    listed = [checks.integer("a site", site) for site in sites]
    if not listed or listed != list(range(listed[0], listed[0] + len(listed))):
        raise ValueError(f"sites must be a number, or neighbours in rising order; got {listed}")
    return listed


def site_legs(*sites: int) -> list[Leg]:
    """The four legs of each site.

    Parameters
    ----------
    *sites : int
        The sites, each of which gives 1, 1̄, 2, 2̄ in this order.
    """
    return [Leg(site, replica) for site in sites for replica in REPLICAS]


def is_barred(replica: str) -> bool:
    """Whether a leg carries U* rather than U."""
    if not _REPLICA.fullmatch(replica):
        raise ValueError(f"unknown replica {replica!r}; write '1', '1bar', '2' or '2bar'")
    return replica.endswith("bar")


def wiring(q: int, which: str, site: int = 0) -> Diagram:
    """The ket |+⟩, |−⟩, |0⟩ = |+⟩ − |−⟩/q or |⊥⟩ = |−⟩ − |+⟩/q.

    Parameters
    ----------
    q : int
        The dimension of a leg.
    which : {"+", "-", "0", "perp"}
        The ket. |+⟩ joins 1 to 2̄ and 2 to 1̄, and |−⟩ joins 1 to 1̄ and 2 to 2̄, each over q.
    site : int
        The site that it stands on.
    """
    which = {symbol: name for name, symbol in _SYMBOLS.items()}.get(which, which)
    q, site = checks.integer("q", q, least=2), checks.integer("site", site)
    return _wiring(q, checks.choice("wiring", which, _SYMBOLS), site)


@lru_cache(maxsize=4096)
def _wiring(q: int, which: str, site: int) -> Diagram:
    dimension = Prefactor.dimension(q)
    if which in PAIRINGS:
        ket = bends_of(q, [1, 0] if which == "+" else [0, 1], site) / dimension
    else:
        main, other = ("+", "-") if which == "0" else ("-", "+")
        ket = _wiring(q, main, site) - _wiring(q, other, site) / dimension
    return ket.grouped("wiring", _SYMBOLS[which]).named("wiring", which=which, site=site)


def domain_wall(q: int, x: int, sites: Sites, *, skip: Iterable[int] = ()) -> Diagram:
    """|F^x⟩: |+⟩ on sites up to x and |−⟩ beyond.

    Parameters
    ----------
    q : int
        The dimension of a leg.
    x : int
        The last site with |+⟩. One before the chain gives |−⟩ everywhere.
    sites : int or list of int
        The length of a chain that starts at 0, or neighbouring sites in rising order.
    skip : list of int
        Sites to leave out.
    """
    chain = site_list(sites)
    x = checks.integer("x", x, least=chain[0] - 1, most=chain[-1])
    left_out = set(skip)
    kets = [wiring(q, "+" if site <= x else "-", site) for site in chain if site not in left_out]
    return beside([identity(q), *kets]).named("F", x=x)


def right_density(q: int, x: int, sites: Sites) -> Diagram:
    """|W^x⟩: |+⟩ before site x, |0⟩ on it and |−⟩ beyond, over the dimension beyond x.

    Parameters
    ----------
    q : int
        The dimension of a leg.
    x : int
        The site of the operator's right endpoint.
    sites : int or list of int
        The length of a chain that starts at 0, or neighbouring sites in rising order.
    """
    chain = site_list(sites)
    x = checks.integer("x", x, least=chain[0], most=chain[-1])
    ket = domain_wall(q, x, chain, skip=[x]) | wiring(q, "0", x)
    return (ket * Prefactor.dimension(q) ** (x - chain[-1])).named("W", x=x)
