"""TikZ files: the same scene as the SVG, text that stays text, and a gallery that compiles."""

import re
import subprocess

import numpy as np
import pytest

import tnmmf
from tests.drawing.reading import found
from tnmmf import latex, parts
from tnmmf.drawing.tikz import label_source

AWKWARD = [r"\input{x}", "$a_1^2$", "50% & #1", "}{", "a~b", "a--b", "<|>", '"é"', "^^5c", "σ₁²₃"]


def labelled(label):
    return parts.tensor(2, np.eye(2), [(0, "1")], label=label).named(f"{label}\n\\stop")


def test_a_tex_file_has_the_shapes_of_the_svg(tmp_path):
    picture = tnmmf.equation("kernel").draw(tmp_path / "figure.tex")
    source = (tmp_path / "figure.tex").read_text(encoding="ascii")
    assert source.count(r"\node") == len(found(picture.svg, "text"))
    assert source.count("rectangle") == len(found(picture.svg, "rect"))
    assert r"{${D^{4,4}(0,2)}$}" in source and r"{$\mathcal{B}$}" in source


@pytest.mark.parametrize(
    ("label", "source"),
    [
        ("φ₊(3)", r"$\varphi_{+}(3)$"),
        ("Γ₁̄†", r"$\Gamma_{\overline{1}}^{\dagger}$"),
        ("cos²ε", r"$\mathrm{cos}^{2}\varepsilon$"),
        (r"\alpha_1", r"\textbackslash{}alpha\textunderscore{}1"),
        (latex(r"\hat n_1") + "†", r"${\hat n_1}^{\dagger}$"),
    ],
)
def test_labels(label, source):
    assert label_source(label) == source


def width_in_points(source):
    unit = re.search(r"x=([\d.]+)pt", source)[1]
    return float(unit) * float(re.search(r"\(0,0\) rectangle \(([\d.]+)", source)[1])


@pytest.mark.parametrize("wrap", [246, 345, 510])
def test_a_tex_file_wraps_at_a_width_in_points(wrap, tmp_path):
    picture = tnmmf.Equation(*[labelled("A")] * 30).draw(tmp_path / "a.tex", wrap=wrap)
    assert (tmp_path / "a.tex").read_text() == picture.tikz
    assert wrap - 60 < width_in_points(picture.tikz) <= wrap
    assert width_in_points(tnmmf.equation("brick-terms").draw(wrap=wrap).tikz) <= wrap


def test_a_side_that_fits_only_alone_leaves_its_short_name_behind():
    kernel = tnmmf.equation("kernel", a=2, b=1, x=2, t=3)
    assert width_in_points(kernel.draw(wrap=345).tikz) <= 345


@pytest.mark.extras
def test_the_gallery_and_awkward_labels_compile(tmp_path):
    pictures = [labelled(label).draw() for label in AWKWARD]
    pictures += [tnmmf.equation(name).draw() for name in tnmmf.catalogue()]
    otoc = tnmmf.diagram("otoc-contour")
    pictures += [otoc.draw(view=view, theme="dark") for view in ("network", "tree")]
    pictures.append(tnmmf.equation("otoc-pair").draw(key=True))
    for number, picture in enumerate(pictures):
        picture.save(tmp_path / f"{number}.tex")
    pages = "".join(rf"\noindent\input{{{n}.tex}}\newpage " for n in range(len(pictures)))
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\usepackage{tikz,amssymb}\pdfpagewidth=45cm\pagestyle{empty}"
        rf"\begin{{document}}{pages}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.search(rf"\({len(pictures)} pages", done.stdout)
    assert "Missing character" not in (tmp_path / "all.log").read_text(errors="replace")
    words = subprocess.run(["pdftotext", "all.pdf", "-"], cwd=tmp_path, capture_output=True)
    assert rb"\input{x}" in words.stdout and b"50% & #1" in words.stdout
