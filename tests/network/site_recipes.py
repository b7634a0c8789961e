"""Operators on the four legs of site 0, made from the parts that the paper's diagrams use.

A recipe is two functions of a `Site`: one builds the diagram, and one its matrix in plain NumPy.
A part on two sites is closed on site 1 by random vectors, so its matrix stays small at q = 4.
"""

from functools import reduce

import numpy as np

from tnmmf import parts

LEGS, NEXT = parts.site_legs(0), parts.site_legs(1)


def kron(*matrices):
    return reduce(np.kron, matrices)


def z_matrix(model, t, site):
    z = np.diag(np.repeat([1.0, -1.0], model.q // 2))
    for step in range(t, 0, -1):
        z = model.scrambler(step, site) @ z @ model.scrambler(step, site).conj().T
    return z


class Site:
    """The dense ingredients, with a model if q is even. `seed` fixes all but the scramblers."""

    def __init__(self, q, model, seed):
        rng = np.random.default_rng(seed)
        self.q, self.model, self.one = q, model, np.eye(q)
        self.plus, self.minus = self.wires("ad,bc->abcd"), self.wires("ab,cd->abcd")
        self.perp, self.zero = self.minus - self.plus / q, self.plus - self.minus / q
        self.u, self.v = rng.normal(size=(2, q**4, 2)) @ [1, 1j] / q**2
        self.matrix = rng.normal(size=(q, q, 2)) @ [1, 1j] / q**0.5

    def wires(self, equation):
        """Bends that join pairs of legs, normalised."""
        count = equation.count(",") + 1
        return np.einsum(equation, *[self.one] * count).ravel() / self.q ** (count / 2)

    def given(self):
        return parts.tensor(self.q, self.matrix, [(0, "1")])

    def ket(self, vector, legs):
        return parts.tensor(self.q, vector, legs, ())

    def close_operator(self, operator):
        return parts.join([self.ket(self.u, NEXT).T, operator, self.ket(self.v, NEXT)])

    def close_ket(self, ket):
        return parts.join([self.ket(self.u, NEXT).T, ket]) @ self.ket(self.v, LEGS).T

    def closed_ket(self, vector):
        return np.outer(vector.reshape(self.q**4, -1) @ self.u, self.v)

    def z(self, t, site=0):
        return z_matrix(self.model, t, site)

    def on_legs(self, *matrices):
        return kron(*(m.conj() if leg % 2 else m for leg, m in enumerate(matrices)))

    def word(self, bits):
        times = [t for t, bit in enumerate(bits, 1) if bit == "1"]
        return reduce(np.matmul, map(self.z, times), self.one)

    def decoration(self, bits):
        return self.on_legs(*map(self.word, bits.split(",")))

    def z_pair(self, t, site=0):
        z, one = self.z(t, site), self.one
        return kron(z, one, one, one), kron(one, one, z, one)

    def phi(self, sign, t, site=0):
        first, second = self.z_pair(t, site)
        wiring, slow = (self.plus, self.perp) if sign == "+" else (self.minus, self.zero)
        return first @ (second @ wiring) - self.q / (self.q**2 - 1) * slow

    def fast_state(self, which):
        g, h = (np.cos(4 * self.model.eps) - 1) / 4, np.sin(4 * self.model.eps) / 4
        (a, b), (c, d) = self.z_pair(1), self.z_pair(1, 1)
        return [
            -g * kron(self.phi("+", 1), self.minus),
            -g * kron(self.plus, self.phi("-", 1, 1)),
            g * kron(a @ (b @ self.plus), c @ (d @ self.minus)),
            -1j * h * kron((a - b) @ self.plus, (c - d) @ self.minus),
        ][which - 1]

    def brick(self):
        """The diagonal, with a row for each state of one site and a column for the other's."""
        gate = np.exp(-1j * self.model.eps * np.outer(*[np.diag(self.z(0))] * 2))
        return self.on_legs(*[gate] * 4)

    def sandwiched(self, marks):
        """The diagonal that is left on a site when its neighbours are closed by `marks`."""
        weights = {
            "+": self.plus**2,
            "-": self.minus**2,
            "0": self.q * self.minus * self.zero,
            "p": self.q * self.perp * self.plus,
        }
        return np.prod([self.brick() @ weights[mark] for mark in marks], axis=0)

    def trace(self, *factors):
        return np.trace(reduce(np.matmul, factors)) / self.q * np.eye(self.q**4)


def ket_recipe(build, equation):
    return lambda s: s.close_ket(build(s.q)), lambda s: s.closed_ket(
        s.wires(f"{equation}->abcdefgh")
    )


def slow_projector(s):
    slow = np.stack([s.plus, s.minus], axis=1)
    return slow @ np.linalg.pinv(slow)


def liouvillian(s):
    commutator, one = kron(s.matrix, s.one) - kron(s.one, s.matrix.T), np.eye(s.q**2)
    return kron(commutator, one) + kron(one, commutator)


def expansion_term(s):
    """The term whose gates put Z⊗Z on the legs 1̄, 2 and 2̄."""
    weight, bits = list(parts.expansion(s.model, 2, 1))[0b0111]
    return weight * parts.decoration(s.model, bits.split("/")[0])


AT_ANY_Q = {
    "super-leg A": ket_recipe(lambda q: parts.super_leg(q, "A"), "af,be,ch,dg"),
    "super-leg B": ket_recipe(lambda q: parts.super_leg(q, "B"), "ah,bg,cf,de"),
    "crossed 12": ket_recipe(lambda q: parts.crossed_wiring(q, 1, 2), "ah,dg,bc,ef"),
    "crossed 21": ket_recipe(lambda q: parts.crossed_wiring(q, 2, 1), "cf,be,ad,gh"),
    "wall": ket_recipe(lambda q: parts.domain_wall(q, 0, 2), "ad,bc,ef,gh"),
    "density": (
        lambda s: s.close_ket(parts.right_density(s.q, 0, 2)),
        lambda s: s.closed_ket(kron(s.zero, s.minus) / s.q),
    ),
    "projector": (lambda s: parts.haar_projector(s.q), slow_projector),
    "permutation": (
        lambda s: parts.permutation(s.q, [1, 0]) @ parts.wiring(s.q, "perp").T,
        lambda s: s.q * np.outer(s.plus, s.perp),
    ),
    "replicated": (lambda s: parts.replicated(s.given()), lambda s: s.on_legs(*[s.matrix] * 4)),
    "liouvillian": (lambda s: parts.liouvillian(s.given()), liouvillian),
    "pair": (
        lambda s: parts.operator_pair(s.given(), s.given().H) @ parts.wiring(s.q, "0").T,
        lambda s: np.outer(np.outer(s.matrix, s.matrix.conj().T), s.zero),
    ),
    "sandwich": (
        lambda s: parts.sandwich(s.ket(s.u, NEXT) @ s.ket(s.v, NEXT).T, "0", 1).padded(LEGS),
        lambda s: s.q * (s.minus @ s.u) * (s.v @ s.zero) * np.eye(s.q**4),
    ),
}

WITH_GATES = {
    "brick": (
        lambda s: s.close_operator(parts.brick(s.model)),
        lambda s: np.diag(s.brick() @ (s.u * s.v)),
    ),
    "bricks": (
        lambda s: s.close_operator(parts.sandwich(parts.bricks(s.model, [-1, 0, 1]), "p", -1)),
        lambda s: np.diag(s.sandwiched("p") * (s.brick() @ (s.u * s.v))),
    ),
    "sandwiched layer": (
        lambda s: parts.sandwiched_layer(s.model, "+.0", -1),
        lambda s: np.diag(s.sandwiched("+0")),
    ),
    "M-": (lambda s: parts.site_operator(s.model, "M-"), lambda s: np.diag(s.sandwiched("p-"))),
    "transfer": (
        lambda s: s.close_operator(parts.transfer(s.model)),
        lambda s: np.diag(s.sandwiched("+") * (s.brick() @ (s.sandwiched("-") * s.u * s.v))),
    ),
}

WITH_SCRAMBLERS = {
    "K": (lambda s: parts.k_operator(s.model, 1), lambda s: np.subtract(*s.z_pair(1))),
    "Z⊗2": (lambda s: parts.z_squared(s.model, 1), lambda s: np.matmul(*s.z_pair(1))),
    "layer": (
        lambda s: parts.layer(s.model, 1, 2),
        lambda s: s.on_legs(*[s.model.scrambler(2, 0)] * 4),
    ),
    "phi": (
        lambda s: parts.phi(s.model, "+", 1) @ parts.phi(s.model, "-").T,
        lambda s: np.outer(s.phi("+", 1), s.phi("-", 0)),
    ),
    **{
        f"fast state {n}": (
            lambda s, n=n: s.close_ket(parts.fast_state(s.model, n, t=1)),
            lambda s, n=n: s.closed_ket(s.fast_state(n)),
        )
        for n in (1, 2, 3, 4)
    },
    "decoration": (
        lambda s: parts.decoration(s.model, "00,11,10,00"),
        lambda s: s.decoration("00,11,10,00"),
    ),
    "decoration layer": (
        lambda s: parts.decoration_layer(s.model, "01,10,00,11", 2),
        lambda s: s.decoration("01,00,00,01"),
    ),
    "leg decoration": (
        lambda s: parts.leg_decoration(s.model, "11", (0, "2bar")).padded(LEGS),
        lambda s: s.decoration("00,00,00,11"),
    ),
    "expansion": (
        expansion_term,
        lambda s: 1j * np.cos(s.model.eps) * np.sin(s.model.eps) ** 3 * s.decoration("0,1,1,1"),
    ),
    "otoc": (
        lambda s: parts.otoc(s.model, "1,0,0,1").padded(LEGS),
        lambda s: s.trace(*map(s.z, [0, 1, 2, 1, 0, 2])),
    ),
    "correlator": (
        lambda s: parts.correlator(s.model, [0, 2, 0, 1, 0, 1]).padded(LEGS),
        lambda s: s.trace(*map(s.z, [0, 2, 0, 1, 0, 1])),
    ),
}

RECIPES = AT_ANY_Q | WITH_GATES | WITH_SCRAMBLERS
