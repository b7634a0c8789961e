"""A picture shows the diagram that is contracted, and shows it legibly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnmmf
from tests.drawing.reading import faults, found, size, strokes, texts, wire_pieces
from tnmmf import parts

MODEL = tnmmf.MinimalModel.haar(q=2, eps=0.4)
ONE, ONE_BAR, TWO, TWO_BAR = parts.site_legs(0)
LEGS = parts.site_legs(0, 1)
SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def svg(diagram, **options):
    return diagram.draw(**options).svg


def pairing(order):
    return parts.beside(parts.bend(2, *pair) for pair in zip(order[::2], order[1::2], strict=True))


@st.composite
def wirings(draw):
    """An operator on eight legs that is made of wires alone, some of them in nested traces."""
    factors = []
    for _ in range(draw(st.integers(0, 4))):
        order = draw(st.permutations(LEGS))
        some = order[: draw(st.sampled_from([2, 4]))]
        shuffle = parts.rewire(2, some, draw(st.permutations(some)))
        options = [
            shuffle,
            pairing(some) @ pairing(some[::-1]).T,
            parts.trace(shuffle, some[:1]).grouped("mine", "P"),
            parts.trace(shuffle).grouped("loop"),
        ]
        factors.append(draw(st.sampled_from(options)).padded(LEGS))
    return parts.compose([parts.identity(2, LEGS), *factors])


@SEEDED
@given(st.permutations(LEGS), wirings(), st.permutations(LEGS), st.booleans())
def test_the_loops_in_a_picture_give_its_value(bra, middle, ket, traced):
    closed = parts.trace(middle) if traced else pairing(bra).T @ middle @ pairing(ket)
    picture = svg(closed, detail="legs")
    loops, loose = wire_pieces(picture)
    assert not loose
    assert closed.contract() == pytest.approx(2 ** len(loops))
    assert not faults(picture)


@SEEDED
@given(st.permutations(LEGS))
def test_the_bends_of_a_ket_join_the_right_legs(order):
    pieces, loose = wire_pieces(svg(pairing(order)))
    heights = sorted(y for _, y in loose)
    drawn = {frozenset(LEGS[heights.index(y)] for _, y in piece & loose) for piece in pieces}
    assert drawn == {frozenset(pair) for pair in zip(order[::2], order[1::2], strict=True)}


@pytest.mark.parametrize("name", list(tnmmf.catalogue()))
def test_nothing_overlaps_or_is_clipped_in_the_catalogue(name):
    assert faults(svg(tnmmf.equation(name))) == []


@pytest.mark.parametrize(
    "options",
    [{"detail": "legs"}, {"detail": "sites"}, {"opened": "all"}, {"time_axis": False}, {"wrap": 1}],
    ids=str,
)
@pytest.mark.parametrize("name", ["kernel", "projected-state", "chain", "otoc-delta", "m-plus"])
def test_nothing_overlaps_with_other_options(name, options):
    assert faults(svg(tnmmf.diagram(name), **options)) == []


def test_the_check_for_overlaps_can_fail():
    picture = svg(tnmmf.diagram("otoc-contour"))
    assert faults(picture.replace('font-size="8.5"', 'font-size="30"'))
    assert faults(picture.replace('r="3.6"', 'r="20"'))


@pytest.mark.parametrize("detail", ["legs", "sites"])
def test_each_change_of_wiring_changes_the_picture(detail):
    plus, matrix = parts.wiring(2, "+"), np.arange(16).reshape(4, 4)
    dense = parts.tensor(2, matrix, [ONE, TWO]).padded(LEGS[:4])
    kets = [
        plus,
        parts.wiring(2, "-"),
        pairing([ONE, TWO, ONE_BAR, TWO_BAR]),
        parts.rewire(2, [ONE, ONE_BAR], [ONE_BAR, ONE]).padded(LEGS[:4]) @ plus,
        *(parts.z(MODEL, t, leg).padded(LEGS[:4]) @ plus for t in (0, 1) for leg in (ONE, TWO)),
        parts.z(MODEL, 1).conj().padded(LEGS[:4]) @ plus,
        *(operator @ plus for operator in (dense, dense.T, dense.conj(), dense.H)),
        parts.tensor(2, matrix, [TWO, ONE]).padded(LEGS[:4]) @ plus,
        2 * plus,
        -plus,
    ]
    bra = parts.wiring(2, "0").T
    assert len({svg(bra @ ket, detail=detail) for ket in kets}) == len(kets)


@pytest.mark.parametrize(("before", "after"), [("+", "-"), ("0", "perp")])
def test_a_wiring_with_exchanged_legs_is_drawn_as_what_it_has_become(before, after):
    bra = parts.wiring(2, "+").T
    exchanged = bra @ parts.wiring(2, before).relabel({ONE: TWO})
    expected = bra @ parts.wiring(2, after)
    assert exchanged.contract() == pytest.approx(expected.contract())
    assert svg(exchanged, detail="sites") == svg(expected, detail="sites")


def test_the_picture_depends_on_structure_and_not_on_data():
    assert svg(tnmmf.diagram("kernel", q=2, seed=0)) == svg(tnmmf.diagram("kernel", q=6, seed=5))


def test_dots_stand_over_their_times():
    bits = "101,000,011,000"
    picture = svg(tnmmf.diagram("otoc-contour", bits=bits))
    for time in "134":
        dots = [text for text in found(picture, "text") if text.get("font-size") == "8.5"]
        ticks = [text for text in found(picture, "text") if text.get("font-size") == "9"]
        (tick,) = {text.get("x") for text in ticks if text.text == time}
        assert {text.get("x") for text in dots if text.text == time} == {tick}
    assert len(found(picture, "circle")) == 4 + bits.count("1")


def test_there_is_no_time_axis_where_time_turns_back():
    forward = parts.compose(parts.z(MODEL, t) for t in (1, 2, 3))
    assert "t" in texts(svg(forward))
    assert "t" not in texts(svg(forward, time_axis=False))
    assert "t" not in texts(svg(forward @ parts.z(MODEL, 1)))


def test_a_dot_has_a_star_where_it_is_conjugated():
    def label(diagram):
        return texts(svg(1 * diagram))[0]

    plain, barred = parts.z(MODEL, 2, ONE), parts.z(MODEL, 2, ONE_BAR)
    dots = [plain, plain.H, barred.conj(), barred, plain.T, plain.conj()]
    assert [label(dot) for dot in dots] == ["2"] * 3 + ["2*"] * 3


def test_the_factors_of_a_word_are_named_and_keep_their_dots():
    otoc = tnmmf.diagram("otoc", bits="10,00,01,11")
    assert [text for text in texts(svg(otoc)) if "Γ" in text] == ["Γ1", "(Γ2)†", "Γ2", "(Γ1)†"]
    assert len(found(svg(otoc), "circle")) == 8
    assert not [text for text in texts(svg(otoc, opened="decoration")) if "Γ" in text]


def test_opened_wirings_bring_their_factors_into_the_prefactor():
    overlap = parts.wiring(2, "+").T @ parts.wiring(2, "-") * -1.5
    assert texts(svg(overlap))[:3] == ["−", "1.5", "q2"]
    assert texts(svg(overlap, detail="sites")) == ["−1.5", "⟨+|", "|−⟩"]


def test_a_sandwiched_layer_is_a_column_of_its_marks():
    picture = svg(tnmmf.diagram("sandwiched-layer", pattern="+p0-"))
    assert texts(picture)[:4] == ["+", "⊥", "0", "−"]
    assert not strokes(picture)
    assert "⊥" not in texts(svg(tnmmf.diagram("sandwiched-layer"), opened="sandwich"))


def test_only_a_site_whose_legs_differ_keeps_them():
    circuit = parts.layer(MODEL, 5)
    assert len({line[0][1] for line in strokes(svg(circuit), {"2.8"})}) == 5
    marked = svg(parts.compose([circuit, parts.z(MODEL, 0, (3, "2"))]))
    assert len({line[0][1] for line in strokes(marked, {"2.8"})}) == 4
    assert len({line[0][1] for line in strokes(marked, {"1.3"})}) == 4
    assert not faults(marked)


def test_kinds_can_be_opened_and_boxed():
    circuit = parts.layer(MODEL, 2, 1) @ parts.layer(MODEL, 2, 2)
    assert texts(svg(circuit)).count("ℬ") == 2
    assert texts(svg(circuit, opened="brick")).count("u*") == 8
    assert texts(svg(circuit, boxed="layer"))[:2] == ["𝒰(1)", "𝒰(2)"]


def test_scramblers_are_numbered_where_they_differ_in_time():
    random = tnmmf.MinimalModel.haar(2, ensemble="time-random")
    assert texts(svg(parts.z(random, 2)))[2:6] == ["V1", "V2", "V2†", "V1†"]
    assert texts(svg(parts.z(MODEL, 2)))[2:6] == ["V", "V", "V†", "V†"]


def test_the_four_ensembles_and_two_models_look_different():
    names = ("floquet", "time-random", "space-random", "independent")
    assert len({svg(tnmmf.diagram("kernel", ensemble=name)) for name in names}) == 4
    assert "V2(−1)" in texts(svg(tnmmf.diagram("kernel", ensemble="independent")))
    other = tnmmf.MinimalModel.haar(q=2, seed=1)
    word = parts.compose(parts.scrambler(model) for model in (MODEL, other, MODEL))
    assert texts(svg(word)) == ["V", "V′", "V"]


def test_the_ticks_of_a_time_axis_are_evenly_spaced():
    for name in ("six-site-example", "otoc-pair", "two-contours", "otoc-contour"):
        labels = found(svg(tnmmf.diagram(name)), "text")
        ticks = [float(label.get("x")) for label in labels if label.get("font-size") == "9"]
        assert len(ticks) > 2 and np.ptp(np.diff(ticks)) < 0.21


def test_a_trace_over_many_legs_is_written_as_tr():
    traced = parts.trace(parts.brick(MODEL))
    assert texts(svg(traced))[:2] == ["Tr", "ℬ"]
    assert "Tr" not in texts(svg(traced, detail="legs"))
    assert "Tr" not in texts(svg(parts.trace(parts.brick(MODEL), LEGS[:6])))


def test_a_long_sum_wraps():
    terms = tnmmf.diagram("brick-terms")
    narrow, wide = size(svg(terms, wrap=400)), size(svg(terms, wrap=10_000))
    assert narrow[0] <= 420 < wide[0]
    assert narrow[1] > 4 * wide[1]
    assert len(found(svg(terms, wrap=400), "circle")) == 64


def test_a_wire_that_passes_an_inner_sum_is_in_each_of_its_terms():
    first, second = (parts.z(MODEL, 0, leg).padded([ONE, TWO]) for leg in (ONE, TWO))
    picture = svg(parts.compose([first + second, parts.z(MODEL, 1, ONE_BAR)]))
    assert not faults(picture)
    heights = [line[0][1] for line in strokes(picture)]
    assert [heights.count(y) for y in sorted(set(heights))] == [4, 4, 4]


def test_a_diagram_with_no_wires_is_its_number():
    assert texts(svg(parts.identity(2))) == ["1"]
    assert texts(svg(parts.identity(2) * 0 - parts.identity(2) * 2j)) == ["0", "−", "2i"]
