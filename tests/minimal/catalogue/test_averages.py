"""The pictured equations that have a Haar average on one side."""

import numpy as np
import pytest

import tnmmf
from tests.minimal.catalogue.circuit import all_strings, close, differs
from tnmmf.minimal.otoc_pairs import surviving_times


def leading(name, **parameters):
    """The coefficient of 1/q² in the average, which must have nothing larger."""
    series = tnmmf.diagram(name, **parameters).expand()
    close([value for power, value in series.terms.items() if power < 2], 0)
    return complex(series[2])


def scaled(c, name, **parameters):
    return c.q**2 * c.value(name, **parameters)


def exchanged_otoc(bits):
    """Appendix B.3 has Γ_1̄ and Γ_2̄ in each other's places, compared with section 6.1."""
    return leading("otoc", bits=[bits[k] for k in (0, 3, 2, 1)])


def test_the_average_of_an_otoc(c):
    every = all_strings(2)
    for bits in [every[k] for k in c.rng.choice(256, size=24)] + [("10", "01", "11", "00")]:
        close(exchanged_otoc(bits), scaled(c, "otoc-average", bits=bits))


def test_the_average_of_an_otoc_subtracts_the_plus_projectors_and_not_the_minus(c):
    bits = ("1", "0", "0", "1")
    crossing = c.value("crossing-sum", bits=bits)
    plus, minus = (c.value("projector-insertion", sign=sign, bits=bits) for sign in "+-")
    close(exchanged_otoc(bits), crossing - plus)
    assert differs(exchanged_otoc(bits), crossing - minus)


def test_the_average_of_two_otocs(c):
    first = c.strings(2)
    for second in ([first[k] for k in (1, 0, 3, 2)], first[::-1], first, c.strings(2)):
        bits = {0: first, 1: second}
        close(leading("otoc-product", bits=bits), scaled(c, "otoc-product-average", bits=bits))


@pytest.mark.parametrize(
    "bits",
    [
        "10,00,00,01/01,10,00,00",
        "10,11,11,01/10,10,10,01",
        "-1:10,01,01,10/0:11,10,01,01/1:01,01,10,10/2:11,11,01,01",
        "-1:10,10,00,00/0:00,00,00,00",
        "00,00,00,00",
    ],
)
def test_the_average_of_a_decorated_four_four(c, bits):
    average = leading("decorated-kernel", a=4, b=4, x=0, bits=bits, eps=c.eps)
    close(average, scaled(c, "four-four-decorated", bits=bits))


@pytest.mark.parametrize("t", [1, 2, 3])
def test_the_average_of_four_four(c, t):
    close(leading("kernel", a=4, b=4, x=0, t=t, eps=c.eps), scaled(c, "four-four-average", t=t))


@pytest.mark.parametrize("x, t", [(2, 2), (2, 3), (3, 3)])
def test_pairs_of_otocs_are_the_average_of_two_one(c, x, t):
    labels = [times for times in surviving_times(t) if len(times) == x]
    pairs = sum(leading("otoc-pair", times=times, eps=c.eps) for times in labels)
    close(leading("kernel", a=2, b=1, x=x, t=t, eps=c.eps), c.g**2 * pairs)


@pytest.mark.parametrize("s, t", [(0, 0), (1, 0), (0, 1)])
def test_overlapping_otocs_average_to_chains(c, s, t):
    average = leading("overlapping-otocs", tau=s + t + 2, t=s + 2 * t + 3, eps=c.eps)
    close(c.g**2 * average, scaled(c, "averaged-overlap", s=s, t=t))


@pytest.mark.parametrize("tau", [1, 2])
def test_touching_otocs_average_to_the_norm_of_m(c, tau):
    norm = c.value("chain", n=0, ends="")
    close(leading("touching-otocs", tau=tau, eps=c.eps), 2 * c.g * norm ** (tau - 1))


def test_four_scramblers_average_to_the_projector(c):
    close(tnmmf.diagram("scramblers", q=c.q).average(), c.value("haar-projector"))


@pytest.mark.parametrize("t", [1, 3])
def test_two_contours_average_to_a_power_of_kyk(c, t):
    average = tnmmf.diagram("two-contours", q=c.q, eps=c.eps, t=t).average()
    expected = tnmmf.diagram("two-contour-average", q=c.q, eps=c.eps, t=t).contract()
    close(-4 * c.h**2 * np.real(average), expected)
