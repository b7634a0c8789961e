"""Equations, the key, the wall's shorthand and labels that are marked as LaTeX."""

import numpy as np
import pytest

import tnmmf
from tests.drawing.reading import faults, found, size, strokes, texts
from tnmmf import Equation, latex, parts

PLUS, MINUS = (parts.wiring(2, sign) for sign in "+-")


def test_an_equation_shows_its_sides_in_order():
    picture = Equation("<b>", PLUS.T @ MINUS, 0.5, relation="≈").draw(detail="sites").svg
    assert texts(picture) == ["<b>", "≈", "⟨+|", "|−⟩", "≈", "0.5"]
    assert not faults(picture)


def test_a_long_equation_wraps():
    equation = Equation(*[tnmmf.diagram("otoc")] * 4)
    assert size(equation.draw(wrap=500).svg)[0] < 520 < size(equation.draw(wrap=5000).svg)[0]
    assert equation._repr_svg_() == equation.draw().svg


@pytest.mark.parametrize(
    ("sides", "words"),
    [((PLUS,), "two sides"), ((PLUS, PLUS.T), "legs do not match"), ((PLUS, np.eye(2)), "ndarray")],
)
def test_a_bad_equation_is_named(sides, words):
    with pytest.raises((ValueError, TypeError), match=words):
        Equation(*sides)


def test_the_key_explains_just_the_marks_that_are_used():
    shown = texts(tnmmf.diagram("z").draw(key=True).svg)
    assert shown == ["Z", "=", "one leg", "Z, at the time above it; a star marks its conjugate"]
    assert not faults(tnmmf.equation("otoc-pair").draw(key=True).svg)


def test_the_wall_runs_unbroken_from_one_otoc_to_the_other():
    picture = tnmmf.diagram("otoc-pair", times=(3, 3, 6, 7)).draw(view="motifs").svg
    first, second = sorted(strokes(picture, {"1.5"}))
    wall = sorted(strokes(picture, {"2.0"}))
    assert [step[0] for step in wall] == [first[-1], *(step[-1] for step in wall[:-1])]
    assert wall[-1][-1] == second[0]
    # Three sites down, and each OTOC lasts three layers.
    lengths = [second[0][1] - first[0][1], *(line[-1][0] - line[0][0] for line in (first, second))]
    assert lengths == pytest.approx([90] * 3)


def test_the_shorthand_refuses_what_it_would_leave_out():
    with pytest.raises(ValueError, match="view='wires'"):
        tnmmf.diagram("kernel").draw(view="motifs")


def test_a_formula_is_set_only_where_it_is_marked():
    def label(text):
        gate = parts.tensor(2, [[0, 1j], [1, 0]], [(0, "1")], label=text).H
        return found(gate.draw().svg, "text")[0]

    assert "".join(label(latex(r"\sigma^x_{\bar j}")).itertext()) == "σxj†"
    assert [span.get("text-decoration") for span in label(latex(r"\bar j"))] == ["overline", None]
    assert "".join(label(r"\sigma^x").itertext()) == r"\sigma^x†"


@pytest.mark.parametrize("source", ["{x", "x}", "a$b", "50%", "x\\"])
def test_a_formula_that_would_break_a_document_is_refused(source):
    with pytest.raises(ValueError, match="formula"):
        latex(source)


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        (r"\hat W_\beta", "Ŵβ"),
        (r"\tilde{\mathbf{n}}", "ñ"),
        (r"\lvert\uparrow\rangle", "|↑⟩"),
        (r"\frac{1}{q^2}", "1/q2"),
        (r"\frac{a+b}{\sqrt{12}}", "(a+b)/√12"),
        (r"\hat", ""),
    ],
)
def test_common_commands_are_set_and_not_named(source, shown):
    assert "".join(texts(Equation(latex(source), "x").draw().svg)) == f"{shown}=x"


def test_the_tint_of_the_last_layer_stops_before_the_names_of_the_sites():
    svg = tnmmf.diagram("motif").draw().svg
    margin = min(float(text.get("x")) for text in found(svg, "text")[-3:])
    assert "site 2" in texts(svg)[-3:]
    assert all(float(r.get("x")) + float(r.get("width")) < margin for r in found(svg, "rect")[1:])


def test_the_key_names_weights_only_where_there_are_some():
    gate = tnmmf.Haar(sites=1, q=2, seed=0).diagram()
    loops = parts.trace(gate @ gate) @ parts.trace(gate @ gate).conj()
    assert "Weingarten" not in loops.draw(key=True).svg
    assert "Weingarten" in loops.averaged().draw(key=True).svg
    assert "{one leg}" in loops.draw(key=True).tikz


def test_the_key_explains_scripts_and_ties():
    def key(name, **parameters):
        return " ".join(texts(tnmmf.diagram(name, **parameters).draw(key=True).svg))

    for ensemble, expected in {
        "floquet": (False, False),
        "time-random": (True, False),
        "space-random": (False, True),
        "independent": (True, True),
    }.items():
        shown = key("floquet-layer", ensemble=ensemble)
        assert ("is its layer" in shown, "is its site" in shown) == expected
    assert "permutation A or B" in key("chain") and "closed by 0" not in key("chain")


def test_the_terms_of_the_brick_fill_a_square():
    picture = tnmmf.equation("brick-terms").draw().svg
    assert texts(picture).count("site 0") == 1 + 4 and size(picture)[0] <= 740


def test_a_wall_that_turns_back_in_time_is_one_line():
    lines = strokes(tnmmf.equation("six-site-example").draw().svg, {"2.0"})
    ends = [point for line in lines for point in (line[0], line[-1])]
    assert sum(ends.count(point) == 1 for point in ends) == 2


def test_a_diagram_of_two_otocs_is_named_by_its_times():
    assert "(2,3,5)" in texts(tnmmf.equation("type-1").draw().svg)


def test_an_empty_layer_has_its_tick():
    assert "2" in texts(tnmmf.diagram("contour-delta", bits="101,101").draw().svg)


def test_the_key_does_not_call_a_permutation_a_wiring():
    cut = parts.permutation(3, [1, 0], sites=0) | parts.permutation(3, [0, 1], sites=1)
    zero = [parts.tensor(3, [1, 0, 0], [(site, "1")], right=(), label="0") for site in (0, 1)]
    svg = (cut.H @ parts.replicated(zero[0] | zero[1])).draw(detail="sites", key=True).svg
    assert "a permutation" in svg and "the cycle (12)" in svg and "the wiring" not in svg
    assert "a bra or a ket" in svg and "an operator" not in svg
    assert texts(svg).count("|0⟩") == 2 and not faults(svg)


def test_a_tensor_with_legs_on_one_side_is_a_bra_or_a_ket():
    ket, own = (parts.tensor(2, [1, 1j], [(0, "1")], (), label=text) for text in ("v", "|v⟩"))
    shown = [texts(state.draw().svg)[0] for state in (ket, ket.H, ket.conj(), ket.T, own, own.H)]
    assert shown == ["|v⟩", "⟨v|", "|v⟩*", "⟨v|*", "|v⟩", "|v⟩†"]
    assert found(ket.draw().svg, "rect")[-1].get("rx") == "8"


def test_the_names_of_the_sites_follow_a_number_on_the_same_line():
    def places(wrap):
        svg = Equation("D", tnmmf.diagram("kernel"), -0.3008).draw(wrap=wrap).svg
        assert not faults(svg)
        where = dict(zip(texts(svg), found(svg, "text"), strict=True))
        return [[float(where[t].get(axis)) for axis in "xy"] for t in ("−0.3008", "site 2")]

    number, site = places(720)
    assert number[0] < site[0] and number[1] < site[1]
    # On a line of its own, the number leaves them beside the wires.
    number, lower = places(420)
    assert lower[0] < site[0] and lower[1] == site[1] < number[1]


def test_the_marks_of_a_formula_are_not_printed():
    equation = tnmmf.equation("floquet-layer")
    named = PLUS.named(latex("a"), b=latex("c"))
    assert repr(equation).startswith("<Equation 'U' = ")
    with pytest.raises(ValueError, match=r"^x has shape"):
        parts.tensor(2, np.eye(3), [(0, "1")], label=latex("x"))
    for thing in (equation, equation.sides, named, named.draw()):
        assert "ufdd" not in ascii(thing)
