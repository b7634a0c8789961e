"""The pictured equations of appendix C.3."""

import itertools

import numpy as np
import pytest

import tnmmf
from tests.minimal.catalogue.circuit import all_strings, close
from tnmmf import parts
from tnmmf.minimal.catalogue.two_one import blocked_bra
from tnmmf.minimal.otoc_pairs import layer_patterns, surviving_times


def dense_lambda(c, tau):
    """λ(τ) from four-index arrays."""
    z = np.meshgrid(*[np.diag(c.Z)] * 4, indexing="ij")
    m = np.prod([np.cos(c.eps * (z[k] - z[n])) for k in (0, 2) for n in (1, 3)], axis=0)
    state, legs = z[0] * z[2] * c.plus, (c.V, c.V.conj()) * 2
    for step in range(tau):
        state = np.einsum("aA,bB,cC,dD,ABCD->abcd", *legs, m * state if step else state)
    return c.q * np.sum(c.minus * z[0] * z[2] * state)


@pytest.mark.parametrize("x, r, t", [(3, 2, 3), (4, 2, 4)])
def test_a_blocked_kernel_vanishes(c, x, r, t):
    close(c.value("blocked-kernel", x=x, r=r, t=t), 0)
    assert abs(c.value("kernel", a=2, b=1, x=x, t=t)) > 1e-10


def test_the_bricks_beyond_the_blocked_site_are_absorbed(c):
    whole, absorbed = (blocked_bra(c.model, range(5), 2, 3, flag) for flag in (False, True))
    assert whole.network.num_tensors > absorbed.network.num_tensors
    c.assert_same(whole * c.q**6, absorbed * c.q**6)


def test_the_four_boxes(c):
    for bits in all_strings(1):
        one, one_bar, two, two_bar = map(int, bits)
        plus, minus = (one, two) == (two_bar, one_bar), (one, two) == (one_bar, two_bar)
        even = (one + one_bar + two + two_bar) % 2 == 0
        for mark, expected in {"+": plus, "-": minus, "0": even - minus, "p": even - plus}.items():
            close(c.value("sandwiched-decoration", pattern=mark, bits=bits), expected)


@pytest.mark.parametrize("last", [False, True])
def test_the_boxes_select_short_otocs(c, last):
    """Where the boxes give 1, the whole contour equals the short OTOC that they leave."""
    for _ in range(4):
        # The middle layer acts as Z^⊗2, and the fixed outer one leaves its wiring bare.
        free = "".join(c.strings(1))
        columns = ["1100", "1010", free] if last else [free, "0101", "1001"]
        bits = ["".join(leg) for leg in zip(*columns, strict=True)]
        ends = {"bra": "-", "ket": "Z+"} if last else {"bra": "Z-", "ket": "+"}
        whole = c.q * c.value("decorated-overlap", bits=bits, **ends)
        close(c.value("selected-otoc", last=last, tau=2, bits=bits), whole)
        close(c.value("selected-otoc", last=last, tau=3, bits=bits), 0)


@pytest.mark.parametrize("pattern", ["+00-", "-0-", "+p+", "++-0--", "+p00-"])
def test_vanishing_layers(c, pattern):
    close(c.value("sandwiched-layer", pattern=pattern), 0)


def test_the_values_of_layers_and_their_collapse(c):
    for pattern, expected in {"+-": 1 + c.g, "+0-": -c.g, "+⊥−": -c.g, "+p0-": c.g}.items():
        close(c.value("sandwiched-layer", pattern=pattern), expected)
        close(c.value("sandwiched-layer", pattern=f"+++{pattern}--"), expected)


def test_a_sandwich_of_a_whole_layer_at_a_later_time(c):
    layer = parts.at_time(c.model, parts.bricks(c.model, 3), 2)
    close(parts.sandwich(layer, "+.0").matrix(), c.diagram("m-plus", t=2).matrix())
    close(c.value("sandwiched-layer", pattern="+.-", t=2), c.value("m", t=2))


def test_m_is_the_product_of_the_sandwiched_bricks(c):
    close(c.diagram("m").matrix(), c.diagram("t-plus").matrix() @ c.diagram("t-minus").matrix())


@pytest.mark.parametrize("tau", [1, 2, 4])
def test_lambda_and_its_motifs(c, tau):
    close(c.value("motif", tau=tau), -c.g * dense_lambda(c, tau))
    close(c.value("motif", tau=tau, double=True), c.g * dense_lambda(c, tau))
    close(c.value("dressed-otoc", tau=tau, start=3), dense_lambda(c, tau))


def test_the_six_site_example_vanishes_by_its_layers(c):
    close(c.value("six-site-example"), 0)
    assert "-0-" in layer_patterns((5, 3, 6, 2, 8, 7))[1]
    ordered = c.value("otoc-pair", times=(3, 4, 6, 7, 8, 9))
    expected = c.g**6 * (1 + c.g) * dense_lambda(c, 3) ** 2
    np.testing.assert_allclose(ordered, expected, rtol=1e-8)


def test_only_ordered_times_survive(c):
    surviving = set(surviving_times(4))
    for first, *middle in itertools.product(range(1, 4), repeat=3):
        times = (first, *middle, 4 - first)
        assert (abs(c.value("otoc-pair", times=times)) > 1e-14) == (times in surviving)


@pytest.mark.parametrize(
    "name, times, steps, idle",
    [
        ("type-1", (1, 2), 2, 0),
        ("type-1", (2, 3, 6), 3, 2),
        ("type-2", (2, 2, 4), 2, 1),
        ("type-2", (3, 3, 6, 7), 3, 2),
    ],
)
def test_a_diagram_is_the_product_of_its_motifs(c, name, times, steps, idle):
    sign = -1 if name == "type-2" else 1
    expected = sign * (-c.g) ** steps * (1 + c.g) ** idle * dense_lambda(c, times[0]) ** 2
    close(c.value(name, times=times), expected)
    close(c.value("otoc-pair", times=times), expected)


@pytest.mark.parametrize("tau", [1, 3])
def test_touching_otocs(c, tau):
    close(c.value("touching-otocs", tau=tau), c.g * dense_lambda(c, tau) ** 2)


@pytest.mark.parametrize("t", [2, 3, 4, 5])
def test_diagrams_with_a_gap_cancel(c, t):
    overlapping = [c.value("overlapping-otocs", tau=tau, t=t) for tau in range(t // 2 + 1, t)]
    touching = 0 if t % 2 else c.value("touching-otocs", tau=t // 2)
    close(c.value("otoc-pair-sum", t=t), touching + sum(overlapping))


def test_overlapping_otocs_in_terms_of_transfer_matrices():
    """Written with each operator at its own time, where every scrambler differs."""
    model = tnmmf.MinimalModel.haar(q=2, eps=0.5, ensemble="independent", seed=2)

    def end(sign, t, site):
        return parts.z_squared(model, t, site) @ parts.wiring(2, sign, site)

    def at(t, which, site):
        return parts.at_time(model, parts.site_operator(model, which, site), t)

    middle = parts.at_time(model, parts.transfer(model, 1), 3)
    first = [end("-", 0, 1).T, at(1, "M", 1), at(2, "M+", 1), end("-", 2, 2).H]
    second = [end("+", 4, 1), at(4, "M-", 2), at(5, "M", 2), end("+", 6, 2)]
    expected = 4 * parts.join([*first, middle, *second]).contract()
    close(tnmmf.diagram("overlapping-otocs", model=model, tau=4, t=6).contract(), expected)
