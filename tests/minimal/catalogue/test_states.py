"""The pictured equations of sections 2 and 3."""

import itertools
from functools import reduce

import numpy as np
import pytest

from tests.minimal.catalogue.circuit import close
from tnmmf import parts

outer = np.multiply.outer


def right_weight(operator, q, x, sites):
    """The weight on strings of clock and shift matrices that end on site x."""
    shift, clock = np.roll(np.eye(q), 1, axis=0), np.diag(np.exp(2j * np.pi * np.arange(q) / q))
    power = np.linalg.matrix_power
    paulis = [power(shift, m) @ power(clock, n) for m in range(q) for n in range(q)]
    choices = [paulis] * x + [paulis[1:]] + [paulis[:1]] * (sites - 1 - x)
    strings = (reduce(np.kron, string) for string in itertools.product(*choices))
    return sum(abs(np.vdot(string, operator) / q**sites) ** 2 for string in strings)


@pytest.mark.parametrize("x", [0, 1])
def test_density_is_both_an_expectation_and_an_overlap(c, x):
    operator = c.matrix(c.q**2)
    expected = right_weight(operator, c.q, x, 2)
    for name in ("density-superoperator", "density"):
        close(c.value(name, operator=operator, x=x, sites=2), expected)


def test_operator_pair_and_its_inner_product(c):
    A, B, C, D = (c.matrix() for _ in range(4))
    close(c.value("operator-pair", A=A, B=B), outer(A, B))
    close(c.value("inner-product", A=A, B=B, C=C, D=D), np.vdot(C, A) * np.vdot(D, B))


@pytest.mark.parametrize("moved", [False, True])
def test_a_symbol_moves_round_a_bend(c, moved):
    A = c.matrix()
    close(c.value("bend", A=A, moved=moved), A)


def test_wirings(c):
    close(c.value("plus"), c.plus)
    close(c.value("minus"), c.minus)
    close(c.value("zero"), c.plus - c.minus / c.q)
    close(c.value("perp"), c.minus - c.plus / c.q)


def test_right_density_is_a_difference_of_walls(c):
    close(c.value("domain-wall", x=0, sites=2), outer(c.plus, c.minus))
    after, before = (c.diagram("domain-wall", x=x, sites=3) / c.q ** (2 - x) for x in (1, 0))
    c.assert_same(c.diagram("right-density", x=1, sites=3), after - before)


@pytest.mark.parametrize("sign", "+-")
@pytest.mark.parametrize("sites", [1, 2])
def test_the_liouvillian_vanishes_away_from_the_wall(c, sign, sites):
    close(c.value("liouvillian-absorption", sign=sign, sites=sites, seed=3), 0)


def test_hamiltonian_current_is_a_commutator_on_each_replica(c):
    q, H = c.q, c.matrix(c.q**2)
    H = H + H.conj().T
    # Axes by replica: each is then one index of the two-site space.
    by_replica = (0, 4, 1, 5, 2, 6, 3, 7)
    wall = outer(c.plus, c.minus).transpose(by_replica).reshape((q * q,) * 4)
    expected = np.einsum("xa,abcd->xbcd", H, wall) - np.einsum("abcd,bx->axcd", wall, H)
    expected += np.einsum("xc,abcd->abxd", H, wall) - np.einsum("abcd,dx->abcx", wall, H)
    current = c.value("hamiltonian-current", H=H).transpose(by_replica).reshape(wall.shape)
    close(current, -1j * expected / q)


def test_floquet_currents_obey_the_continuity_equation(c):
    density = c.diagram("right-density", x=1, sites=3)
    after, before = (c.diagram("current", x=x, sites=3) for x in (1, 0))
    c.assert_same(parts.layer(c.model, 3) @ density - density, after - before)
