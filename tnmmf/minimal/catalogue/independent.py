"""Appendix E.1: the two-correlator part of D^{4,4}, with a new scrambler in each period."""

import math
from collections.abc import Callable, Iterator

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, beside
from tnmmf.minimal import coupling, operators, sizes, transfer
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.catalogue.four_four import over_contours
from tnmmf.minimal.contours import marked_wiring
from tnmmf.minimal.model import MinimalModel
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import domain_wall, site_legs, wiring
from tnmmf.support import checks


@entry("E.1", q=4, ensemble="time-random")
def two_site_kernel(model: MinimalModel, t: int = 2) -> Diagram:
    """D^{4,4}(0,T) with the other sites sandwiched, and one Z at each end of each site."""
    wall = domain_wall(model.q, 0, 2)

    def term(i: int, j: int) -> Diagram:
        end = join([_dots(model, transfer.contour_legs(i, j)), wall])
        steps = _evolution(model, t, site_legs(0, 1), lambda n: transfer.transfer(model, 0, n))
        return join([end.T, *steps, end])

    return over_contours(model, term)


@entry("E.1", q=4, ensemble="time-random")
def two_contours(model: MinimalModel, i: int = 1, j: int = 1, t: int = 3) -> Diagram:
    """Its term (i,j) without −h², where projectors leave one contour open on each site."""
    legs = transfer.contour_legs(i, j)
    end = join([_dots(model, legs), bend(model.q, *legs[:2]) | bend(model.q, *legs[2:])])
    steps = _evolution(model, t, legs, lambda n: transfer.two_contour_brick(model, i, j, n))
    return join([end.T, *steps, end]) / Prefactor.dimension(model.q) ** 2


@entry("E.1")
def y(model: MinimalModel, i: int = 1, j: int = 1) -> Diagram:
    """Y: 𝒯 with one loop closed on each site, over q²."""
    return transfer.two_contour_brick(model, i, j)


@entry("E.1")
def scramblers(model: MinimalModel, t: int = 1) -> Diagram:
    """V ⊗ V* ⊗ V ⊗ V* on one site."""
    return operators.scramblers(model, t, site_legs(0))


@entry("E.1")
def haar_projector(q: int = 2) -> Diagram:
    """Its Haar average Π (the paper's K): the projector on the span of |+⟩ and |−⟩."""
    return transfer.haar_projector(q)


@entry("E.1", ("time-random",), q=4)
def two_contour_average(model: MinimalModel, t: int = 2) -> Diagram:
    """⟨D₂^{4,4}(0,T)⟩ = −2h² ⟨−|Z^⊗2 Π (YΠ)^(T−1) Z^⊗2|−⟩ + c.c., for a new V in each layer."""
    projector, end = transfer.haar_projector(model.q), marked_wiring(model, "-")
    steps = [_y_on_one_site(model), projector] * (sizes.layer_count("t", t, least=1) - 1)
    half = join([end.T, projector, *steps, end])
    return -2 * coupling.h_factor(model.eps) ** 2 * (half + half.conj())


@entry("E.1", q=4)
def kyk(model: MinimalModel, bra: str = "S", ket: str = "S") -> Diagram:
    """An overlap of ΠYΠ between two of |+⟩, |−⟩ and |S⟩, |A⟩ = (|+⟩ ± |−⟩)/√2."""
    plus, minus = wiring(model.q, "+"), wiring(model.q, "-")
    root = Prefactor.named("√2", math.sqrt(2))
    states = {
        "S": ((plus + minus) / root).grouped("state", "S"),
        "A": ((plus - minus) / root).grouped("state", "A"),
        "+": plus,
        "-": minus,
    }
    left, right = (states[checks.choice("state", name, states)] for name in (bra, ket))
    projector = transfer.haar_projector(model.q)
    return left.T @ projector @ _y_on_one_site(model) @ projector @ right


def _dots(model: MinimalModel, contour_legs: list[Leg]) -> Diagram:
    return beside(operators.z(model, 0, leg) for leg in contour_legs[::2])


def _evolution(
    model: MinimalModel, t: int, legs: list[Leg], coupling: Callable[[int], Diagram]
) -> Iterator[Diagram]:
    """𝒱_1 · coupling(1) · 𝒱_2 … coupling(t − 1) · 𝒱_t."""
    for step in range(1, sizes.layer_count("t", t, least=1) + 1):
        yield operators.scramblers(model, step, legs)
        if step < t:
            yield coupling(step)


def _y_on_one_site(model: MinimalModel) -> Diagram:
    return transfer.on_one_site(transfer.two_contour_brick(model)).grouped("transfer", "Y")
