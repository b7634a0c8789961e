"""Output in an encoding that lacks our symbols."""

import io
import sys

import pytest

from tnmmf.cli.encoding import readable_output, spelled_out
from tnmmf.cli.main import main, tnmmf


def printed(monkeypatch, encoding, *arguments):
    streams = [io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2)]
    monkeypatch.setattr(sys, "stdout", streams[0])
    monkeypatch.setattr(sys, "stderr", streams[1])
    try:
        main(arguments)
    except SystemExit as stop:
        assert stop.code == 2
    assert [sys.stdout, sys.stderr] == streams
    return "".join(stream.detach().getvalue().decode(encoding) for stream in streams)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "shift_jis"])
def test_a_series_keeps_its_sign_and_its_powers(monkeypatch, encoding):
    unicode = printed(monkeypatch, "utf-8", "contract", "kernel", "--expand")
    number = unicode.removeprefix("−").partition("/")[0]
    assert float(number) == pytest.approx(0.1377, abs=1e-4)
    text = printed(monkeypatch, encoding, "contract", "kernel", "--expand")
    assert text.startswith(f"-{number}/q^2 + O(1/q^")


def test_every_symbol_of_the_help_and_the_catalogue_has_a_spelling(monkeypatch):
    calls = [("list",), ("list", "kernel", "chain"), ("contract", "kernel", "--q", "3")]
    calls += [(name, "--help") for name in tnmmf.list_commands(None)]
    for call in calls:
        text = printed(monkeypatch, "ascii", *call)
        assert text and "\\u" not in text.lower() and "\\x" not in text


def test_a_warning_is_not_held_back_until_the_run_ends(monkeypatch):
    console = io.BytesIO()
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(io.BufferedWriter(console), "cp1252"))
    with readable_output():
        print("ε", file=sys.stderr)
        assert console.getvalue().strip() == b"eps"


def test_a_power_is_never_half_spelled_and_a_name_is_never_lost():
    assert spelled_out("q¹⁰ q⁻² 1̄", "cp1252") == "q^10 q^(-2) 1bar"
    assert spelled_out("½∂ξᵗ⁻¹ ≡ ‖ϕ‖ϵ") == "(1/2)dxi^(t-1) == ||phi||eps"
    assert spelled_out("é中.nc", "cp1252") == "é\\u4e2d.nc"
