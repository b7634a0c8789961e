from xml.etree import ElementTree

import matplotlib
import pytest

from tnmmf.support import plot_style


@pytest.mark.parametrize("typed", [r"$\nope{$ costs 5$", "<b>a</b> --> & _x", "bell\a\0 line\nend"])
def test_a_users_text_stays_text_and_no_setting_changes(typed, tmp_path):
    before = dict(matplotlib.rcParams.copy())
    figure = plot_style.new_figure(3, 2)
    axes = plot_style.dress(figure.subplots())
    axes.errorbar([0, 1], [0, 1], [0.1, 0.1], **plot_style.points(9))
    axes.plot([0, 1], [1, 0], **plot_style.line(9, dash=5))
    plot_style.as_text(title := axes.set_title(typed))
    plot_style.save(figure, tmp_path / "plot.SVG")
    assert ElementTree.parse(tmp_path / "plot.SVG").getroot().tag.endswith("svg")
    assert title.get_text().split() == typed.replace("\a\0", "").split()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams.copy()) == before


def test_a_long_title_is_cut_and_an_unknown_format_is_refused(tmp_path):
    figure = plot_style.new_figure(3, 2)
    plot_style.as_text(title := figure.suptitle("word " * 50), most=20)
    assert title.get_text() == "word word word …"
    with pytest.raises(ValueError, match="must end in"):
        plot_style.save(figure, tmp_path / "plot.gif")
