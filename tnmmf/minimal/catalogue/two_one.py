"""Appendix C.3: the (2,1) entry of the kernel at x ≥ 2, as sandwiched layers and two OTOCs."""

import itertools

from tnmmf.diagrams import Diagram
from tnmmf.minimal import constraints, decorations, otoc_pairs, sandwiches, sizes, transfer
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.contours import marked_wiring
from tnmmf.minimal.fast_states import fast_state
from tnmmf.minimal.kernel.single_entry import kernel_sites
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import at_time, layer, scramblers, z_squared
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs, wiring
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError

_LONGEST_SUM = 10


@entry("C.3")
def blocked_kernel(model: MinimalModel, x: int = 3, r: int = 2, t: int = 2) -> Diagram:
    """D^{2,1}(x,T) with |−⟩⟨−| on site r after every layer, which makes it vanish."""
    return _blocked_kernel(model, x, r, t, absorbed=False)


@entry("C.3")
def blocked_kernel_absorbed(model: MinimalModel, x: int = 3, r: int = 2, t: int = 2) -> Diagram:
    """The same without the bricks beyond site r, which ⟨−|⟨−| absorbs; ⟨−|φ₊⟩ = 0 is left."""
    return _blocked_kernel(model, x, r, t, absorbed=True)


@entry("C.3", q=4)
def sandwiched_decoration(
    model: MinimalModel, pattern: str = "-0p+", t: int = 5, bits: str = "1111,1000,0110,0001"
) -> Diagram:
    """The layers of one site's Γ, each closed as [+], [−], [0] = q⟨−|·|0⟩ and [⊥] = q⟨⊥|·|+⟩."""
    return constraints.sandwiched_decoration(model, bits, pattern)


@entry("C.3", q=4)
def selected_otoc(
    model: MinimalModel,
    last: bool = False,
    tau: int = 2,
    t: int = 4,
    bits: str = "111,000,010,001",
) -> Diagram:
    """What selects an OTOC of length τ from Γ on site 1, or with `last` on site x."""
    (site,) = constraints.one_site(bits)
    tau = checks.integer("tau", tau, least=1, most=checks.integer("t", t, least=2) - 1)
    layers = decorations.decoration_layers(model, bits)
    start, end = (t - tau, t) if last else (0, tau)
    before = zip(layers[:start], "-" * (start - 1) + "0", strict=False)
    after = zip(layers[end - 1 :], "p" + "+" * t, strict=False)
    factors = [
        *(sandwiches.sandwich(part, mark, site) for part, mark in before),
        wiring(model.q, "-", site).T @ z_squared(model, start, site),
        *layers[start : end - 1],
        marked_wiring(model, "+", end, site),
        *(sandwiches.sandwich(part, mark, site) for part, mark in after),
    ]
    return join(factors) * Prefactor.dimension(model.q)


@entry("C.3", q=4)
def crossing_sum(model: MinimalModel, t: int = 3, bits: str = "10,01,11,00") -> Diagram:
    """A site between the two OTOCs: the sum of [−]…[0]…[+] over the place of [0]."""
    checks.integer("t", t, least=2)
    first, *rest = constraints.crossing_terms(model, bits)
    return sum(rest, first)


@entry("C.3")
def six_site_example(model: MinimalModel) -> Diagram:
    """The diagram (5,3,6,2,8,7) of D^{2,1}(6,12)/g², which vanishes."""
    return otoc_pairs.otoc_pair(model, (5, 3, 6, 2, 8, 7))


@entry("C.3")
def sandwiched_layer(model: MinimalModel, pattern: str = "+p0-", t: int = 0) -> Diagram:
    """One layer U(t), closed on each site by + - 0 or p (for ⊥), or left open by a dot."""
    closed = sandwiches.sandwiched_layer(model, pattern)
    return at_time(model, closed, t) if sizes.layer_count("t", t) and closed.legs else closed


@entry("C.3")
def m(model: MinimalModel, t: int = 0) -> Diagram:
    """M(t) = T₊T₋: one open site between [+] and [−]."""
    return at_time(model, transfer.site_operator(model, "M"), sizes.layer_count("t", t))


@entry("C.3", q=4)
def dressed_otoc(model: MinimalModel, tau: int = 3, start: int = 0) -> Diagram:
    """λ(τ) = q ⟨−|Z^⊗2 M … M Z(τ)^⊗2|+⟩: the OTOC summed over its decorations."""
    return _dressed_otoc(model, sizes.layer_count("start", start), tau, site=0)


@entry("C.3", q=4)
def motif(model: MinimalModel, tau: int = 2, double: bool = False) -> Diagram:
    """An OTOC and the layer that ends it: −g λ(τ), or g λ(τ) if the wall takes a `double` step."""
    otoc = _dressed_otoc(model, 0, tau, site=1)
    return otoc @ sandwiches.sandwiched_layer(model, "+p0-" if double else "+p-", 0, tau)


@entry("C.3")
def otoc_pair(
    model: MinimalModel, times: tuple[int, ...] = (3, 3, 6, 7), collapsed: bool = False
) -> Diagram:
    """The diagram (t_1, …, t_x) of D^{2,1}(x,T)/g², with T = t_1 + t_x."""
    return otoc_pairs.otoc_pair(model, times, collapsed=collapsed)


@entry("C.3", q=4)
def type_1(model: MinimalModel, times: tuple[int, ...] = (2, 3, 5)) -> Diagram:
    """Two OTOCs joined by single steps of the wall: t_1 < t_2 < … < t_x."""
    listed = otoc_pairs.pair_times(times)
    if not _rising(listed):
        raise ValueError(f"type-1 needs times that rise strictly, got {listed}; see otoc-pair")
    return otoc_pairs.otoc_pair(model, listed, collapsed=True)


@entry("C.3", q=4)
def type_2(model: MinimalModel, times: tuple[int, ...] = (2, 2, 4)) -> Diagram:
    """The same with the first two steps in one layer: t_1 = t_2 < … < t_x."""
    listed = otoc_pairs.pair_times(times)
    if listed[0] != listed[1] or not _rising(listed[1:]):
        raise ValueError(f"type-2 needs times t_1 = t_2 < … < t_x, got {listed}; see otoc-pair")
    return otoc_pairs.otoc_pair(model, listed, collapsed=True)


@entry("C.3", q=4)
def touching_otocs(model: MinimalModel, tau: int = 2) -> Diagram:
    """Two OTOCs of length τ that meet in one layer: g λ(τ)², at x = 2 and T = 2τ."""
    return otoc_pairs.otoc_pair(model, [sizes.layer_count("tau", tau, least=1)] * 2)


@entry("C.3", q=4)
def overlapping_otocs(model: MinimalModel, tau: int = 3, t: int = 4) -> Diagram:
    """Two OTOCs of length τ > T/2 at x = 2, which the layers 𝒯 couple."""
    t = sizes.layer_count("t", t, least=3)
    tau = checks.integer("tau", tau, least=t // 2 + 1, most=t - 1)
    return otoc_pairs.otoc_pair(model, (tau, t - tau))


@entry("C.3", q=4)
def otoc_pair_sum(model: MinimalModel, t: int = 3) -> Diagram:
    """Every diagram of Σ_x D^{2,1}(x,T)/g² that does not vanish."""
    if checks.integer("t", t, least=2) > _LONGEST_SUM:
        raise TooLargeError(
            f"t = {t} has over 2^{t - 2} diagrams; the sum is built up to t = {_LONGEST_SUM}"
        )
    labels = otoc_pairs.surviving_times(t)
    first, *rest = (otoc_pairs.otoc_pair(model, times, collapsed=True) for times in labels)
    return sum(rest, first)


def blocked_bra(model: MinimalModel, chain: range, r: int, t: int, absorbed: bool) -> Diagram:
    """Fast state 2 after t periods, with |−⟩⟨−| on site r after each layer of bricks."""
    minus, coupled = wiring(model.q, "-", r), range(chain[0], r + 1) if absorbed else chain
    steps = (part for step in range(1, t) for part in (layer(model, coupled, step), minus, minus.T))
    last = scramblers(model, t, site_legs(*chain))
    return join([fast_state(model, 2, 0, sites=chain).T, *steps, last])


def _blocked_kernel(model: MinimalModel, x: int, r: int, t: int, absorbed: bool) -> Diagram:
    x, t = sizes.site_count("x", x, least=3), sizes.layer_count("t", t, least=1)
    r, chain = checks.integer("r", r, least=2, most=x - 1), kernel_sites(x, t)
    bra = blocked_bra(model, chain, r, t, absorbed)
    return bra @ fast_state(model, 1, x, sites=chain) * Prefactor.dimension(model.q) ** x


def _dressed_otoc(model: MinimalModel, start: int, tau: int, site: int) -> Diagram:
    end = start + sizes.layer_count("tau", tau, least=1)
    factors = [marked_wiring(model, "-", 0, site).T]
    for t in range(start + 1, end + 1):
        factors.append(scramblers(model, t, site_legs(site)))
        if t < end:
            factors.append(transfer.site_operator(model, "M", site, t))
    return join([*factors, marked_wiring(model, "+", 0, site)]) * Prefactor.dimension(model.q)


def _rising(times: list[int]) -> bool:
    return all(earlier < later for earlier, later in itertools.pairwise(times))
