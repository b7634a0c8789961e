"""The approach to q = ∞, and the power of the remainder."""

import numpy as np

from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled, ticks_at
from tnmmf.paper.report.numbers import local_power
from tnmmf.paper.report.questions import agree, within
from tnmmf.paper.report.samples import Samples, everything, four_four, two_one
from tnmmf.paper.report.sizes import EPS, EXACT_T, LARGE_Q, SMALL_Q
from tnmmf.paper.table_sums import Entries
from tnmmf.support.plot_style import BLACK, BLUE, GREEN, PINK, RED

_Q = np.array([*SMALL_Q, *LARGE_Q])
# The pairs whose noise falls as fast as their mean. In the others it hides the remainder.
_QUIET = {(3, 3): BLUE, (1, 2): RED, (3, 4): GREEN}


def build(samples: Samples) -> Section:
    exact = expand_kernel(EPS, EXACT_T).values
    sets = [samples.of("floquet", int(q)) for q in _Q]
    approach = []
    parts = {"(4,4)": four_four, "(2,1)": two_one, "all pairs": everything}
    for colour, (name, part) in enumerate(parts.items()):
        entries = part(1, EXACT_T)
        approach += [
            sampled(name, _Q, [circuits.mean(entries) for circuits in sets], colour),
            Curve(f"{name}, exact at q = ∞", _Q, entries.total(exact), "dashed", colour),
        ]

    remainders, points = [], []
    further = expand_kernel(EPS, EXACT_T, order=4).values
    for pair, colour in _QUIET.items():
        entries, name = Entries(pair, None, 0, range(1, EXACT_T + 1)), "({},{})".format(*pair)
        term = entries.total(further)
        left = [each.mean(entries).scaled(np.sign(term) / each.draw.q**2) for each in sets]
        remainders += [
            sampled(name, _Q, left, colour),
            Curve(f"{name}, exact term in 1/q⁴", _Q, abs(term) / _Q**4, "solid", colour),
        ]
        points.append(sets[-1].point(entries))
    averages = [diagram("kernel", q=int(q), eps=EPS, t=1).average().real for q in _Q]
    first = np.abs(averages - four_four(1, 1).total(exact) / _Q**2)
    power = local_power(list(_Q), list(first))
    remainders += [
        Curve("(4,4) at T = 1, exact", _Q, first, "exact", PINK),
        Curve("slope of 1/q³", _Q, 1 / _Q**3, "dotted", BLACK),
    ]
    return Section(
        key="limit",
        title="The approach to large q",
        place="section 6.3",
        summary="What the paper leaves out is even smaller than it claims: it falls as 1/q⁴.",
        text="The paper bounds what it leaves out by O(1/q³). We set three sampled pairs that have "
        f"no term in 1/q², summed over x and T ≤ {EXACT_T} at ε = {EPS}, beside their exact term "
        "in 1/q⁴. For (4,4) we take the exact Haar average at each q, less its term in 1/q².",
        pictures=[
            Illustration("kernel", "D^{3,3}(0,2)", {"a": 3, "b": 3, "x": 0, "t": 2}),
            Illustration("kernel", "D^{4,4}(0,1)", {"t": 1}),
        ],
        plots=[
            Plot(
                "approach",
                "Sampled sums against q, with their limits, which only large q should meet.",
                "site dimension q",
                f"q² ⟨D⟩, T ≤ {EXACT_T}",
                approach[::2] + approach[1::2],
                "x",
                ticks_at(_Q),
                shared=False,
            ),
            Plot(
                "remainder",
                "What is left after the term of order 1/q². Only large q should meet the lines.",
                "site dimension q",
                "|remainder of ⟨D⟩|",
                remainders[::2] + remainders[1::2],
                "xy",
                ticks_at(_Q),
                shared=False,
            ),
        ],
        questions=[
            agree(f"Do the small pairs have their exact size at q = {_Q[-1]}?", "ours", points),
            within(
                "Does the remainder of (4,4) fall with the power 4?", "ours", abs(power - 4), 0.05
            ),
        ],
    )
