"""The paper's 4×4 table of q²⟨D^{a,b}⟩ (section 6.3), printed, exact and sampled."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnmmf import theory
from tnmmf.paper.table_content import TableContent, content
from tnmmf.paper.table_rows import Row, judged_row
from tnmmf.paper.table_sums import PAIRS, REMAINDER_T_MAX, Entries, Expansion, layout, summary
from tnmmf.paper.table_text import as_html, as_text
from tnmmf.runs import average_kernel, sweep_cost
from tnmmf.sampling.moments import standard_error
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, require_memory, resolve_limit
from tnmmf.version import __version__

# A table that will take longer than this says so first.
_LONG_SECONDS = 120


@dataclass(frozen=True, repr=False)
class Table:
    """Sums of q²⟨D^{a,b}(x,T)⟩ as printed, exact and sampled, with their verdicts.

    It prints in 80 columns, and shows as HTML in a notebook.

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
    summary
        The rows that are printed. They set apart the times whose finite-q remainder is not known.
    """

    parameters: dict[str, Any]
    pairs: tuple[Row, ...]
    details: tuple[Row, ...]
    later_times: float | None
    summary: tuple[Row, ...] = ()

    @property
    def disagreements(self) -> list[Row]:
        """The rows that neither noise nor finite q can explain."""
        return [row for row in self._rows if row.verdict == "differs"]

    def to_dict(self) -> dict[str, Any]:
        """Return the table as plain values, ready for JSON."""
        return {
            **self.parameters,
            "pairs": [row.to_dict() for row in self.pairs],
            "details": [row.to_dict() for row in self.details],
            "summary": [row.to_dict() for row in self.summary],
            "later_times": self.later_times,
            "disagreements": len(self.disagreements),
            "tnmmf_version": __version__,
        }

    def text(self, *, details: bool = False) -> str:
        """Return the table as it prints.

        Parameters
        ----------
        details
            Add the two surviving pairs at each T.
        """
        return as_text(self._content(details))

    def html(self, *, details: bool = False) -> str:
        """Return the table as a fragment of HTML.

        Parameters
        ----------
        details
            As for `text`.
        """
        return as_html(self._content(details))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()

    @property
    def _rows(self) -> list[Row]:
        return list(dict.fromkeys(self.pairs + self.details + self.summary))

    def _content(self, details: bool) -> TableContent:
        each_time = sorted(self.details[1:-1], key=lambda row: row.entries.times[0])
        shown = [*(self.summary or self.pairs), *each_time * details]
        return content(self.parameters, shown, self._rows)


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
    remainder_t_max: int = REMAINDER_T_MAX,
) -> Table:
    """Set the paper's table beside the exact average, and that beside random circuits at finite q.

    Parameters
    ----------
    q, eps, t_max, samples, seed, ensemble, estimator, executor, memory_limit, progress
        As for `average_kernel`. The exact limit at T = 5 is left out if it would pass
        `memory_limit`.
    printed
        Judge the formulas as the paper prints them, in place of the corrected ones.
    remainder_t_max
        The largest T at which the exact term in 1/q⁴ is worked out; 4 takes minutes. Beyond it the
        finite-q remainder is not known.

    Examples
    --------
    >>> table = sampled_table(q=8, t_max=2, samples=50)
    >>> len(table.pairs), table.disagreements
    (16, [])
    """
    from tnmmf.minimal.kernel.expansion import LONGEST_TIME, PEAK_BYTES

    reach = checks.integer("remainder_t_max", remainder_t_max, least=1, most=LONGEST_TIME[4])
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
    eps, t_max = checks.real("eps", eps), checks.integer("t_max", t_max)
    reach = min(reach, t_max)
    if reach > REMAINDER_T_MAX:
        work, remedy = f"the term in 1/q⁴ at T = {reach}", "lower remainder_t_max"
        require_memory(work, PEAK_BYTES[4], memory_limit, remedy)
        if progress is not False:
            print(f"To do: {work}, some minutes", file=sys.stderr, flush=True)
    exact_t_max = LONGEST_TIME[2] - (resolve_limit(memory_limit) < PEAK_BYTES[2])
    result = average_kernel(
        q=q,
        eps=eps,
        t_max=t_max,
        samples=samples,
        seed=seed,
        ensemble=ensemble,
        estimator=estimator,
        sums={entries.label: entries.weights for entries in layout(t_max) + summary(t_max, reach)},
        executor=executor,
        memory_limit=memory_limit,
        progress=progress,
    )
    names = ("q", "eps", "t_max", "samples", "seed", "ensemble", "estimator")
    parameters = {name: result.attrs[name] for name in names} | {"printed": bool(printed)}

    def mean(entries: Entries) -> tuple[float, float]:
        if entries.label in result["name"]:
            found = result.sel(name=entries.label)
            return float(found.sums), float(found.sums_stderr)
        # What is left is a single entry.
        return entries.total(result.value.values), entries.total(result.stderr.values)

    return _table(parameters, mean, reach, exact_t_max)


def table_of(circuits: NDArray, parameters: dict[str, Any]) -> Table:
    """The table of kernels on (sample, a, b, x, t). `parameters` has q, eps, seed and ensemble."""

    def mean(entries: Entries) -> tuple[float, float]:
        totals = entries.totals(circuits)
        return float(totals.mean()), float(standard_error(totals))

    sizes = {"t_max": circuits.shape[-1], "samples": len(circuits)}
    known = {"estimator": "control", "printed": False} | parameters | sizes
    return _table(known, mean, min(REMAINDER_T_MAX, sizes["t_max"]))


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
        Judge the formulas as the paper prints them, in place of the corrected ones.

    Examples
    --------
    >>> exact_table(t_max=2).disagreements
    []
    """
    from tnmmf.minimal.kernel.expansion import expand_kernel

    eps, t_max = checks.real("eps", eps), checks.integer("t_max", t_max, least=1)
    # This refuses a t_max that is out of reach.
    expand_kernel(eps, t_max, ensemble)
    parameters = {"eps": eps, "t_max": t_max, "ensemble": ensemble, "printed": bool(printed)}
    return _table(parameters, None, t_max)


def _table(
    parameters: dict[str, Any],
    mean: Callable[[Entries], tuple[float, float]] | None,
    early: int,
    exact_t_max: int | None = None,
) -> Table:
    """`mean` gives a sum of ⟨D⟩ with its error. Every pair is shown up to T = `early`."""
    eps, t_max, ensemble = (parameters[name] for name in ("eps", "t_max", "ensemble"))
    expansion = Expansion(eps, t_max, ensemble, early, exact_t_max)

    def row(entries: Entries) -> Row:
        sampled = None
        if mean is not None:
            value, stderr = mean(entries)
            sampled = parameters["q"] ** 2 * value, parameters["q"] ** 2 * stderr
        return judged_row(entries, expansion, parameters, sampled)

    sums = layout(t_max)
    worst = expansion.worst_entry(
        expansion.printed if parameters["printed"] else expansion.corrected
    )
    sums[-1:-1] = [entries for entries in worst if entries not in sums]
    rows = tuple(map(row, sums))
    later_times = None
    # The sum over all T holds only while the memory dies out within T ≈ q.
    if abs(np.sin(2 * eps)) * parameters.get("q", 1e12) > 2:
        # Any q will do: the difference is exactly proportional to 1/q².
        whole = theory.butterfly_velocity(eps, 2, ensemble)
        part = theory.butterfly_velocity(eps, 2, ensemble, t_max=t_max)
        later_times = 4 * float(part - whole)
    shown = tuple(map(row, summary(t_max, early)))
    return Table(parameters, rows[: len(PAIRS)], rows[len(PAIRS) :], later_times, shown)
