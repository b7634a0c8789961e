"""What one layer gives to (4,4) and to (2,1), contracted from the catalogue's networks.

Sums over all T are made from these numbers, and so owe nothing to `tnmmf.theory`.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from tnmmf.minimal import coupling
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.slow_space import Array

SYMMETRIC = ("1", "4", "S11bar", "S12bar", "S12")
ANTISYMMETRIC = ("A11bar", "A12bar", "A12")
COUPLINGS = np.array([0.1, 0.25, 0.4, 0.6])


def coupling_cases(couplings: Any = COUPLINGS) -> list[str]:
    """Name each value of ε."""
    return [f"ε = {eps:.3g}" for eps in couplings]


def contracted(name: str, eps: float, q: int = 2, **parameters: Any) -> Any:
    """A diagram of the catalogue whose value does not depend on the scrambler."""
    return diagram(name, model=MinimalModel.haar(q, eps), **parameters).contract()


def series(name: str, eps: float, order: int = 2, **parameters: Any) -> Any:
    """The series in 1/q of a diagram's Floquet average."""
    return diagram(name, model=MinimalModel.haar(2, eps), **parameters).expand(order=order)


def xi_values(couplings: Any = COUPLINGS) -> Array:
    """ξ, for the wiring whose imaginary part has the paper's sign."""
    return np.array([contracted("xi", eps, i=1, j=2) for eps in couplings])


def spatial_velocity(couplings: Any = COUPLINGS) -> Array:
    """q²δv_S = 4h² Re Σ_T ξ^(T−1)."""
    h = np.array([coupling.h(eps) for eps in couplings])
    return 4 * h**2 * (1 / (1 - xi_values(couplings))).real


def elements(operator: str, eps: float, bras: Any = SYMMETRIC, kets: Any = SYMMETRIC) -> Array:
    """𝒯 or one of its factors, between decorations."""
    return np.real(
        [
            [contracted("transfer-element", eps, operator=operator, bra=a, ket=b) for b in kets]
            for a in bras
        ]
    )


def vector(name: str, eps: float) -> Array:
    """M, M+ or M- in the symmetric basis."""
    return np.real([contracted("basis-overlap", eps, bra=bra, ket=name) for bra in SYMMETRIC])


class LayerChains:
    """The chains C(n), C₊(n), C₋(n) and C₊₋(n), up to where they are negligible."""

    def __init__(self, eps: float) -> None:
        self.g = float(np.real(contracted("sandwiched-layer", eps, pattern="+-"))) - 1
        self.transfer = elements("T", eps)
        self.middle, self.first, self.last = (vector(name, eps) for name in ("M", "M+", "M-"))
        kets = [np.transpose([self.middle, self.last])]
        for _ in range(int(12 / abs(self.g)) + 400):
            kets.append(self.transfer @ kets[-1])
        self.bare, self.minus = (self.middle @ np.array(kets)).T
        self.plus, self.both = (self.first @ np.array(kets)).T

    def f(self) -> float:
        """The paper's sum over chains."""
        split = self.plus * self.minus / (1 - self.bare)
        return float(np.sum((self.both + split)[:-1] / (1 - self.bare[1:])))

    def term(self, s: int, t: int) -> float:
        """The chains of the overlap with s transfer matrices and T = s + 2t + 3."""
        n, k = divmod(s + 1, t + 1)
        if k == 0:
            return float(self.both[n - 1] * self.bare[n] ** t)
        inner = self.bare[n + 1] ** (k - 1) * self.bare[n] ** (t - k)
        return float(self.plus[n] * self.minus[n] * inner)

    def overlapping(self, time: int) -> float:
        """q²⟨D_O(T)⟩/2g²."""
        return sum(self.term(time - 3 - 2 * t, t) for t in range((time - 1) // 2))

    def floquet_velocity(self) -> float:
        """q²δv_F, from the touching and the overlapping OTOCs."""
        return -2 * self.g**2 * (self.g / (1 - self.bare[0]) + self.f())


@lru_cache(maxsize=16)
def chains(eps: float) -> LayerChains:
    """`LayerChains`, kept because several claims need the same couplings."""
    return LayerChains(eps)
