"""The table as plain text in 80 columns."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from tnmmf.paper.table_rows import ERRORS, Row

_WIDTH = 79
_MARKS = {"agrees": "ok", "finite q": "ok~", "differs": "NO!", "undecided": "?"}


def render(
    parameters: dict[str, Any], pairs: Sequence[Row], details: Sequence[Row], later: float | None
) -> str:
    """Lay out the heading, the grid, the rows below it, the notes and the verdict."""
    sampled = "q" in parameters
    blocks = [
        _heading(parameters, sampled),
        _grid(pairs, sampled),
        _rows(details, sampled),
        _notes(parameters, [*pairs, *details], later, sampled),
        _verdict([*pairs, *details], parameters["printed"]),
    ]
    return "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks)


def _heading(parameters: dict[str, Any], sampled: bool) -> Iterator[str]:
    formulas = "as printed in" if parameters["printed"] else "corrected from"
    yield "q²⟨D^{{a,b}}⟩, summed over x and T ≤ {t_max}".format(**parameters)
    if sampled:
        source = "measured:  {ensemble}, q = {q}, ε = {eps:g}, {samples} circuits, seed {seed}"
        source += ", plain estimator" * (parameters["estimator"] == "plain")
    else:
        source = "exact:     {ensemble}, q → ∞, ε = {eps:g}, Haar average with no sampling"
    yield from _wrap(source.format(**parameters), 11)
    yield f"predicted: the formulas for q → ∞, {formulas} arXiv:2111.08727"


def _grid(pairs: Sequence[Row], sampled: bool) -> Iterator[str]:
    def line(start: str, name: str, cells: Sequence[tuple[str, str]]) -> str:
        return f"{start:<6}{name:<9}" + "".join(f"{text:>12} {mark:<3}" for text, mark in cells)

    yield line("", "", [(f"b = {b}", "") for b in range(1, 5)])
    for a in range(1, 5):
        rows = pairs[4 * (a - 1) : 4 * a]
        values, errors, predictions = zip(*map(_numbers, rows), strict=True)
        marks = [_MARKS[row.verdict] for row in rows]
        stars = ["*" if row.entries.relation else "" for row in rows]
        yield "─" * _WIDTH
        yield line(f"a = {a}", _source(sampled), list(zip(values, marks, strict=True)))
        if sampled:
            yield line("", "error", [(f"± {error}", "") for error in errors])
        yield line("", "predicted", list(zip(predictions, stars, strict=True)))
    yield "─" * _WIDTH
    yield "* Without x = 1, which is O(1/q) in a single circuit and has its own row below."


def _rows(details: Sequence[Row], sampled: bool) -> Iterator[str]:
    def line(place: str, span: str, value: str, error: str, predicted: str, mark: str) -> str:
        spread = f" ± {error:<10}" if sampled else ""
        return f"{place:<18}{span:>5}{value:>14}{spread}{predicted:>13}  {mark}"

    yield line("", "T", _source(sampled), "error", "predicted", "")
    previous = ""
    for row in details:
        place = row.entries.place
        shown = "" if place == previous else place
        yield line(shown, row.entries.span, *_numbers(row), _MARKS[row.verdict])
        previous = place


def _notes(
    parameters: dict[str, Any], rows: Sequence[Row], later: float | None, sampled: bool
) -> Iterator[str]:
    if sampled:
        room = max(row.allowance for row in rows if row.entries.pair)
        yield f"ok   Within {ERRORS} standard errors of the prediction."
        yield from _wrap(
            "ok~  Beyond that by no more than finite q explains: the prediction leaves out terms "
            f"of order 1/q², given room of up to {room:.1g} in a cell here.",
            5,
        )
        yield "NO!  Beyond both."
        if any(row.verdict == "undecided" for row in rows):
            yield "?    Beyond both, but with so few circuits that may be chance."
    else:
        yield "ok   Equal to rounding error.   NO!  Not equal."
        yield "Each entry (a,b,x,T) is also compared alone; the worst is listed if it differs."
    tail = "is left out, and matters: ε is too weak for the formula for all T."
    if later is not None:
        tail = f"is left out; it is predicted to add {later:.2g} to the last row."
    yield from _wrap(
        f"T > {parameters['t_max']} {tail} Summed over all T, that row is q²(v_0 − v_B).", 0
    )


def _verdict(rows: Sequence[Row], printed: bool) -> Iterator[str]:
    counts = Counter(row.verdict for row in rows)
    formulas = "the printed formulas" if printed else "the prediction"
    if counts["differs"]:
        verb = "DISAGREES" if counts["differs"] == 1 else "DISAGREE"
        yield f"{counts['differs']} of {len(rows)} values {verb} with {formulas}."
    elif counts["undecided"]:
        yield f"Too few circuits to judge {counts['undecided']} of {len(rows)} values."
    else:
        caveat = f" ({counts['finite q']} only up to finite q)" if counts["finite q"] else ""
        yield f"All {len(rows)} values agree with {formulas}{caveat}."
        if printed:
            yield "They part from the corrected ones only slightly, and from T = 3 on. The exact"
            yield "table tells the two apart, as do 1000 circuits at q = 32, ε = 0.6."


def _source(sampled: bool) -> str:
    return "measured" if sampled else "exact"


def _numbers(row: Row) -> tuple[str, str, str]:
    return rounded(row.value, row.stderr, row.predicted)


def rounded(value: float, stderr: float, predicted: float) -> tuple[str, str, str]:
    """Write all three to the second digit of the error, or else to six digits.

    >>> rounded(-0.262345, 0.01612, -0.249787)
    ('-0.262', '0.016', '-0.250')
    """
    largest = max(abs(value), abs(predicted), stderr)
    if not largest:
        return "0", "0", "0"
    last = math.floor(math.log10(largest)) - 5
    if stderr:
        last = max(last, math.floor(math.log10(stderr)) - 1)

    def show(number: float) -> str:
        if not number:
            return "0"
        if last >= -8:
            return f"{number:.{max(0, -last)}f}"
        digits = math.floor(math.log10(abs(number))) - last
        return f"{number:.{min(max(digits, 0), 4)}e}"

    return show(value), show(stderr), show(predicted)


def _wrap(text: str, indent: int) -> list[str]:
    return textwrap.wrap(text, _WIDTH, subsequent_indent=" " * indent)
