"""The variance of v_B and the mean diffusion constant, against samples."""

from tnmmf import theory
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled, ticks_at
from tnmmf.paper.report.numbers import written
from tnmmf.paper.report.questions import SampledValue, agree
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.report.sections.ensembles import PLACES
from tnmmf.paper.report.sizes import EPS, LARGE_Q, T_MAX
from tnmmf.support.plot_style import BLACK


def build(samples: Samples) -> Section:
    t_max, times = samples.plan.short_t, range(1, T_MAX + 1)
    variances = {q: [_variance(samples, q, t) for t in times] for q in LARGE_Q}
    diffusions = {q: [_diffusion(samples, q, name) for name in PLACES.values()] for q in LARGE_Q}

    def series(x: list[int], points: dict[int, list[SampledValue]]) -> list[Curve]:
        closed = [point.predicted for point in points[LARGE_Q[0]]]
        return [
            *(
                sampled(f"sampled, q = {q}", x, [point.sampled for point in points[q]], colour)
                for colour, q in enumerate(LARGE_Q)
            ),
            Curve("our closed form", x, closed, "exact", BLACK),
        ]

    q = LARGE_Q[0]
    whole = q**2 * theory.velocity_variance(EPS, q)
    deviation = written(float(whole) ** 0.5 / q, 2)
    shift = written(float(theory.butterfly_velocity(EPS, q) - theory.v0(EPS)), 2)
    return Section(
        key="constants",
        title="The variance of v_B, and the diffusion constant",
        place=None,
        summary=f"At q = {q} and ε = {EPS}, v_B varies between circuits by {deviation}, while the "
        f"memory shifts its mean by only {shift}.",
        text="In one circuit, (2,1) at x = 1 holds a single OTOC. From it we derive the variance "
        "of v_B between Floquet circuits. We also derive the diffusion constant 𝔇 to order 1/q². "
        "For Floquet circuits it is the mean of each circuit's constant, and in the other "
        "ensembles it is that of the averaged front.",
        formulas=[r"\mathrm{Var} \, v_B = \frac{16 s^3 \nu}{q^2}"],
        pictures=[
            Illustration("kernel", "D^{2,1}(1,2)", {"a": 2, "b": 1, "x": 1, "t": 2}),
            Illustration("dressed-otoc", "The OTOC that it holds"),
        ],
        plots=[
            Plot(
                "variance",
                "The variance of v_B between Floquet circuits.",
                "memory kept up to T",
                "q² Var v_B",
                [
                    *series(list(times), variances),
                    Curve("our closed form, all T", [1, T_MAX], whole, "dashed", BLACK),
                ],
                ticks=ticks_at(times),
                from_zero=True,
                dodge=0.24,
            ),
            Plot(
                "diffusion",
                "The diffusion constant, less its value D₀ at q = ∞.",
                "ensemble",
                f"q² (𝔇 − D₀), T ≤ {t_max}",
                series(list(PLACES), diffusions),
                ticks=PLACES,
                dodge=0.24,
            ),
        ],
        questions=[
            agree(f"Does our {name} agree with the samples at q = {q}?", "ours", points[q])
            for name, points in (("variance", variances), ("diffusion constant", diffusions))
            for q in LARGE_Q
        ],
    )


def _variance(samples: Samples, q: int, t_max: int) -> SampledValue:
    circuits = samples.of("floquet", q)
    predicted = q**2 * float(theory.velocity_variance(EPS, q, t_max=t_max))
    found, count = circuits.velocity_variance(t_max), circuits.draw.samples
    return SampledValue(f"T ≤ {t_max}", found, predicted, count, None)


def _diffusion(samples: Samples, q: int, ensemble: str) -> SampledValue:
    circuits, t_max = samples.of(ensemble, q), samples.plan.short_t
    constant = theory.diffusion_constant(EPS, q, ensemble, t_max=t_max)
    predicted = q**2 * float(constant - theory.D0(EPS))
    found, count = circuits.diffusion(t_max), circuits.draw.samples
    return SampledValue(ensemble, found, predicted, count, None)
