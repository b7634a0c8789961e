"""D^{a,b}(x,T) from its definition, in dense linear algebra. Shares no code with tnmmf.

A vector of the doubled space is an array [1, 1̄, 2, 2̄], each axis running over the whole chain.
"""

from functools import cached_property, reduce

import numpy as np
from scipy import sparse


def kron(factors):
    return reduce(np.kron, factors)


class DenseChain:
    """An open chain whose scrambler on a site in layer t (from 1) is `scramblers[t - 1][site]`."""

    def __init__(self, scramblers, eps):
        self.scramblers = np.asarray(scramblers)
        _, self.sites, self.q, _ = self.scramblers.shape
        self.g, self.h = (np.cos(4 * eps) - 1) / 4, np.sin(4 * eps) / 4
        z, one = np.repeat([1.0, -1.0], self.q // 2), np.ones(self.q)
        self.z = [
            kron([z if r == site else one for r in range(self.sites)]) for site in range(self.sites)
        ]
        self.phases = np.exp(
            -1j * eps * sum(a * b for a, b in zip(self.z, self.z[1:], strict=False))
        )

    def wall(self, x):
        """|F^x⟩: legs 1 and 2 swapped on the sites up to x."""
        near, far = np.eye(self.q ** (x + 1)), np.eye(self.q ** (self.sites - x - 1))
        vector = np.einsum("ad,cb,ef,gh->aebfcgdh", near, near, far, far)
        return vector.reshape([self.q**self.sites] * 4) / self.q**self.sites

    def evolve(self, vector, t, *, transposed=False):
        """Apply U_t ⊗ U_t* ⊗ U_t ⊗ U_t*."""
        unitary = kron(self.scramblers[t - 1]) * self.phases
        return self.apply(unitary.T if transposed else unitary, vector)

    @staticmethod
    def apply(matrix, vector):
        for factor in (matrix, matrix.conj(), matrix, matrix.conj()):
            vector = np.tensordot(vector, factor, (0, 1))
        return vector

    @cached_property
    def slow(self):
        return sparse.vstack(
            [sparse.csr_array(self.wall(x).reshape(1, -1)) for x in range(-1, self.sites)]
        )

    def project(self, vector):
        """Q, from the Gram matrix of the slow space."""
        weights = np.linalg.solve((self.slow @ self.slow.T).toarray(), self.slow @ vector.ravel())
        return vector - (self.slow.T @ weights).reshape(vector.shape)

    def fast_states(self, x):
        """The four states at wall x, with no coefficients or scramblers, as rows."""
        first = [self.z[site][:, None, None, None] for site in (x, x + 1)]
        second = [self.z[site][:, None] for site in (x, x + 1)]
        both = [a * b for a, b in zip(first, second, strict=True)]
        wall = self.wall(x)
        dressings = [*both, both[0] * both[1], (first[0] - second[0]) * (first[1] - second[1])]
        states = (self.project(dressing * wall).reshape(1, -1) for dressing in dressings)
        return sparse.vstack([sparse.csr_array(state) for state in states])

    def pairs(self, cut, t_max):
        """{x: D^{a,b}(x,T) as an array [a - 1, b - 1, T - 1]}, for each wall inside the chain."""
        walls = range(self.sites - 1)
        kets = {wall: self.fast_states(wall) for wall in walls}
        table = {wall - cut: np.zeros((4, 4, t_max), complex) for wall in walls}
        coefficients = np.array([-self.g, -self.g, self.g, -1j * self.h])
        for a in range(4):
            bra = kets[cut][[a]].toarray().reshape([self.q**self.sites] * 4)
            for t in range(1, t_max + 1):
                scramble = kron(self.scramblers[t - 1])
                bra = self.apply((scramble if t == 1 else self.phases[:, None] * scramble).T, bra)
                for wall in walls:
                    overlaps = coefficients[a] * coefficients * (kets[wall] @ bra.ravel())
                    table[wall - cut][a, :, t - 1] = float(self.q) ** (wall - cut) * overlaps
        return table

    def total(self, cut, x, t):
        """q^x ⟨F^cut| L Q 𝒰_1 … 𝒰_{T-1} Q L_T |F^{cut+x}⟩, with no fast states at all."""
        ket = self.wall(cut + x)
        ket = self.project(self.evolve(ket, t) - ket)
        for step in range(t - 1, 0, -1):
            ket = self.evolve(ket, step)
        bra = self.wall(cut)
        bra = self.project(self.evolve(bra, 1, transposed=True) - bra)
        return float(self.q) ** x * (bra.ravel() @ ket.ravel())
