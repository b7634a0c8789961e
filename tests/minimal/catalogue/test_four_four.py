"""The pictured equations of section 6.2.4."""

import itertools

import numpy as np
import pytest

from tests.minimal.catalogue.circuit import all_strings, close, differs
from tnmmf import parts


def deltas(i, j, first, second):
    """The product of deltas that the wiring 𝒞 imposes on the legs 1, 1̄, 2, 2̄ of two sites."""
    if i == 2:
        return deltas(1, 3 - j, first[2:] + first[:2], second[2:] + second[:2])
    tied, closed = (second[:2], second[2:]) if j == 1 else (second[2:], second[:2])
    return (first[0], first[3], first[2], closed[0]) == (tied[1], tied[0], first[1], closed[1])


@pytest.mark.parametrize("i, j", list(itertools.product((1, 2), repeat=2)))
def test_crossed_wirings_impose_their_deltas(c, i, j):
    ket = c.diagram("crossed-wiring", i=i, j=j)
    columns = list(itertools.product(all_strings(1), repeat=2))
    allowed = [pair for pair in columns if deltas(i, j, *pair)]
    assert len(allowed) == 16
    for pair in allowed + [columns[k] for k in c.rng.choice(256, size=24)]:
        layer = parts.decoration_layer(c.model, dict(enumerate(pair)), 1)
        close((ket.T @ layer @ ket).contract(), deltas(i, j, *pair))


@pytest.mark.parametrize(
    "name, pairs", [("t-plus", [(0, 3), (2, 1)]), ("t-minus", [(0, 1), (2, 3)])]
)
def test_a_sandwiched_brick_is_a_product_of_cosines(c, name, pairs):
    z = np.meshgrid(*[np.diag(c.Z)] * 4, indexing="ij")
    expected = np.prod([np.cos(c.eps * (z[k] - z[n])) for k, n in pairs], axis=0)
    for terms in (False, True):
        close(c.diagram(name, terms=terms).matrix(), np.diag(expected.ravel()))


def test_the_transfer_matrix_is_a_whole_layer_with_two_open_sites(c):
    c.assert_same(c.diagram("transfer-matrix"), parts.sandwiched_layer(c.model, "++..---", -2))


def test_xi_has_half_the_printed_imaginary_part(c):
    xi = (1 + c.g) ** 2 + 1j * c.h * c.g
    for i, j in itertools.product((1, 2), repeat=2):
        close(c.value("xi", i=i, j=j), xi if i == j else xi.conjugate())
    assert differs(abs(xi.imag), abs(2 * c.h * c.g))


@pytest.mark.parametrize("t", [1, 2, 4])
def test_the_average_decays_with_xi(c, t):
    xi = (1 + c.g) ** 2 + 1j * c.h * c.g
    close(c.value("four-four-average", t=t), -4 * c.h**2 / c.q**2 * (xi ** (t - 1)).real)


@pytest.mark.extras
def test_decorations_between_wirings_sum_to_the_transfer_matrix(c):
    """On two sites there is only the brick; a third on the + side adds T₊."""
    total = sum(
        weight.value * c.value("four-four-decorated", bits=bits)
        for weight, bits in parts.expansion(c.model, range(-1, 2), 1)
    )
    layer = parts.sandwiched_layer(c.model, "+..", -1)
    kets = [parts.crossed_wiring(c.q, i, j) for i, j in itertools.product((1, 2), repeat=2)]
    close(total, -(c.h**2) / c.q**2 * sum((ket.T @ layer @ ket).contract() for ket in kets))
