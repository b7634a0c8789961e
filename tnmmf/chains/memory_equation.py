"""Σ and σ from the density matrix ρ(t) = (W^y|𝒰(t)|W^x), by inverting the memory equation.

    circuit       ρ(t+1) = (1 + Ω) ρ(t) + Σ_{T=1}^{t} Σ(T) ρ(t−T)
    Hamiltonian   ρ′(t) = −∫₀ᵗ Σ(s) ρ(t−s) ds

No vector of the replica space appears, and no projector on its fast part.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev, legendre

from tnmmf.support.progress import progress_bar

_RESOLVED = 1e-9
_DEGREES = (16, 32, 64, 128, 256, 512)


class Steps:
    """The kernels of a circuit at T = 0 … t_max, from ρ(0) … ρ(t_max + 1)."""

    def __init__(self, density: np.ndarray) -> None:
        step = density[1]
        self.times = np.arange(len(density) - 1)
        self.density, self.change = density[:-1], np.diff(density, axis=0)
        self.omega = self.change[0]
        self.memory, self.proxy = np.zeros_like(self.density), np.zeros_like(self.density)
        for t in self.times[1:]:
            fresh = density[t + 1] - step @ density[t]
            self.memory[t] = fresh - (self.memory[1:t] @ density[t - 1 : 0 : -1]).sum(axis=0)
            self.proxy[t] = fresh - (density[t] - step @ density[t - 1]) @ step

    def running(self, kernel: str, power: int) -> np.ndarray:
        """Σ_{T≤t} T^power · kernel(T), with Ω as the term T = 0."""
        terms = getattr(self, kernel).copy()
        terms[0] = self.omega
        return np.cumsum(terms * self.times[:, None, None] ** power, axis=0)

    def transform(self, kernel: str, z: np.ndarray) -> np.ndarray:
        """Σ_T e^{izT} kernel(T)."""
        return np.tensordot(np.exp(1j * np.outer(z, self.times)), getattr(self, kernel), 1)


class Flow:
    """The kernels of a Hamiltonian on [0, t_max], as Chebyshev series that have converged.

    `sample(t)` gives ρ and ρ′. The series do not depend on the `times` at which they are shown.
    """

    def __init__(self, sample: Callable[[float], np.ndarray], times: np.ndarray) -> None:
        self.times, self._half = times, times[-1] / 2
        known: dict[float, np.ndarray] = {}
        for degree in _DEGREES:
            angles = np.arange(degree + 1) / degree
            nodes = -np.cos(np.pi * angles)
            with progress_bar("densities", degree + 1, done=len(known)) as advance:
                for angle, node in zip(angles, nodes, strict=True):
                    if angle not in known:
                        known[angle] = sample(self._half * (node + 1))
                        advance(1)
            values = np.array([known[angle] for angle in angles])
            basis = chebyshev.chebvander(nodes, degree)
            density, slope = np.tensordot(np.linalg.inv(basis), values, 1).transpose(1, 0, 2, 3)
            if not _converged(slope, 1 / self._half):
                continue
            proxy = -chebyshev.chebder(slope, scl=1 / self._half)
            memory = self._solve(slope, proxy, nodes, basis)
            if _converged(memory, 1 / self._half**2, 10):
                break
        else:
            raise ValueError(
                f"t_max = {times[-1]:g} holds too many oscillations to resolve; shorten it"
            )
        self._series = {"memory": memory, "proxy": proxy}
        self.density, self.change = self._at(density, times), self._at(slope, times)
        self.memory, self.proxy = self._at(memory, times), self._at(proxy, times)
        # Ω = iρ′(0), and ρ is real: all that can be left here is rounding.
        self.omega = values[0, 1]

    def running(self, kernel: str, power: int) -> np.ndarray:
        """−∫₀ᵗ s^power · kernel(s) ds for power 0 or 1; the sign makes it a rate."""
        once = chebyshev.chebint(self._series[kernel], lbnd=-1, scl=self._half)
        if power == 0:
            return -self._at(once, self.times)
        twice = self._at(chebyshev.chebint(once, lbnd=-1, scl=self._half), self.times)
        return twice - self.times[:, None, None] * self._at(once, self.times)

    def transform(self, kernel: str, z: np.ndarray) -> np.ndarray:
        """∫ e^{izt} kernel(t) dt, up to t_max."""
        from scipy.special import roots_legendre

        series = self._series[kernel]
        count = len(series) + int(np.abs(z).max() * self._half)
        if count > 20_000:
            raise ValueError(f"|z| = {np.abs(z).max():g} is too large to resolve; lower it")
        nodes, weights = roots_legendre(count)
        times = self._half * (nodes + 1)
        phases = self._half * weights * np.exp(1j * np.outer(z, times))
        return np.tensordot(phases, self._at(series, times), 1)

    def _at(self, series: np.ndarray, times: np.ndarray) -> np.ndarray:
        return _evaluate(series, times / self._half - 1)

    def _solve(
        self, slope: np.ndarray, proxy: np.ndarray, nodes: np.ndarray, basis: np.ndarray
    ) -> np.ndarray:
        """Collocate σ(t) = Σ(t) + ∫₀ᵗ ρ′(t−s) Σ(s) ds, the derivative of the memory equation."""
        count, sites = slope.shape[:2]
        points, weights = legendre.leggauss(count)
        system = np.einsum("ij,ab->iajb", basis, np.eye(sites))
        for row, node in zip(system, nodes, strict=True):
            length = (node + 1) / 2
            inner = length * (points + 1) - 1
            later = chebyshev.chebvander(inner, count - 1) * weights[:, None]
            integral = np.tensordot(later, _evaluate(slope, node - inner - 1), (0, 0))
            row += self._half * length * integral.transpose(1, 0, 2)
        known = _evaluate(proxy, nodes).reshape(count * sites, sites)
        return np.linalg.solve(system.reshape(count * sites, -1), known).reshape(slope.shape)


def _evaluate(series: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.tensordot(chebyshev.chebvander(points, len(series) - 1), series, 1)


def _converged(series: np.ndarray, floor: float, slack: float = 1) -> bool:
    """Whether the last terms are negligible. `floor` sets the scale where nothing moves."""
    return bool(np.abs(series[-4:]).max() <= slack * _RESOLVED * max(np.abs(series).max(), floor))
