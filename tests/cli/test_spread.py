import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

from tests.chains import brute_force as brute
from tnmmf import chains
from tnmmf.chains import settings
from tnmmf.cli.main import main

DATA = Path(__file__).parents[1] / "data"
SAMPLE = DATA / "spread-v1.toml"
FLAGS = ["--hamiltonian", "zz=1,X=0.7", "--hamiltonian", "XY=0.2", "--sites", "4"]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def numbers(capsys):
    def run(*arguments):
        main(["spread", *map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit, match="2"):
            main(["spread", *map(str, arguments)])
        return capsys.readouterr().err

    return run


def test_layers_give_the_constants_of_the_infinite_chain(numbers, capsys, refusal):
    found = numbers(DATA / "spread-v2.toml", "-o", "kicked.nc")
    constants = found["constants"]["right"]
    assert found["fronts"]["right"]["velocity"][6] == pytest.approx(0.968051, abs=1e-6)
    assert abs(constants["butterfly"] - 0.96837) < constants["butterfly_error"] < 0.02
    assert chains.load("kicked.nc").attrs["right_butterfly"] == constants["butterfly"]
    main(["spread", str(DATA / "spread-v2.toml"), "--t-max", "2"])
    assert "butterfly velocity     not settled" in capsys.readouterr().out
    Path("late.toml").write_text((DATA / "spread-v2.toml").read_text() + "sites = 8\n")
    assert "move it above" in refusal("late.toml")


def test_the_table(capsys):
    main(["spread", *FLAGS, "--times", "2,0", "--density"])
    printed = capsys.readouterr()
    terms = {"ZZ": 1, "X": 0.7, "XY": 0.2}
    expected = brute.density(expm(-2j * chains.Hamiltonian(terms, 4).matrix()), 1, 2, 4)
    row = np.array(printed.out.splitlines()[-1].split(), float)
    assert row[:2] == pytest.approx([2, expected @ range(4)], abs=1e-6)
    assert row[5:] == pytest.approx(expected, abs=1e-6)
    assert "method: exact" in printed.out
    assert "warning: the front has met the right end" in printed.err


def test_a_gate_from_terms_and_from_files(numbers):
    gate = expm(-1j * (0.7 * np.kron(brute.X, brute.Y) + 0.4 * np.kron(brute.Z, np.eye(2))))
    period = chains.Floquet.brickwork(gate, 4).matrix()
    np.save("gate.npy", gate)
    Path("folder").mkdir()
    np.save("folder/period.npy", period)
    Path("folder/model.toml").write_text('period = "period.npy"')
    expected = brute.density(period @ period, 2, 2, 4, "left")
    for source in (["--gate", "XY=0.7,zi=0.4"], ["--gate", "gate.npy"], ["folder/model.toml"]):
        front = numbers(*source, "--sites", 4, "--side", "left")["fronts"]["left"]
        assert front["density"][2] == pytest.approx(expected)
        assert (front["start"], front["velocity"][0]) == (2, None)


def test_a_qutrit_hamiltonian_from_a_file_with_a_bond_dimension(numbers):
    np.save("h.npy", [brute.hermitian(9, (0, bond)) for bond in range(2)])
    found = numbers(
        "--hamiltonian", "h.npy", "--q", 3, "--times", 1, "--bond-dimension", 9, "--time-step", 0.1
    )
    expected = brute.density(brute.random_hamiltonian(3, 3)[1](1), 1, 3, 3)
    assert found["fronts"]["right"]["density"][0] == pytest.approx(expected, abs=1e-6)
    assert (found["method"], found["time_step"]) == ("mpo", 0.1)


def test_flags_override_the_file(numbers):
    found = numbers(SAMPLE, "--t-max", 1, "--side", "right", "--gate", "XX=0.3")
    assert (found["t"], list(found["fronts"]), found["sites"]) == ([0, 1], ["right"], 4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_saved_on_windows(numbers, encoding):
    text = "# Schrödinger\n" + SAMPLE.read_text().replace("ZZ", "zz").replace("[0, ", "[1.25, 0, ")
    Path("model.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert numbers("model.toml") == numbers(SAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sites", "site", "unknown key 'site'; did you mean 'sites'"),
        ("version = 1", "version = 3", "upgrade"),
        ("version = 1", "time_step = .5", "write time_step = 0.5"),
        ("version = 1", "time_step = 1.", "write time_step = 1.0"),
        ("version = 1", "time_step = 1,05 # mine", "write time_step = 1.05"),
        ("version = 1", "times = [.5, 1., -.25]", "write times = [0.5, 1.0, -0.25]"),
        ("version = 1", "times = [0,5, 1,05]", "write times = [0.5, 1.05]"),
        ("version = 1", "time_step = pi/4", "no arithmetic"),
        ("XZ", "XQ", "unknown Pauli letter 'Q'"),
        ("XZ", "zz", "ZZ is given twice"),
        ("XZ = -0.5", "t_max = 3", "move it above"),
        ("-0.5", "-0,5", "line 10"),
        ("-0.5", '"-0.5"', "must be a number"),
        ("-0.5", "{a = 1}", "coupling of the term 'XZ'"),
        ("start = 1", "start = 9", "outside the chain"),
        ("start = 1", "t_max = 9", "not both"),
        ("start = 1", 'gate = "g.npy"', "found hamiltonian, gate"),
        ("sites = 4", "", "give sites"),
    ],
)
def test_a_bad_file_names_its_cause(refusal, old, new, message):
    Path("model.toml").write_text(SAMPLE.read_text().replace(old, new))
    assert message in refusal("model.toml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "found none"),
        (["missing.toml"], "cannot read"),
        (["--hamiltonian", "ZZ"], "like ZZ=1"),
        (["--hamiltonian", "ZZ=1", "--sites", 40], "bond dimension"),
        (["--gate", "X=1", "--sites", 4], "two letters"),
        (["--gate", "XX=1", "--sites", 4, "--times", 0.5], "whole periods"),
        (["--period", "objects.npy"], "not an array of numbers"),
    ],
)
def test_bad_flags_name_their_cause(refusal, arguments, message):
    np.save("objects.npy", np.array([None]))
    assert message in refusal(*arguments)


def test_the_data_file_equals_the_stored_sample_and_the_plot_is_drawn(numbers):
    shutil.copy(DATA / "spread-v1.nc", "out.nc")
    numbers(SAMPLE, "-o", "out.nc", "--plot", "cone.svg")
    written = chains.load("out.nc")
    xr.testing.assert_allclose(written, chains.load(DATA / "spread-v1.nc"), atol=1e-12)
    assert written.attrs["format_version"] == 1
    assert "left endpoint" in Path("cone.svg").read_text(encoding="utf-8")
    assert sorted(os.listdir()) == ["cone.svg", "out.nc"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "nowhere/out.nc"], "folder does not exist"),
        (["-o", "."], "is a folder"),
        (["-o", "out.csv"], "must end in .nc"),
        (["-o", "other.nc"], "not a file of tnmmf spread"),
        (["-o", "newer.nc"], "upgrade"),
        (["--plot", "cone.bmp"], ".png"),
    ],
)
def test_a_bad_output_is_refused_before_the_work(refusal, monkeypatch, arguments, message):
    Path("other.nc").write_text("precious")
    xr.Dataset(attrs={"format": "tnmmf spread", "format_version": 2}).to_netcdf("newer.nc")
    monkeypatch.setattr(settings, "run", lambda *_: pytest.fail("the work began"))
    assert message in refusal(*FLAGS, *arguments)
    assert Path("other.nc").read_text() == "precious"


def test_a_failed_write_leaves_the_old_file(refusal, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    shutil.copy(DATA / "spread-v1.nc", "out.nc")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in refusal(*FLAGS, "-o", "out.nc")
    assert Path("out.nc").read_bytes() == (DATA / "spread-v1.nc").read_bytes()
    assert os.listdir() == ["out.nc"]
