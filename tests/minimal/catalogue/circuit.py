"""A random circuit as plain matrices, to set beside the catalogue's networks."""

import itertools
from functools import reduce

import numpy as np
from scipy.stats import unitary_group

import tnmmf
from tnmmf import parts


class Circuit:
    """Random ε, V and decorations at one q."""

    def __init__(self, q, seed):
        self.q, self.rng = q, np.random.default_rng(seed)
        self.eps = self.rng.uniform(0.15, 0.7)
        self.V = unitary_group.rvs(q, random_state=self.rng)
        self.model = tnmmf.MinimalModel(self.V, self.eps)
        self.g, self.h = (np.cos(4 * self.eps) - 1) / 4, np.sin(4 * self.eps) / 4
        self.Z = np.diag(np.repeat([1.0, -1.0], q // 2))
        eye = np.eye(q)
        self.plus = np.einsum("ad,bc->abcd", eye, eye) / q
        self.minus = np.einsum("ab,cd->abcd", eye, eye) / q

    def diagram(self, name, **parameters):
        return tnmmf.diagram(name, model=self.model, **parameters)

    def value(self, name, **parameters):
        return self.diagram(name, **parameters).contract()

    def z(self, t):
        power = np.linalg.matrix_power(self.V, t)
        return power @ self.Z @ power.conj().T

    def gamma(self, string):
        return reduce(
            np.matmul, [self.z(t) for t, bit in enumerate(string, 1) if bit == "1"], np.eye(self.q)
        )

    def gammas(self, strings):
        """Γ_1, Γ_1̄†, Γ_2, Γ_2̄†: each as its leg's contour meets it."""
        one, one_bar, two, two_bar = map(self.gamma, strings)
        return one, one_bar.conj().T, two, two_bar.conj().T

    def mean(self, *matrices):
        return np.trace(reduce(np.matmul, matrices, np.eye(self.q))) / self.q

    def matrix(self, size=None):
        size = size or self.q
        return self.rng.standard_normal((size, size, 2)) @ [1, 1j]

    def strings(self, layers, count=4):
        return ["".join(map(str, self.rng.integers(2, size=layers))) for _ in range(count)]

    def assert_same(self, first, second):
        """Equal on random states of each site, since 16 open legs do not fit at q = 4."""
        assert (first.left, first.right) == (second.left, second.right)
        for _ in range(2):
            bra, ket = self._probe(first.left).T, self._probe(first.right)
            close((bra @ first @ ket).contract(), (bra @ second @ ket).contract())

    def _probe(self, legs):
        kets = [parts.identity(self.q)]
        for _, group in itertools.groupby(legs, key=lambda leg: leg.site):
            wires = list(group)
            vector = self.rng.standard_normal((self.q ** len(wires), 2)) @ [1, 1j]
            kets.append(parts.tensor(self.q, vector / self.q, wires, ()))
        return parts.beside(kets)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-12)


def differs(actual, printed):
    return not np.allclose(actual, printed, rtol=1e-4, atol=1e-9)


def all_strings(layers, count=4):
    words = ["".join(bits) for bits in itertools.product("01", repeat=layers)]
    return list(itertools.product(words, repeat=count))


def is_identity(*strings):
    """Whether Γ Γ† Γ Γ† … of these bit strings is 1 for every V."""
    word = []
    for position, string in enumerate(strings):
        times = [t for t, bit in enumerate(string) if bit == "1"]
        for t in reversed(times) if position % 2 else times:
            word = word[:-1] if word[-1:] == [t] else [*word, t]
    return not word
