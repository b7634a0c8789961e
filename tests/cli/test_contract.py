import json

import numpy as np
import pytest
import sympy

import tnmmf
from tnmmf.cli.main import main


@pytest.fixture
def run(capsys):
    def printed(line):
        main(["contract", *line.split()])
        return capsys.readouterr().out

    return printed


@pytest.mark.parametrize("place", ["--x -1", "--x=-1", "x=-1"])
def test_a_number(run, place):
    expected = tnmmf.diagram("kernel", a=1, b=2, x=-1, q=2, eps=0.3, seed=5).contract()
    assert abs(expected) > 1e-6
    found = float(run(f"kernel --a 1 b=2 {place} --q 2 --eps 0.3 --seed 5"))
    assert found == pytest.approx(expected.real, rel=1e-11)


def test_json_keeps_leading_zeros_and_every_parameter(run):
    result = json.loads(run("otoc --json --bits 001,000,010,011"))
    expected = tnmmf.diagram("otoc", bits="001,000,010,011").contract()
    assert result["parameters"]["bits"] == "001,000,010,011"
    assert complex(**result["value"]) == pytest.approx(expected)
    assert tnmmf.diagram("otoc", **result["parameters"]).contract() == pytest.approx(expected)
    assert (result["averaged"], result["tnmmf_version"]) == (False, tnmmf.__version__)


def test_values_that_look_like_options(run):
    assert float(run("sandwiched-layer --pattern -0+")) == pytest.approx((1 - np.cos(1.6)) / 4)
    assert float(run("overlap --bra - --ket -")) == 1


def test_an_array(run):
    assert run("bend --moved --A [[0,2],[0,0]]").splitlines() == [
        "axes: L0:1 L0:1bar",
        "1 of 4 entries are not zero",
        "0 1  2",
    ]
    assert run("brick").endswith("192 more; --json prints them all\n")
    result = json.loads(run("gate --json"))
    array = np.array(result["value"]["real"]) + 1j * np.array(result["value"]["imag"])
    np.testing.assert_allclose(array, tnmmf.diagram("gate").contract())
    assert result["legs"] == list(tnmmf.diagram("gate").indices)


def test_the_cost_of_what_is_too_large_to_contract(run):
    assert "peak memory" in run("brick --q 16 --cost")
    assert json.loads(run("brick --q 16 --cost --json"))["cost"]["peak_bytes"] > 16**16


def test_averages(run):
    line, q = "correlator --times 0,3", sympy.Symbol("q")
    assert float(run(f"{line} --q 4 --average")) == pytest.approx(2 / 15)
    for flags in ("--average --symbolic", "--symbolic"):
        assert sympy.simplify(sympy.sympify(run(f"{line} {flags}")) - 2 / (q**2 - 1)) == 0
    assert "q" in json.loads(run(f"{line} --symbolic --json"))["expression"]
    assert run(f"{line} --expand") == "2/q² + O(1/q³)\n"
    series = json.loads(run(f"{line} --expand --order 4 --json"))
    assert {n: c["real"] for n, c in series["coefficients"].items()} == {"2": 2, "4": 2}
    assert series["averaged"]


@pytest.mark.parametrize(
    "line, message",
    [
        ("kernal", "did you mean 'kernel'"),
        ("kernel --site 3", "parameter 'site'; did you mean 'sites'"),
        ("kernel --t three", "t must be an integer, got 'three'"),
        ("kernel --eps nan", "eps must be finite"),
        ("kernel --t", "--t needs a value"),
        ("kernel --t 2 t=3", "t is given twice"),
        ("kernel 3", "cannot read '3'"),
        ("kernel --model m", "give the model as"),
        ("otoc --bits 1,0,0,11", "'11' on leg 0:2bar has length 2"),
        ("kernel --t 1000000000", "largest T"),
        ("brick --q 16", "over the limit"),
        ("brick --memory-limit 1kB", "over the limit of 1 kB"),
        ("brick --json --memory-limit 10MB", "as JSON"),
        ("kernel --memory-limit lots", "not a size"),
        ("kernel --cost --expand", "--cost and --expand cannot be combined"),
        ("kernel --order 3", "needs --expand"),
        ("scramblers --expand", "closed"),
    ],
)
def test_errors_are_one_line(capsys, line, message):
    with pytest.raises(SystemExit, match="2"):
        main(["contract", *line.split()])
    out, err = capsys.readouterr()
    assert message in err and err.count("\n") == 1 and not out
