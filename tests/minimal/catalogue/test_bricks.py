"""The pictured equations of section 4."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from tests.minimal.catalogue.circuit import close
from tnmmf import parts


def test_floquet_layer(c):
    eye, pair = np.eye(c.q), np.kron(c.Z, c.Z)
    coupling = expm(-1j * c.eps * (np.kron(pair, eye) + np.kron(eye, pair)))
    close(c.diagram("floquet-layer", sites=3).matrix(), reduce(np.kron, [c.V] * 3) @ coupling)


@pytest.mark.parametrize("name, sign", [("gate", -1), ("conjugate-gate", 1)])
def test_a_gate_is_two_terms(c, name, sign):
    expected = expm(sign * 1j * c.eps * np.kron(c.Z, c.Z))
    close(c.diagram(name).matrix(), expected)
    close(c.diagram("gate-terms", conjugate=sign > 0).matrix(), expected)


@pytest.mark.parametrize("t", [0, 3])
def test_a_dot_is_z(c, t):
    close(c.value("z", t=t), c.z(t))


def test_a_brick_is_sixteen_terms(c):
    terms = c.diagram("brick-terms")
    assert len(terms.terms) == 16
    c.assert_same(c.diagram("brick"), terms)


def test_the_doubled_layer_evolves_both_operators(c):
    U = c.diagram("floquet-layer", sites=2).matrix()

    def pair(*matrices):
        return parts.operator_pair(*(parts.tensor(c.q, m, [(0, "1"), (1, "1")]) for m in matrices))

    A, B = c.matrix(c.q**2), c.matrix(c.q**2)
    evolved = pair(U @ A @ U.conj().T, U @ B @ U.conj().T)
    c.assert_same(c.diagram("doubled-layer") @ pair(A, B), evolved)


def test_bricks_on_the_wall(c):
    close(c.value("wall-bricks"), c.value("wall-terms"))
    beyond = parts.wiring(c.q, "-", 2).T | parts.wiring(c.q, "-", 3).T
    c.assert_same(c.diagram("wall-bricks", sites=4), c.diagram("wall-terms") | beyond)


@pytest.mark.parametrize("sign", "+-")
def test_a_brick_away_from_the_wall_is_absorbed(c, sign):
    site = c.plus if sign == "+" else c.minus
    close(c.value("brick-absorption", sign=sign), np.multiply.outer(site, site))


@pytest.mark.parametrize("x", [-2, -1, 0, 1, 2])
def test_omega(c, x):
    close(c.value("omega", x=x), c.g * (x == 0))
