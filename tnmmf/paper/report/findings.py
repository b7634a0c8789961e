"""The paper's distinct errors, ranked by what they change, and the conclusion that follows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tnmmf import theory
from tnmmf.paper.report.sizes import EPS

Claims = Sequence[Mapping[str, Any]]

# The conclusion that the paper stands needs each of these to hold as printed.
_MAIN = ("kubo", "circuit-kubo", "infinite-q", "table", "delta-v-f", "needs-translation-symmetry")
_TOO_LARGE = f"{theory.delta_v_s(EPS, 2, printed=True) / theory.delta_v_s(EPS, 2):.1f}"
_PRINTED_SUM, _SUM = ((1 / (1 - theory.xi(EPS, printed=flag))).real for flag in (True, False))


class Erratum(NamedTuple):
    """One error. `weight` is the class that colours it, and the two forms are in TeX."""

    title: str
    weight: str
    change: str
    printed: str
    right: str


# By the key of the claim that finds it, with the gravest first.
ERRATA = {
    "delta-v-s": Erratum(
        "The velocity shift δv_S",
        "bad",
        f"This changes the final result: at ε = {EPS} the printed shift is {_TOO_LARGE} times too "
        "large. Most of the gap looks like two misprinted signs.",
        r"q^2 \delta v_S = \frac{1+5s-4s^2}{1-s-3s^2}",
        r"q^2 \delta v_S = \frac{4(1-s)(1-4s)}{4-7s}",
    ),
    "xi": Erratum(
        "The factor ξ of each layer",
        "mended",
        f"This changes the entry (4,4) from T = 3 on, and δv_S by {1 - _PRINTED_SUM / _SUM:.0%} at "
        f"ε = {EPS}.",
        r"\xi = (1+g)^2 - 2ihg",
        r"\xi = (1+g)^2 - ihg",
    ),
    "circuit-pole": Erratum(
        "A circuit's diffusion constant",
        "mended",
        "The missing factor changes no number in the paper, but would change yours.",
        r"\partial_z \partial_k (\Omega + \Sigma)",
        r"v_B \, \partial_z \partial_k (\Omega + \Sigma)",
    ),
    "range-of-theorems": Erratum(
        "How long theorems 2 and 3 hold",
        "open",
        "The range is shorter, but it still grows with q, so the argument that uses it survives.",
        r"t < cq",
        r"t \lesssim \sqrt{q}",
    ),
    "overlapping-rate": Erratum(
        "The decay rate of overlapping OTOCs",
        "open",
        "No velocity depends on it.",
        r"\gamma_O \geq 6s",
        r"4s \leq \gamma_O \leq 4.7s",
    ),
}


def confirmed(claims: Claims) -> list[tuple[Mapping[str, Any], Erratum]]:
    """The errata whose right form this run confirmed, in order."""
    found = {claim["key"]: claim for claim in claims if claim["correction"]}
    return [(found[key], erratum) for key, erratum in ERRATA.items() if key in found]


def right_form(claim: Mapping[str, Any]) -> str:
    """A claim's correction, without the kind of error that heads it."""
    return str(claim["correction"]).split(": ", 1)[-1]


def unexplained(claims: Claims) -> list[Mapping[str, Any]]:
    """The claims that failed with no confirmed correction."""
    return [claim for claim in claims if claim["verdict"] == "fails" and not claim["correction"]]


def conclusion(claims: Claims, failed_checks: int) -> list[str]:
    """Three sentences, if the run bears them out."""
    holding = {claim["key"] for claim in claims if claim["verdict"] == "holds"}
    complete = holding.issuperset(_MAIN) and len(confirmed(claims)) == len(ERRATA)
    if failed_checks or unexplained(claims) or not complete:
        return ["This run draws no conclusion: some checks did not come out as they should."]
    return [
        "The paper's main conclusions hold: the memory matrix describes how operators spread, and "
        "in its model only two of the kernel's 16 entries shift the front's velocity at order "
        "1/q².",
        "Three of its formulas give wrong numbers, and the one that matters is the velocity shift "
        f"δv_S, which is printed {_TOO_LARGE} times too large at the coupling ε = {EPS}.",
        "Two side claims fail, and the other corrections are slips that leave every result as it "
        "is.",
    ]


def tally(claims: Claims) -> str:
    """Account for all the claims, with each error counted once."""
    kinds = Counter(claim["kind"] for claim in claims)
    verdicts = Counter(claim["verdict"] for claim in claims)
    return (
        f"Of {len(claims)} claims, {verdicts['holds']} hold as printed and {verdicts['undecided']} "
        f"are undecided. Beside the {len(confirmed(claims))} findings, which recur in "
        f"{kinds['consequence']} more claims, we mend {kinds['flawed step']} steps, "
        f"{kinds['convention']} conventions and {kinds['misprint']} misprints."
    )
