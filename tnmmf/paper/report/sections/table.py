"""The 4×4 table: printed, exact and sampled."""

from tnmmf import theory
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.report.content import Picture, Section, Table
from tnmmf.paper.report.estimates import Cell, written
from tnmmf.paper.report.plan import EPS, LARGE_Q, T_MAX
from tnmmf.paper.report.questions import ROUNDING, agree, equal, rival
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.table_rows import PAIRS, layout


def build(samples: Samples) -> Section:
    q, sums = LARGE_Q[-1], layout(T_MAX)
    circuits = samples.of("floquet", q)
    exact = expand_kernel(EPS, T_MAX).values
    printed = theory.kernel_coefficients(EPS, T_MAX, printed=True).values
    corrected = theory.kernel_coefficients(EPS, T_MAX).values
    columns: dict[str, list[Cell]] = {
        "printed": [entries.cleaned(entries.total(printed), EPS) for entries in sums],
        "exact": [entries.cleaned(entries.total(exact), EPS) for entries in sums],
        "sampled": [circuits.mean(entries) for entries in sums],
    }
    grid: list[list[Cell]] = []
    for a in range(4):
        first, *rest = ([name, *column[4 * a : 4 * a + 4]] for name, column in columns.items())
        grid += [[f"a = {a + 1}", *first], *rest]
    details = list(zip((entries.label for entries in sums), *columns.values(), strict=True))
    others = exact.copy()
    others[3, 3] = others[1, 0] = 0
    surviving = [f"({a},{b})" for a, b in PAIRS if abs(exact[a - 1, b - 1]).max() > ROUNDING]
    with_exact = agree(
        "Do the samples agree with the exact average?",
        "corrected",
        [circuits.point(entries, exact) for entries in sums],
    )
    with_printed = agree(
        "Do the samples agree with the printed formulas?",
        "printed",
        [circuits.point(entries, printed) for entries in sums],
    )
    return Section(
        key="table",
        title="The 4×4 table",
        place="section 6.3",
        headline=f"The pairs that survive at order 1/q² are {' and '.join(surviving) or 'none'}. "
        f"At ε = {EPS}, the memory up to T = {T_MAX} gives q²(⟨v_B⟩ − v₀) = "
        f"{written(-sums[-1].total(exact), 3)} as q → ∞, and "
        f"{circuits.mean(sums[-1]).scaled(-1)} in circuits at q = {q}.",
        text=f"The memory kernel D^{{a,b}}(x,T) joins fast state a to fast state b, x sites and T "
        f"periods away. Here is q²⟨D^{{a,b}}⟩ at ε = {EPS}, summed over x and T ≤ {T_MAX}. "
        "“Printed” evaluates the paper's formulas. “Exact” is the Haar average of the networks as "
        f"q → ∞, with no sampling. “Sampled” contracts {circuits.draw.samples} Floquet circuits at "
        f"q = {q}, so it still holds the next order in 1/q. Every sampled mean on this page has a "
        "control variate of mean exactly zero subtracted from (2,1) at x = 1 and its mirror image, "
        "as average_kernel does by default; plain means have far larger errors there.",
        pictures=[
            Picture("kernel", "D^{4,4}(0,2)", {"a": 4, "b": 4, "x": 0, "t": 2}),
            Picture("kernel", "D^{2,1}(2,2)", {"a": 2, "b": 1, "x": 2, "t": 2}),
        ],
        tables=[
            Table(
                "Each pair. (2,1) leaves out x = 1, which has its own row below.",
                ["", "", *(f"b = {b}" for b in range(1, 5))],
                grid,
            ),
            Table("Parts of the sums.", ["entries", *columns], details[len(PAIRS) :]),
        ],
        records=[
            {
                "entries": entries.label,
                "printed": entries.total(printed),
                "exact": entries.total(exact),
                "sampled": circuits.mean(entries).value,
                "error": circuits.mean(entries).stderr,
            }
            for entries in sums
        ],
        questions=[
            equal("Do all pairs but (4,4) and (2,1) vanish at order 1/q²?", "printed", others, 0),
            equal("Do the printed formulas give the exact average?", "printed", printed, exact),
            equal("Do the corrected formulas give it?", "corrected", corrected, exact),
            with_exact,
            rival(with_printed, with_exact),
        ],
    )
