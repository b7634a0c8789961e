"""The random circuits of a run, drawn once by `average_kernel` and shared by the sections."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from tnmmf import theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.front import front_constants, memory_kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.report import sizes
from tnmmf.paper.report.numbers import Estimate, mean
from tnmmf.paper.report.questions import SampledValue
from tnmmf.paper.report.sizes import EPS, EXACT_T, Draw, SampleSizes
from tnmmf.paper.table_sums import Entries, Expansion
from tnmmf.runs import average_kernel
from tnmmf.sampling import sample


def four_four(first: int, last: int) -> Entries:
    """(4,4) at x = 0, over these times."""
    return Entries((4, 4), "=", 0, range(first, last + 1))


def two_one(first: int, last: int) -> Entries:
    """(2,1) at x ≥ 2, over these times."""
    return Entries((2, 1), "≥", 2, range(first, last + 1))


def everything(first: int, last: int) -> Entries:
    """All pairs at all x, over these times."""
    return Entries(None, None, 0, range(first, last + 1))


@dataclass(frozen=True)
class Circuits:
    """The kernels of one draw on (sample, a, b, x, t), by the control estimator.

    `noise` is what that took from their sums over a and b. Only some draws keep it.
    """

    draw: Draw
    kernels: NDArray
    noise: NDArray

    def mean(self, entries: Entries) -> Estimate:
        """q² times a sum of entries."""
        return mean(self.draw.q**2 * entries.totals(self.kernels))

    @cached_property
    def _expansion(self) -> Expansion:
        # The term in 1/q⁴ is worked out anew for each ε, so the scan over ε goes without it.
        ensemble, _, eps, t_max, _ = self.draw
        return Expansion(eps, t_max, ensemble, EXACT_T if eps == EPS else 0)

    def point(self, entries: Entries) -> SampledValue:
        """Set a sum beside the exact average, with its term in 1/q⁴ where that is at hand."""
        ensemble, q, eps, _, samples = self.draw
        predicted, doubt = self._expansion.at(entries, q)
        label = f"{entries.label}, {ensemble}, q = {q}, ε = {eps}"
        return SampledValue(label, self.mean(entries), predicted, samples, doubt)

    def velocity_variance(self, t_max: int) -> Estimate:
        """q² Var v_B between circuits, with the memory up to `t_max`."""
        plain = self.kernels.sum(axis=(1, 2)) + self.noise
        velocities = self.draw.q * plain[..., :t_max].sum(axis=(1, 2))
        return mean((velocities - velocities.mean()) ** 2 * len(plain) / (len(plain) - 1))

    def diffusion(self, t_max: int) -> Estimate:
        """q²(𝔇 − D₀): the mean over Floquet circuits, and otherwise that of the averaged front."""
        q, eps, quiet = self.draw.q, self.draw.eps, self.kernels.sum(axis=(1, 2))

        def excess(totals: NDArray) -> NDArray:
            constant = front_constants(memory_kernel(totals, q, eps), q, eps)[1][..., t_max - 1]
            return q**2 * (constant - theory.D0(eps))

        def response(at: NDArray | float, change: NDArray, step: float = 1e-3) -> NDArray:
            return (excess(at + step * change) - excess(at - step * change)) / (2 * step)

        if self.draw.ensemble == "floquet":
            # 𝔇 is not linear in D, so only its linear response to the noise has a mean of zero.
            return mean(excess(quiet + self.noise) - response(0.0, self.noise))
        average = quiet.mean(axis=0)
        return mean(excess(average) + response(average, quiet - average))


@dataclass(frozen=True)
class Samples:
    """`moments[q]` is q²⟨Z Z(t)⟩² at t = 1 … 2q, and `contours` is q²D₂ at each chosen T."""

    plan: SampleSizes
    kernels: list[Circuits]
    moments: dict[int, list[Estimate]]
    contours: list[Estimate]

    def of(self, ensemble: str, q: int, eps: float = EPS) -> Circuits:
        return next(found for found in self.kernels if found.draw[:3] == (ensemble, q, eps))


def collect(plan: SampleSizes, advance: Callable[[int], None]) -> Samples:
    """Draw everything that the plan asks for, and advance by the number of circuits."""

    def means(function: Callable[[int], NDArray], count: int) -> list[Estimate]:
        found = sample(
            lambda rng: function(int(rng.integers(2**63))), count, plan.seed, progress=False
        )
        advance(count)
        return list(map(Estimate, found.value.values.tolist(), found.stderr.values.tolist()))

    kernels = []
    for draw in plan.draws:
        kernels.append(circuits(draw, plan.seed))
        advance(draw.samples)
    moments = {q: means(partial(_moments, q), plan.correlators) for q in sizes.CORRELATOR_Q}
    return Samples(plan, kernels, moments, means(_contours, plan.contours))


def circuits(draw: Draw, seed: int) -> Circuits:
    run = partial(average_kernel, **draw._asdict(), seed=seed, keep=True, progress=False)
    # The scan over ε shows no entry that the control estimator changes.
    kernels = run(estimator="control" if draw.eps == EPS else "plain").circuits
    noise = 0 * kernels.sum(("a", "b"))
    if draw.ensemble == "floquet" and draw.eps == EPS and draw.q in sizes.LARGE_Q:
        # It is in (2,1) at x = 1, and q² times smaller in that entry's mirror image.
        ahead = (run(estimator="plain", pairs=[(2, 1)], x=1).circuits - kernels).sum(
            ("a", "b", "x")
        )
        noise += ahead * ((noise.x == 1) + (noise.x == -1) / draw.q**2)
    return Circuits(draw, kernels.values, noise.values)


def correlators(model: MinimalModel) -> NDArray:
    """⟨Z Z(t)⟩ = Σ z_a z_b |(V^t)_ab|²/q at t = 1 … 2q, far faster than a network for each t."""
    q, powers = model.q, model.scrambler()[None]
    while len(powers) < 2 * q:
        powers = np.concatenate([powers, powers @ powers[-1]])
    z = np.repeat([1.0, -1.0], q // 2)
    return (powers.real**2 + powers.imag**2)[: 2 * q] @ z @ z / q


def _moments(q: int, seed: int) -> NDArray:
    return (q * correlators(MinimalModel.haar(q, seed=seed))) ** 2


def _contours(seed: int) -> NDArray:
    q, eps = sizes.CROSSOVER_Q, sizes.CROSSOVER_EPS
    model = MinimalModel.haar(q, eps, "time-random", seed)
    terms = [diagram("two-contours", model=model, t=t).contract() for t in sizes.CROSSOVER_T]
    return -4 * (q * theory.h(eps)) ** 2 * np.real(terms)
