"""The outcome of a run, as plain values for verdicts.json and the terminal."""

import platform
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any, get_args

from tnmmf.paper.claims import Finding
from tnmmf.paper.claims.claim import Verdict
from tnmmf.paper.report.content import Section
from tnmmf.paper.report.plan import EPS, Plan
from tnmmf.paper.report.questions import Answer
from tnmmf.version import __version__

_PACKAGES = ("numpy", "scipy", "sympy", "xarray", "quimb", "cotengra", "haarpy", "matplotlib")


def gather(plan: Plan, findings: Sequence[Finding], sections: Sequence[Section]) -> dict[str, Any]:
    """Return the content of verdicts.json."""
    checks = [
        {"section": section.key, **question.as_dict()}
        for section in sections
        for question in section.questions
    ]
    own = [check["answer"] for check in checks if check["subject"] != "printed"]
    verdicts = [finding.verdict for finding in findings]
    return {
        "format": "tnmmf-verdicts",
        "format_version": 1,
        "paper": "arXiv:2111.08727",
        "seed": plan.seed,
        "quick": plan.quick,
        "claim_counts": {verdict: verdicts.count(verdict) for verdict in get_args(Verdict)},
        "own_check_counts": {answer: own.count(answer) for answer in get_args(Answer)},
        "headlines": [section.headline for section in sections if section.headline],
        "claims": [finding.as_dict() for finding in findings],
        "checks": checks,
        "eps": EPS,
        "circuits": [draw._asdict() for draw in plan.draws],
        "versions": {
            "tnmmf": __version__,
            "python": platform.python_version(),
            **{package: version(package) for package in _PACKAGES},
        },
    }


def serious(verdicts: dict[str, Any]) -> list[dict[str, Any]]:
    """Wrong formulas, from the paper's final results backwards; then the claims that fail."""
    claims = verdicts["claims"]
    wrong = [claim for claim in claims if claim["kind"] == "wrong result"]
    wrong.sort(key=lambda claim: claim["place"], reverse=True)
    return wrong + [claim for claim in claims if claim["verdict"] == "fails"]


def milder_sentence(verdicts: dict[str, Any]) -> str:
    """Count the corrections that `serious` leaves out, by kind."""
    listed = serious(verdicts)
    kinds = Counter(c["kind"] for c in verdicts["claims"] if c["kind"] and c not in listed)
    counts = (f"{n} {kind}{'s' * (n > 1)}" for kind, n in kinds.most_common())
    return f"The audit also corrects {', '.join(counts)}." if kinds else ""


def right_form(claim: Mapping[str, Any]) -> str:
    """What to read in place of a claim that does not hold as printed."""
    if not claim["correction"]:
        return "This fails, and no corrected form was confirmed."
    return "Corrected: " + claim["correction"].removeprefix(f"{claim['kind'].capitalize()}: ")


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
    """The first screen of the page, in 80 columns."""

    def item(text: str) -> str:
        return textwrap.fill(text, 79, initial_indent="  - ", subsequent_indent="    ")

    mode = ", quick run" if verdicts["quick"] else ""
    lines = [
        f"{verdicts['paper']}: {len(verdicts['claims'])} claims, seed {verdicts['seed']}{mode}"
    ]
    lines += [f"{count:5}  {verdict}" for verdict, count in verdicts["claim_counts"].items()]
    lines += ["", *map(item, verdicts["headlines"])]
    if claims := serious(verdicts):
        lines += ["", "Main corrections:"]
        for claim in claims:
            lines.append(item(f"[{claim['place']}] {claim['statement']} {right_form(claim)}"))
    if milder := milder_sentence(verdicts):
        lines.append(textwrap.fill(milder, 79))
    lines += ["", textwrap.fill(own_checks_sentence(verdicts), 79)]
    for check in doubts(verdicts):
        lines.append(item(f"[{check['section']}] {check['question']} {check['answer'].title()}."))
    return "\n".join(lines)
