import numpy as np
import pytest
import sympy

import tnmmf
from tests.haar.plain import Q, correlator, sampled, series_of, twirl
from tnmmf import MinimalModel, TooLargeError, haar, parts
from tnmmf.support.checks import ENSEMBLES

LEG = (0, "1")


def circuit(q=4, ensemble="floquet", sample=0):
    return MinimalModel.haar(q, 0.4, ensemble, seed=3, sample=sample)


def kernel(model, a=4, b=4, x=0, t=2, **more):
    return tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=t, **more)


def power_trace(model, t):
    return parts.trace(parts.compose([parts.scrambler(model)] * t))


def two_site_echo(model):
    """|tr U₁U₂Z|² on two sites."""
    legs = [LEG, (1, "1")]
    steps = [parts.scramblers(model, t, legs) @ parts.gate(model) for t in (1, 2)]
    loop = parts.trace(parts.compose([*steps, parts.z(model)]))
    return loop @ loop.conj()


def with_transpose(model):
    v = parts.scrambler(model)
    return parts.trace(v @ parts.z(model) @ v.T @ v.H @ parts.z(model) @ v.conj())


def with_tensors(model):
    generator = np.random.default_rng(0)
    a, b = np.eye(model.q**2) + generator.normal(size=(2, model.q**2, model.q**2)) / 2
    legs = [LEG, (1, "1")]
    step = parts.scramblers(model, 1, legs)
    first, second = parts.tensor(model.q, a, legs), parts.tensor(model.q, b + 1j * a, legs)
    return parts.trace(first @ step @ parts.gate(model) @ second @ step.H, [LEG])


@pytest.mark.parametrize("q", [2, 4, 6])
@pytest.mark.parametrize("t", range(1, 6))
def test_form_factor_and_two_point_function(q, t):
    model = circuit(q)
    trace = power_trace(model, t)
    assert (trace @ trace.conj()).average() == pytest.approx(min(t, q), abs=1e-12)
    expected = (min(t, q) - 1) / (q**2 - 1)
    assert correlator(model, (0, t)).average() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("q", "copies"), [(2, 1), (2, 2), (2, 3), (4, 2), (2, 4)])
def test_open_scramblers_against_the_sum_over_pairs_of_permutations(q, copies):
    legs = [(0, f"{n}") for n in range(copies)] + [(1, f"{n}bar") for n in range(copies)]
    average = parts.scramblers(circuit(q), 1, legs).average()
    np.testing.assert_allclose(average, twirl(q, copies), atol=1e-13)


def test_five_open_copies_make_a_projector():
    """At q = 2, E[V^⊗5 ⊗ V*^⊗5] projects on a space whose dimension is a Catalan number."""
    legs = [(0, f"{n}{bar}") for n in range(5) for bar in ("", "bar")]
    closed = parts.trace(parts.scramblers(circuit(2), 1, legs), legs[2:]).average()
    assert np.einsum("abab", closed) == pytest.approx(42)


def test_fixed_matrices_against_the_explicit_twirl():
    q = 4
    model, v = circuit(q), parts.scrambler(circuit(q))
    a, b, c = np.random.default_rng(1).normal(size=(3, q, q))
    first, second, third = (parts.tensor(q, m, [LEG]) for m in (a, b, c))
    word = v @ first @ parts.z(model) @ v.T @ second @ v.H @ third @ v.conj()
    z = np.diag([1, 1, -1, -1])
    # V_ib (AZ)_bd V_cd B_ce V*_fe C_fh V*_hj, with the twirl's rows before its columns.
    expected = np.einsum("icfhbdej,bd,ce,fh->ij", twirl(q, 2), a @ z, b, c)
    np.testing.assert_allclose(word.average(), expected, atol=1e-13)


def test_an_unmatched_scrambler_averages_to_zero():
    model = circuit()
    assert not parts.scrambler(model).average().any()
    lone = power_trace(model, 30)
    assert (lone.average(), lone.average(symbolic=True), lone.expand().terms) == (0, 0, {})


def test_two_models_are_independent():
    one, other = (power_trace(circuit(sample=n), 1) for n in (0, 1))
    assert (one @ other.conj()).average() == 0
    assert (one @ one.conj() @ other @ other.conj()).average() == pytest.approx(1)


def test_scramblers_cancel_before_they_are_counted():
    model = circuit()
    late = correlator(model, (40, 42, 41, 41))
    assert haar.copies(late) == 2
    assert late.average() == pytest.approx(1 / 15)
    assert correlator(model, (9, 9)).average(symbolic=True) == 1


def test_a_diagram_without_scramblers_is_its_own_average():
    model = circuit(2)
    state = parts.brick(model) @ parts.fast_state(model, 2)
    np.testing.assert_allclose(state.average(), state.contract(), atol=1e-14)


@pytest.mark.parametrize(
    ("build", "ensemble"),
    [
        *((two_site_echo, ensemble) for ensemble in ENSEMBLES),
        (with_transpose, "floquet"),
        (with_tensors, "floquet"),
        (with_tensors, "space-random"),
    ],
)
@pytest.mark.extras
def test_sampling_meets_the_average(build, ensemble):
    mean, error = sampled(lambda n: build(circuit(2, ensemble, n)), 600)
    exact = build(circuit(2, ensemble)).average()
    assert np.all(np.abs(mean - exact) <= 3.5 * error + 1e-12)
    assert np.abs(exact).max() > 5 * error.max()


@pytest.mark.parametrize(
    ("ensemble", "t"), [("floquet", 1), ("time-random", 2), ("space-random", 2), ("independent", 2)]
)
@pytest.mark.extras
def test_the_sampled_kernel_meets_the_average(ensemble, t):
    estimate = tnmmf.average_kernel(q=2, eps=0.4, t_max=t, samples=200, seed=1, ensemble=ensemble)
    for a, b, x in [(4, 4, 0), (3, 3, 0), (2, 1, 1), (1, 2, -1)]:
        entry = estimate.sel(a=a, b=b, x=x, t=t)
        exact = kernel(circuit(2, ensemble), a, b, x, t).average()
        assert abs(entry.value - exact) <= 3.5 * entry.stderr + 1e-12


@pytest.mark.parametrize(
    ("build", "ensemble"),
    [
        *((two_site_echo, ensemble) for ensemble in ENSEMBLES),
        (with_transpose, "floquet"),
        (lambda model: correlator(model, (0, 1, 0, 2, 1, 2)), "floquet"),
        (lambda model: kernel(model, 4, 4, 0, 1), "floquet"),
        (lambda model: kernel(model, 3, 3, 0, 1), "floquet"),
        (lambda model: kernel(model, 2, 1, 2, 2), "floquet"),
        (lambda model: kernel(model, 1, 3, 0, 2), "space-random"),
        (lambda model: kernel(model, 3, 3, 0, 3), "independent"),
    ],
)
def test_number_function_and_series_agree(build, ensemble):
    diagram = build(circuit(8, ensemble))
    function = diagram.average(symbolic=True)
    for q in (8, 10):
        number = build(circuit(q, ensemble)).average()
        assert complex(function.subs(Q, q)) == pytest.approx(number, rel=1e-9, abs=1e-15)
    series = diagram.expand(order=4)
    expected = series_of(function / Q, 5)
    assert [series[n] for n in range(-1, 5)] == pytest.approx(expected, abs=1e-11)
    assert function != 0


def test_five_copies_of_each_of_several_scramblers():
    """A product of independent Haar unitaries is one Haar unitary."""
    late, early = (correlator(circuit(4, "time-random"), (0, t) * 4) for t in (3, 1))
    pair = correlator(circuit(4, "time-random"), (0, 3))
    assert haar.copies(late @ pair) == 5
    expected = haar.average_correlators((0, 1) * 4, (0, 1), q=4)
    assert (late @ pair).average() == pytest.approx(float(expected), abs=1e-13)
    assert sympy.simplify(late.average(symbolic=True) - early.average(symbolic=True)) == 0


@pytest.mark.parametrize("q", [2, 6])
def test_the_network_of_pairings_equals_their_sum(q, monkeypatch):
    diagrams = [
        kernel(circuit(q, "independent"), 3, 3, 0, 3),
        two_site_echo(circuit(q, "time-random")),
    ]
    listed = [diagram.average() for diagram in diagrams]
    monkeypatch.setattr("tnmmf.haar.permutation_network._CHEAP", 0)
    monkeypatch.setattr(
        "tnmmf.haar.permutation_network._price_of_listing", lambda cluster: 1 - cluster.summed
    )
    for diagram, expected in zip(diagrams, listed, strict=True):
        assert diagram.average() == pytest.approx(expected, abs=1e-13)
        assert complex(diagram.average(symbolic=True).subs(Q, q)) == pytest.approx(expected)


def test_symbolic_averages_are_exact_where_the_diagram_is():
    model = circuit()
    assert sympy.cancel(correlator(model, (0, 4)).average(symbolic=True) - 3 / (Q**2 - 1)) == 0
    otoc = correlator(model, (0, 1, 0, 1)) * 0.5j
    assert sympy.cancel(otoc.average(symbolic=True) + sympy.I / 2 / (Q**2 - 1)) == 0


def test_series_with_many_copies_and_positive_powers():
    model = circuit()
    trace = power_trace(model, 25)
    assert (trace @ trace.conj()).expand(order=2).terms == {0: 25}
    assert parts.trace(parts.identity(4, [LEG, (1, "1")])).expand(order=0).terms == {-2: 1}
    assert correlator(model, (0, 1, 0, 5, 2, 5)).expand(order=4).terms == (
        haar.expand_correlators((0, 1, 0, 5, 2, 5), order=4).terms
    )


def test_given_scramblers_say_what_is_averaged():
    diagram = correlator(MinimalModel(np.eye(4)), (0, 2))
    for call in (diagram.average, diagram.expand):
        with pytest.warns(haar.GivenScramblersWarning, match="not used.*'floquet'") as caught:
            result = call()
        assert caught[0].filename == __file__
    assert result[2] == 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda m: correlator(m, (0, 30)).average(),
            TooLargeError,
            r"30 copies.*expand\(\).*sampl",
        ),
        (lambda m: kernel(m, t=8).average(symbolic=True), TooLargeError, "copies"),
        (lambda m: kernel(m, 2, 1, 1, 8).expand(), TooLargeError, "words"),
        (lambda m: tnmmf.diagram("six-site-example").expand(), TooLargeError, "estimated"),
        (lambda m: parts.layer(m, 4).average(), TooLargeError, "memory"),
        (lambda m: parts.z(m, 1).expand(), ValueError, "closed"),
        (lambda m: parts.z(m, 1).average(symbolic=True), ValueError, "closed"),
        (lambda m: parts.trace(with_tensors(m)).expand(), ValueError, "fixed array"),
        (lambda m: parts.trace(with_tensors(m)).average(symbolic=True), ValueError, "fixed array"),
        (lambda m: correlator(m, (0, 1)).expand(order=2.0), TypeError, "order"),
        (lambda m: correlator(m, (0, 1)).average(symbolic="yes"), TypeError, "symbolic"),
        (lambda m: haar.average(m), TypeError, "Diagram"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(circuit())


def test_many_transposed_copies_are_refused():
    v = parts.scrambler(circuit())
    with pytest.raises(TooLargeError, match="transposed"):
        parts.trace(parts.compose([v, v.conj()] * 20)).expand()


@pytest.mark.parametrize(("times", "q"), [([0, 6] * 4, 4), ([0, 20] * 2, 2)])
def test_long_words_stay_exact_in_a_symbolic_average(times, q):
    d = tnmmf.diagram("correlator", times=times, q=q, ensemble="time-random")
    rational = d.average(symbolic=True)
    short = tnmmf.diagram("correlator", times=np.sign(times).tolist(), ensemble="time-random")
    # A product of independent Haar unitaries is a Haar unitary.
    assert rational == short.average(symbolic=True)
    assert complex(rational.subs("q", q)) == pytest.approx(d.average(), rel=1e-9)


@pytest.mark.parametrize(("q", "eps"), [(6, 0.4), (6, 0.1), (8, 0.02)])
def test_tidying_a_symbolic_average_keeps_its_value(q, eps):
    d = tnmmf.diagram("kernel", a=3, b=3, x=1, t=3, q=q, eps=eps, ensemble="space-random")
    symbolic = complex(d.average(symbolic=True).subs("q", q))
    assert symbolic == pytest.approx(d.average(), rel=1e-5, abs=0)


def test_uneven_weights_are_not_taken_for_rounding_error():
    q, leg = parts.Prefactor.dimension(4), [(0, "1")]
    one = parts.trace(parts.diagonal(4, [2, 0], leg)) / q
    assert parts.beside([one] * 47).expand()[0] == 1
    pair = parts.diagonal(4, [1e-4, 1e4], leg) @ parts.diagonal(4, [1e4, 2e-4], leg)
    word = pair @ parts.z(tnmmf.MinimalModel.haar(q=4), 1)
    series = (parts.trace(word @ word) / q).expand()
    assert [series[0], series[2]] == pytest.approx([2.25, -0.25])


def test_endless_loop_equations_are_given_up(monkeypatch):
    monkeypatch.setattr("tnmmf.haar.loop_equations._MOST_LETTERS", 10_000)
    with pytest.raises(tnmmf.TooLargeError, match="lower the order"):
        haar.expand_correlators([0, 9, 0, 9], order=12)
