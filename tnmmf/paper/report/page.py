"""The page: one HTML file with no scripts, which loads nothing else."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib import resources
from typing import Any

from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.report import markup
from tnmmf.paper.report import plan as sizes
from tnmmf.paper.report import verdicts as outcome
from tnmmf.paper.report.content import Picture, Plot, Section, Table
from tnmmf.paper.report.estimates import Cell
from tnmmf.paper.report.markup import link, mark, numbers, tag, text, tone
from tnmmf.paper.report.questions import ROUNDING, SKEW, Question
from tnmmf.paper.table_rows import ERRORS

_TITLE = "Operator spreading in the memory matrix formalism, checked"
_SUBJECTS = {"printed": "as printed", "corrected": "corrected", "ours": "ours"}
_PARTS = {
    "results": "The paper's results",
    "beyond": "Beyond the paper",
    "audit": "The audit of claims",
    "run": "This run",
}


def render(
    plan: sizes.Plan,
    verdicts: dict[str, Any],
    sections: Sequence[Section],
    images: Mapping[str, bytes],
) -> str:
    """Return the page. `images` holds the SVG of each plot by name."""
    blocks = {section.key: _section(section, images) for section in sections}
    parts = {
        "results": [_notation(), *(blocks[each.key] for each in sections if each.place)],
        "beyond": [
            _paragraph("These results are ours. The paper stops at the mean of v_B."),
            *(blocks[each.key] for each in sections if not each.place),
        ],
        "audit": list(_audit(verdicts["claims"])),
        "run": list(_run(plan, verdicts)),
    }
    style = resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        tag("title", text(f"{verdicts['paper']}, checked")),
        tag("style", style),
    ]
    body = [
        tag("header", _outcome(verdicts, sections)),
        *(tag("article", [tag("h2", text(_PARTS[key])), *parts[key]], id=key) for key in _PARTS),
    ]
    whole = tag("html", [tag("head", head), tag("body", tag("main", body))], lang="en")
    return f"<!DOCTYPE html>\n{whole}\n"


def _paragraph(plain: str, **attributes: str) -> str:
    return tag("p", text(plain), **attributes)


def _outcome(verdicts: dict[str, Any], sections: Sequence[Section]) -> Iterator[str]:
    mode = "a quick run, with few samples" if verdicts["quick"] else "a full run"
    yield tag("h1", text(_TITLE))
    yield _paragraph(
        f"{len(verdicts['claims'])} claims of {verdicts['paper']}, tested by tnmmf "
        f"{verdicts['versions']['tnmmf']} in {mode}, seed {verdicts['seed']}. "
        "Every result on this page was computed by that run.",
        class_="quiet",
    )
    tiles = (
        tag(
            "a",
            tag("b", str(count)) + mark(verdict),
            class_=tone(verdict),
            href=f"#{tone(verdict)}",
        )
        for verdict, count in verdicts["claim_counts"].items()
    )
    yield tag("div", tiles, class_="tiles")
    lines = [*verdicts["headlines"], outcome.own_checks_sentence(verdicts)]
    yield tag("ul", (tag("li", text(line)) for line in lines), class_="headlines")
    if doubts := outcome.doubts(verdicts):
        rows = (
            _row(check["answer"], [link(check["question"], f"#{check['section']}")])
            for check in doubts
        )
        yield tag("ul", rows, class_="outcomes")
    if claims := outcome.serious(verdicts):
        yield tag("h3", "Main corrections")
        yield tag("ul", map(_error, claims), class_="errors")
    if milder := outcome.milder_sentence(verdicts):
        yield _paragraph(milder, class_="quiet")
    listed = {
        "results": [each for each in sections if each.place],
        "beyond": [each for each in sections if not each.place],
    }
    contents = (
        tag("b", link(title, f"#{key}"))
        + " · ".join(link(each.title, f"#{each.key}") for each in listed.get(key, []))
        for key, title in _PARTS.items()
    )
    yield tag("nav", (tag("p", line) for line in contents))


def _error(claim: Mapping[str, Any]) -> str:
    place = link(_place(claim["place"]), f"#claim-{claim['key']}")
    mended = tag("b", text(outcome.right_form(claim)))
    return tag("li", [place, tag("div", [text(claim["statement"]), mended])])


def _place(place: str) -> str:
    return f"§{place}" if place[0].isdigit() else f"App. {place}" if place[1:2] in "." else place


def _notation() -> str:
    return _paragraph(
        "A site has dimension q and the coupling is ε. We write s = sin²ε cos²ε, g = −2s, "
        "h = sin(4ε)/4, and v₀ = −g for the butterfly velocity at q = ∞; ⟨…⟩ is the average over "
        "circuits. Error bars and ± are one standard error. Each diagram is drawn from the network "
        "of that name in tnmmf's catalogue."
    )


def _section(section: Section, images: Mapping[str, bytes]) -> str:
    origin = tag("span", text(section.place or "ours"), class_="place" if section.place else "ours")
    pictures = tag("div", map(_picture, section.pictures), class_="pictures")
    plots = [_plot(plot, images[plot.name]) for plot in section.plots]
    parts = [
        tag("h3", f"{text(section.title)} {origin}"),
        _paragraph(section.text),
        tag("ul", map(_question, section.questions), class_="outcomes"),
        tag("div", [*plots, pictures], class_="figures"),
        *map(markup.table, section.tables),
    ]
    if section.records:
        parts.append(
            tag("p", link("These numbers as CSV", f"data/{section.key}.csv"), class_="files")
        )
    return tag("section", parts, id=section.key)


def _row(result: str, lines: Sequence[str], **attributes: str) -> str:
    return tag("li", [tag("div", mark(result)), tag("div", lines)], **attributes)


def _question(question: Question) -> str:
    subject = tag("span", _SUBJECTS[question.subject], class_="place")
    line = tag("p", f"{text(question.text)} {subject}")
    return _row(question.answer, [line, numbers(question.numbers, digits=4)])


def _picture(picture: Picture) -> str:
    drawn = diagram(picture.name, **picture.parameters).draw().svg
    caption = f"{text(picture.caption)} {tag('code', escape(picture.name))}"
    return tag("figure", [drawn, tag("figcaption", caption)])


def _plot(plot: Plot, svg: bytes) -> str:
    # As an image, so that the ids of one plot cannot clash with those of another.
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    description = escape(f"{plot.y_label} against {plot.x_label}")
    files = [link(kind.upper(), f"figures/{plot.name}.{kind}") for kind in ("pdf", "png")]
    files.append(link("CSV", f"data/{plot.name}.csv"))
    caption = tag("figcaption", [text(plot.caption), tag("span", files, class_="files")])
    return tag("figure", [f'<img alt="{description}" src="{source}">', caption], class_="plot")


def _audit(claims: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    yield _paragraph(
        "Each claim is stated in our words, with the numbers that its check gave in this run. "
        "Within each verdict they follow the order of the paper."
    )

    def row(claim: Mapping[str, Any]) -> str:
        lines = [tag("p", f"{tag('b', text(_place(claim['place'])))} {text(claim['statement'])}")]
        if claim["correction"]:
            mended = [
                text(outcome.right_form(claim)),
                tag("span", text(claim["kind"]), class_="place"),
            ]
            lines.append(tag("p", mended, class_="correction"))
        lines.append(numbers(claim["numbers"], digits=6))
        return _row(claim["verdict"], lines, id=f"claim-{claim['key']}")

    for verdict in ("fails", "holds with a correction", "undecided", "holds"):
        rows = [row(claim) for claim in claims if claim["verdict"] == verdict]
        yield tag("h3", text(f"{verdict.capitalize()}: {len(rows)}"), id=tone(verdict))
        yield tag("ul", rows, class_="outcomes claims")


def _run(plan: sizes.Plan, verdicts: dict[str, Any]) -> Iterator[str]:
    command = f"tnmmf reproduce --seed {plan.seed}" + " --quick" * plan.quick
    yield tag(
        "p",
        f"{tag('code', command)} makes this report again. The outcomes are also in "
        f"{link('verdicts.json', 'verdicts.json')}.",
    )
    yield _paragraph(
        f"In the sections' checks, exact values are equal if they differ by {ROUNDING:g} at most. "
        f"Samples agree with a prediction within {ERRORS} standard errors, plus any allowance for "
        f"finite q that is shown. They disagree beyond a further {SKEW}/√n errors, for n samples, "
        "or more where these are very skewed; in between the question is undecided. Allowances "
        "are envelopes of measured remainders, not bounds."
    )
    rows: list[Sequence[Cell]] = [*plan.draws]
    crossover = sizes.CROSSOVER_Q, sizes.CROSSOVER_EPS, sizes.CROSSOVER_T[-1]
    rows.append(("time-random, D₂ only", *crossover, plan.contours))
    rows += [
        ("one scrambler, C(t) only", q, "", 2 * q, plan.correlators) for q in sizes.CORRELATOR_Q
    ]
    caption = f"Samples for the figures. Each row takes the first circuits of seed {plan.seed}."
    yield markup.table(Table(caption, ["ensemble", "q", "ε", "largest T", "circuits"], rows))
    versions = ", ".join(f"{name} {number}" for name, number in verdicts["versions"].items())
    yield _paragraph(f"Versions: {versions}.", class_="quiet")
