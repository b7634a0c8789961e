"""The true order of the correction for independent scramblers."""

import numpy as np

from tnmmf import theory
from tnmmf.minimal.kernel.independent import independent_spreading
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled, ticks_at
from tnmmf.paper.report.questions import SampledValue, agree, within
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.report.sizes import EPS, SMALL_Q
from tnmmf.paper.table_sums import Entries
from tnmmf.support.plot_style import BLACK, BLUE, GREEN

_Q, _TIME = np.array([2, 4, 8, 16, 32, 64]), 14
_QUIET = Entries((3, 3), None, 0, range(1, 2))
# A product of two squares is more skewed than one, so it counts as fewer samples.
_SKEW_SQUARED = 12


def build(samples: Samples) -> Section:
    velocities = {q: independent_spreading(int(q), EPS, _TIME).velocity.values for q in _Q}
    lag = {q: theory.v0(EPS) - values for q, values in velocities.items()}
    late, first = (np.array([lag[q][t] for q in _Q]) for t in (_TIME, 2))
    closed = np.array([-theory.delta_v_independent(EPS, int(q)) for q in _Q])
    points = []
    for q in SMALL_Q:
        circuits = samples.of("independent", q)
        found = circuits.mean(_QUIET).scaled(1 / q**2)
        points.append(
            SampledValue(f"q = {q}", found, lag[q][2], circuits.draw.samples / _SKEW_SQUARED)
        )
    series = [
        Curve(f"exact, t = {_TIME}", _Q, late, "exact", BLUE),
        Curve("our closed form", _Q, closed),
        Curve("slope of 1/q³", _Q, late[0] * (_Q[0] / _Q) ** 3, "dotted", BLACK),
    ]
    by_sampling = [p.sampled.scaled(q**4) for p, q in zip(points, SMALL_Q, strict=True)]
    scaled = [
        Curve(f"exact, t = {_TIME}", _Q, late * _Q**4, "exact", BLUE),
        Curve("our closed form", _Q, closed * _Q**4),
        Curve("exact, all pairs, T = 1", _Q, first * _Q**4, "exact", GREEN),
        sampled("sampled (3,3), T = 1", SMALL_Q, by_sampling, GREEN),
    ]
    ratio = float(late[-1] / closed[-1])
    return Section(
        key="independent",
        title="The true order for independent scramblers",
        place=None,
        summary="With a new scrambler at every site and time, the velocity shifts only at order "
        "1/q⁴.",
        text="Appendix E bounds v_B − v₀ by O(1/q³). We derive its leading term, and set that "
        f"beside the exact average of the front at finite q and ε = {EPS}.",
        formulas=[r"\langle v_B \rangle - v_0 = -\frac{v_0}{q^4 (3 - 5v_0 + 4v_0^2)}"],
        pictures=[Illustration("haar-projector", "The average of one scrambler")],
        plots=[
            Plot(
                "independent",
                "How far the front falls behind v₀.",
                "site dimension q",
                "v₀ − ⟨v_B⟩",
                series,
                "xy",
                ticks_at(_Q),
            ),
            Plot(
                "independent-scaled",
                "The same times q⁴. The samples are of the pair (3,3) alone.",
                "site dimension q",
                "q⁴ (v₀ − ⟨v_B⟩)",
                scaled,
                "x",
                ticks_at(_Q),
                shared=False,
            ),
        ],
        claims="independent-scramblers",
        questions=[
            within(
                f"Does our closed form meet the average to 1% at q = {_Q[-1]}?",
                "ours",
                abs(ratio - 1),
                0.01,
            ),
            agree("Does the sampled (3,3) give the whole exact term at T = 1?", "ours", points),
        ],
    )
