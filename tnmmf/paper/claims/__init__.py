"""The checkable claims of arXiv:2111.08727, and their audit. See docs/errata.md."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

from tnmmf.paper.claims import (
    circuits,
    deltas,
    densities,
    fast_states,
    four_four,
    hamiltonians,
    orders,
    overlapping,
    theorems,
    two_one,
    variants,
    weak_coupling,
)
from tnmmf.paper.claims.claim import Claim, Correction, Evidence, Finding, Setting, judge
from tnmmf.paper.claims.controls import controls_of
from tnmmf.support import checks

_TOPICS = (
    densities,
    hamiltonians,
    circuits,
    theorems,
    fast_states,
    four_four,
    orders,
    deltas,
    two_one,
    overlapping,
    variants,
    weak_coupling,
)

CLAIMS: tuple[Claim, ...] = tuple(
    sorted(
        (
            replace(each, controls=controls_of(each.key))
            for topic in _TOPICS
            for each in vars(topic).values()
            if isinstance(each, Claim)
        ),
        key=lambda each: each.place,
    )
)


def audit(
    *,
    seed: int = 0,
    quick: bool = False,
    claims: Iterable[Claim] = CLAIMS,
    advance: Callable[[int], object] | None = None,
) -> list[Finding]:
    """Run the check of each claim, and return the verdicts with the numbers behind them.

    Parameters
    ----------
    seed : int
        For the random models and the samples. Exact checks give the same verdict at every seed.
    quick : bool
        Check fewer cases and draw fewer samples, which may leave a sampled claim undecided.
    claims : iterable of Claim
        By default `CLAIMS`, all of them in the paper's order.
    advance : callable, optional
        Called with 1 after each claim.

    Examples
    --------
    >>> (finding,) = audit(claims=[claim for claim in CLAIMS if claim.key == "xi"])
    >>> finding.verdict, finding.kind
    ('holds with a correction', 'wrong result')
    """
    seed = checks.integer("seed", seed, least=0)
    if not isinstance(quick, bool):
        raise TypeError(f"quick must be True or False, got {quick!r}")
    if advance is not None and not callable(advance):
        raise TypeError(f"advance must be a function that takes a count, got {advance!r}")
    listed = list(claims) if isinstance(claims, Iterable) else None
    if listed is None or not all(isinstance(each, Claim) for each in listed):
        raise TypeError(
            f"claims must be a list of Claim objects, such as CLAIMS[:3]; got {claims!r}"
        )
    findings, passes = [], cache(lambda control: control() <= 1e-12)
    for each in listed:
        if broken := [control.__name__ for control in each.controls if not passes(control)]:
            why = {"failed control of our own networks": ", ".join(broken).replace("_", " ")}
            findings.append(Finding(each, "fails", None, why))
        else:
            findings.append(judge(each, Setting(each.key, seed, quick)))
        if advance is not None:
            advance(1)
    return findings


__all__ = ["CLAIMS", "Claim", "Correction", "Evidence", "Finding", "Setting", "audit"]
