"""The outcome of a run, as plain values for verdicts.json and the terminal."""

import platform
import textwrap
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any, get_args

from tnmmf.paper.claims import Finding
from tnmmf.paper.claims.claim import Verdict
from tnmmf.paper.report import findings
from tnmmf.paper.report.content import Section
from tnmmf.paper.report.questions import Answer
from tnmmf.paper.report.sizes import EPS, SampleSizes
from tnmmf.version import __version__

_PACKAGES = ("numpy", "scipy", "sympy", "xarray", "quimb", "cotengra", "haarpy", "matplotlib")


def gather(
    plan: SampleSizes, audited: Sequence[Finding], sections: Sequence[Section]
) -> dict[str, Any]:
    """Return the content of verdicts.json."""
    checks = [
        {"section": section.key, **question.as_dict()}
        for section in sections
        for question in section.questions
    ]
    own = [check["answer"] for check in checks if check["subject"] != "printed"]
    verdicts = [finding.verdict for finding in audited]
    claims = [finding.as_dict() for finding in audited]
    return {
        "format": "tnmmf-verdicts",
        "format_version": 1,
        "paper": "arXiv:2111.08727",
        "seed": plan.seed,
        "quick": plan.quick,
        "claim_counts": {verdict: verdicts.count(verdict) for verdict in get_args(Verdict)},
        "own_check_counts": {answer: own.count(answer) for answer in get_args(Answer)},
        "headlines": findings.conclusion(claims, own.count("no")),
        "findings": [claim["key"] for claim, _ in findings.confirmed(claims)],
        "claims": claims,
        "checks": checks,
        "eps": EPS,
        "circuits": [draw._asdict() for draw in plan.draws],
        "versions": {
            "tnmmf": __version__,
            "python": platform.python_version(),
            **{package: version(package) for package in _PACKAGES},
        },
    }


def doubts(verdicts: dict[str, Any]) -> list[dict[str, Any]]:
    """The checks of corrected formulas and of our own results that did not answer yes."""
    own = (check for check in verdicts["checks"] if check["subject"] != "printed")
    return [check for check in own if check["answer"] != "yes"]


def own_checks_sentence(verdicts: dict[str, Any]) -> str:
    counts = verdicts["own_check_counts"]
    return (
        f"Of {sum(counts.values())} checks on the corrected formulas and on our own results, "
        f"{counts['yes']} passed, {counts['no']} failed and {counts['undecided']} stayed undecided."
    )


def as_text(verdicts: dict[str, Any]) -> str:
    """The conclusion and the findings, in 80 columns."""
    claims, mode = verdicts["claims"], ", quick run" * verdicts["quick"]
    items = [
        f"[{each['place']}] Failed: {each['statement']}" for each in findings.unexplained(claims)
    ]
    for claim, erratum in findings.confirmed(claims):
        right = findings.right_form(claim).partition(". ")[0].rstrip(".")
        items.append(f"[{claim['place']}] {erratum.title}: {right}. {erratum.change}")
    checks = [f"{check['question']} {check['answer'].title()}." for check in doubts(verdicts)]

    def listed(heading: str, lines: list[str]) -> str:
        filled = (
            textwrap.fill(x, 79, initial_indent="  - ", subsequent_indent="    ") for x in lines
        )
        return "\n".join([textwrap.fill(heading, 79), *filled])

    return "\n\n".join(
        [
            f"{verdicts['paper']}, checked with seed {verdicts['seed']}{mode}",
            textwrap.fill(" ".join(verdicts["headlines"]), 79),
            listed("Main corrections:", items),
            listed(f"{findings.tally(claims)} {own_checks_sentence(verdicts)}", checks),
        ]
    )
