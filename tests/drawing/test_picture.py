"""Files, axes, notebooks, labels and bad arguments."""

import io
import os
import re
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread

import tnmmf
from tests.drawing.reading import boxes, faults, found, size, texts
from tnmmf import parts
from tnmmf.drawing.scene import STYLES, THEMES

MODEL = tnmmf.MinimalModel.haar(q=2, eps=0.4)
AWKWARD = ["$x$", r"$\frac{$", "a<b & c>d", "</text><b>", "&amp;", "]]>", "x_1^2", "50% \"q\" 'p'"]


@pytest.fixture(scope="module")
def otoc():
    return tnmmf.diagram("otoc-contour")


def labelled(label):
    return parts.tensor(2, np.eye(2), [(0, "1")], label=label)


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<svg"), ("a.pdf", b"%PDF"), ("a.PNG", b"\x89PNG")]
)
def test_files_have_their_type_and_are_reproducible(otoc, tmp_path, name, start):
    picture = otoc.draw(str(tmp_path / name))
    content = (tmp_path / name).read_bytes()
    assert content.startswith(start)
    picture.save(tmp_path / name)
    assert (tmp_path / name).read_bytes() == content
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize("theme", THEMES)
def test_a_png_shows_what_the_svg_does(otoc, tmp_path, theme):
    picture = otoc.draw(tmp_path / "a.png", dpi=144, theme=theme)
    pixels = imread(tmp_path / "a.png")[..., :3]
    assert pixels.shape[1::-1] == pytest.approx([2 * side for side in size(picture.svg)], abs=1)
    assert pixels[0, 0] == pytest.approx(to_rgb(THEMES[theme]["paper"]), abs=0.01)
    for dot in boxes(picture.svg):
        # Just off the wire, so that only a dot has ink here.
        x, y = round(dot.x0 + dot.x1), round(dot.y0 + dot.y1) + 4
        assert pixels[y, x] == pytest.approx(to_rgb(THEMES[theme]["ink"]), abs=0.01)


@pytest.mark.parametrize("theme", THEMES)
def test_a_picture_brings_its_own_background_and_has_contrast(otoc, theme):
    def luminance(role):
        return np.array(to_rgb(THEMES[theme][role])) ** 2.2 @ (0.2126, 0.7152, 0.0722) + 0.05

    picture = otoc.draw(theme=theme).svg
    card = found(picture, "rect")[0]
    assert [float(card.get("width")), float(card.get("height"))] == size(picture)
    assert card.get("fill") == THEMES[theme]["paper"]
    # Dots are filled with ink or the accent, and hold no text.
    fills = {style.fill for style in STYLES.values()} - {None, "ink", "accent"}
    for pair in [("grey", "paper"), *(("ink", fill) for fill in fills)]:
        assert max(map(luminance, pair)) / min(map(luminance, pair)) > 4.5
    darker, lighter = sorted(map(luminance, ("accent", "paper")))
    assert lighter / darker > 3


def test_drawing_on_axes_leaves_the_others_alone(otoc):
    figure = Figure()
    ours, theirs = figure.subplots(1, 2)
    assert otoc.draw(ours) is ours
    assert len(ours.patches) > 3
    assert theirs.axison and not theirs.patches
    figure.savefig(io.BytesIO(), format="png")


def test_a_notebook_shows_diagrams_and_pictures_unless_they_are_huge(otoc):
    assert otoc._repr_svg_() == otoc.draw()._repr_svg_() == otoc.draw().svg
    assert tnmmf.diagram("kernel", x=40, t=12)._repr_svg_() is None


@pytest.mark.parametrize("label", AWKWARD)
def test_labels_are_text(label, tmp_path):
    legs = parts.identity(2, [(0, label)]).grouped("mine", label)
    diagram = (parts.Prefactor.named(label, 2) * (labelled(label) | legs)).named(label)
    picture = diagram.draw(tmp_path / "a.png", dpi=40).svg
    assert texts(picture).count(label) >= 2
    assert found(picture, "title")[0].text == label
    assert not found(picture, "b")
    assert not faults(picture)


def test_dollars_do_not_start_a_formula_in_a_png(tmp_path):
    def ink(label):
        labelled(label).draw(tmp_path / "a.png")
        return (imread(tmp_path / "a.png")[..., :3].max(axis=-1) < 0.3).sum()

    assert ink("$x$") > ink(" x ") + 100


def test_control_characters_cannot_break_an_svg():
    assert "a b c" in texts(labelled("a\x00b\nc").named("\x01").draw().svg)


def test_latex_and_cropping_settings_are_ignored(otoc, tmp_path):
    otoc.draw(tmp_path / "plain.png")
    settings = {"text.usetex": True, "savefig.bbox": "tight", "font.weight": "bold"}
    with matplotlib.rc_context(settings):
        otoc.draw(tmp_path / "styled.png")
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "styled.png").read_bytes()


def test_svg_needs_no_matplotlib_and_the_rest_no_pyplot(tmp_path):
    script = (
        "import sys, tnmmf; d = tnmmf.diagram('xi'); d.draw('a.svg')\n"
        "assert 'matplotlib' not in sys.modules\n"
        "d.draw('a.pdf'); assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("name", "options", "error", "words"),
    [
        ("a.bmp", {}, ValueError, "unknown file type '.bmp'"),
        ("a", {}, ValueError, "no file type"),
        ("a.svg", {"view": "tre"}, ValueError, "did you mean 'tree'"),
        ("a.svg", {"detail": "site"}, ValueError, "did you mean 'sites'"),
        ("a.svg", {"theme": "blue"}, ValueError, "unknown theme 'blue'"),
        ("a.svg", {"opened": "decorations"}, ValueError, "did you mean 'decoration'"),
        ("a.svg", {"opened": "Z", "boxed": ["Z"]}, ValueError, "both opened and boxed"),
        ("a.svg", {"boxed": 3}, TypeError, "boxed must be"),
        ("a.svg", {"wrap": 0}, ValueError, "wrap must be"),
        ("a.svg", {"colour": "red"}, TypeError, "colour"),
        ("a.png", {"dpi": 0}, ValueError, "dpi must be"),
        ("a.png", {"dpi": 1e5}, ValueError, "lower dpi"),
    ],
)
def test_bad_arguments_are_named_and_destroy_nothing(otoc, tmp_path, name, options, error, words):
    (tmp_path / name).write_text("mine")
    with pytest.raises(error, match=re.escape(words)):
        otoc.draw(tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_full_disk_destroys_nothing(otoc, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.svg").write_text("mine")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match=r"a\.svg: No space left"):
        otoc.draw(tmp_path / "a.svg")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_bad_targets(otoc, tmp_path):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        otoc.draw(tmp_path / "missing" / "a.svg")
    with pytest.raises(TypeError, match="got Figure"):
        otoc.draw(Figure())


def test_only_a_plain_layer_of_bricks_is_drawn_as_boxed_marks():
    model = tnmmf.MinimalModel.haar(q=2)
    plain = parts.sandwiched_layer(model, "+..-", -1)
    partner = {"1": "1bar", "1bar": "1", "2": "2bar", "2bar": "2"}
    swapped = plain.relabel(lambda leg: (leg.site, partner[leg.replica]))
    scrambled = parts.sandwich(parts.layer(model, range(-1, 3)), "+..-", -1)
    assert len({d.named("layer").draw().svg for d in (plain, swapped, scrambled)}) == 3
    assert ">V<" in scrambled.draw(opened="layer").svg


def test_options_of_the_wires_are_refused_in_other_views(otoc):
    with pytest.raises(ValueError, match="apply to view='wires'"):
        otoc.draw(view="tree", detail="sites")
