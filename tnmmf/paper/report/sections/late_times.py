"""The range t ≲ q of the theorems."""

import numpy as np

from tnmmf import haar
from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.report.content import Picture, Plot, Section, Series, sampled, ticks_at
from tnmmf.paper.report.estimates import Estimate, fitted_power, mean
from tnmmf.paper.report.plan import CORRELATOR_Q
from tnmmf.paper.report.plots import BLACK
from tnmmf.paper.report.questions import Point, Question, agree, equal
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.table_rows import ERRORS

_EARLY = (1, 2)
_SQUARE = {"times": (0, 2), "others": (0, 2)}


def build(samples: Samples) -> Section:
    count, largest = samples.plan.correlators, CORRELATOR_Q[-1]
    theorem = float(haar.symmetry_factor((0, 1)))

    def moment(q: int, t: int) -> Estimate:
        return mean((q * samples.correlators[q][:, t - 1]) ** 2)

    plain, scaled = [], []
    for colour, q in enumerate(CORRELATOR_Q):
        times = sorted({round(2 ** (half / 2)) for half in range(2 * q.bit_length() + 1)})
        plain.append(sampled(f"q = {q}", times, [moment(q, t) for t in times], colour))
        times = [quarters * q // 4 for quarters in range(1, 9)]
        scaled.append(
            sampled(f"q = {q}", np.divide(times, q), [moment(q, t) for t in times], colour)
        )
    early = [
        Point(f"t = {t}", moment(largest, t), theorem, count, (2 * t**2 + 2) / largest**2)
        for t in _EARLY
    ]
    halfway = [moment(q, q // 2) for q in CORRELATOR_Q]
    errors = [
        Estimate(value - theorem, stderr).scaled(1 / q**2)
        for (value, stderr), q in zip(halfway, CORRELATOR_Q, strict=True)
    ]
    traced = samples.correlators[largest][0, :3]
    networks = [
        diagram("correlator", q=largest, seed=samples.plan.seed, times=(0, t)).contract()
        for t in (1, 2, 3)
    ]
    moment_label = "q² ⟨C(t)²⟩"
    return Section(
        key="late-times",
        title="The range t ≲ q of the theorems",
        place="sections 6.1 and 7.1",
        text=f"For C(t) = tr[Z Z(t)]/q, theorem 2 gives q²⟨C(t)²⟩ → {theorem:g} at fixed t. "
        "Section 7.1 adds that its error stays O(1/q³) at all t < cq, for some constant c. We test "
        f"that on {count} scramblers at each q, at the one ratio t/q = 1/2.",
        pictures=[
            Picture("correlator-product", "C(2)², one factor on each of two sites", _SQUARE),
        ],
        plots=[
            Plot(
                "late-times",
                "The second moment against t.",
                "time t",
                moment_label,
                [*plain, Series("theorem 2", [1, 2 * largest], theorem, "dashed", BLACK)],
                "x",
                ticks_at(2 ** np.arange(largest.bit_length() + 1)),
            ),
            Plot(
                "late-times-scaled",
                "The same against t/q. Points at one t/q are set slightly apart.",
                "t/q",
                moment_label,
                [*scaled, Series("theorem 2", [0, 2], theorem, "dashed", BLACK)],
                dodge=0.03,
            ),
        ],
        questions=[
            agree(f"Does theorem 2 hold at t ≤ {_EARLY[-1]} and q = {largest}?", "printed", early),
            _falls_as_cube(fitted_power(CORRELATOR_Q, errors)[0]),
            equal("Are the sampled traces those of the network?", "ours", traced, networks),
        ],
    )


def _falls_as_cube(power: Estimate) -> Question:
    text = "At t = q/2, does its error fall at least as fast as 1/q³?"
    numbers = {"fitted power of the error": power}
    if power.value + ERRORS * power.stderr < 3:
        return Question(text, "printed", "no", numbers)
    sure = power.value - 2 * power.stderr > 2.5
    return Question(text, "printed", "yes" if sure else "undecided", numbers)
