"""The range t ≲ q of the theorems."""

import numpy as np

from tnmmf import haar
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled, ticks_at
from tnmmf.paper.report.numbers import Estimate
from tnmmf.paper.report.questions import SampledValue, agree, equal
from tnmmf.paper.report.samples import Samples, correlators
from tnmmf.paper.report.sizes import CORRELATOR_Q
from tnmmf.support.plot_style import BLACK

_EARLY = (1, 2)
_SQUARE = {"times": (0, 2), "others": (0, 2)}


def build(samples: Samples) -> Section:
    count, largest = samples.plan.correlators, CORRELATOR_Q[-1]
    theorem = float(haar.symmetry_factor((0, 1)))

    def moment(q: int, t: int) -> Estimate:
        return samples.moments[q][t - 1]

    plain, scaled = [], []
    for colour, q in enumerate(CORRELATOR_Q):
        times = sorted({round(2 ** (half / 2)) for half in range(2 * q.bit_length() + 1)})
        plain.append(sampled(f"q = {q}", times, [moment(q, t) for t in times], colour))
        times = [quarters * q // 4 for quarters in range(1, 9)]
        scaled.append(
            sampled(f"q = {q}", np.divide(times, q), [moment(q, t) for t in times], colour)
        )
    exact = {
        t: largest**2 * haar.expand_correlators((0, t), (0, t), order=4)(largest) for t in _EARLY
    }
    early = [
        SampledValue(f"t = {t}", moment(largest, t), theorem, count, exact[t] - theorem)
        for t in _EARLY
    ]
    # An error of order 1/q³ is one of order 1/q in the moment.
    smallest, shrunk = CORRELATOR_Q[0], CORRELATOR_Q[0] / largest
    before, after = moment(smallest, smallest // 2), moment(largest, largest // 2)
    found = Estimate(after.value, float(np.hypot(after.stderr, shrunk * before.stderr)))
    halfway = SampledValue(
        f"q = {largest}", found, theorem + shrunk * (before.value - theorem), count
    )
    traced = correlators(MinimalModel.haar(largest, seed=samples.plan.seed))[:3]
    networks = [
        diagram("correlator", q=largest, seed=samples.plan.seed, times=(0, t)).contract()
        for t in (1, 2, 3)
    ]
    moment_label = "q² ⟨C(t)²⟩"
    return Section(
        key="late-times",
        title="The range of the theorems",
        place="sections 6.1 and 7.1",
        summary="The theorems on Haar averages hold at fixed times, but not at times of order q.",
        text=f"For C(t) = tr[Z Z(t)]/q, theorem 2 gives q²⟨C(t)²⟩ → {theorem:g} at fixed t. "
        "Section 7.1 adds that its error stays O(1/q³) at all t < cq, for some constant c. We test "
        f"that on {count} scramblers at each q, at the one ratio t/q = 1/2.",
        pictures=[
            Illustration("correlator-product", "C(2)², one factor on each of two sites", _SQUARE)
        ],
        plots=[
            Plot(
                "late-times",
                "The second moment against t.",
                "time t",
                moment_label,
                [*plain, Curve("theorem 2", [1, 2 * largest], theorem, "dashed", BLACK)],
                "x",
                ticks_at(2 ** np.arange(largest.bit_length() + 1)),
            ),
            Plot(
                "late-times-scaled",
                "The same against t/q. Points at one t/q are set slightly apart.",
                "t/q",
                moment_label,
                [*scaled, Curve("theorem 2", [0, 2], theorem, "dashed", BLACK)],
                dodge=0.03,
            ),
        ],
        questions=[
            agree(f"Does theorem 2 hold at t ≤ {_EARLY[-1]} and q = {largest}?", "printed", early),
            agree(
                f"At t = q/2, does its error fall as 1/q³ from q = {smallest} on?",
                "printed",
                [halfway],
            ),
            equal("Are the sampled traces those of the network?", "ours", traced, networks),
        ],
    )
