"""The pictured equations of sections 6.1 to 6.2.3, and the site-by-site diagrams."""

import itertools

import numpy as np
import pytest

import tnmmf
from tests.minimal.catalogue.circuit import close, differs
from tnmmf import parts

PAIRS = list(itertools.product((1, 2, 3, 4), repeat=2))


@pytest.mark.parametrize("length", [0, 1, 2, 5, 9, 24])
def test_correlators_in_any_order(c, length):
    times, others = (c.rng.integers(4, size=size).tolist() for size in (length, 6))
    first, second = c.mean(*map(c.z, times)), c.mean(*map(c.z, others))
    close(c.value("correlator", times=times), first)
    close(c.value("correlator-product", times=times, others=others), first * second.conjugate())


def test_time_ordered_correlator(c):
    expected = c.mean(c.Z, c.gamma("110"), c.z(4), c.gamma("011").conj().T)
    close(c.value("time-ordered-correlator", bits="110,011"), expected)


@pytest.mark.parametrize("layers", [0, 2, 4])
def test_the_otoc_lies_on_its_contour(c, layers):
    bits = c.strings(layers)
    one, one_bar, two, two_bar = c.gammas(bits)
    late = c.z(layers + 1)
    expected = c.mean(c.Z, one, late, two_bar, c.Z, two, late, one_bar)
    close(c.value("otoc", bits=bits), expected)
    close(c.value("otoc-contour", bits=bits), expected)


def test_k_and_z_squared(c):
    eye, z = np.eye(c.q), c.z(2)
    first, second = (
        np.kron(np.kron(z, eye), np.eye(c.q**2)),
        np.kron(np.eye(c.q**2), np.kron(z, eye)),
    )
    close(c.diagram("k", t=2).matrix(), first - second)
    close(c.diagram("z-squared", t=2).matrix(), first @ second)


def test_the_fast_states_sum_to_the_projected_state(c):
    walls = np.stack([c.value("domain-wall", x=x, sites=2).ravel() for x in (-1, 0, 1)], axis=1)
    wall = c.diagram("domain-wall", x=0, sites=2)
    change = (parts.at_time(c.model, c.diagram("brick"), 2) @ wall - wall).contract().ravel()
    fast = change - walls @ np.linalg.lstsq(walls, change)[0]
    close(c.value("projected-state", t=2).ravel(), fast)
    close(sum(c.value("fast-state", which=which, t=2) for which in (1, 2, 3, 4)).ravel(), fast)


def test_phi_is_orthogonal_to_the_wirings(c):
    close(c.value("overlap", bra="-", ket="Z-", t=2), 0)
    close(c.value("overlap", bra="+", ket="Z-", t=2), 1 / c.q)
    for sign, phi in itertools.product("+-", ("phi+", "phi-")):
        close(c.value("overlap", bra=sign, ket=phi, t=2), 0)
        close(c.value("overlap", bra=phi, ket=sign), 0)
    marked = np.einsum("ab,cd->abcd", c.z(2), c.z(2)) / c.q
    expected = marked - (c.plus - c.minus / c.q) / (c.q - 1 / c.q)
    close(c.value("phi-minus", t=2), expected)
    close(c.value("phi-plus", t=2), expected.swapaxes(0, 2))


def test_a_decoration_is_the_product_of_its_layers(c):
    bits = c.strings(3)
    one, one_bar, two, two_bar = map(c.gamma, bits)
    expected = np.kron(np.kron(one, one_bar.conj()), np.kron(two, two_bar.conj()))
    close(c.diagram("decoration", bits=bits).matrix(), expected)
    close(c.diagram("layered-decoration", bits=bits).matrix(), expected)
    layers = [
        c.diagram("decoration-layer", layer=t, bits=column).matrix()
        for t, column in enumerate(zip(*bits, strict=True), start=1)
    ]
    close(np.linalg.multi_dot(layers), expected)


def test_equal_decorations_cancel_round_a_bend(c):
    first, shared, last = c.strings(3, count=3)
    close(
        c.value("decorated-wiring", bits=[first, shared, shared, last]),
        c.value("decorated-wiring", bits=[first, "000", "000", last]),
    )


@pytest.mark.parametrize("sign", "+-")
def test_overlaps_with_phi_vanish_if_a_wire_is_undecorated(c, sign):
    first, shared, last = c.strings(3, count=3)
    bits = [first, shared, shared, last] if sign == "+" else [shared, shared, first, last]
    close(c.value("decorated-overlap", bra=sign, ket="phi-", bits=bits), 0)


def overlaps(c, bits):
    """{(bra, ket): (the correction, if one is needed; the printed formula)}."""
    q, m, Z, ZT = c.q, c.mean, c.Z, c.z(len(bits[0]) + 1)
    a, A, b, B = c.gammas(bits)
    r, rr = 1 / (q - 1 / q), 1 / (q * q - 1)
    plus, minus = m(a, B) * m(b, A), m(a, A) * m(b, B)
    crossed, recrossed = m(a, A, b, B), m(a, B, b, A)
    return {
        ("+", "phi-"): (None, m(ZT, B, a, ZT, A, b) / q - r * (plus - crossed / q**2)),
        ("-", "phi-"): (None, m(ZT, A, a) * m(ZT, B, b) - rr * (recrossed - minus)),
        ("phi-", "+"): (
            m(Z, a, B, Z, b, A) / q - r * (plus - recrossed / q**2),
            m(Z, a, B, ZT, b, A) / q - r * (plus - recrossed / q**2),
        ),
        ("phi-", "-"): (
            m(Z, a, A) * m(Z, b, B) - rr * (crossed - minus),
            m(ZT, a, A) * m(ZT, b, B) - rr * (crossed - minus),
        ),
        ("phi+", "phi+"): (
            None,
            m(Z, a, ZT, B) * m(Z, b, ZT, A)
            - rr * (m(A, a, ZT, B, b, ZT) + m(Z, a, A, Z, b, B))
            + r * r * minus
            + rr * (m(Z, a, B) * m(Z, b, A) + m(B, a, ZT) * m(A, b, ZT))
            + rr * rr * (plus - crossed - recrossed),
        ),
        ("phi-", "phi+"): (
            None,
            (
                m(Z, a, ZT, B, Z, b, ZT, A)
                - q * r * (m(Z, a, A) * m(Z, b, B) + m(B, a, ZT) * m(A, b, ZT))
                + rr * (m(Z, a, B, Z, b, A) + m(A, a, ZT, B, b, ZT))
                + r * r * (crossed - plus - minus)
                + rr * rr * recrossed
            )
            / q,
        ),
    }


@pytest.mark.parametrize(
    "bra, ket",
    [
        ("+", "phi-"),
        ("-", "phi-"),
        ("phi-", "+"),
        ("phi-", "-"),
        ("phi+", "phi+"),
        ("phi-", "phi+"),
    ],
)
def test_decorated_overlaps(c, bra, ket):
    samples = [c.strings(4) for _ in range(8)]
    values = [c.value("decorated-overlap", bra=bra, ket=ket, bits=bits) for bits in samples]
    right, printed = zip(*(overlaps(c, bits)[bra, ket] for bits in samples), strict=True)
    assert differs(values, printed) == (right[0] is not None)
    close(values, printed if right[0] is None else right)


def dense_site(c, bra, strings, ket, t):
    def state(name, z):
        base = c.plus if name[-1] == "+" else c.minus
        first, second = np.einsum("xa,abcd->xbcd", z, base), np.einsum("xc,abcd->abxd", z, base)
        both = np.einsum("xc,abcd->abxd", z, first)
        slow = (c.minus if name[-1] == "+" else c.plus) - base / c.q
        return {"": base, "K": first - second, "Z": both, "phi": both - slow / (c.q - 1 / c.q)}[
            name[:-1]
        ]

    one, one_bar, two, two_bar = map(c.gamma, strings)
    operands = (state(bra, c.Z), one, one_bar.conj(), two, two_bar.conj(), state(ket, c.z(t)))
    return np.einsum("abcd,aA,bB,cC,dD,ABCD", *operands, optimize=True)


@pytest.mark.parametrize("x", [-1, 0, 1, 2])
def test_a_decorated_kernel_is_a_product_over_sites(c, x):
    names = {1: ("phi+", "-"), 2: ("+", "phi-"), 3: ("Z+", "Z-"), 4: ("K+", "K-")}
    weights = {1: -c.g, 2: -c.g, 3: c.g, 4: -1j * c.h}

    def state(which, wall, site):
        return names[which][site - wall] if site - wall in (0, 1) else "+-"[site > wall]

    telling = 0
    for a, b in PAIRS:
        bits = {site: c.strings(4) for site in range(min(0, x), max(0, x) + 2)}
        sites = [dense_site(c, state(a, 0, r), bits[r], state(b, x, r), 5) for r in bits]
        expected = weights[a] * weights[b] * float(c.q) ** x * np.prod(sites)
        value = c.value("decorated-kernel", a=a, b=b, x=x, bits=bits)
        np.testing.assert_allclose(value, expected, rtol=1e-8, atol=1e-16)
        telling += abs(expected) > 1e-12
    assert telling >= 4


def test_coefficients_from_the_network_are_products_of_sines_and_cosines(c):
    terms = list(parts.expansion(c.model, 3, 1))
    assert len({bits for _, bits in terms}) == 256
    for index in c.rng.choice(256, size=8):
        weight, bits = terms[index]
        close(c.value("decoration-coefficient", bits=bits), weight.value)
    cos, sin = np.cos(c.eps), np.sin(c.eps)
    close(c.value("decoration-coefficient", bits="10,00,00,00/10,00,00,00"), -1j * sin * cos**7)
    close(c.value("decoration-coefficient", bits="1,0,0,0/0,0,0,0"), 0)


@pytest.mark.parametrize(
    "a, b, x, t, sites", [*((a, b, 0, 2, 2) for a, b in PAIRS), (2, 1, 1, 2, 3), (4, 3, 0, 3, 2)]
)
@pytest.mark.extras
def test_decorations_sum_to_the_kernel(c, a, b, x, t, sites):
    total = sum(
        weight.value * c.value("decorated-kernel", a=a, b=b, x=x, bits=bits)
        for weight, bits in parts.expansion(c.model, sites, t - 1)
    )
    close(total, c.value("kernel", a=a, b=b, x=x, t=t, sites=sites, cut=0))


def test_decorations_sum_to_the_kernel_where_every_scrambler_differs():
    place = {"a": 1, "b": 2, "x": -1, "cut": 1}
    model = tnmmf.MinimalModel.haar(q=2, eps=0.3, ensemble="independent", seed=5)
    total = sum(
        weight.value * tnmmf.diagram("decorated-kernel", model=model, bits=bits, **place).contract()
        for weight, bits in parts.expansion(model, 3, 1)
    )
    assert abs(total) > 1e-6
    close(total, tnmmf.diagram("kernel", model=model, t=2, sites=3, **place).contract())
