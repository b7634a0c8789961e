"""What the gallery draws as an equation is one: each side is contracted."""

import numpy as np
import pytest

import tnmmf
from tests.minimal.catalogue.circuit import Circuit, close

DEFAULTS = {name: tnmmf.equation(name) for name in tnmmf.catalogue()}
OTHERS = [
    ("bend", {"moved": False}),
    ("gate-terms", {"conjugate": True}),
    ("brick-absorption", {"sign": "-"}),
    ("omega", {"x": 1}),
    ("overlap", {"bra": "-"}),
    ("decorated-wiring", {"sign": "-", "bits": "2:11,11,01,10"}),
    ("xi", {"j": 2}),
    ("otoc-average", {"bits": "10,00,10,00"}),
    ("permuted-transfer", {"operator": "T", "which": "B"}),
    ("averaged-overlap", {"s": 1, "t": 0}),
    *(("sandwiched-layer", {"pattern": p}) for p in ("++++0-", "+-", "+p-", "+00-", "-0-", "+p+")),
]


@pytest.fixture
def c():
    """At q = 4, where a 2 cannot pass for q."""
    return Circuit(4, seed=7)


def sides(equation):
    return [side for side in equation.sides if not isinstance(side.content, str)]


def assert_holds(c, equation):
    first, *others = sides(equation)
    for side in others:
        if side.relation == "≃":
            series = first.content.expand()
            assert first.averaged and abs(series[2]) > 1e-9
            close([value for power, value in series.terms.items() if power < 2], 0)
            close(complex(series[2]), c.q**2 * side.content.contract())
        elif first.averaged:
            close(first.content.average(), side.content.contract())
        elif isinstance(side.content, int):
            close(first.content.contract(), side.content)
        elif len(side.content.legs) > 8:
            c.assert_same(first.content, side.content)
        else:
            expected = first.content.contract()
            size = np.abs(expected).max()
            np.testing.assert_allclose(side.content.contract(), expected, atol=1e-9 * size + 1e-16)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        *((name, {}) for name, equation in DEFAULTS.items() if len(sides(equation)) > 1),
        *OTHERS,
    ],
    ids=str,
)
def test_the_sides_of_each_equation_are_equal(c, name, parameters):
    if (name, parameters) == ("averaged-overlap", {}):
        # The default's series is out of reach.
        parameters = {"s": 0, "t": 1}
    coupling = {"eps": c.eps} if "eps" in tnmmf.catalogue()[name].defaults else {}
    equation = tnmmf.equation(name, q=c.q, **coupling, **parameters)
    assert len(sides(equation)) > 1
    assert_holds(c, equation)


def test_the_sum_of_otoc_pairs_gives_the_kernel_only_on_average():
    _, side = DEFAULTS["otoc-pair-sum"].sides
    assert side.averaged and side.relation == "≃"
    kernel = tnmmf.expand_kernel(0.4, t_max=3).sel(a=2, b=1, t=3, x=[2, 3]).sum().item()
    close(complex(side.content.expand()[2]) * tnmmf.theory.g(0.4) ** 2, kernel)


@pytest.mark.parametrize(("ket", "shown"), [("phi-", r"|\varphi_-(3)\r"), ("+", r"|+\r")])
def test_a_name_gives_the_time_of_its_ket(ket, shown):
    assert shown in tnmmf.equation("decorated-overlap", ket=ket).sides[0].content


def test_a_false_equation_is_noticed(c):
    with pytest.raises(AssertionError):
        assert_holds(c, tnmmf.Equation(c.diagram("plus"), c.diagram("minus")))


def test_no_two_entries_have_one_picture():
    pictures = {equation.draw().svg.partition("</title>")[2] for equation in DEFAULTS.values()}
    assert len(pictures) == len(DEFAULTS)
