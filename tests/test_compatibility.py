"""What was written against the first release keeps working, and a seed keeps its circuit.

data/first-release.json was recorded from that release. Never record it again from a later one.
"""

import inspect
import json
import runpy
import sys
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import tnmmf
from tnmmf.cli.main import tnmmf as commands

RELEASED = json.loads((Path(__file__).parent / "data" / "first-release.json").read_text("utf-8"))
BENCHMARKS = [name for name in RELEASED["programs"] if "benchmarks" in name]


def broken_calls(function, released):
    """How a call to the released signature could fail, or mean something else, today."""
    today = {n: p for n, p in inspect.signature(function).parameters.items() if n != "self"}
    positional = [name for name, p in today.items() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    names = []
    for place, text in enumerate(released):
        name, optional, default = text.lstrip("*").partition("=")
        names.append(name)
        if name not in today or (text[0] != "*" and positional[place : place + 1] != [name]):
            yield f"{name} has gone or moved"
        elif optional and today[name].default is inspect.Parameter.empty:
            yield f"{name} has lost its default"
        # A default of None may stand for the old value, which the released programs then check.
        elif optional and default != "..." and repr(today[name].default) not in (default, "None"):
            yield f"{name} has another default"
    for name, p in today.items():
        if name not in names and p.default is p.empty and "VAR" not in p.kind.name:
            yield f"{name} is new and required"


def test_every_released_name_takes_its_released_arguments():
    found = {name: resolve_name(name) for name in RELEASED["signatures"]}
    signatures = RELEASED["signatures"].items()
    problems = {n: list(broken_calls(found[n], old)) for n, old in signatures if old is not None}
    assert {name: listed for name, listed in problems.items() if listed} == {}


def test_a_changed_signature_is_noticed():
    assert len(list(broken_calls(lambda b, a, d, c=2: None, ["a", "b", "*c=1"]))) == 4


def test_every_released_flag_is_there():
    for name, flags in RELEASED["flags"].items():
        options = commands.get_command(None, name).params
        assert set(flags) <= {flag for p in options for flag in p.opts + p.secondary_opts}


def digest(array):
    value = np.ravel(array) @ np.cos(np.arange(np.size(array)))
    return [value.real, value.imag]


def test_a_seed_keeps_its_circuit():
    for key, expected in RELEASED["scramblers"].items():
        ensemble, seed, sample = key.split()
        model = tnmmf.MinimalModel.haar(4, 0.4, ensemble, int(seed), sample=int(sample))
        assert digest(model.scrambler(3, -2)) == pytest.approx(expected, abs=1e-12)


def test_the_catalogue_keeps_its_values():
    for name, expected in RELEASED["entries"].items():
        assert digest(tnmmf.diagram(name).contract()) == pytest.approx(expected, 1e-9, 1e-13), name


@pytest.mark.extras
@pytest.mark.parametrize("name", RELEASED["programs"])
def test_a_released_program_runs_unchanged(name, tmp_path, monkeypatch):
    for each in (name, *BENCHMARKS):
        (tmp_path / Path(each).name).write_text(RELEASED["programs"][each], encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "argv", [name])
    # A benchmark takes minutes, so it is only loaded.
    run_name = "benchmark" if name in BENCHMARKS else "__main__"
    assert runpy.run_path(Path(name).name, run_name=run_name)["__name__"] == run_name
    sys.modules.pop("measuring", None)
