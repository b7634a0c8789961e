"""One entry of the kernel as a single network.

D^{a,b}(x,T) = q^x ⟨a, 0| 𝒱_1 𝒰_Z 𝒱_2 … 𝒰_Z 𝒱_T |b, x⟩

This is the definition in arXiv:2111.08727, section 6.2, with the scramblers in U(t) and in the
ket multiplied out.
"""

import math
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import compose
from tnmmf.minimal.fast_states import fast_state
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.operators import layer, scramblers
from tnmmf.network.cost import BYTES_PER_ENTRY
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import site_legs
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError, format_huge

_LONGEST_TIME = 16
_MOST_SITES_TIMES_LAYERS = 1000


def open_chain(sites: Any, cut: Any, available: int | None = None) -> tuple[int | None, int]:
    """Check a chain's length and cut; `available` is how many sites have scramblers.

    Returns (None, 0) for the infinite chain. The default cut is in the middle.
    """
    if sites is None and available is None:
        if cut is not None:
            raise ValueError("cut places the wall on an open chain, so it needs sites as well")
        return None, 0
    sites = checks.integer("sites", available if sites is None else sites, least=2)
    if available not in (None, sites):
        raise ValueError(f"sites = {sites}, but V has scramblers for {available} sites")
    cut = (sites - 1) // 2 if cut is None else checks.integer("cut", cut)
    if not 0 <= cut <= sites - 2:
        raise ValueError(
            f"cut = {cut} is outside the chain: the wall lies between sites cut and cut + 1, "
            f"so with {sites} sites cut must be between 0 and {sites - 2}"
        )
    return sites, cut


def kernel_sites(x: int, t: int) -> range:
    """The sites of a finite chain on which D(x,t) equals its value on the infinite one."""
    margin = t // 2
    return range(min(0, x) - margin, max(0, x) + 2 + margin)


def kernel_diagram(
    model: MinimalModel,
    a: int = 4,
    b: int = 4,
    x: int = 0,
    t: int = 2,
    sites: int | None = None,
    cut: int | None = None,
) -> Diagram:
    """D^{a,b}(x,t), on the infinite chain or on `sites` sites with the bra's wall after `cut`."""
    a, b = (checks.integer(name, value, least=1, most=4) for name, value in (("a", a), ("b", b)))
    x, t = checks.integer("x", x), checks.integer("t", t, least=1)
    sites, wall = open_chain(sites, cut, require_model(model, traced=True).sites)
    if sites is not None and not 0 <= wall + x <= sites - 2:
        raise ValueError(
            f"x = {x} puts the ket's wall outside the chain; with {sites} sites and cut = {wall}, "
            f"x must be between {-wall} and {sites - 2 - wall}"
        )
    chain = kernel_sites(x, t) if sites is None else range(sites)
    _require_buildable(model.q, t, chain)
    model.require_layers(t)

    network = compose(
        [
            fast_state(model, a, wall, sites=chain).T,
            *(layer(model, chain, step) for step in range(1, t)),
            scramblers(model, t, site_legs(*chain)),
            fast_state(model, b, wall + x, sites=chain),
        ]
    )
    placement = {} if sites is None else {"sites": sites, "cut": wall}
    network *= Prefactor.dimension(model.q) ** x
    return network.named("kernel", model=model, a=a, b=b, x=x, t=t, **placement)


def _require_buildable(q: int, t: int, chain: range) -> None:
    """Refuse, before any tensor is made, a network that no order of contraction could fit."""
    sites = chain.stop - chain.start
    # A cut between sites holds 16^(T−1) entries, and a cut between layers q^(4N).
    bits = 4 * min(t - 1, min(sites, 10**15) * math.log2(q))
    if bits > 4 * (_LONGEST_TIME - 1):
        size = format_huge(bits * math.log10(2) + math.log10(BYTES_PER_ENTRY))
        raise TooLargeError(
            f"the network for T = {t} needs an estimated {size} of memory; the largest T that can "
            f"be built is {_LONGEST_TIME}, and .cost() then tells whether it fits"
        )
    if sites * t > _MOST_SITES_TIMES_LAYERS:
        raise TooLargeError(
            f"a network of {sites} sites and {t} layers has too many tensors: sites × T may be at "
            f"most {_MOST_SITES_TIMES_LAYERS}. kernel() works on chains of any length"
        )
