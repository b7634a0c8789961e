"""The crossover to ε = 0."""

import numpy as np

from tnmmf import theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, Style, sampled, ticks_at
from tnmmf.paper.report.questions import SampledValue, agree, equal
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.report.sizes import CROSSOVER_EPS, CROSSOVER_Q, CROSSOVER_T
from tnmmf.support.plot_style import BLACK, BLUE, GREEN, RED

_Q = (8, 32, 128)
_WEAK = 0.25
_SCALED = np.geomspace(0.03, 6, 81)


def build(samples: Samples) -> Section:
    def total(q: int, printed: bool = False) -> np.ndarray:
        return -(q**2) * np.asarray(theory.crossover_sum(_SCALED / q, q, printed=printed))

    def weak(q: int, style: Style, colour: int) -> Curve:
        shown = _SCALED / q <= _WEAK
        return Curve(f"q = {q}", _SCALED[shown], total(q)[shown], style, colour)

    largest = _Q[-1]
    printed = total(largest, printed=True)
    collapse = [
        weak(largest, "solid", BLUE),
        weak(_Q[1], "dashed", GREEN),
        weak(_Q[0], "dash-dot", RED),
        Curve("printed", _SCALED[::5], printed[::5], "exact", BLACK),
    ]

    q, eps, times = CROSSOVER_Q, CROSSOVER_EPS, np.arange(1, 21)
    curve = q**2 * np.asarray(theory.crossover_kernel(eps, q, times))
    averaged = [diagram("two-contour-average", q=q, eps=eps, t=t).contract() for t in CROSSOVER_T]
    contracted = q**2 * np.real(averaged)
    points = [
        SampledValue(f"T = {t}", found, curve[t - 1], samples.plan.contours)
        for t, found in zip(CROSSOVER_T, samples.contours, strict=True)
    ]
    kernel = [
        Curve(f"closed form, q = {q}", times, curve),
        Curve("q = ∞", times, theory.d44(eps, times), "dotted", BLACK),
        Curve("exact average", CROSSOVER_T, contracted, "exact", BLUE),
        sampled("sampled", CROSSOVER_T, [point.sampled for point in points], GREEN),
    ]
    return Section(
        key="crossover",
        title="The crossover at small ε",
        place="section 7.2 and appendix E.1",
        summary="The printed formula for one family of diagrams at ε of order 1/q is right.",
        text="At ε = 0 nothing spreads, yet the formula for δv_S tends to 1/q². The last appendix "
        "takes D₂, the part of (4,4) with only two non-trivial traces, and averages it at finite q "
        "over time-random circuits. D₂ is one family of diagrams, not the whole kernel. At small ε "
        "the paper prints",
        formulas=[r"\sum_T \langle D_2 \rangle = -\frac{8\varepsilon^2}{1 + 8q^2\varepsilon^2}"],
        pictures=[
            Illustration("two-contours", "One term of D₂ in one circuit"),
            Illustration("two-contour-average", "The Haar average of D₂"),
        ],
        plots=[
            Plot(
                "crossover",
                f"The exact sum of ⟨D₂⟩ over all T against qε, for ε ≤ {_WEAK}.",
                "qε",
                "−q² Σ_T ⟨D₂(0,T)⟩",
                collapse,
                "x",
                ticks_at([0.03, 0.1, 0.3, 1, 3]),
            ),
            Plot(
                "crossover-kernel",
                f"Its terms at q = {q} and ε = {eps}, from {samples.plan.contours} circuits.",
                "T",
                "q² ⟨D₂(0,T)⟩",
                kernel,
                ticks=ticks_at([1, 5, 10, 15, 20]),
            ),
        ],
        claims="small-eps-sum",
        questions=[
            equal(
                "Does our closed form at each T equal the averaged network?",
                "corrected",
                [point.predicted for point in points],
                contracted,
            ),
            agree("Do sampled circuits agree with it?", "corrected", points),
        ],
    )
