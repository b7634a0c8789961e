"""The pictured equations and the printed 2×2 matrix of appendix E.1."""

import itertools

import numpy as np
import pytest

import tnmmf
from tests.minimal.catalogue.circuit import close, differs


def test_scramblers(c):
    pair = np.kron(c.V, c.V.conj())
    close(c.diagram("scramblers").matrix(), np.kron(pair, pair))


def test_k_projects_on_the_two_wirings(c):
    span = np.stack([c.plus.ravel(), c.minus.ravel()], axis=1)
    close(c.diagram("haar-projector").matrix(), span @ np.linalg.pinv(span))


def dense_y(c):
    """The diagonal of Y on legs 1, 2̄ of site 0 and 1, 1̄ of site 1."""
    a, a_bar, loop, b, b_bar, other = np.meshgrid(*[np.diag(c.Z)] * 6, indexing="ij")
    outer = np.cos(c.eps * (a - a_bar)) * np.cos(c.eps * (b - b_bar))
    phase = a * b - loop * b_bar + loop * other - a_bar * other
    return (outer * np.exp(-1j * c.eps * phase)).mean(axis=(2, 5))


def test_y(c):
    close(c.diagram("y").matrix(), np.diag(dense_y(c).ravel()))


@pytest.mark.parametrize("t", [1, 3])
def test_two_contours(c, t):
    end = np.einsum("ab,cd->abcd", c.Z, c.Z) / c.q
    state, legs = end, (c.V, c.V.conj()) * 2
    for step in range(t):
        state = np.einsum("aA,bB,cC,dD,ABCD->abcd", *legs, dense_y(c) * state if step else state)
    close(c.value("two-contours", t=t), np.sum(end * state))
    close(c.value("two-contours", t=t, i=2, j=2), np.sum(end * state))
    close(c.value("two-contours", t=t, i=1, j=2), np.sum(end * state).conjugate())


def test_the_two_site_kernel_is_its_contours_while_no_loop_can_be_decorated(c):
    """At T = 2 a spectator loop holds at most one Z, whose trace is zero."""
    terms = [c.value("two-contours", i=i, j=j, t=2) for i, j in itertools.product((1, 2), repeat=2)]
    close(c.value("two-site-kernel", t=2), -(c.h**2) * sum(terms))


def overlaps_of_kyk(c):
    return np.array([[c.value("kyk", bra=bra, ket=ket) for ket in "SA"] for bra in "SA"])


def printed_kyk(c, xi):
    return (
        xi / 2 * np.ones((2, 2))
        + (1 + c.g) / 2 * np.array([[1, -1], [-1, 1]])
        + (1 + c.g + 1j * c.h) / c.q * np.diag([1, -1])
    )


def test_the_two_by_two_matrix(c):
    """The printed signs belong to the conjugate wiring, and ξ has half its imaginary part."""
    found = overlaps_of_kyk(c).conj()
    close(found, printed_kyk(c, (1 + c.g) ** 2 - 1j * c.h * c.g))
    assert differs(found, printed_kyk(c, (1 + c.g) ** 2 - 2j * c.h * c.g))


@pytest.mark.parametrize("t", [1, 2, 4])
def test_powers_of_the_matrix_need_the_inverse_gram_matrix(c, t):
    q, matrix = c.q, overlaps_of_kyk(c)
    inverse_gram = np.diag([1 / (1 + 1 / q), 1 / (1 - 1 / q)])
    # K Z^⊗2|−⟩ = |0⟩/(q − 1/q), in terms of |S⟩ and |A⟩.
    end = np.array([1 - 1 / q, 1 + 1 / q]) / np.sqrt(2) / (q - 1 / q)
    power = np.linalg.inv(inverse_gram) @ np.linalg.matrix_power(inverse_gram @ matrix, t - 1)
    value = tnmmf.diagram("two-contour-average", q=q, eps=c.eps, t=t).contract()
    close(value, -4 * c.h**2 * (end @ power @ end).real)
    naive = -4 * c.h**2 * (end @ np.linalg.matrix_power(matrix, t - 1) @ end).real
    assert differs(value, naive) == (t != 2)
