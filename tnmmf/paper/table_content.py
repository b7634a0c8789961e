"""What the table says, whether as text or as HTML."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from tnmmf.paper.table_rows import Row
from tnmmf.paper.verdict import ERRORS

_MARKS = {"agrees": "ok", "finite q": "ok", "differs": "NO!", "undecided": "?"}
# What docs/errata.md finds wrong in the printed formula of each surviving pair.
_SLIPS = {(4, 4): "a wrong decay factor in (4,4)", (2, 1): "a misprint in (2,1)"}
_MOST_LISTED = 2


class WrittenRow(NamedTuple):
    """A row in words. `unequal` is the sign between the printed and the exact value."""

    name: str
    printed: str
    unequal: str
    exact: str
    expected: str
    value: str
    stderr: str
    mark: str
    survives: bool


class TableContent(NamedTuple):
    """`limit` and `finite` head the two halves of the columns, and each block has a caption."""

    title: str
    setting: str
    limit: str
    finite: str
    columns: WrittenRow
    blocks: list[tuple[str, list[WrittenRow]]]
    explanation: str
    conclusions: list[str]


def content(parameters: dict[str, Any], shown: Sequence[Row], rows: Sequence[Row]) -> TableContent:
    """Put the rows `shown` into words. Any other of the `rows` that differs is added to them."""
    sampled = "q" in parameters
    if not any(row.verdict == "differs" for row in shown):
        shown = [*shown, *dict.fromkeys(row for row in rows if row.verdict == "differs")]
    setting = "{ensemble} scramblers, ε = {eps:g}; "
    setting += "{samples} circuits at q = {q}, seed {seed}" if sampled else "no sampling"
    setting += ", plain estimator" * (parameters.get("estimator") == "plain")
    third = ("to 1/q⁴", "sampled") if sampled else ("corrected", "")
    groups = itertools.groupby(shown, lambda row: _caption(row, sampled))
    return TableContent(
        title="The table of arXiv:2111.08727, section 6.3: q²⟨D^{a,b}⟩, summed over x and T",
        setting=setting.format(**parameters),
        limit="q → ∞",
        finite=f"q = {parameters['q']}" if sampled else "",
        columns=WrittenRow("  (a,b)", "printed", "", "exact", *third, "", "", False),
        blocks=[(caption, [_line(row, parameters) for row in group]) for caption, group in groups],
        explanation=_explanation(rows, sampled),
        conclusions=_conclusions(shown, parameters),
    )


def _caption(row: Row, sampled: bool) -> str:
    caption = f"T = {row.entries.span}"
    if row.exact is None:
        return f"{caption}, where the exact average and the finite-q remainder are not known"
    unknown = sampled and row.next_order is None
    return caption + ", where the finite-q remainder is not known" * unknown


def _line(row: Row, parameters: dict[str, Any]) -> WrittenRow:
    value, stderr, expected = rounded(row.value, row.stderr, row.expected)
    if "q" not in parameters:
        value, stderr, expected = "", "", _limit(row.corrected)
    elif row.next_order is None:
        expected = ""
    survives = bool(row.entries.pair and row.corrected)
    return WrittenRow(
        name=f"{'*' if survives else ' '} {row.entries.name}",
        printed=_limit(row.printed),
        unequal="≠" * row.printed_differs,
        exact="" if row.exact is None else _limit(row.exact),
        expected=expected,
        value=value,
        stderr=stderr,
        mark=_MARKS[row.verdict],
        survives=survives,
    )


def _explanation(rows: Sequence[Row], sampled: bool) -> str:
    text = (
        "The kernel D is the memory that corrects the speed of an operator's front, and has 16 "
        'pairs (a,b). "Printed" evaluates the paper\'s formulas, "exact" averages the tensor '
        "networks over all circuits"
    )
    text += (
        ', "to 1/q⁴" adds their next term, and "sampled" averages random circuits. '
        if sampled
        else ', and "corrected" evaluates the formulas of tnmmf.theory. '
    )
    exact, printed = (
        sorted({row.entries.pair for row in rows if row.entries.pair and value(row)}, reverse=True)
        for value in (lambda row: row.exact, lambda row: row.printed)
    )
    names = " and ".join("({},{})".format(*pair) for pair in exact)
    text += f"Only {names} survive{'s' * (len(exact) == 1)}" if exact else "No pair survives"
    text += " (*)" * bool(exact) + " as q → ∞" + ", as the paper says" * (exact == printed)
    wrong = {row.entries.pair for row in rows if row.printed_differs}
    if slips := " and ".join(slip for pair, slip in _SLIPS.items() if pair in wrong):
        text += f", but its printed values differ from the exact ones (≠), through {slips}"
    return text + "."


def _conclusions(rows: Sequence[Row], parameters: dict[str, Any]) -> list[str]:
    formulas = f"the {'printed' if parameters['printed'] else 'corrected'} formulas"
    wrong = [row for row in rows if row.formula_differs]
    far = [row for row in rows if row.verdict == "differs" and not row.formula_differs]
    unsure = [row for row in rows if row.verdict == "undecided"]
    lines = [
        f"{row.entries.label}: {formulas} give {_limit(row.predicted)}, but the exact average is "
        f"{_limit(row.exact or 0)}."
        for row in wrong[:_MOST_LISTED]
        if not parameters["printed"]
    ]
    if unsure:
        lines.append(
            f"{len(unsure)} of {len(rows)} values (?) cannot be judged: beyond {ERRORS} standard "
            "errors, but chance or the terms in 1/q that are not known may be the cause."
        )
    for found, other in ((far, "the exact average"), (wrong, formulas)):
        verb = "DISAGREES" if len(found) == 1 else "DISAGREE"
        lines += [f"{len(found)} of {len(rows)} values {verb} with {other}."] * bool(found)
    if not (wrong or far):
        who = f"The other {len(rows) - len(unsure)}" if unsure else f"All {len(rows)}"
        how = f", and with the samples within {ERRORS} standard errors" * ("q" in parameters)
        lines.append(f"{who} values agree with {formulas}{how}.")
    return lines


def _limit(value: float) -> str:
    return f"{value:.5f}" if abs(value) >= 1e-3 else f"{value:.3e}" if value else "0"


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
