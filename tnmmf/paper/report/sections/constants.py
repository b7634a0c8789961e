"""The variance of v_B and the mean diffusion constant, against samples."""

from tnmmf import theory
from tnmmf.paper.report.content import Picture, Plot, Section, Series, Table, sampled, ticks_at
from tnmmf.paper.report.estimates import Cell, Estimate, written
from tnmmf.paper.report.plan import EPS, LARGE_Q, T_MAX
from tnmmf.paper.report.plots import BLACK
from tnmmf.paper.report.questions import Point, agree
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.report.sections.ensembles import PLACES

# Room for the next order, over q². docs/report.md has the measurement.
_VARIANCE_ROOM, _DIFFUSION_ROOM = 1.0, 4.0


def build(samples: Samples) -> Section:
    t_max, times = samples.plan.short_t, range(1, T_MAX + 1)
    variances = {q: [_variance(samples, q, t) for t in times] for q in LARGE_Q}
    diffusions = {q: [_diffusion(samples, q, name) for name in PLACES.values()] for q in LARGE_Q}

    def series(x: list[int], points: dict[int, list[Point]]) -> list[Series]:
        closed = [point.predicted for point in points[LARGE_Q[0]]]
        return [
            *(
                sampled(f"sampled, q = {q}", x, [point.sampled for point in points[q]], colour)
                for colour, q in enumerate(LARGE_Q)
            ),
            Series("our closed form", x, closed, "exact", BLACK),
        ]

    def row(name: str, points: dict[int, list[Point]], place: int) -> list[Cell]:
        found = [points[q][place] for q in LARGE_Q]
        return [name, found[0].predicted, *(point.sampled for point in found)]

    q = LARGE_Q[0]
    whole = q**2 * theory.velocity_variance(EPS, q)
    deviation = written(float(whole) ** 0.5 / q, 3)
    shift = written(float(theory.butterfly_velocity(EPS, q) - theory.v0(EPS)), 2)
    variance, error = variances[q][-1].sampled
    found = Estimate(variance**0.5, error / (2 * variance**0.5)).scaled(1 / q)
    return Section(
        key="constants",
        title="The variance of v_B, and the diffusion constant",
        place=None,
        headline=f"Beyond the paper: at q = {q} and ε = {EPS}, v_B varies between Floquet "
        f"circuits with a standard deviation of {deviation} (sampled, T ≤ {T_MAX}: {found}), "
        f"while its mean differs from v₀ by {shift}.",
        text="In one circuit, (2,1) at x = 1 holds a single OTOC. From it we derive the variance "
        "of v_B between Floquet circuits, 16s³ν/q². We also derive the diffusion constant 𝔇 to "
        "order 1/q². For Floquet circuits it is the mean of each circuit's constant, and in the "
        "other ensembles it is that of the averaged front. The points at one q share their "
        "scramblers, so their errors move together.",
        pictures=[
            Picture("kernel", "D^{2,1}(1,2)", {"a": 2, "b": 1, "x": 1, "t": 2}),
            Picture("dressed-otoc", "The OTOC that it holds"),
        ],
        plots=[
            Plot(
                "variance",
                "The variance of v_B between Floquet circuits.",
                "memory kept up to T",
                "q² Var v_B",
                [
                    *series(list(times), variances),
                    Series("our closed form, all T", [1, T_MAX], whole, "dashed", BLACK),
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
        tables=[
            Table(
                "Our closed forms and the samples, with the same times in both.",
                ["q² ×", "closed form", *(f"q = {q}" for q in LARGE_Q)],
                [
                    row(f"Var v_B, floquet, T ≤ {T_MAX}", variances, -1),
                    *(
                        row(f"𝔇 − D₀, {name}, T ≤ {t_max}", diffusions, place)
                        for place, name in PLACES.items()
                    ),
                ],
            )
        ],
        questions=[
            agree(f"Does our {name} agree with the samples at q = {q}?", "ours", points[q])
            for name, points in (("variance", variances), ("diffusion constant", diffusions))
            for q in LARGE_Q
        ],
    )


def _variance(samples: Samples, q: int, t_max: int) -> Point:
    circuits = samples.of("floquet", q)
    predicted = q**2 * float(theory.velocity_variance(EPS, q, t_max=t_max))
    found, count = circuits.velocity_variance(t_max), circuits.draw.samples
    return Point(f"T ≤ {t_max}", found, predicted, count, _VARIANCE_ROOM / q**2)


def _diffusion(samples: Samples, q: int, ensemble: str) -> Point:
    circuits, t_max = samples.of(ensemble, q), samples.plan.short_t
    constant = theory.diffusion_constant(EPS, q, ensemble, t_max=t_max)
    predicted = q**2 * float(constant - theory.D0(EPS))
    found, count = circuits.diffusion(t_max), circuits.draw.samples
    return Point(ensemble, found, predicted, count, _DIFFUSION_ROOM / q**2)
