"""The control variate has mean zero, and takes the noise of (2,1) at x = 1 with it."""

import functools
import itertools
import tracemalloc

import numpy as np
import pytest
from scipy.stats import unitary_group

import tnmmf
from tnmmf.minimal.kernel.control import loop_variate, loop_variate_cost
from tnmmf.support.checks import ENSEMBLES


def haar_quadrature(degree):
    """Nodes and weights that integrate polynomials up to `degree` over SU(2) exactly."""
    phases = np.exp(2j * np.pi * np.arange(degree + 1) / (degree + 1))
    nodes, weights = np.polynomial.legendre.leggauss(degree // 4 + 1)
    for (node, weight), u, v in itertools.product(zip(nodes, weights, strict=True), phases, phases):
        a, b = np.sqrt((1 + node) / 2) * u, np.sqrt((1 - node) / 2) * v
        yield np.array([[a, b], [-b.conjugate(), a.conjugate()]]), weight / 2 / len(phases) ** 2


def test_mean_is_exactly_zero_for_one_repeated_scrambler():
    terms = [w * loop_variate([v] * 3, 0.4, fixed_in_time=True) for v, w in haar_quadrature(12)]
    assert np.abs(terms).sum(axis=0).min() > 1e-3
    np.testing.assert_allclose(np.sum(terms, axis=0), 0, atol=1e-14)


def test_mean_over_the_first_of_fresh_scramblers_is_exactly_zero():
    later = list(unitary_group.rvs(2, size=3, random_state=0))
    nodes = haar_quadrature(8)
    terms = [w * loop_variate([v, *later], 0.4, fixed_in_time=False) for v, w in nodes]
    assert np.abs(terms).sum(axis=0).min() > 1e-4
    np.testing.assert_allclose(np.sum(terms, axis=0), 0, atol=1e-14)


def loop_equation_letter_by_letter(scramblers, eps):
    """The definition: every word written out, and cut at every copy of its first letter."""
    q = len(scramblers[0])
    z = np.diag(np.repeat([1.0, -1.0], q // 2))
    projectors = [(np.eye(q) + z) / 2, (np.eye(q) - z) / 2]

    def trace(letters):
        return np.trace(functools.reduce(np.dot, [m for m, _ in letters], np.eye(q))) / q

    def leg(bits):
        letters = []
        for v, bit in itertools.zip_longest(scramblers, bits):
            letters.append((v, int(v is scramblers[0])))
            letters += [] if bit is None else [(projectors[bit], 0)]
        return letters

    total = 0
    strings = itertools.product((0, 1), repeat=len(scramblers) - 1)
    for ring in itertools.product(strings, repeat=4):
        word = []
        for number, bits in enumerate(ring):
            backward = [(matrix.conj().T, -sign) for matrix, sign in leg(bits)[::-1]]
            word += [*(backward if number % 2 else leg(bits)), (z, 0)]
        cuts = [(at + (sign < 0), sign) for at, (_, sign) in enumerate(word) if sign]
        weight = np.cos(2 * eps) ** np.sum(np.array(ring) != np.roll(ring, 1, axis=0))
        total += weight * sum(sign * trace(word[:at]) * trace(word[at:]) for at, sign in cuts)
    return ((np.cos(4 * eps) - 1) / 4) ** 2 * total.real


@pytest.mark.parametrize("fixed", [True, False])
def test_variate_is_the_loop_equation(fixed):
    scramblers = list(unitary_group.rvs(6, size=3, random_state=1))
    scramblers = [scramblers[0]] * 3 if fixed else scramblers
    expected = [loop_equation_letter_by_letter(scramblers[:t], 0.3) for t in (1, 2, 3)]
    np.testing.assert_allclose(loop_variate(scramblers, 0.3, fixed_in_time=fixed), expected)


def test_estimated_memory_bounds_the_real_peak():
    scramblers = [unitary_group.rvs(16, random_state=0)] * 5
    tracemalloc.start()
    loop_variate(scramblers, 0.4, fixed_in_time=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= loop_variate_cost(16, 5)[1] <= 3 * peak


def both_estimators(**arguments):
    return [
        tnmmf.average_kernel(eps=0.4, seed=3, keep=True, estimator=estimator, **arguments)
        for estimator in ("plain", "control")
    ]


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_variance_falls_below_a_tenth_at_q_32(ensemble):
    plain, control = both_estimators(
        q=32, t_max=4, samples=8, ensemble=ensemble, pairs=[(2, 1)], x=[1]
    )
    assert (control.stderr**2 < plain.stderr**2 / 10).all()


@pytest.mark.parametrize(
    ("q", "ensemble"), [(2, "space-random"), (4, "floquet"), (4, "independent")]
)
def test_estimators_agree_at_small_q(q, ensemble):
    plain, control = both_estimators(
        q=q, t_max=3, samples=120, ensemble=ensemble, pairs=[(2, 1)], x=[1]
    )
    difference = tnmmf.runs.average(plain.circuits - control.circuits)
    assert (difference.stderr > 0).all()
    assert (abs(difference.value) < 3.5 * difference.stderr).all()


def test_only_the_entry_and_its_mirror_image_change():
    plain, control = both_estimators(q=8, t_max=2, samples=3)
    assert (plain.attrs["estimator"], control.attrs["estimator"]) == ("plain", "control")
    changed = (plain.value != control.value).any("t").to_series()
    assert list(changed.index[changed]) == [(1, 2, -1), (2, 1, 1)]
    mirror = control.value.sel(a=1, b=2, x=-1)
    np.testing.assert_allclose(64 * mirror, control.value.sel(a=2, b=1, x=1))


def test_mirror_image_uses_its_own_site():
    plain, control = both_estimators(
        q=32, t_max=2, samples=12, ensemble="space-random", pairs=[(1, 2)], x=[-1]
    )
    assert (control.stderr**2 < plain.stderr**2 / 10).all()
