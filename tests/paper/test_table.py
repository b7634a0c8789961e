"""The table's numbers are the kernel's, and its verdicts can go either way."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import tnmmf
from tests.reference import REFERENCE
from tnmmf import theory
from tnmmf.minimal.kernel.expansion import LONGEST_TIME, PEAK_BYTES
from tnmmf.paper import exact_table, sampled_table
from tnmmf.paper.table import table_of
from tnmmf.paper.table_sums import Expansion, layout
from tnmmf.paper.verdict import judge
from tnmmf.support.checks import ENSEMBLES


def rows_of(table):
    return {row.entries.label: row for row in table.pairs + table.details + table.summary}


def test_rows_are_sums_of_the_sampled_kernel():
    task = {"q": 4, "eps": 0.3, "t_max": 3, "samples": 5, "seed": 4}
    table = sampled_table(**task, remainder_t_max=1)
    circuits = 16 * tnmmf.average_kernel(**task, keep=True).circuits
    pair = circuits.sel(a=2, b=1)
    expected = {
        "(1,3), all x, T = 1…3": circuits.sel(a=1, b=3).sum(["x", "t"]),
        "(2,1), x ≠ 1, T = 1…3": pair.drop_sel(x=1).sum(["x", "t"]),
        "(2,1), x = 1, T = 1…3": pair.sel(x=1).sum("t"),
        "(2,1), x ≥ 2, T = 3": pair.sel(x=[2, 3], t=3).sum("x"),
        "(4,4), x = 0, T = 2": circuits.sel(a=4, b=4, x=0, t=2),
        "(4,4), all x, T = 2…3": circuits.sel(a=4, b=4, t=[2, 3]).sum(["x", "t"]),
        "all pairs, all x, T = 1…3": circuits.sum(["a", "b", "x", "t"]),
    }
    rows = rows_of(table)
    for label, values in expected.items():
        assert rows[label].value == pytest.approx(float(values.mean()))
        assert rows[label].stderr == pytest.approx(float(values.std(ddof=1)) / 5**0.5)
    assert rows["(2,1), x ≥ 2, T = 3"].predicted == pytest.approx(theory.d21(0.3, 3))
    assert rows["(4,4), x = 0, T = 2"].predicted == pytest.approx(theory.d44(0.3, 2))
    everything = table.details[-1].predicted + table.later_times
    assert everything == pytest.approx(16 * (theory.v0(0.3) - theory.butterfly_velocity(0.3, 4)))


@pytest.fixture(scope="module")
def circuits():
    return tnmmf.average_kernel(q=12, eps=0.4, t_max=2, samples=400, keep=True).circuits.values


def table_from(circuits):
    return table_of(circuits, {"q": 12, "eps": 0.4, "seed": 0, "ensemble": "floquet"})


# Three steps are the fewest at which the printed formulas are wrong.
QUICK = {"q": 4, "t_max": 3, "samples": 2, "remainder_t_max": 1}


def test_the_printed_formulas_are_flagged_by_default_and_fail_on_request():
    table = sampled_table(**QUICK)
    assert table.disagreements == []
    assert re.search(r"^\* \(4,4\) +-0\.2096\d ≠ -0\.2127\d ", str(table), re.MULTILINE)
    assert "a wrong decay factor in (4,4) and a misprint in (2,1)." in " ".join(str(table).split())
    assert "T = 2…3, where the finite-q remainder is not known" in str(table)
    printed = sampled_table(**QUICK, printed=True)
    assert "(4,4), x = 0, T = 3" in [row.entries.label for row in printed.disagreements]
    assert "DISAGREE with the printed" in str(printed).splitlines()[-1]


@pytest.mark.parametrize("formula", ["d21", "d44", "kernel_coefficients"])
def test_a_closed_form_that_is_five_percent_off_fails(formula, circuits, monkeypatch):
    right = getattr(theory, formula)
    monkeypatch.setattr(theory, formula, lambda *args, **more: 1.05 * right(*args, **more))
    table = table_from(circuits)
    pairs = {"d21": {(2, 1)}, "d44": {(4, 4)}}.get(formula, {(2, 1), (4, 4)})
    assert {row.entries.pair for row in table.disagreements} == pairs | {None}
    assert "DISAGREE with the corrected" in str(table).splitlines()[-1]


def test_the_next_order_explains_what_the_samples_resolve(circuits):
    table = table_from(circuits)
    assert {row.verdict for row in table.summary} == {"agrees", "finite q"}
    for pair in ("(3,3)", "(3,4)", "(4,3)"):
        assert rows_of(table)[f"{pair}, all x, T = 1…2"].verdict == "finite q"
    assert "All 18 values agree" in str(table) and "≠ -" not in str(table)


@pytest.mark.parametrize(("factor", "verdict"), [(0.5, "undecided"), (-1, "differs")])
def test_a_small_cell_can_miss_its_prediction(factor, verdict, circuits):
    wrong = circuits.copy()
    wrong[:, 2, 2] *= factor
    table = table_from(wrong)
    assert rows_of(table)["(3,3), all x, T = 1…2"].verdict == verdict
    assert "All 18" not in str(table)


def test_nothing_is_rejected_where_the_remainder_is_not_known():
    assert sampled_table(q=2, t_max=2, samples=100).disagreements == []
    table = sampled_table(q=8, t_max=2, samples=100, remainder_t_max=1)
    assert table.disagreements == []
    assert rows_of(table)["(3,3), all x, T = 1…2"].verdict == "undecided"


def test_times_beyond_the_exact_average_fall_back_on_the_formulas(monkeypatch):
    # The last time in reach is dropped, since it needs more than the memory limit.
    monkeypatch.setitem(LONGEST_TIME, 2, 2)
    table = sampled_table(q=8, t_max=2, samples=5, remainder_t_max=1, memory_limit="700MB")
    row = rows_of(table)["(4,4), x = 0, T = 2"]
    assert row.exact is None and row.expected == pytest.approx(theory.d44(0.4, 2))
    assert "T = 2, where the exact average and the finite-q remainder are not" in str(table)
    json.dumps(table.to_dict(), allow_nan=False)


def test_the_next_order_is_refused_where_it_would_pass_the_memory_limit(monkeypatch):
    with pytest.raises(tnmmf.TooLargeError, match=r"2\.2 GB.*lower remainder_t_max"):
        sampled_table(q=2, samples=2, remainder_t_max=4, memory_limit="1GB")
    monkeypatch.setitem(PEAK_BYTES, 4, 1e15)
    with pytest.raises(tnmmf.TooLargeError, match="t_max ≤ 3"):
        tnmmf.expand_kernel(t_max=4, order=4)


@pytest.mark.parametrize(
    "eps", [0.4, *(pytest.param(eps, marks=pytest.mark.extras) for eps in (0.05, 0.75))]
)
def test_the_doubt_covers_the_exact_term_after_the_last(eps):
    expansion, after = Expansion(eps, 2, "floquet"), tnmmf.expand_kernel(eps, 2, order=6).values
    for entries in layout(2):
        q = 4 * entries.times[-1]
        assert abs(entries.total(after)) / q**4 <= expansion.at(entries, q)[1]


@pytest.mark.parametrize("samples", [50, 500])
def test_skewed_noise_alone_seldom_gives_a_disagreement(samples):
    draws = np.random.default_rng(0).chisquare(1, (5000, samples))
    verdicts = [
        judge(value, spread / samples**0.5, 1.0, samples=samples)
        for value, spread in zip(draws.mean(axis=1), draws.std(axis=1, ddof=1), strict=True)
    ]
    assert verdicts.count("differs") <= 5


def test_doubt_never_buys_agreement_and_few_samples_never_reject():
    assert judge(1.5, 0.1, 1.0, samples=10**6, doubt=9) == "undecided"
    assert judge(9.0, 0.1, 1.0, samples=10) == "undecided"


def test_html_has_the_rows_of_the_text(circuits):
    table = table_from(circuits)
    rows = list(ElementTree.fromstring(table._repr_html_()).iter("tr"))[2:]
    lines = [line.split() for line in str(table).splitlines()]
    for row in rows:
        assert " ".join(row.itertext()).replace("−", "-").split() in lines
    assert len(rows) == 19 and sum("bold" in row.get("style", "") for row in rows) == 2


@pytest.mark.parametrize(
    ("eps", "t_max"),
    [(0, 2), (1e-6, 1), (1e-6, 2), (-0.4, 1), (np.pi / 4, 2), (np.pi / 2, 2), (1e3, 1)],
)
def test_any_coupling_gives_a_clean_table(eps, t_max):
    # At this q only the rows for T = 1 can reject a sample, and that takes 50 circuits.
    samples = 50 if t_max == 1 else 5
    table = sampled_table(q=6, eps=eps, t_max=t_max, samples=samples, ensemble="space-random")
    assert table.disagreements == []
    assert max(map(len, table.text(details=True).splitlines())) <= 80 and "nan" not in str(table)
    json.dumps(table.to_dict(), allow_nan=False)
    assert exact_table(eps=eps, t_max=t_max).disagreements == []
    if t_max == 1:
        row = rows_of(table)["(3,4), all x, T = 1"]
        assert (row.value, row.stderr, row.verdict) == (0, 0, "agrees")


def test_tiny_values_are_not_taken_for_rounding():
    label = "(2,1), x ≥ 2, T = 2"
    assert rows_of(sampled_table(q=4, eps=1e-4, t_max=2, samples=5))[label].stderr > 0
    assert rows_of(exact_table(eps=1e-4, t_max=2))[label].value == pytest.approx(-16e-24, abs=1e-28)


def test_exact_table_meets_the_reference():
    reference = REFERENCE["large_q"][0]
    table = exact_table(eps=reference["eps"], t_max=4, ensemble=reference["ensemble"])
    for row in table.pairs:
        entries = [e for e in reference["nonzero"] if (e["a"], e["b"]) == row.entries.pair]
        assert row.value == pytest.approx(sum(e["value"] for e in entries), abs=1e-10)
    assert table.disagreements == []
    assert max(map(len, str(table).splitlines())) <= 80
    assert exact_table(printed=True).disagreements


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_exact_table_agrees_in_every_ensemble(ensemble):
    assert exact_table(eps=0.7, t_max=3, ensemble=ensemble).disagreements == []


def test_exact_table_finds_errors_that_cancel_in_every_sum(monkeypatch):
    wrong = theory.kernel_coefficients(0.4, 2)
    wrong.loc[{"a": 3, "b": 1, "x": [-1, 2], "t": 2}] = [1e-6, -1e-6]
    monkeypatch.setattr(theory, "kernel_coefficients", lambda *_: wrong)
    table = exact_table(t_max=2)
    (row,) = table.disagreements
    assert row.entries.name in str(table)
    assert row.entries.label in ("(3,1), x = -1, T = 2", "(3,1), x = 2, T = 2")
