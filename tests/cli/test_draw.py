"""`tnmmf draw`."""

import pytest

import tnmmf
from tnmmf.cli.commands.draw import command
from tnmmf.cli.main import main


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_default_file_is_named_after_the_entry(tmp_path, capsys):
    main(["draw", "otoc"])
    assert capsys.readouterr().out == "otoc.svg\n"
    assert (tmp_path / "otoc.svg").read_bytes() == tnmmf.equation("otoc").draw().svg.encode()


def test_parameters_and_options_reach_the_picture(capsys):
    main(["draw", "kernel", "--x", "-1", "-o", "-", "t=3", "--boxed", "layer", "--theme", "dark"])
    picture = tnmmf.equation("kernel", x=-1, t=3).draw(boxed="layer", theme="dark")
    assert capsys.readouterr().out == picture.svg


def test_the_example_in_the_help_works(tmp_path):
    main(command.epilog.removeprefix("Example: tnmmf ").split())
    assert (tmp_path / "d21.pdf").read_bytes().startswith(b"%PDF")


def test_no_option_hides_a_parameter_of_an_entry():
    flags = {flag for option in command.params for flag in option.opts}
    parameters = {f"--{name}" for entry in tnmmf.catalogue().values() for name in entry.defaults}
    assert flags.isdisjoint(parameters)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["kernal"], "did you mean 'kernel'"),
        (["kernel", "--zz", "1"], "'zz'"),
        (["kernel", "-o", "a.jpeg"], "unknown file type '.jpeg'"),
        (["kernel", "-o", "missing/a.svg"], "folder does not exist"),
        (["kernel", "--view", "graph"], "unknown view 'graph'"),
        (["kernel", "--opened", "brik"], "did you mean 'brick'"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(arguments, words, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["draw", *arguments])
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert not list(tmp_path.iterdir())


def test_a_diagram_can_be_drawn_without_its_equation(capsys):
    main(["draw", "bend", "--alone", "--key", "-o", "-"])
    assert capsys.readouterr().out == tnmmf.diagram("bend").draw(key=True).svg
