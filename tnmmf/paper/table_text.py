"""The table as plain text in 80 columns, and as HTML."""

import textwrap
from html import escape

from tnmmf.paper.table_content import TableContent, WrittenRow

_WIDTH = 80


def as_text(content: TableContent) -> str:
    """Each column is as wide as it needs, and the gaps shrink to keep within the width."""
    lines = [line for _, block in content.blocks for line in block]
    widths = [
        max(map(len, column))
        for column in zip(*(x[:-1] for x in [content.columns, *lines]), strict=True)
    ]
    name, printed, _, exact, expected, value, stderr, _ = widths
    gap = " " * (1 + (sum(widths) < _WIDTH - 16) + (sum(widths) < _WIDTH - 20))

    def halves(line: WrittenRow) -> tuple[str, str, str]:
        error = f" {'±' if line.stderr else ' '} {line.stderr:<{stderr}}" * bool(stderr)
        return (
            line.name.ljust(name),
            f"{line.printed:>{printed}} {line.unequal:1} {line.exact:>{exact}}",
            f"{line.expected:>{expected}}{gap * bool(value)}{line.value:>{value}}{error}",
        )

    def joined(line: WrittenRow) -> str:
        return f"{gap.join(halves(line))} {line.mark}"

    text = [content.title, *_wrap(content.setting), ""]
    if content.finite:
        start, limit, finite = map(len, halves(content.columns))
        heads = f" {content.limit} ".center(limit, "─"), f" {content.finite} ".center(finite, "─")
        text.append(gap.join([" " * start, *heads]))
    text.append(joined(content.columns))
    for caption, block in content.blocks:
        text += [*_wrap(caption), *map(joined, block)]
    text += ["", *_wrap(content.explanation), ""]
    text += [part for sentence in content.conclusions for part in _wrap(sentence)]
    return "\n".join(line.rstrip() for line in text)


def as_html(content: TableContent) -> str:
    """The pairs that survive are bold and tinted. The colours suit light and dark pages."""

    def cell(tag: str, text: str, align: str, more: str = "") -> str:
        return f'<{tag} style="padding:0.1em 0.6em;text-align:{align}"{more}>{escape(text)}</{tag}>'

    def row(line: WrittenRow, tag: str) -> str:
        sampled = f"{line.value} ± {line.stderr}" if line.stderr else line.value
        numbers = [line.printed, line.unequal, line.exact, line.expected, sampled, line.mark]
        cells = "".join(cell(tag, text.replace("-", "−"), "right") for text in numbers)
        style = ' style="font-weight:bold;background:rgba(0,114,178,.18)"' * line.survives
        return f"<tr{style}>{cell(tag, line.name.strip(), 'left')}{cells}</tr>"

    heads = "".join(
        cell("th", x, "center", ' colspan="3"') for x in (content.limit, content.finite)
    )
    rows = f"<thead><tr><th></th>{heads}</tr>{row(content.columns, 'th')}</thead>"
    for caption, block in content.blocks:
        heading = cell("th", caption, "left;font-style:italic", ' colspan="7"')
        rows += f"<tbody><tr>{heading}</tr>{''.join(row(line, 'td') for line in block)}</tbody>"
    title = escape(content.title).replace("^{a,b}", "<sup>a,b</sup>")
    return (
        f'<div class="tnmmf-table"><p><b>{title}</b><br/>{escape(content.setting)}</p>'
        f'<div style="overflow-x:auto"><table style="white-space:nowrap">{rows}</table></div>'
        f"<p>{escape(content.explanation)}</p>"
        f"<p><b>{escape(' '.join(content.conclusions))}</b></p></div>"
    )


def _wrap(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH - 1)
