"""The table's numbers are the kernel's, and its verdicts can go either way."""

import json
import re

import numpy as np
import pytest

import tnmmf
from tests.reference import REFERENCE
from tnmmf import theory
from tnmmf.paper import exact_table, sampled_table
from tnmmf.paper.table_rows import Entries, Row
from tnmmf.support.checks import ENSEMBLES


def rows_of(table):
    return {row.entries.label: row for row in table.pairs + table.details}


def test_rows_are_sums_of_the_sampled_kernel():
    task = {"q": 4, "eps": 0.3, "t_max": 3, "samples": 5, "seed": 4}
    table = sampled_table(**task)
    circuits = 16 * tnmmf.average_kernel(**task, keep=True).circuits
    pair = circuits.sel(a=2, b=1)
    expected = {
        "(1,3), all x, T = 1…3": circuits.sel(a=1, b=3).sum(["x", "t"]),
        "(2,1), x ≠ 1, T = 1…3": pair.drop_sel(x=1).sum(["x", "t"]),
        "(2,1), x = 1, T = 1…3": pair.sel(x=1).sum("t"),
        "(2,1), x ≥ 2, T = 3": pair.sel(x=[2, 3], t=3).sum("x"),
        "(4,4), x = 0, T = 2": circuits.sel(a=4, b=4, x=0, t=2),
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


def test_the_corrected_formulas_pass_and_the_printed_ones_fail(tmp_path, monkeypatch):
    # To be quick: only the one entry that this ensemble has, contracted once for both tables.
    def sampler(*, sums, **task):
        entry = np.broadcast_arrays(4, 4, 0, np.arange(1, 5))
        kept = {name: weights for name, weights in sums.items() if weights(*entry).any()}
        result = tnmmf.average_kernel(
            **task, sums=kept, pairs=(4, 4), x=0, path=tmp_path / "run.nc"
        )
        return result.reindex(name=list(sums), fill_value=0)

    monkeypatch.setattr("tnmmf.paper.table.average_kernel", sampler)
    task = {"q": 24, "eps": 0.6, "t_max": 4, "samples": 1500, "ensemble": "time-random"}
    assert sampled_table(**task).disagreements == []
    printed = sampled_table(**task, printed=True)
    assert "(4,4), x = 0, T = 4" in [row.entries.label for row in printed.disagreements]
    assert "DISAGREE" in str(printed).splitlines()[-1]
    assert re.search(r"^ +4 .* NO!$", str(printed), re.MULTILINE)


@pytest.mark.parametrize("ensemble", ["floquet", "independent"])
def test_a_resolved_remainder_is_put_down_to_finite_q(ensemble):
    table = sampled_table(q=4, t_max=2, samples=300, ensemble=ensemble)
    assert table.disagreements == []
    assert "finite q" in [row.verdict for row in table.pairs]


@pytest.mark.parametrize(
    ("value", "samples", "verdict"),
    [
        (-0.2503, 100, "agrees"),
        (-0.25 * 256 / 255, 100, "finite q"),
        (-0.26, 100, "differs"),
        (-0.24, 100, "differs"),
        (-0.26, 10, "undecided"),
        (-0.2539, 100, "undecided"),
    ],
)
def test_verdicts(value, samples, verdict):
    entries = Entries((4, 4), "=", 0, range(1, 2))
    numbers = {"value": value, "stderr": 1e-4, "predicted": -0.25}
    assert Row.sampled(entries, **numbers, q=16, eps=np.pi / 8, samples=samples).verdict == verdict


@pytest.mark.parametrize("samples", [50, 500])
def test_skewed_noise_alone_seldom_gives_a_disagreement(samples):
    entries = Entries((4, 4), "=", 0, range(1, 2))
    draws = np.random.default_rng(0).chisquare(1, (5000, samples))
    fixed = {"predicted": 1.0, "q": 1000, "eps": 0.4, "samples": samples}
    verdicts = [
        Row.sampled(entries, value=value, stderr=spread / samples**0.5, **fixed).verdict
        for value, spread in zip(draws.mean(axis=1), draws.std(axis=1, ddof=1), strict=True)
    ]
    assert verdicts.count("differs") <= 5


@pytest.mark.parametrize("eps", [0, 1e-6, -0.4, np.pi / 4, np.pi / 2, 1e3])
@pytest.mark.parametrize("t_max", [1, 2])
def test_any_coupling_gives_a_clean_table(eps, t_max):
    table = sampled_table(q=6, eps=eps, t_max=t_max, samples=50, ensemble="space-random")
    assert table.disagreements == []
    assert max(map(len, str(table).splitlines())) <= 80 and "nan" not in str(table)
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
    (row,) = exact_table(t_max=2).disagreements
    assert row.entries.label in ("(3,1), x = -1, T = 2", "(3,1), x = 2, T = 2")
