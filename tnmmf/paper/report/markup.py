"""Small pieces of HTML. All text passes through `text`, which escapes it."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from tnmmf.paper.report.content import Grid, with_scripts
from tnmmf.paper.report.numbers import Cell, written

_VARIABLES = re.compile(
    r"""(?P<kept> <[^>]*> | &\#?\w+; | &\#x27;s\b | (?:[Aa]ppendix|App\.)\ [A-E] | \b[A-E]\.\d
            | (?<![^ ])[aA](?=\ \w) | (?<![A-Za-z])(?:sin|cos|exp|lim|ln|[Tt]r|Re)(?![A-Za-z]) )
      | (?<![A-Za-z]) (?:ihg?|ivk|i?kx?|iz|cq|KYK) (?![A-Za-z])
      | [α-ω] | (?<![A-Za-z;]) [A-Za-z] (?![A-Za-z])
      # A short run of letters is a product if it touches a number or a sign.
      | (?<=[0-9−α-ω]) [A-Za-z]{2,3} (?![A-Za-z]) | (?<![A-Za-z]) [A-Za-z]{2,3} (?=[²α-ω])""",
    re.VERBOSE,
)


def text(plain: str) -> str:
    """Escape text, and typeset the formulas in it.

    >>> text("a δv_S<2hg in appendix E")
    'a <var>δ</var><var>v</var><sub><var>S</var></sub>&lt;2<var>hg</var> in appendix E'
    """
    tags = {"_": "sub", "^": "sup"}
    # A short formula should not break at its sign.
    kept = re.sub(" ([=≤≥≲±→]) ", "\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", escape(plain))
    scripted = with_scripts(kept, lambda mark, content: tag(tags[mark], content))
    return _VARIABLES.sub(lambda found: found["kept"] or tag("var", found[0]), scripted)


def formula(tex: str) -> str:
    """A formula of our own as MathML, which browsers typeset with no script.

    >>> "<mfrac>" in formula(r"\\frac{1}{q}")
    True
    """
    from latex2mathml.converter import convert

    return convert(rf"\displaystyle {tex}")


def tag(name: str, content: str | Iterable[str], **attributes: str | int) -> str:
    """An element around HTML. An attribute that is a Python keyword ends in an underscore."""
    listed = "".join(f' {key.rstrip("_")}="{escape(str(v))}"' for key, v in attributes.items())
    inner = content if isinstance(content, str) else "\n".join(content)
    return f"<{name}{listed}>{inner}</{name}>"


def paragraph(plain: str, **attributes: str) -> str:
    return tag("p", text(plain), **attributes)


def link(label: str, target: str) -> str:
    return tag("a", text(label), href=target)


def fold(key: str, title: str, summary: str, content: Iterable[str]) -> str:
    """A part that shows only its title and one sentence until it is opened."""
    head = tag("summary", [tag("b", text(title)), tag("span", text(summary))])
    return tag("details", [head, *content], id=key)


def table(content: Grid) -> str:
    groups: list[list[Sequence[Cell]]] = []
    for row in content.rows:
        if len(row) == len(content.header):
            groups.append([])
        groups[-1].append(row)

    def body(number: int, rows: list[Sequence[Cell]]) -> str:
        (first, *rest), *later = ([text(written(cell, 3)) for cell in row] for row in rows)
        cells = [
            [
                tag("td", cell, class_="marked" * ((number, column) in content.marked))
                for column, cell in enumerate(row)
            ]
            for row in (rest, *later)
        ]
        cells[0].insert(0, tag("th", first, scope="row", rowspan=len(rows)))
        return tag("tbody", (tag("tr", "".join(row)) for row in cells))

    header = tag("tr", "".join(tag("th", text(name), scope="col") for name in content.header))
    whole = tag("table", [tag("thead", header), *(body(*each) for each in enumerate(groups, 1))])
    caption = tag("figcaption", text(content.caption))
    return tag("figure", [tag("div", whole, class_="scroll"), caption], class_="table")
