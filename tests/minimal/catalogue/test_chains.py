"""The pictured equations and printed matrices of appendix C.4."""

import itertools

import numpy as np
import pytest

from tests.minimal.catalogue.circuit import close, differs
from tnmmf.minimal.super_legs import BASIS, chains_of_overlap

SYMMETRIC, ANTISYMMETRIC = BASIS[:5], BASIS[5:]
ROOT = np.sqrt(2)


def printed_matrices(c):
    u, g = np.sin(c.eps) ** 2, c.g
    a, b, r = (1 - u) ** 2, u**2, -g / ROOT
    minus = np.array(
        [
            [a, b, r, 0, 0],
            [b, a, r, 0, 0],
            [r, r, g + 1, 0, 0],
            [0, 0, 0, g + 1, -g],
            [0, 0, 0, -g, g + 1],
        ]
    )
    order = [0, 1, 3, 2, 4]
    found = {"U": np.diag([a, b, -g / 2, -g / 2, g / 2]), "T-": minus, "T+": minus[order][:, order]}
    return found | {"T": found["T-"] @ found["U"] @ found["T+"]}


def vectors(c, printed=False):
    u, g = np.sin(c.eps) ** 2, c.g
    one, four, s11, s12bar, s12 = np.eye(5)
    found = {
        "M": (u**4 + (1 - u) ** 4) * one
        + 2 * u**2 * (1 - u) ** 2 * four
        - (1 + g) * g / ROOT * (s11 + s12bar)
        + g * g / ROOT * s12
    }
    for name, same, other in (("M+", s12bar, s11), ("M-", s11, s12bar)):
        last = same if printed else other
        vector = -g * (1 + g) / ROOT * (s12 - same) + g * g / 2 * (ROOT * last - one - four)
        found[name] = vector if printed else -vector
    return found


def dense_chain(c, n, ends):
    found, power = vectors(c), np.linalg.matrix_power(printed_matrices(c)["T"], n)
    return found["M+" if "+" in ends else "M"] @ power @ found["M-" if "-" in ends else "M"]


@pytest.mark.parametrize("which, order", [("A", (1, 0, 3, 2)), ("B", (3, 2, 1, 0))])
def test_super_legs_compare_permuted_legs(c, which, order):
    permutation = np.eye(c.q**4).reshape((c.q,) * 8).transpose(*order, 4, 5, 6, 7)
    close(c.value("super-leg", which=which), permutation / c.q**2)
    for first in [c.strings(1) for _ in range(6)]:
        match = [first[k] for k in order]
        for second in (match, c.strings(1)):
            value = c.value("super-leg-overlap", which=which, bits={0: first, 1: second})
            close(value, second == match)


def test_a_product_of_otocs_and_its_deltas(c):
    first = c.strings(3)
    partners = [first[1], first[0], first[3], first[2]], first[::-1]
    for second in (*partners, c.strings(3)):
        bits = {0: first, 1: second}
        close(
            c.value("otoc-product", bits=bits),
            c.value("otoc", bits=first) * c.value("otoc", bits=second),
        )
        close(c.value("otoc-product-average", bits=bits), partners.count(second) / c.q**2)


@pytest.mark.parametrize("which", "AB")
@pytest.mark.parametrize(
    "operator, name", [("M", "m"), ("M+", "m-plus"), ("M-", "m-minus"), ("T", "transfer-matrix")]
)
def test_permuting_the_legs_only_conjugates(c, operator, name, which):
    permuted = c.diagram("permuted-transfer", operator=operator, which=which)
    c.assert_same(permuted, c.diagram(name).conj())


def test_the_basis_is_orthonormal(c):
    states = np.array([c.value("basis-state", which=which).ravel() for which in BASIS])
    close(states @ states.T / c.q**4, np.eye(8))
    close([[c.value("basis-overlap", bra=a, ket=b) for a in BASIS] for b in BASIS], np.eye(8))


@pytest.mark.parametrize("name", ["M", "M+", "M-"])
def test_the_end_vectors(c, name):
    found = [c.value("basis-overlap", bra=state, ket=name) for state in BASIS]
    close(found[:5], vectors(c)[name])
    close(found[5:], 0)
    if name != "M":
        printed = vectors(c, printed=True)[name]
        assert differs(found[:5], printed) and differs(found[:5], -printed)


@pytest.mark.parametrize("operator", ["U", "T+", "T-", "T"])
def test_the_printed_five_by_five_matrices(c, operator):
    found = np.array(
        [
            [c.value("transfer-element", operator=operator, bra=a, ket=b) for b in SYMMETRIC]
            for a in BASIS
        ]
    )
    close(found[:5], printed_matrices(c)[operator])
    close(found[5:], 0)


@pytest.mark.parametrize("n", [0, 1, 3])
def test_chains_are_matrix_powers_for_either_super_leg(c, n):
    for ends, which in itertools.product(("", "+", "-", "+-"), "AB"):
        close(c.value("chain", n=n, ends=ends, which=which), dense_chain(c, n, ends))


def test_the_norm_of_m(c):
    s = -c.g / 2
    close(c.value("chain", n=0, ends=""), 1 - 8 * s * (1 - 2 * s) * (1 - s * (1 - 2 * s)))


@pytest.mark.parametrize("s, t", list(itertools.product(range(7), range(4))))
def test_the_decomposition_into_chains(s, t):
    """Case 1 is s + 1 ≡ 0 modulo t + 1; the paper states it the other way round."""
    n, k = divmod(s + 1, t + 1)
    if k == 0:
        expected = [(n - 1, "+-")] + [(n, "")] * t
    else:
        expected = [(n, "+"), (n, "-")] + [(n + 1, "")] * (k - 1) + [(n, "")] * (t - k)
    assert sorted(chains_of_overlap(s, t)) == sorted(expected)


def test_the_example_with_two_chains(c):
    expected = 2 * c.g**2 / c.q**2 * dense_chain(c, 1, "+") * dense_chain(c, 1, "-")
    np.testing.assert_allclose(c.value("averaged-overlap", s=2, t=1), expected, rtol=1e-8)
