"""diagrams/ is what the code draws today."""

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import tnmmf
from tnmmf.cli.main import main
from tnmmf.paper import gallery
from tnmmf.paper.gallery import gallery_faults, write_gallery

GALLERY = Path(__file__).parents[2] / "diagrams"


@pytest.fixture(autouse=True, scope="module")
def _draw_the_gallery_once():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gallery, "gallery_files", cache(gallery.gallery_files))
        yield


def contents(folder):
    return {path.name: path.read_bytes().replace(b"\r\n", b"\n") for path in folder.iterdir()}


def test_the_gallery_is_up_to_date():
    assert gallery_faults(GALLERY) == [], "run `tnmmf gallery` in the repository's root"


def test_the_command_rebuilds_it_byte_for_byte_whatever_the_hash_seed(tmp_path):
    command = [sys.executable, "-m", "tnmmf", "gallery"]
    for seed in "1":
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        subprocess.run([*command, seed], cwd=tmp_path, env=environment, check=True)
        assert contents(tmp_path / seed) == contents(GALLERY)


def test_the_page_shows_each_entry_in_order_with_the_line_that_draws_it(tmp_path, monkeypatch):
    page = (GALLERY / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"!\[.*\]\((.*)\.svg\)", page) == ["key", *tnmmf.catalogue()]
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"```python\n(.*)\n```", page):
        exec(line, {"tnmmf": tnmmf})
    assert gallery_faults(tmp_path) == ["key.svg is missing", "README.md is missing"]


def test_captions_are_typeset():
    page = (GALLERY / "README.md").read_text(encoding="utf-8")
    assert "W<sup>x</sup>" in page and "Γ<sub>1\N{COMBINING MACRON}</sub>" in page
    assert re.findall(r".*[_^].*", page) == []


def test_the_page_and_the_catalogue_mark_the_same_pictures_as_uncertain():
    page = (GALLERY / "README.md").read_text(encoding="utf-8")
    marked = [text.split()[0] for text in page.split("\n### ") if "**Uncertain.**" in text]
    catalogue = (GALLERY.parent / "docs/catalogue.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\|.*\*\*\?\*\*.*\|(.*)\|$", catalogue, re.MULTILINE)
    assert len(marked) == 6
    assert all(f"`{name}" in row for name, row in zip(marked, rows, strict=True))


def test_missing_stale_and_stray_pictures_are_noticed(tmp_path, capsys):
    write_gallery(tmp_path)
    main(["gallery", str(tmp_path), "--check"])
    assert "up to date" in capsys.readouterr().out
    (tmp_path / "plus.svg").replace(tmp_path / "mine.svg")
    (tmp_path / "minus.svg").write_text("<svg/>")
    with pytest.raises(SystemExit, match="1"):
        main(["gallery", str(tmp_path), "--check"])
    assert capsys.readouterr().out.splitlines() == [
        "plus.svg is missing",
        "minus.svg is stale",
        "mine.svg is the picture of no entry",
    ]
    assert write_gallery(tmp_path) == ["plus.svg", "minus.svg"]
    assert (tmp_path / "mine.svg").exists()


def test_the_picture_of_a_retired_entry_is_removed(tmp_path):
    write_gallery(tmp_path)
    (tmp_path / "old.svg").write_text("<svg/>")
    with (tmp_path / "README.md").open("a") as page:
        page.write("\n![old](old.svg)\n")
    assert write_gallery(tmp_path) == ["README.md", "old.svg"]
    assert gallery_faults(tmp_path) == []


@pytest.mark.parametrize("name", ["README.md", "plus.svg"])
def test_other_files_are_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(FileExistsError, match=name):
        write_gallery(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}
