"""f(ε), the paper's fit, and the limits at both ends."""

import numpy as np

from tnmmf import theory
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section
from tnmmf.paper.report.numbers import written
from tnmmf.paper.report.questions import within
from tnmmf.paper.report.samples import Samples
from tnmmf.support.plot_style import BLACK, GREEN, PINK, RED

_ABOUT_ONE_PERCENT = 0.015
_NEAR = 1e-3


def build(samples: Samples) -> Section:
    eps = np.linspace(_NEAR, np.pi / 4 - 10 * _NEAR, 121)
    s = np.asarray(theory.s(eps))
    f, fit = np.asarray(theory.f(eps)), np.asarray(theory.f_fit(eps))
    printed = np.asarray(theory.f(eps, printed=True))
    end = np.pi / 4 - _NEAR
    curvature = float(theory.f(end) / (1 - 4 * theory.s(end)) ** 2)
    start, finish = s / 7, curvature * (1 - 4 * s) ** 2
    weak, strong = start < 1.2 * f.max(), finish < 1.2 * f.max()
    parabola = f"{written(curvature, 3)} (1 − 4s)²"
    both = [
        Curve("corrected sum", eps, f),
        Curve("the paper's fit", eps[::8], fit[::8], "exact", BLACK),
    ]
    return Section(
        key="overlap",
        title="The sum over overlapping OTOCs",
        place="appendix C.4",
        summary="The paper's fit to f is good to about 1%, once two misprinted terms are "
        "exchanged.",
        formulas=[r"f \approx \frac{s}{7} (1-4s)^2 (1 + 6.8s + 16.1s^2)"],
        text="f(ε) adds up chains of a 5×5 transfer matrix between the vectors M₊ and M₋. We "
        "sum it with M₊ and M₋ as printed, and with two of their terms exchanged. The paper's fit "
        "is",
        pictures=[
            Illustration("overlapping-otocs", "Two OTOCs that overlap in time"),
            Illustration("chain", "One chain of their average"),
        ],
        plots=[
            Plot(
                "f",
                "f against the coupling.",
                "coupling ε",
                "f",
                [*both, Curve("sum as printed", eps, printed, "dashed", RED)],
            ),
            Plot(
                "f-limits",
                "The corrected sum, with its limits at small s and at s = 1/4.",
                "coupling ε",
                "f",
                [
                    *both,
                    Curve("s/7", eps[weak], start[weak], "dotted", GREEN),
                    Curve(parabola, eps[strong], finish[strong], "dash-dot", PINK),
                ],
            ),
        ],
        questions=[
            within(
                "Does the sum as printed meet the paper's fit, to about 1% of its maximum?",
                "printed",
                np.abs(printed - fit).max() / fit.max(),
                _ABOUT_ONE_PERCENT,
            ),
            within(
                "Does the corrected sum meet it to about 1% at every ε?",
                "corrected",
                np.abs(f / fit - 1).max(),
                _ABOUT_ONE_PERCENT,
            ),
        ],
        claims="chain-sum f-at-weak-coupling f-at-strong-coupling",
    )
