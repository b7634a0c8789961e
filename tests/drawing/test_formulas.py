"""Formulas set on one line."""

import pytest

from tnmmf.drawing.formulas import styled_formula


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        (r"\frac{1}{q}Z", "(1/q)Z"),
        (r"\frac{1}{2} X", "(1/2)X"),
        (r"\sqrt{2}q", "(√2)q"),
        (r"\frac{1}{q}+Z", "1/q+Z"),
        (r"\frac{Z}{\sqrt{q}}", "Z/√q"),
    ],
)
def test_a_factor_stays_outside_the_fraction_or_root_before_it(source, shown):
    assert "".join(item[0] for item in styled_formula(source)).replace(" ", "") == shown
