"""The page: one HTML file with no scripts, which loads nothing else."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib import resources
from typing import Any

from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.report import findings, markup, sizes
from tnmmf.paper.report import verdicts as outcome
from tnmmf.paper.report.content import Grid, Illustration, Plot, Section
from tnmmf.paper.report.markup import fold, formula, link, paragraph, tag, text
from tnmmf.paper.report.numbers import Cell, written
from tnmmf.paper.verdict import ERRORS, SKEW

_TITLE = "Operator Spreading in the Memory Matrix Formalism"
_AUTHORS = "Ewan McCulloch and C. W. von Keyserlingk"
_ADDRESS = "https://arxiv.org/abs/2111.08727"
# Each answer has a sign as well as a colour.
_ANSWERS = {"yes": ("good", "✓ Yes."), "no": ("bad", "✗ No."), "undecided": ("open", "Undecided.")}
# The groups of the audit, by the kind of a claim's error or else by its verdict.
_GROUPS = {
    "fails": ("Unexplained failures", "No corrected form was confirmed."),
    "wrong result": ("Wrong formulas", "Each gives a wrong number."),
    "wrong claim": ("Claims that fail", "The right form says something else."),
    "consequence": ("The same errors again", "These follow from the wrong formulas."),
    "flawed step": ("Steps that need mending", "What is drawn from them stands."),
    "convention": ("Conventions", "These are right once read as the paper uses them."),
    "misprint": ("Misprints", "They leave the paper's results as they are."),
    "undecided": ("Undecided", "This run cannot settle them."),
    "holds": ("Claims that hold", "The printed form agrees in every case checked."),
}
Images = Mapping[str, bytes]


def render(
    plan: sizes.SampleSizes, verdicts: dict[str, Any], sections: Sequence[Section], images: Images
) -> str:
    """Return the page. `images` holds the SVG of each plot by name."""
    claims = {claim["key"]: claim for claim in verdicts["claims"]}
    folds = [(each.place, _section(each, claims, images)) for each in sections]
    parts = {
        "What needs correcting, gravest first": _findings(verdicts["claims"]),
        "The paper's results": (html for place, html in folds if place),
        "Beyond the paper": (html for place, html in folds if not place),
        "Every claim": _audit(verdicts["claims"]),
        "This run": _run(plan, verdicts),
    }
    style = resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        tag("title", escape(f"{verdicts['paper']}, checked")),
        tag("style", style),
    ]
    body = [
        tag("header", _first_screen(verdicts, sections, images)),
        *(tag("section", [tag("h2", text(title)), *content]) for title, content in parts.items()),
    ]
    whole = tag("html", [tag("head", head), tag("body", tag("main", body))], lang="en")
    return f"<!DOCTYPE html>\n{whole}\n"


def _first_screen(
    verdicts: dict[str, Any], sections: Sequence[Section], images: Images
) -> Iterator[str]:
    mode = "a quick run with few samples" if verdicts["quick"] else "a full run"
    yield tag("h1", text(f"“{_TITLE}”, checked"))
    source = f"The paper is by {_AUTHORS}, {link(verdicts['paper'], _ADDRESS)}."
    yield tag("p", f"{source} This check is tnmmf's, from {mode}.", class_="quiet")
    yield paragraph(" ".join(verdicts["headlines"]), class_="conclusion")
    for claim in findings.unexplained(verdicts["claims"]):
        yield tag("p", _cited(claim), class_="check")
    yield from map(_check, outcome.doubts(verdicts))
    table, velocity = sections[:2]
    shown = [markup.table(table.tables[0]), _plot(velocity.plots[0], images)]
    yield tag("div", shown, class_="figures")
    yield paragraph(
        "A site has dimension q, and neighbours are coupled with strength ε. We write "
        "s = sin²ε cos²ε, g = −2s and h = sin(4ε)/4. The front moves at the butterfly velocity "
        "v_B, which is v₀ = 2s at q = ∞, and ⟨…⟩ is the average over circuits.",
        class_="quiet",
    )


def _cited(claim: Mapping[str, Any]) -> list[str]:
    return [
        text(claim["statement"]),
        link(f"Verdict: {claim['verdict']}.", f"#claim-{claim['key']}"),
    ]


def _place(claim: Mapping[str, Any]) -> str:
    return f"{'Section' if claim['place'][0].isdigit() else 'Appendix'} {claim['place']}"


def _findings(claims: findings.Claims) -> Iterator[str]:
    for claim, erratum in findings.confirmed(claims):
        place = link(_place(claim), f"#claim-{claim['key']}")
        words = tag("p", [tag("b", text(f"{erratum.title}.")), text(erratum.change), place])
        forms = (
            tag("div", [tag("small", name), formula(tex)])
            for name, tex in (("printed", erratum.printed), ("right", erratum.right))
        )
        yield tag("div", [words, *forms], class_=f"finding {erratum.weight}")


def _section(section: Section, claims: Mapping[str, Any], images: Images) -> str:
    checks = [question.as_dict() for question in section.questions]
    audited = [claims[key] for key in section.claims.split() if key in claims]
    answers = {check["answer"] for check in checks if check["subject"] != "printed"}
    passed = answers <= {"yes"} and all(claim["verdict"] == "holds" for claim in audited)
    summary = section.summary if passed else "A check here did not pass."
    pictures = tag("div", map(_picture, section.pictures), class_="pictures")
    parts = [
        paragraph(f"In the paper: {section.place}." if section.place else "Ours.", class_="quiet"),
        paragraph(section.text),
        *(tag("div", formula(tex), class_="formula") for tex in section.formulas),
        *(tag("p", _cited(claim), class_="check") for claim in audited),
        *map(_check, checks),
        tag("div", [*(_plot(plot, images) for plot in section.plots), pictures], class_="figures"),
        *map(markup.table, section.tables),
    ]
    if section.records:
        parts.append(tag("p", link("These numbers as CSV", f"data/{section.key}.csv")))
    return fold(section.key, section.title, summary, parts)


def _check(check: Mapping[str, Any]) -> str:
    tone, word = _ANSWERS[check["answer"]]
    answer = tag("b", word, class_=f"answer {tone}")
    return tag("p", [text(check["question"]), answer, text(check["reason"])], class_="check")


def _picture(picture: Illustration) -> str:
    drawn = diagram(picture.name, **picture.parameters).draw().svg
    caption = f"{text(picture.caption)} {tag('code', escape(picture.name))}"
    return tag("figure", [drawn, tag("figcaption", caption)])


def _plot(plot: Plot, images: Images) -> str:
    # As an image, so that the ids of one plot cannot clash with those of another.
    source = f"data:image/svg+xml;base64,{base64.b64encode(images[plot.name]).decode()}"
    description = escape(f"{plot.y_label} against {plot.x_label}")
    words = plot.caption
    if any(curve.style == "sampled" for curve in plot.curves):
        words += (
            f" Bars are one standard error, and a point agrees if it is within {ERRORS} of them."
        )
        words += " Joined points share their circuits, so they stray together." * plot.shared
    files = [link(kind.upper(), f"figures/{plot.name}.{kind}") for kind in ("pdf", "png")]
    files.append(link("CSV", f"data/{plot.name}.csv"))
    caption = tag("figcaption", [text(words), tag("span", files, class_="files")])
    return tag("figure", [f'<img alt="{description}" src="{source}">', caption], class_="plot")


def _audit(claims: findings.Claims) -> Iterator[str]:
    def item(claim: Mapping[str, Any]) -> str:
        lines = [tag("p", [tag("b", text(f"{_place(claim)}.")), text(claim["statement"])])]
        if claim["correction"]:
            lines.append(paragraph(f"Corrected: {findings.right_form(claim)}", class_="correction"))
        lines.append(paragraph(f"{claim['method']} {_evidence(claim['numbers'])}", class_="quiet"))
        return tag("div", lines, class_="check", id=f"claim-{claim['key']}")

    yield paragraph(f"{findings.tally(claims)} Each is the paper's statement, in our words.")
    for group, (title, summary) in _GROUPS.items():
        if items := [item(each) for each in claims if (each["kind"] or each["verdict"]) == group]:
            yield fold(group.replace(" ", "-"), f"{title} ({len(items)})", summary, items)


def _evidence(numbers: Mapping[str, Any]) -> str:
    """The numbers of a claim as sentences."""
    (label, value), *others = numbers.items()
    rest = {name: written(number, 6) for name, number in others if name != "seed"}
    found = written(value, 6)
    if "standard error" in rest:
        found += f" ± {rest.pop('standard error')}"
    forms = [
        f"the {name}{' form' * (' ' not in name)} gives {rest.pop(name)}"
        for name in list(rest)
        if name.split()[0] in ("printed", "corrected")
    ]
    words = [f"We find {found} ({label}){', where ' * bool(forms)}{' and '.join(forms)}."]
    if gaps := [name for name in rest if name.startswith("largest ")]:
        listed = " and ".join(f"the {name.split()[-1]} form by {rest.pop(name)}" for name in gaps)
        words.append(f"At worst, the {rest.pop('values compared')} cases miss {listed}.")
    if "samples" in rest:
        words.append(f"We took {rest.pop('samples')} samples.")
    if "why undecided" in rest:
        words.append(f"It stays undecided: {rest.pop('why undecided')}.")
    return " ".join([*words, *(f"The {name} is {number}." for name, number in rest.items())])


def _run(plan: sizes.SampleSizes, verdicts: dict[str, Any]) -> Iterator[str]:
    command = tag("code", f"tnmmf reproduce --seed {plan.seed}" + " --quick" * plan.quick)
    yield tag(
        "p",
        f"{outcome.own_checks_sentence(verdicts)} {command} makes this report again, and "
        f"{link('verdicts.json', 'verdicts.json')} holds every outcome.",
    )
    rule = (
        f"A mean of n samples agrees with its prediction within {ERRORS} standard errors, and "
        f"nothing widens that. It disagrees beyond a further {SKEW}/√n errors plus the size of the "
        "prediction's last term in 1/q. In between, or where the remainder at finite q is not "
        "known, the check is undecided. Means of the kernel use the control estimator."
    )
    rows: list[Sequence[Cell]] = [*plan.draws]
    crossover = sizes.CROSSOVER_Q, sizes.CROSSOVER_EPS, sizes.CROSSOVER_T[-1]
    rows.append(("D₂ only", *crossover, plan.contours))
    rows += [("C(t) only", q, "", 2 * q, plan.correlators) for q in sizes.CORRELATOR_Q]
    caption = "Rows of whole kernels at one q start from the same scramblers."
    versions = ", ".join(f"{name} {number}" for name, number in verdicts["versions"].items())
    content = [
        paragraph(rule),
        markup.table(Grid(caption, ["ensemble", "q", "ε", "largest T", "circuits"], rows)),
        paragraph(f"Versions: {versions}.", class_="quiet"),
    ]
    yield fold("run", "Method", "How samples are judged, and how many were drawn.", content)
