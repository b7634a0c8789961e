"""Correlators of Z(t) on folded contours (arXiv:2111.08727, section 6.1).

Time runs from left to right. The contour goes forward on legs 1, 2, … and back on barred legs:

    ╭──Z(0)─────────Z(2)──╮  1
    │╭────────Z(1)────────╯  1̄        ⟨Z(0) Z(2) Z(1) Z(2)⟩
    │╰──────────────Z(2)──╮  2
    ╰─────────────────────╯  2̄
"""

from collections.abc import Iterable, Sequence

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, beside, compose
from tnmmf.minimal import sizes
from tnmmf.minimal.decorations import Bits, count_layers, decoration, parse_bits
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.operators import z, z_squared
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import wiring


def correlator(model: MinimalModel, times: Iterable[int], site: int = 0) -> Diagram:
    """⟨Z(t_1) … Z(t_n)⟩ = Tr[…]/q, on a contour that folds wherever the times turn round.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    times : list of int
        The times t₁ … t_n of the product.
    site : int
        The site that it stands on.
    """
    runs = _runs(time_list(times))
    q = require_model(model, traced=True).q
    legs = [Leg(site, f"{k // 2 + 1}" + "bar" * (k % 2)) for k in range(len(runs))]
    late = beside(bend(q, *pair) for pair in zip(legs[::2], legs[1::2], strict=True))
    early = beside(bend(q, *pair) for pair in zip(legs[1::2], legs[2::2] + legs[:1], strict=True))
    marks = sorted((t, leg) for leg, run in zip(legs, runs, strict=True) for t in run)
    return compose([early.T, *(z(model, t, leg) for t, leg in marks), late]) / Prefactor.dimension(
        q
    )


def otoc(model: MinimalModel, bits: Bits) -> Diagram:
    """The physical OTOC ⟨Z Γ_1 Z(T) Γ_2̄† Z Γ_2 Z(T) Γ_1̄†⟩ = q ⟨−| Z^⊗2 Γ Z(T)^⊗2 |+⟩.

    The bit strings have length T − 1. Several sites give the product of their OTOCs.

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    bits : str
        As in `decoration`.
    """
    table = parse_bits(bits)
    t = count_layers(table) + 1
    early = beside(marked_wiring(model, "-", 0, site) for site in table).T
    late = beside(marked_wiring(model, "+", t, site) for site in table)
    return early @ decoration(model, table) @ late * Prefactor.dimension(model.q) ** len(table)


def marked_wiring(model: MinimalModel, sign: str, t: int = 0, site: int = 0) -> Diagram:
    """|Z_t^±⟩ = Z(t)^⊗2 |±⟩, the end of an OTOC. For t > 0 its bra is the adjoint."""
    return z_squared(model, t, site) @ wiring(model.q, sign, site)


def time_list(times: Iterable[int], least: int = 0) -> list[int]:
    """Check a sequence of times."""
    if isinstance(times, str) or not isinstance(times, Iterable):
        raise TypeError(f"times must be a sequence of integers such as (1, 2), got {times!r}")
    listed = []
    for t in times:
        listed.append(sizes.layer_count("a time in times", t, least))
        sizes.layer_count("the length of times", len(listed))
    return listed


def _runs(times: Sequence[int]) -> list[list[int]]:
    """Cut the times into an even number of runs, which rise and fall in turn."""
    runs: list[list[int]] = [[]]
    for t in times:
        rising = len(runs) % 2 == 1
        if runs[-1] and (t < runs[-1][-1] if rising else t > runs[-1][-1]):
            runs.append([])
        runs[-1].append(t)
    return runs + [[]] * (len(runs) % 2)
