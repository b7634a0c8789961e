"""Averages and series that keep the coupling symbolic."""

import math

import pytest
import sympy

import tnmmf
from tests.haar.plain import Q, at, correlator
from tnmmf import MinimalModel, haar, parts

G, H, EPS = sympy.symbols("g h epsilon")


def purity(model, t):
    wall = parts.domain_wall(model.q, 0, 2)
    return wall.H @ parts.compose(parts.layer(model, 2, n) for n in range(1, t + 1)) @ wall


@pytest.mark.parametrize("eps", [0, 0.4, math.pi / 4])
def test_a_formula_does_not_depend_on_the_coupling_that_it_was_built_at(eps):
    assert purity(MinimalModel.haar(2, eps), 1).average(symbolic="eps") == G + 1
    trace = parts.trace(parts.gate(MinimalModel.haar(2, eps)))
    assert trace.average(symbolic=("q", "eps")) == Q**2 * sympy.cos(EPS)


@pytest.mark.parametrize(
    ("ensemble", "t"), [("independent", 4), ("time-random", 2), ("floquet", 2)]
)
def test_a_formula_gives_the_average_at_another_coupling(ensemble, t):
    def build(q, eps):
        return purity(MinimalModel.haar(q, eps, ensemble), t)

    both = build(2, 0.4).average(symbolic=("q", "eps"))
    assert not both.atoms(sympy.Float)
    assert at(both, 6, 0.23) == pytest.approx(build(6, 0.23).average(), rel=1e-11)
    # q = 2 is below the number of copies where the scramblers are shared.
    in_eps = build(2, 0.4).average(symbolic="eps")
    assert in_eps.free_symbols == {G}
    assert at(in_eps, 2, 1.1) == pytest.approx(build(2, 1.1).average(), rel=1e-11)


def test_xi():
    xi = tnmmf.diagram("xi", i=1, j=2).average(symbolic=("q", "eps"))
    assert xi == (1 + G) ** 2 - sympy.I * H * G


@pytest.mark.parametrize("name", ["transfer-element", "basis-overlap"])
def test_roots_in_a_sum_stay_exact(name):
    formula = tnmmf.diagram(name).average(symbolic=("q", "eps"))
    assert not formula.atoms(sympy.Float)
    other = tnmmf.diagram(name, q=6, eps=0.2).contract()
    assert at(formula, 6, 0.2) == pytest.approx(other, abs=1e-13)


def test_the_series_of_the_kernel_is_the_papers_table():
    model = MinimalModel.haar(4, 0.4)
    table = tnmmf.theory.kernel_polynomials(3, "floquet")
    for entry in [(4, 4, 0, 2), (2, 1, 2, 2), (2, 1, 2, 3)]:
        diagram = tnmmf.diagram("kernel", model=model, **dict(zip("abxt", entry, strict=True)))
        series = diagram.expand(symbolic="eps")
        (s,) = table[entry].free_symbols
        assert list(series.terms) == [2]
        assert sympy.expand(series[2] - table[entry].subs(s, -G / 2)) == 0


def test_weights_and_prefactors_keep_their_kind():
    model = MinimalModel.haar(4, 0.4)
    base = correlator(model, (0, 2)) @ parts.trace(parts.diagonal(4, [1j, 0.5], [(0, "1")]))
    expected = Q * (1 + 2 * sympy.I) / 4 / (Q**2 - 1)
    root = parts.Prefactor.named("√2", math.sqrt(2))
    assert sympy.simplify((base / root).average(symbolic=True) - expected / sympy.sqrt(2)) == 0
    assert at((0.3 * base).average(symbolic="eps"), 4, 0) == pytest.approx(0.3 * base.average())


def test_series_show_as_latex():
    series = haar.Series({-1: 1, 0: -0.25, 2: (1 + G) ** 2}, 2)
    assert series._repr_latex_() == (
        r"$q - 0.25 + \frac{\left(g + 1\right)^{2}}{q^{2}} + O\!\left(\frac{1}{q^{3}}\right)$"
    )
    assert repr(series) == "q − 0.25 + ((g + 1)**2)/q² + O(1/q³)"


def test_refusals():
    first, second = (parts.trace(parts.gate(MinimalModel.haar(2, eps))) for eps in (0.1, 0.2))
    with pytest.raises(ValueError, match="one symbol ε"):
        (first + second).average(symbolic="eps")
    rounded = first @ parts.trace(parts.diagonal(2, [1, math.cos(0.1)], [(0, "1")]))
    with pytest.raises(ValueError, match="leave ε a number"):
        rounded.expand(symbolic="eps")


@pytest.mark.parametrize(("q", "copies"), [(2, 1), (2, 5), (1, 5)])
def test_an_averaged_diagram_is_not_passed_off_as_a_formula(q, copies):
    # E|tr U|¹⁰ is 1 at q = 1, 42 at q = 2 and 120 from q = 5; its network is a single number.
    trace = parts.trace(tnmmf.Haar(q=q).diagram())
    diagram = parts.beside([trace, trace.conj()] * copies)
    averaged = 2 * diagram.averaged()
    for formula in (averaged.expand, lambda: averaged.average(symbolic=True)):
        with pytest.raises(ValueError, match=r"leave out \.averaged\(\)"):
            formula()
    assert diagram.expand().terms == {0: math.factorial(copies)}
