"""The paper's 4×4 table of q²⟨D^{a,b}⟩ (section 6.3), measured and beside its prediction."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from tnmmf import theory
from tnmmf.paper import table_text
from tnmmf.paper.table_rows import PAIRS, Entries, Row, layout
from tnmmf.runs import average_kernel, sweep_cost
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit
from tnmmf.version import __version__

# A table that will take longer than this says so first.
_LONG_SECONDS = 120


@dataclass(frozen=True, repr=False)
class Table:
    """Sums of q²⟨D^{a,b}(x,T)⟩ with their predictions and verdicts. It prints in 80 columns.

    Attributes
    ----------
    parameters
        What it was made from. An exact table has no q, samples, seed or estimator.
    pairs
        The 16 pairs, each summed over x and T. (2,1) leaves out x = 1.
    details
        (2,1) at x = 1; the two surviving pairs at each T; and the sum of all entries.
    later_times
        What the corrected theory expects all T > t_max to add to the sum of all entries.
    """

    parameters: dict[str, Any]
    pairs: tuple[Row, ...]
    details: tuple[Row, ...]
    later_times: float | None

    @property
    def disagreements(self) -> list[Row]:
        """The rows that neither noise nor finite q can explain."""
        return [row for row in self.pairs + self.details if row.verdict == "differs"]

    def to_dict(self) -> dict[str, Any]:
        """Return the table as plain values, ready for JSON."""
        return {
            **self.parameters,
            "pairs": [row.to_dict() for row in self.pairs],
            "details": [row.to_dict() for row in self.details],
            "later_times": self.later_times,
            "disagreements": len(self.disagreements),
            "tnmmf_version": __version__,
        }

    def __repr__(self) -> str:
        return table_text.render(self.parameters, self.pairs, self.details, self.later_times)


def sampled_table(
    *,
    q: int = 16,
    eps: float = 0.4,
    t_max: int = 4,
    samples: int = 500,
    seed: int = 0,
    ensemble: str = "floquet",
    estimator: str = "control",
    printed: bool = False,
    executor: Any = None,
    memory_limit: MemoryLimit = None,
    progress: bool | None = None,
) -> Table:
    """Measure the table on random circuits at finite q.

    Parameters
    ----------
    q, eps, t_max, samples, seed, ensemble, estimator, executor, memory_limit, progress
        As for `average_kernel`.
    printed
        Compare with the formulas as the paper prints them, in place of the corrected ones.

    Examples
    --------
    >>> table = sampled_table(q=8, t_max=2, samples=50)
    >>> len(table.pairs), table.disagreements
    (16, [])
    """
    # Before the rows are laid out, since there are more of them than t_max.
    cost = sweep_cost(
        q=q,
        eps=eps,
        t_max=t_max,
        samples=checks.integer("samples", samples),
        ensemble=ensemble,
        estimator=estimator,
        memory_limit=memory_limit,
    )
    if cost.seconds > _LONG_SECONDS and progress is not False:
        print(f"To do: {cost}", file=sys.stderr, flush=True)
    sums = layout(t_max)
    result = average_kernel(
        q=q,
        eps=eps,
        t_max=t_max,
        samples=samples,
        seed=seed,
        ensemble=ensemble,
        estimator=estimator,
        sums={entries.label: entries.weights for entries in sums},
        executor=executor,
        memory_limit=memory_limit,
        progress=progress,
    )
    names = ("q", "eps", "t_max", "samples", "seed", "ensemble", "estimator")
    parameters = {name: result.attrs[name] for name in names} | {"printed": bool(printed)}
    predicted = theory.kernel_coefficients(eps, t_max, ensemble, printed).values
    rows = [
        Row.sampled(
            entries,
            value=q**2 * float(result.sums.sel(name=entries.label)),
            stderr=q**2 * float(result.sums_stderr.sel(name=entries.label)),
            predicted=entries.total(predicted),
            **{name: parameters[name] for name in ("q", "eps", "samples")},
        )
        for entries in sums
    ]
    return _table(parameters, rows)


def exact_table(
    *, eps: float = 0.4, t_max: int = 4, ensemble: str = "floquet", printed: bool = False
) -> Table:
    """Work the table out exactly at q → ∞, from `expand_kernel`.

    Every single entry is compared as well, and the worst gets a row if it disagrees.

    Parameters
    ----------
    eps, t_max, ensemble
        As for `expand_kernel`.
    printed
        Compare with the formulas as the paper prints them, in place of the corrected ones.

    Examples
    --------
    >>> exact_table(t_max=2).disagreements
    []
    """
    from tnmmf.minimal.kernel.expansion import expand_kernel

    eps, t_max = checks.real("eps", eps), checks.integer("t_max", t_max, least=1)
    exact = expand_kernel(eps=eps, t_max=t_max, ensemble=ensemble).values
    predicted = theory.kernel_coefficients(eps, t_max, ensemble, printed).values

    def row(entries: Entries) -> Row:
        return Row.exact(entries, entries.total(exact), entries.total(predicted), eps=eps)

    rows = [row(entries) for entries in layout(t_max)]
    a, b, x, t = map(int, np.unravel_index(abs(exact - predicted).argmax(), exact.shape))
    worst = row(Entries((a + 1, b + 1), "=", x - t_max, range(t + 1, t + 2)))
    if worst.verdict == "differs" and worst not in rows:
        rows.insert(-1, worst)
    parameters = {"eps": eps, "t_max": t_max, "ensemble": ensemble, "printed": bool(printed)}
    return _table(parameters, rows)


def _table(parameters: dict[str, Any], rows: list[Row]) -> Table:
    eps, t_max, ensemble = (parameters[name] for name in ("eps", "t_max", "ensemble"))
    later_times = None
    # The sum over all T holds only while the memory dies out within T ≈ q.
    if abs(np.sin(2 * eps)) * parameters.get("q", 1e12) > 2:
        # Any q will do: the difference is exactly proportional to 1/q².
        whole = theory.butterfly_velocity(eps, 2, ensemble)
        early = theory.butterfly_velocity(eps, 2, ensemble, t_max=t_max)
        later_times = 4 * float(early - whole)
    return Table(parameters, tuple(rows[: len(PAIRS)]), tuple(rows[len(PAIRS) :]), later_times)
