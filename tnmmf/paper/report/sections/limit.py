"""The approach to q = ∞, and the power of the remainder."""

import numpy as np

from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Picture, Plot, Section, Series, Table, sampled, ticks_at
from tnmmf.paper.report.estimates import Cell, Estimate, fitted_power, local_power, written
from tnmmf.paper.report.plan import EPS, LARGE_Q, SMALL_Q
from tnmmf.paper.report.plots import BLACK, BLUE, GREEN, PINK, RED
from tnmmf.paper.report.questions import Question, power_is, within
from tnmmf.paper.report.samples import Samples, everything, four_four, two_one
from tnmmf.paper.table_rows import Entries

_T = 3
_Q = np.array([*SMALL_Q, *LARGE_Q])
_FITTED = _Q >= 8
# The pairs whose noise falls as fast as their mean. In the others it hides the remainder.
_QUIET = {(3, 3): BLUE, (1, 2): RED, (3, 4): GREEN}


def build(samples: Samples) -> Section:
    exact = expand_kernel(EPS, _T).values
    sets = [samples.of("floquet", int(q)) for q in _Q]
    approach = []
    parts = {"(4,4)": four_four, "(2,1)": two_one, "all pairs": everything}
    for colour, (name, part) in enumerate(parts.items()):
        entries = part(1, _T)
        approach += [
            sampled(name, _Q, [circuits.mean(entries) for circuits in sets], colour),
            Series(f"{name}, exact at q = ∞", _Q, entries.total(exact), "dashed", colour),
        ]

    remainders, powers = [], {}
    for pair, colour in _QUIET.items():
        entries = Entries(pair, None, 0, range(1, _T + 1))
        points = [circuits.point(entries, exact) for circuits in sets]
        left = [
            Estimate(point.sampled.value - point.predicted, point.sampled.stderr).scaled(1 / q**2)
            for point, q in zip(points, _Q, strict=True)
        ]
        fitted = [value for value, used in zip(left, _FITTED, strict=True) if used]
        name = "({},{})".format(*pair)
        powers[name], amplitude = fitted_power(list(_Q[_FITTED]), fitted)
        line = abs(amplitude) * _Q[_FITTED] ** -powers[name].value
        remainders += [
            sampled(name, _Q, [value.scaled(np.sign(value.value)) for value in left], colour),
            Series(f"fit, p = {powers[name]}", _Q[_FITTED], line, "solid", colour),
        ]
    averages = [diagram("kernel", q=int(q), eps=EPS, t=1).average().real for q in _Q]
    first = np.abs(averages - four_four(1, 1).total(exact) / _Q**2)
    power = local_power(list(_Q), list(first))
    remainders += [
        Series("(4,4) at T = 1, exact", _Q, first, "exact", PINK),
        Series("slope of 1/q³", _Q, 1 / _Q**3, "dotted", BLACK),
    ]
    rows: list[list[Cell]] = [[f"{name}, T ≤ {_T}, sampled", p] for name, p in powers.items()]
    rows.append([f"(4,4), T = 1, exact, from q = {_Q[-2]} to {_Q[-1]}", written(power)])
    questions: list[Question] = [
        power_is("Does the sampled (3,3) fall as 1/q⁴?", "ours", powers["(3,3)"], 4),
        within(
            "Does the exact remainder of (4,4) at T = 1?", "ours", abs(power - 4), 0.05, power=power
        ),
    ]
    return Section(
        key="limit",
        title="The approach to large q",
        place="section 6.3",
        text="The paper bounds what it leaves out by O(1/q³). We take the exact term of order 1/q² "
        f"away from ⟨D^{{a,b}}⟩, summed over x and T ≤ {_T} at ε = {EPS}, and fit A/q^{{p}} to the "
        f"rest at q ≥ {_Q[_FITTED][0]}. The fits are for three sampled pairs. For (4,4) "
        "we use its exact Haar average at each q instead.",
        pictures=[
            Picture("kernel", "D^{3,3}(0,2)", {"a": 3, "b": 3, "x": 0, "t": 2}),
            Picture("kernel", "D^{4,4}(0,1)", {"t": 1}),
        ],
        plots=[
            Plot(
                "approach",
                "Sampled sums against q, with their limits.",
                "site dimension q",
                f"q² ⟨D⟩, T ≤ {_T}",
                approach[::2] + approach[1::2],
                "x",
                ticks_at(_Q),
            ),
            Plot(
                "remainder",
                "What is left after the term of order 1/q².",
                "site dimension q",
                "|remainder of ⟨D⟩|",
                remainders[::2] + remainders[1::2],
                "xy",
                ticks_at(_Q),
            ),
        ],
        tables=[Table("The power of the remainder.", ["entries", "power p"], rows)],
        questions=questions,
    )
