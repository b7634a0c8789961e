"""One row of the table: a sum by each route, and the verdict on it."""

from dataclasses import dataclass, fields
from typing import Any, Literal

from tnmmf.paper.table_sums import Entries, Expansion, rounding
from tnmmf.paper.verdict import judge

Verdict = Literal["agrees", "finite q", "differs", "undecided"]


@dataclass(frozen=True)
class Row:
    """q² times a sum of entries. docs/table.md says what each field means."""

    entries: Entries
    value: float
    stderr: float
    predicted: float
    allowance: float
    verdict: Verdict
    printed: float
    corrected: float
    exact: float | None
    printed_differs: bool
    formula_differs: bool
    next_order: float | None
    expected: float

    def to_dict(self) -> dict[str, Any]:
        a, b = self.entries.pair or (None, None)
        where = {"label": self.entries.label, "a": a, "b": b, "t": list(self.entries.times)}
        return where | {field.name: getattr(self, field.name) for field in fields(self)[1:]}


def judged_row(
    entries: Entries,
    expansion: Expansion,
    parameters: dict[str, Any],
    sampled: tuple[float, float] | None,
) -> Row:
    """Compare the formulas with the exact average, and that with the `sampled` mean and error."""
    eps = expansion.eps
    printed, corrected = (
        entries.cleaned(entries.total(formulas), eps)
        for formulas in (expansion.printed, expansion.corrected)
    )
    predicted = printed if parameters["printed"] else corrected
    exact = expansion.total(entries, expansion.exact)
    printed_differs, formula_differs = (
        exact is not None and abs(formula - exact) > rounding(eps)
        for formula in (printed, predicted)
    )
    verdict: Verdict = "agrees"
    if sampled is None:
        assert exact is not None
        value, stderr, next_order, expected, allowance = exact, 0.0, None, exact, 0.0
    else:
        q, samples = parameters["q"], parameters["samples"]
        value, stderr = sampled
        if not entries.cleaned(max(abs(value), stderr), eps, q**2):
            value = stderr = 0.0
        next_order = expansion.total(entries, expansion.next_order)
        allowance = abs(next_order or 0) / q**2
        expected, doubt = expansion.at(entries, q)
        if exact is None:
            expected = predicted
        noise = rounding(eps) * q**2
        verdict = judge(value, stderr, expected, samples=samples, doubt=doubt, rounding=noise)
        at_limit = judge(value, stderr, predicted, samples=samples, rounding=noise)
        if verdict == "agrees" != at_limit:
            verdict = "finite q"
    return Row(
        entries=entries,
        value=value,
        stderr=stderr,
        predicted=predicted,
        allowance=allowance,
        verdict="differs" if formula_differs else verdict,
        printed=printed,
        corrected=corrected,
        exact=exact,
        printed_differs=printed_differs,
        formula_differs=formula_differs,
        next_order=next_order,
        expected=expected,
    )
