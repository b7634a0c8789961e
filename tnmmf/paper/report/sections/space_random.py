"""Symmetry in time alone."""

from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled, ticks_at
from tnmmf.paper.report.questions import agree, equal
from tnmmf.paper.report.samples import Samples, everything
from tnmmf.paper.report.sizes import EPS, LARGE_Q, T_MAX
from tnmmf.support.plot_style import BLACK, GREEN


def build(samples: Samples) -> Section:
    exact, floquet = (
        expand_kernel(EPS, T_MAX, name).values for name in ("space-random", "floquet")
    )
    times, drawn = range(1, T_MAX + 1), range(1, samples.plan.short_t + 1)
    points = {
        q: [samples.of("space-random", q).point(everything(t, t)) for t in drawn] for q in LARGE_Q
    }
    series = [
        *(
            sampled(f"sampled, q = {q}", drawn, [point.sampled for point in points[q]], colour)
            for colour, q in enumerate(LARGE_Q)
        ),
        Curve("exact", times, [everything(t, t).total(exact) for t in times], "exact", BLACK),
        Curve(
            "Floquet, exact",
            times,
            [everything(t, t).total(floquet) for t in times],
            "joined",
            GREEN,
        ),
    ]
    return Section(
        key="space-random",
        title="Symmetry in time alone",
        place=None,
        summary="With a scrambler of its own on each site, nothing shifts the velocity at order "
        "1/q².",
        text="The paper breaks the symmetry in time, and then both symmetries. A space-random "
        "circuit is the remaining case: each site keeps a scrambler of its own for ever. If its "
        "kernel has no term of order 1/q², then symmetry in time alone does not change v_B at "
        "that order.",
        pictures=[
            Illustration(
                "kernel", "D^{4,4}(0,2), with its own V on each site", {"ensemble": "space-random"}
            )
        ],
        plots=[
            Plot(
                "space-random",
                f"The space-random kernel at ε = {EPS}, summed over all pairs and x.",
                "T",
                "q² Σ_x ⟨D(x,T)⟩",
                series,
                ticks=ticks_at(times),
                dodge=0.24,
            )
        ],
        questions=[
            equal(f"Does every entry vanish at order 1/q², up to T = {T_MAX}?", "ours", exact, 0),
            *(agree(f"Do the samples at q = {q} agree?", "ours", points[q]) for q in LARGE_Q),
        ],
    )
