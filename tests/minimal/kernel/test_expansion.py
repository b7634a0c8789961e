import numpy as np
import pytest
import sympy

import tnmmf
from tests.reference import REFERENCE
from tnmmf import theory
from tnmmf.haar.interpolation import PRIMES, integer_polynomials
from tnmmf.minimal.kernel import expansion
from tnmmf.minimal.kernel.series import kernel_series
from tnmmf.support.checks import ENSEMBLES


@pytest.mark.parametrize("case", REFERENCE["large_q"], ids=lambda case: case["ensemble"])
def test_reference(case):
    table = tnmmf.expand_kernel(case["eps"], case["t_max"], case["ensemble"])
    expected = 0 * table
    for entry in case["nonzero"]:
        expected.loc[{name: entry[name] for name in "abxt"}] = entry["value"]
    np.testing.assert_allclose(table, expected, rtol=0, atol=1e-10)
    assert np.count_nonzero(table) == len(case["nonzero"])


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_polynomials_equal_the_corrected_closed_forms(ensemble):
    closed = theory.kernel_polynomials(4, ensemble=ensemble)
    assert expansion.expand_kernel_polynomials(4, ensemble) == {
        entry: sympy.expand(polynomial) for entry, polynomial in closed.items()
    }


def test_only_two_pairs_survive_and_no_order_above():
    for t in range(1, 5):
        expected = {(2, 4, 4, 0)} | {(2, 2, 1, x) for x in range(2, t + 1)}
        assert set(kernel_series(t, "floquet", 2)) == expected


def test_the_printed_forms_differ():
    printed = theory.kernel_polynomials(4, printed=True)
    exact = expansion.expand_kernel_polynomials(4)
    assert all(sympy.expand(exact[e] - printed[e]) != 0 for e in [(4, 4, 0, 3), (2, 1, 2, 3)])


def test_a_term_above_order_two_would_be_reported(monkeypatch):
    monkeypatch.setattr(expansion, "kernel_series", lambda *_: {(0, 2, 1, 1): (0, 1)})
    with pytest.raises(ArithmeticError, match="no limit"):
        tnmmf.expand_kernel(t_max=1)


SURVIVING = [(4, 4, 0, 4), (2, 1, 2, 3), (2, 1, 3, 3)]
VANISHING = [(2, 1, 1, 3), (3, 3, 0, 2), (1, 2, -2, 2), (3, 1, 1, 2)]


@pytest.mark.parametrize(("a", "b", "x", "t"), SURVIVING + VANISHING)
def test_each_entry_is_the_expansion_of_its_diagram(a, b, x, t):
    model = tnmmf.MinimalModel.haar(q=4, eps=0.7)
    series = tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=t).expand()
    assert set(series.terms) <= {2}
    expected = float(tnmmf.expand_kernel(0.7, t).sel(a=a, b=b, x=x, t=t))
    assert series[2] == pytest.approx(expected, abs=1e-13)


def test_layout_and_small_couplings():
    table = tnmmf.expand_kernel(eps=1e-6, t_max=3)
    like = tnmmf.kernel(tnmmf.MinimalModel.haar(q=2), t_max=3)
    assert table.dims == like.dims
    assert table.coords.equals(like.coords)
    assert set(table.attrs) >= {"eps", "t_max", "ensemble", "order", "tnmmf_version"}
    assert float(table.sel(a=2, b=1, x=3, t=3)) == pytest.approx(-32e-48, rel=1e-9, abs=0)


def test_interpolation_recovers_integers_and_rejects_the_rest():
    points = [range(5)] * len(PRIMES)
    cubic = np.array([[7 - 10**9 * x + x**3 for x in range(5)]] * len(PRIMES))
    assert integer_polynomials(points, cubic[..., None]).T.tolist() == [[7, -(10**9), 0, 1]]
    for values in ([x**4 for x in range(5)], [x * (x - 1) // 2 for x in range(5)]):
        with pytest.raises(ArithmeticError):
            integer_polynomials(points, np.array([values] * len(PRIMES))[..., None])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"t_max": 6}, tnmmf.TooLargeError, "t_max ≤ 5"),
        ({"t_max": 5, "order": 4}, tnmmf.TooLargeError, "t_max ≤ 4"),
        ({"order": 3}, ValueError, "only even powers"),
        ({"order": 4.0}, TypeError, "order"),
        ({"t_max": 0}, ValueError, "t_max"),
        ({"eps": float("nan")}, ValueError, "eps"),
        ({"ensemble": "flocket"}, ValueError, "floquet"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        tnmmf.expand_kernel(**options)


def test_digits_survive_near_a_quarter_of_pi():
    eps = np.pi / 4 + 1e-8
    first = tnmmf.expand_kernel(eps, t_max=1).sel(a=4, b=4, x=0).item()
    assert first == pytest.approx(-(np.sin(4 * eps) ** 2) / 4, rel=1e-12, abs=0)


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_next_order_polynomials_equal_the_floating_point_sums(ensemble):
    table = tnmmf.expand_kernel(0.4, 2, ensemble, order=4)
    polynomials = tnmmf.expand_kernel_polynomials(2, ensemble, order=4)
    assert np.count_nonzero(table) == len(polynomials)
    for (a, b, x, t), polynomial in polynomials.items():
        expected = float(polynomial.subs("s", theory.s(0.4)))
        assert table.sel(a=a, b=b, x=x, t=t).item() == pytest.approx(expected, abs=1e-13)


def test_next_order_meets_the_reference():
    table = tnmmf.expand_kernel(0.4, 3, order=4)
    assert table.sel(a=3, b=3, x=0, t=2).item() == pytest.approx(0.0844927924, abs=1e-10)
    assert table.sel(a=4, b=4, x=0, t=3).item() == pytest.approx(-0.2114602093, abs=1e-10)


def test_independent_scramblers_sum_to_their_closed_form():
    sums = tnmmf.expand_kernel(0.4, 3, "independent", order=4).sum(("a", "b", "x")).cumsum("t")
    expected = [-(2**4) * theory.delta_v_independent(0.4, 2, t_max=t) for t in (1, 2, 3)]
    np.testing.assert_allclose(sums, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("ensemble", "a", "b", "x", "t"),
    [
        ("floquet", 3, 3, 0, 1),
        ("floquet", 4, 4, 0, 1),
        ("floquet", 2, 1, 2, 2),
        ("space-random", 2, 1, 1, 2),
        ("space-random", 1, 1, 0, 2),
    ],
)
def test_later_orders_are_those_of_the_weingarten_average(ensemble, a, b, x, t):
    q, model = 100, tnmmf.MinimalModel.haar(100, 0.4, ensemble)
    average = tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=t).average().real
    second, fourth, sixth = (
        tnmmf.expand_kernel(0.4, t, ensemble, order).sel(a=a, b=b, x=x, t=t).item()
        for order in (2, 4, 6)
    )
    assert q**4 * average - q**2 * second == pytest.approx(fourth + sixth / q**2, abs=1e-6)
    assert abs(fourth) > 0.01


def test_polynomials_out_of_reach_point_to_the_numbers():
    with pytest.raises(tnmmf.TooLargeError, match="expand_kernel for"):
        tnmmf.expand_kernel_polynomials(4, order=4)


@pytest.mark.extras
@pytest.mark.parametrize(
    ("a", "b", "x", "samples", "last"), [(4, 4, 0, 4000, 6), (2, 1, 1, 1000, 10)]
)
def test_samples_at_small_q_resolve_the_next_order_of_the_surviving_pairs(a, b, x, samples, last):
    q, entry = 4, {"a": a, "b": b, "x": x}
    sampled = tnmmf.average_kernel(q=q, eps=0.4, t_max=2, samples=samples, pairs=[(a, b)], x=[x])
    found, error = q**4 * sampled.sum_t.item(), q**4 * sampled.sum_t_stderr.item()
    for t in (1, 2):
        series = tnmmf.diagram("kernel", q=q, eps=0.4, t=t, **entry).expand(order=last)
        found -= q**4 * series(q) - series[4]
    expected = tnmmf.expand_kernel(0.4, 2, order=4).sel(entry).sum().item()
    assert abs(found - expected) < 3 * error < abs(expected)
