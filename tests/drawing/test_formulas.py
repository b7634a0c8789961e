"""Formulas set on one line."""

import pytest

from tnmmf.drawing.formulas import latex, styled_formula
from tnmmf.drawing.text import runs, typeset


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        (r"\frac{1}{q}Z", "(1/q)Z"),
        (r"\frac{1}{2} X", "(1/2)X"),
        (r"\sqrt{2}q", "(√2)q"),
        (r"\frac{1}{q}+Z", "1/q+Z"),
        (r"\frac{Z}{\sqrt{q}}", "Z/√q"),
        (r"\sqrt[3]{x+1}", "3√(x+1)"),
        (r"2\sqrt[3]{x}", "2(3√x)"),
        (r"e^{\sqrt[3]{x}}", "e(3)√x"),
    ],
)
def test_a_factor_stays_outside_the_fraction_or_root_before_it(source, shown):
    assert "".join(item[0] for item in styled_formula(source)).replace(" ", "") == shown


def test_the_index_of_a_root_is_raised():
    shown = [(run.text, run.level) for run in runs(latex(r"\sqrt[3]{x}"))]
    assert shown == [("3", 1), ("√", 0), ("x", 0)]


def test_a_subscript_and_a_superscript_stand_one_above_the_other():
    base, below, above, after = typeset(latex("D_{123}^4(0)"))
    assert base.end == below.start == above.start
    assert after.start == below.end > above.end
