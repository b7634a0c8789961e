"""The command around the work. tests/paper/report has a real run."""

import json
from pathlib import Path

import pytest

import tnmmf
from tnmmf.cli.main import main
from tnmmf.paper.report import build
from tnmmf.paper.report.sizes import SampleSizes

STORED = (Path(__file__).parents[1] / "data" / "verdicts_v1.json").read_bytes()


@pytest.fixture
def plans(monkeypatch, tmp_path):
    """Stand stored verdicts in for the work, and collect what was asked of it."""
    plans = []

    def compute(plan, progress):
        plans.append(plan)
        return {"verdicts.json": STORED, "index.html": str(plan).encode()}

    monkeypatch.setattr(build, "compute", compute)
    monkeypatch.chdir(tmp_path)
    return plans


def test_it_prints_the_outcome_and_where_the_report_is(plans, capsys):
    main(["reproduce"])
    out, err = capsys.readouterr()
    *summary, last = out.splitlines()
    assert plans == [SampleSizes(seed=0, quick=False)] and not err
    assert Path(last.removeprefix("The report is ")).samefile("report/index.html")
    assert max(map(len, summary)) < 80
    assert json.loads(STORED)["headlines"][0] in " ".join(summary)
    assert "ξ = (1 + g)² − ihg" in out
    assert "Main corrections:" in summary


def test_options_reach_the_run(plans, capsys):
    main(["reproduce", "--quick", "--seed", "7", "--output", "a/b", "--json"])
    assert plans == [SampleSizes(seed=7, quick=True)]
    assert json.loads(capsys.readouterr().out) == json.loads(Path("a/b/verdicts.json").read_text())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--seed", "-1"], "seed must be at least 0"),
        (["-o", ""], "must not be empty"),
        (["-o", "index.html"], "is a file"),
        (["-o", "."], "did not write"),
        (["-o", "x" * 300], "cannot write a report"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_the_work(plans, capsys, arguments, words):
    Path("index.html").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", *arguments])
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and not plans
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


@pytest.mark.parametrize("options", [{"folder": None}, {"quick": "no"}, {"seed": 1.5}])
def test_wrong_types_are_named(plans, options):
    with pytest.raises(TypeError, match=next(iter(options))):
        tnmmf.reproduce(**options)


def test_ctrl_c_leaves_the_earlier_report(plans, monkeypatch):
    earlier = tnmmf.reproduce(seed=1)

    def interrupted(plan, progress):
        raise KeyboardInterrupt

    monkeypatch.setattr(build, "compute", interrupted)
    with pytest.raises(SystemExit, match="130"):
        main(["reproduce"])
    assert earlier.page.read_text() == str(SampleSizes(seed=1, quick=False))
