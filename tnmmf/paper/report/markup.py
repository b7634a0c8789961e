"""Small pieces of HTML. All text passes through `text`, which escapes it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from tnmmf.paper.report.content import Table, with_scripts
from tnmmf.paper.report.estimates import Cell, written

# Each mark has a sign as well as a colour.
_MARKS = {
    "holds": ("good", "✓"),
    "holds with a correction": ("mended", "△"),
    "fails": ("bad", "✗"),
    "undecided": ("open", "?"),
    "yes": ("good", "✓"),
    "no": ("bad", "✗"),
}


def text(plain: str) -> str:
    """Escape text, and set its subscripts and superscripts."""
    tags = {"_": "sub", "^": "sup"}
    # A short formula should not break at its sign.
    kept = re.sub(" ([=≤≥±→]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", escape(plain))
    return with_scripts(kept, lambda mark, content: tag(tags[mark], content))


def tag(name: str, content: str | Iterable[str], **attributes: str | int) -> str:
    """An element around HTML. An attribute that is a Python keyword ends in an underscore."""
    listed = "".join(f' {key.rstrip("_")}="{escape(str(v))}"' for key, v in attributes.items())
    inner = content if isinstance(content, str) else "\n".join(content)
    return f"<{name}{listed}>{inner}</{name}>"


def link(label: str, target: str) -> str:
    return tag("a", text(label), href=target)


def tone(outcome: str) -> str:
    """The class that colours a verdict or an answer."""
    return _MARKS[outcome][0]


def mark(outcome: str) -> str:
    return tag("span", f"{_MARKS[outcome][1]}&nbsp;{text(outcome)}", class_=f"mark {tone(outcome)}")


def numbers(values: Mapping[str, Cell], digits: int) -> str:
    """The numbers behind an outcome, on one running line."""
    shown = {label: tag("b", text(written(value, digits))) for label, value in values.items()}
    items = (f"{text(label)}: {value}" for label, value in shown.items())
    return tag("p", " · ".join(items), class_="numbers")


def table(content: Table) -> str:
    """A table that scrolls sideways on a narrow screen."""
    groups: list[list[Sequence[Cell]]] = []
    for row in content.rows:
        if len(row) == len(content.header):
            groups.append([])
        groups[-1].append(row)

    def body(rows: list[Sequence[Cell]]) -> str:
        (first, *rest), *later = ([text(written(cell)) for cell in row] for row in rows)
        head = tag("th", first, scope="row", rowspan=len(rows))
        cells = [[tag("td", cell) for cell in row] for row in (rest, *later)]
        cells[0].insert(0, head)
        return tag("tbody", (tag("tr", "".join(row)) for row in cells))

    header = tag("tr", "".join(tag("th", text(name), scope="col") for name in content.header))
    whole = tag("table", [tag("thead", header), *map(body, groups)])
    caption = tag("figcaption", text(content.caption))
    return tag("figure", [caption, tag("div", whole, class_="scroll")], class_="table")
