"""`tnmmf table`."""

import json

import pytest

from tnmmf import paper, theory
from tnmmf.cli.main import main

SMALL = ["table", "--q", "4", "--t-max", "2", "--samples", "6"]


def test_text_is_the_library_table(capsys):
    main(SMALL)
    assert capsys.readouterr() == (f"{paper.sampled_table(q=4, t_max=2, samples=6)}\n", "")


@pytest.mark.parametrize("workers", ["1", pytest.param("2", marks=pytest.mark.extras)])
def test_every_flag_reaches_the_json(capsys, workers):
    flags = ["--eps", "-0.3", "--seed", "2", "--ensemble", "time-random", "--estimator", "plain"]
    main([*SMALL, *flags, "--printed", "--memory-limit", "1GB", "--workers", workers, "--json"])
    expected = paper.sampled_table(
        q=4,
        eps=-0.3,
        t_max=2,
        samples=6,
        seed=2,
        ensemble="time-random",
        estimator="plain",
        printed=True,
    )
    content = json.loads(capsys.readouterr().out)
    assert content == expected.to_dict()
    assert (content["seed"], content["estimator"], content["printed"]) == (2, "plain", True)


def test_the_released_keys_stay_and_each_time_is_behind_a_flag(capsys):
    main([*SMALL, "--json"])
    content = json.loads(capsys.readouterr().out)
    assert {"pairs", "details", "later_times", "disagreements", "printed"} <= set(content)
    numbers = {"value", "stderr", "predicted", "allowance", "verdict"}
    assert {"label", "a", "b", "t"} | numbers <= set(content["pairs"][0])
    for flags in ([], ["--details"]):
        main([*SMALL, *flags])
        assert ("(4,4), x = 0" in capsys.readouterr().out) == bool(flags)


def test_a_wrong_closed_form_sets_the_status(monkeypatch):
    right = theory.d44
    monkeypatch.setattr(theory, "d44", lambda eps, t: 1.05 * right(eps, t))
    with pytest.raises(SystemExit, match="1"):
        main(SMALL)
    main(["table", "--exact", "--t-max", "3", "--printed"])


def test_exact(capsys):
    main(["table", "--exact", "--t-max", "2", "--eps", "0.3", "--json"])
    content = json.loads(capsys.readouterr().out)
    assert content["pairs"][-1]["value"] == pytest.approx(theory.d44(0.3, [1, 2]).sum())
    assert content["disagreements"] == 0 and "seed" not in content


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--q", "5"], "q must be even"),
        (["--eps", "nan"], "eps must be finite"),
        (["--eps", "1j"], "--eps"),
        (["--t-max", "0"], "t_max must be at least 1"),
        (["--samples", "1"], "at least 2"),
        (["--ensemble", "flocquet"], "did you mean 'floquet'"),
        (["--estimator", "contol"], "did you mean 'control'"),
        (["--memory-limit", "lots"], "write it like '4GB'"),
        (["--workers", "0"], "workers must be at least 1"),
        (["--exact", "--samples", "9"], "leave out --samples"),
        (["--remainder-t-max", "5"], "between 1 and 4"),
        (["--remainder-t-max", "4", "--q", "2", "--memory-limit", "1GB"], "estimated 2.2 GB"),
        (["--t-max", "40"], "estimated"),
        (["--t-max", "1000000"], "estimated"),
        (["--t-max", "1000000", "--workers", "2"], "estimated"),
        (["--t-max", "1000000", "--exact"], "1000000"),
    ],
)
def test_bad_input_is_one_line_before_any_prediction(flags, cause, capsys, monkeypatch):
    monkeypatch.setattr(theory, "kernel_coefficients", None)
    with pytest.raises(SystemExit, match="2"):
        main(["table", *flags])
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err
