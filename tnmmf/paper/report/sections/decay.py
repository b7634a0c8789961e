"""D^{4,4} and D^{2,1} against T, and how fast they fall."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tnmmf import theory
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled, ticks_at
from tnmmf.paper.report.numbers import written
from tnmmf.paper.report.questions import agree
from tnmmf.paper.report.samples import Samples, four_four, two_one
from tnmmf.paper.report.sizes import EPS, LARGE_Q, T_MAX
from tnmmf.support.plot_style import BLACK, BLUE, GREEN, RED

_SHOWN = 8
# For each part: its name, its entries, its closed form, and the first T at which it is not zero.
_PARTS: dict[str, tuple[str, Callable[..., Any], Callable[..., Any], int]] = {
    "d44": ("D^{4,4}(0,T)", four_four, theory.d44, 1),
    "d21": ("D^{2,1}(x ≥ 2,T)", two_one, theory.d21, 2),
}


def build(samples: Samples) -> Section:
    q = LARGE_Q[-1]
    circuits, exact = samples.of("floquet", q), expand_kernel(EPS, T_MAX).values
    plots, points = [], []
    for part, (name, entries, formula, first) in _PARTS.items():
        times, shown = np.arange(first, T_MAX + 1), np.arange(first, _SHOWN + 1)
        found = [circuits.point(entries(t, t)) for t in times]
        sizes = [point.sampled.scaled(np.sign(point.sampled.value)) for point in found]
        curve, rate = np.abs(formula(EPS, shown)), float(theory.decay_rate(EPS, part))
        limits = [abs(entries(t, t).total(exact)) for t in times]
        series = [
            Curve("corrected", shown, curve),
            Curve("printed", shown, np.abs(formula(EPS, shown, printed=True)), "dashed", RED),
            Curve(
                f"exp(−γT), γ = {written(rate, 3)}",
                shown,
                curve[0] * np.exp(-rate * (shown - first)),
                "dotted",
                BLACK,
            ),
            Curve("exact average", times, limits, "exact", BLUE),
            sampled(f"sampled, q = {q}", times, sizes, GREEN),
        ]
        caption = f"The size of {name} against T."
        plots.append(Plot(part, caption, "T", f"q² |⟨{name}⟩|", series, "y", ticks_at(shown)))
        points += found
    return Section(
        key="decay",
        title="The decay of the memory",
        place="section 6.2.4 and appendix C",
        summary="Both surviving entries die away exponentially, at the rates of the corrected "
        "formulas.",
        text=f"The two entries that the paper keeps, at ε = {EPS}, from the circuits of the table. "
        "The figures show absolute values, so a dip can be a change of sign. The rate γ is "
        "−ln|ξ| for (4,4), and −½ ln⟨M|M⟩ for (2,1), where each OTOC lasts T/2 periods.",
        pictures=[
            Illustration("kernel", "D^{4,4}(0,3)", {"a": 4, "b": 4, "x": 0, "t": 3}),
            Illustration("kernel", "D^{2,1}(2,3)", {"a": 2, "b": 1, "x": 2, "t": 3}),
        ],
        plots=plots,
        claims="four-four-slowest four-four-fastest",
        questions=[agree("Do the sampled points lie on the exact curves?", "corrected", points)],
    )
