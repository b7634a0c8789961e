"""All the random circuits of a run, drawn once and shared by the sections."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tnmmf import theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.control import control_variate
from tnmmf.minimal.kernel.front import front_constants, memory_kernel
from tnmmf.minimal.kernel.table import kernel_values
from tnmmf.minimal.model import MinimalModel, varies_in_space, varies_in_time
from tnmmf.paper.report import plan as sizes
from tnmmf.paper.report.estimates import Estimate, jackknife, mean
from tnmmf.paper.report.plan import EPS, Draw, Plan
from tnmmf.paper.report.questions import Point
from tnmmf.paper.table_rows import Entries

Advance = Callable[[int], None]

# Room for the next order in the sum of all pairs, over q². Their remainders largely cancel at
# this ε, so the table's allowance would be too kind. docs/report.md has the measurement.
_TOTAL_ROOM = 2.0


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
    """Kernels on (sample, a, b, x, t), and the control variate on (sample, site 1 or 0, t)."""

    draw: Draw
    plain: NDArray
    variates: NDArray

    @cached_property
    def quiet(self) -> NDArray:
        """The control estimator, as `average_kernel` has it: the same mean with less noise."""
        values, middle = self.plain.copy(), self.draw.t_max
        values[:, 1, 0, middle + 1] -= self.variates[:, 0]
        values[:, 0, 1, middle - 1] -= self.variates[:, 1] / self.draw.q**2
        return values

    def each(self, entries: Entries) -> NDArray:
        """q² times a sum of entries, in each circuit."""
        a, b, x, t = np.meshgrid(*map(np.arange, self.plain.shape[1:]), indexing="ij")
        chosen = entries.weights(a + 1, b + 1, x - self.draw.t_max, t + 1)
        return self.draw.q**2 * self.quiet[:, chosen].sum(axis=1)

    def mean(self, entries: Entries) -> Estimate:
        return mean(self.each(entries))

    def point(self, entries: Entries, limit: NDArray) -> Point:
        """Set a sum beside the same sum of `limit`, a table of lim q²⟨D⟩."""
        ensemble, q, eps, _, samples = self.draw
        label = f"{entries.label}, {ensemble}, q = {q}, ε = {eps}"
        allowance = entries.allowance(q, eps)
        if entries.pair is None and entries.times[-1] <= 3:
            allowance = min(allowance, _TOTAL_ROOM / q**2)
        return Point(label, self.mean(entries), entries.total(limit), samples, allowance)

    def velocity_variance(self, t_max: int) -> Estimate:
        """q² Var v_B between circuits, with the memory up to `t_max`."""
        velocities = self.draw.q * self.plain[..., :t_max].sum(axis=(1, 2, 3, 4))
        samples = len(velocities)
        return mean((velocities - velocities.mean()) ** 2 * samples / (samples - 1))

    def diffusion(self, t_max: int) -> Estimate:
        """q²(𝔇 − D₀): the mean over Floquet circuits, and otherwise that of the averaged front."""
        q, eps = self.draw.q, self.draw.eps

        def excess(totals: NDArray) -> NDArray:
            constant = front_constants(memory_kernel(totals, q, eps), q, eps)[1][..., t_max - 1]
            return q**2 * (constant - theory.D0(eps))

        plain, quiet = self.plain.sum(axis=(1, 2)), self.quiet.sum(axis=(1, 2))
        if self.draw.ensemble != "floquet":
            return jackknife(lambda totals: float(excess(totals)), quiet)
        # 𝔇 is not linear in D, so only its linear response to the variate has a mean of zero.
        step = 1e-3
        noise = step * (plain - quiet)
        return mean(excess(plain) - (excess(noise) - excess(-noise)) / (2 * step))


@dataclass(frozen=True)
class Samples:
    """`correlators[q]` is ⟨Z Z(t)⟩ on (sample, t), and `contours` is D₂ on (sample, T)."""

    plan: Plan
    kernels: list[Circuits]
    correlators: dict[int, NDArray]
    contours: NDArray

    def of(self, ensemble: str, q: int, eps: float = EPS) -> Circuits:
        return next(found for found in self.kernels if found.draw[:3] == (ensemble, q, eps))


def collect(plan: Plan, advance: Advance) -> Samples:
    """Draw everything that the plan asks for, advancing by one for each circuit."""
    return Samples(
        plan,
        [circuits(draw, plan.seed, advance) for draw in plan.draws],
        {q: _correlators(q, plan, advance) for q in sizes.CORRELATOR_Q},
        _contours(plan, advance),
    )


def circuits(draw: Draw, seed: int, advance: Advance) -> Circuits:
    ensemble, q, eps, t_max, samples = draw
    kernels, variates = [], np.zeros((samples, 2, t_max))
    sites = (1, 0) if varies_in_space(ensemble) else (1,)
    for sample in range(samples):
        model = MinimalModel.haar(q, eps, ensemble, seed, sample=sample)
        kernels.append(kernel_values(model, t_max))
        # The scan over ε shows no entry that the variate changes.
        if eps == EPS:
            layers = ([model.scrambler(t + 1, site) for t in range(t_max)] for site in sites)
            fixed = not varies_in_time(ensemble)
            variates[sample] = [control_variate(one, eps, fixed_in_time=fixed) for one in layers]
        advance(1)
    return Circuits(draw, np.array(kernels), variates)


def _correlators(q: int, plan: Plan, advance: Advance) -> NDArray:
    """⟨Z Z(t)⟩ = Σ z_a z_b |(V^t)_ab|²/q at t = 1 … 2q, far faster than a network for each t."""
    z = np.repeat([1.0, -1.0], q // 2)
    values = np.zeros((plan.correlators, 2 * q))
    for sample in range(plan.correlators):
        powers = MinimalModel.haar(q, seed=plan.seed, sample=sample).scrambler()[None]
        while len(powers) < 2 * q:
            powers = np.concatenate([powers, powers @ powers[-1]])
        values[sample] = (powers.real**2 + powers.imag**2)[: 2 * q] @ z @ z / q
        advance(1)
    return values


def _contours(plan: Plan, advance: Advance) -> NDArray:
    q, eps = sizes.CROSSOVER_Q, sizes.CROSSOVER_EPS
    terms = []
    for sample in range(plan.contours):
        model = MinimalModel.haar(q, eps, "time-random", plan.seed, sample=sample)
        pictures = (diagram("two-contours", model=model, t=t) for t in sizes.CROSSOVER_T)
        terms.append([picture.contract() for picture in pictures])
        advance(1)
    return -4 * theory.h(eps) ** 2 * np.real(terms)
