import json

import pytest

import tnmmf
from tnmmf.cli.entry_arguments import as_text, build_diagram
from tnmmf.cli.main import main


def test_the_table(capsys):
    main(["list"])
    assert capsys.readouterr().out == f"{tnmmf.catalogue()}\n"


def test_the_parameters_of_one_entry(capsys):
    main(["list", "otoc-pair"])
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("otoc-pair (section C.3)")
    meanings = {line[:22].strip(): line[24:] for line in lines}
    assert {"--collapsed false", "--times 3,3,6,7"} <= set(meanings)
    assert "coupling" in meanings["--eps 0.4"]


def test_json(capsys):
    main(["list", "--json"])
    entries = {entry["name"]: entry for entry in json.loads(capsys.readouterr().out)}
    assert list(entries) == list(tnmmf.catalogue())
    assert entries["kernel"]["defaults"] == dict(tnmmf.catalogue()["kernel"].defaults)


def test_every_default_can_be_typed_back():
    for name, entry in tnmmf.catalogue().items():
        tokens = [
            word for key, value in entry.defaults.items() for word in (f"--{key}", as_text(value))
        ]
        assert repr(build_diagram(name, tokens)) == repr(tnmmf.diagram(name))


def test_a_typo_gets_the_nearest_name(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["list", "brik"])
    assert "did you mean 'brick'" in capsys.readouterr().err
