"""The four ensembles side by side."""

from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled
from tnmmf.paper.report.questions import agree
from tnmmf.paper.report.samples import Samples, everything
from tnmmf.paper.report.sizes import EPS, LARGE_Q
from tnmmf.support.checks import ENSEMBLES
from tnmmf.support.plot_style import BLACK

PLACES = dict(enumerate(ENSEMBLES))


def build(samples: Samples) -> Section:
    t_max = samples.plan.short_t
    whole = everything(1, t_max)
    points = {q: [samples.of(name, q).point(whole) for name in ENSEMBLES] for q in LARGE_Q}
    shifts = {q: [point.sampled.scaled(-1) for point in points[q]] for q in LARGE_Q}
    totals = [-whole.total(expand_kernel(EPS, t_max, name).values) for name in ENSEMBLES]
    series = [
        *(sampled(f"sampled, q = {q}", list(PLACES), shifts[q], n) for n, q in enumerate(LARGE_Q)),
        Curve("exact, q = ∞", list(PLACES), totals, "exact", BLACK),
    ]
    return Section(
        key="ensembles",
        title="The four ensembles",
        place="section 6.3 and appendix E",
        summary="The shifts arise only when all sites share a scrambler, and δv_F only when all "
        "periods do too.",
        text="A Floquet circuit has one scrambler V. A time-random circuit has a new one in each "
        "period, a space-random circuit has one for each site, and an independent circuit has a "
        "new one at each site and period. The paper ties δv_S to the symmetry in space, and δv_F "
        "to both symmetries together. The space-random ensemble is our addition.",
        pictures=[
            Illustration("kernel", "D^{4,4}(0,2) in a Floquet circuit"),
            Illustration("kernel", "The same in a time-random one", {"ensemble": "time-random"}),
        ],
        plots=[
            Plot(
                "ensembles",
                f"The shift of the velocity at ε = {EPS}.",
                "ensemble",
                f"q² (⟨v_B⟩ − v₀), T ≤ {t_max}",
                series,
                ticks=PLACES,
                dodge=0.24,
            )
        ],
        claims="time-random needs-translation-symmetry",
        questions=[
            agree(
                "Do the samples agree with the exact average in all four?",
                "corrected",
                [point for found in points.values() for point in found],
            )
        ],
    )
