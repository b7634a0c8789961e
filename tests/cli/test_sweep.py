"""`tnmmf sweep`."""

import json

import pytest
import xarray as xr

import tnmmf
from tnmmf.cli.main import main

SMALL = ["sweep", "--q", "2,4", "--eps", "0.1:0.5:3", "--t-max", "1"]


def test_a_sweep_prints_its_cost_then_its_points_and_saves_both_files(tmp_path, capsys):
    run, picture = tmp_path / "run.nc", tmp_path / "run.png"
    main([*SMALL, "--samples", "3", "-o", str(run), "--plot", str(picture)])
    out, err = capsys.readouterr()
    assert err.startswith("To do: 18 circuits at 6 points")
    assert len(out.splitlines()) == 2 + 6 and max(map(len, out.splitlines())) <= 80
    assert picture.read_bytes().startswith(b"\x89PNG")

    main([*SMALL, "--samples", "5", "-o", str(run)])
    assert capsys.readouterr().err.startswith("To do: 12 circuits")
    expected = tnmmf.sweep(q=[2, 4], eps=[0.1, 0.3, 0.5], t_max=1, samples=5)
    xr.testing.assert_identical(tnmmf.runs.load(run), expected)


def test_json_covers_only_the_chosen_entries(capsys):
    flags = ["--q", "4", "--t-max", "2", "--pairs", "21", "--x", "-1,2", "--seed", "3"]
    ensembles = ["--ensemble", "floquet", "--ensemble", "independent"]
    main(["sweep", *flags, *ensembles, "--target-error", "9", "--json"])
    content = json.loads(capsys.readouterr().out)
    floquet, independent = content["points"]
    alone = tnmmf.average_kernel(
        q=4, eps=0.4, t_max=2, samples=50, seed=3, pairs=[(2, 1)], x=[-1, 2]
    )
    assert (floquet["samples"], content["seed"]) == (50, 3)
    assert (floquet["value"], floquet["stderr"]) == (
        16 * alone.sum_abxt,
        16 * alone.sum_abxt_stderr,
    )
    assert floquet["predicted"] == pytest.approx(tnmmf.theory.d21(0.4, 2))
    assert independent["predicted"] == 0


def test_a_dry_run_writes_nothing(tmp_path, capsys):
    main([*SMALL, "--samples", "1000000", "--dry-run", "--json", "-o", str(tmp_path / "run.nc")])
    assert json.loads(capsys.readouterr().out)["circuits"] == 6_000_000
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--q", "4,x"], "write it like 8,16"),
        (["--q", "4,5"], "q must be even"),
        (["--eps", "0.1:0.5"], "FIRST:LAST:COUNT"),
        (["--eps", "0:inf:3"], "finite"),
        (["--pairs", "4,4"], "44,21"),
        (["--target-error", "-1"], "positive"),
        (["--plot", "picture.doc"], ".png, .svg or .pdf"),
        (["--plot", "missing/picture.png"], "folder does not exist"),
        (["--plot", "run.pdf", "-o", "run.pdf"], "overwrite"),
        (["-o", "missing/run.nc"], "folder does not exist"),
        (["--workers", "2", "--scheduler", "unused"], "not both"),
        (["--t-max", "1000000"], "estimated"),
    ],
)
def test_bad_input_is_one_line(flags, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        main(["sweep", *flags])
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err
