"""The 4×4 table: printed, exact and sampled."""

from tnmmf import theory
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Grid, Illustration, Section
from tnmmf.paper.report.numbers import Cell
from tnmmf.paper.report.questions import ROUNDING, agree, equal
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.report.sizes import EPS, EXACT_T, LARGE_Q, T_MAX
from tnmmf.paper.table_sums import PAIRS, layout


def build(samples: Samples) -> Section:
    q, sums = LARGE_Q[-1], layout(EXACT_T)
    circuits = samples.of("floquet", q)
    exact = expand_kernel(EPS, T_MAX).values
    printed = theory.kernel_coefficients(EPS, T_MAX, printed=True).values
    points = [circuits.point(entries) for entries in sums]
    columns: dict[str, list[Cell]] = {
        "printed": [round(entries.total(printed), 12) for entries in sums],
        "exact": [round(entries.total(exact), 12) for entries in sums],
        f"at q = {q}": [point.sampled.alike(point.predicted) for point in points],
        "sampled": [point.sampled for point in points],
    }
    grid: list[list[Cell]] = []
    for a in range(4):
        first, *rest = ([name, *column[4 * a : 4 * a + 4]] for name, column in columns.items())
        grid += [[f"a = {a + 1}", *first], *rest]
    details = list(zip((entries.label for entries in sums), *columns.values(), strict=True))
    corrected = theory.kernel_coefficients(EPS, T_MAX).values
    return Section(
        key="table",
        title="The 4×4 table",
        place="section 6.3",
        summary="Only the pairs (2,1) and (4,4) survive at order 1/q², as the paper says. Their "
        "values need the corrected formulas.",
        text="The kernel D^{a,b}(x,T) is the memory that joins fast state a to fast state b, x "
        "sites and T periods away. “Printed” evaluates the paper's formulas, with its ξ and its "
        "vectors M₊ and M₋. “Exact” is the Haar average of the networks, with no sampling. In the "
        "grid, (2,1) leaves out x = 1, which is noisy and has its own row below.",
        pictures=[
            Illustration("kernel", "D^{4,4}(0,2)", {"a": 4, "b": 4, "x": 0, "t": 2}),
            Illustration("kernel", "D^{2,1}(2,2)", {"a": 2, "b": 1, "x": 2, "t": 2}),
        ],
        tables=[
            Grid(
                f"The kernel q²⟨D^{{a,b}}⟩ at ε = {EPS}, summed over distances and times T ≤ "
                f"{EXACT_T}: as printed, exact as q → ∞, with the exact next order at q = {q}, and "
                f"from {circuits.draw.samples} such circuits. Brackets hold the standard error of "
                "the last digits. The two shaded entries survive. The printed (4,4) is off through "
                "ξ, and (2,1) through a misprint that does not reach the paper's δv_F. Here (2,1) "
                "leaves out the distance x = 1, which is noisy and vanishes as q → ∞.",
                ["", "", *(f"b = {b}" for b in range(1, 5))],
                grid,
                [(a, b) for a, b in PAIRS if abs(exact[a - 1, b - 1]).max() > ROUNDING],
            ),
            Grid("Parts of the sums.", ["entries", *columns], details[len(PAIRS) :]),
        ],
        records=[
            {"entries": label, "printed": paper, "exact": limit}
            | {"sampled": point.sampled.value, "error": point.sampled.stderr}
            | {"predicted": point.predicted}
            for (label, paper, limit, *_), point in zip(details, points, strict=True)
        ],
        claims="table",
        questions=[
            equal("Do the printed formulas give the exact average?", "printed", printed, exact),
            equal("Do the corrected formulas give it?", "corrected", corrected, exact),
            agree("Do the samples agree with the exact average?", "corrected", points),
        ],
    )
