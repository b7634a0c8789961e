"""What a section of the report is made of. Text is plain, but for x_B, x^{ab} and the like."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.paper.report.numbers import Cell, Estimate
from tnmmf.paper.report.questions import Question

Style = Literal["solid", "dashed", "dotted", "dash-dot", "exact", "sampled", "joined"]

_SCRIPT = re.compile(
    r"""([_^]) \{ ([^{}]*) \}
      | (\^) \( ([^()]*) \)
      | (\^) ([⊗−]?[A-Za-z0-9]) (?![A-Za-z])
      # A bare subscript needs a lone symbol before it, so that names from code stay whole.
      | (?<![A-Za-z_]{2}) (?<=\S) (_) ([^\W_]) (?![A-Za-z_])""",
    re.VERBOSE,
)


def with_scripts(text: str, script: Callable[[str, str], str]) -> str:
    """Replace each subscript and superscript by `script(mark, content)`.

    >>> with_scripts("δv_S D^{4,4} W^x e^(−ik) t_max expand_x", lambda mark, inner: f"[{inner}]")
    'δv[S] D[4,4] W[x] e[−ik] t_max expand_x'
    """
    return _SCRIPT.sub(lambda m: script(*(part for part in m.groups() if part is not None)), text)


class Curve(NamedTuple):
    """One entry of a legend. Curves of one `colour` show the same quantity."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Style = "solid"
    colour: int = 0
    error: ArrayLike | None = None

    @property
    def columns(self) -> list[NDArray]:
        """x, y and, if there is one, the error."""
        given = [self.x, self.y] if self.error is None else [self.x, self.y, self.error]
        return list(np.broadcast_arrays(*(np.asarray(column, dtype=float) for column in given)))


def sampled(label: str, x: ArrayLike, points: Sequence[Estimate], colour: int = 0) -> Curve:
    """Points with their standard errors."""
    values, errors = np.array(points).T
    return Curve(label, x, values, "sampled", colour, errors)


@dataclass(frozen=True)
class Plot:
    """A figure.

    `log` names its logarithmic axes, and `ticks` labels the x axis. Sampled curves are drawn
    `dodge` apart in x, so that their bars do not hide each other. If the points of one curve have
    `shared` circuits, they are joined.
    """

    name: str
    caption: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log: Literal["", "x", "y", "xy"] = ""
    ticks: Mapping[Any, str] | None = None
    dodge: float = 0.0
    from_zero: bool = False
    shared: bool = True


def ticks_at(values: Any) -> dict[float, str]:
    """Ticks at these values and no others."""
    return {float(value): f"{value:g}".replace("-", "−") for value in values}


@dataclass(frozen=True)
class Grid:
    """A table. A row that is shorter than the header continues the group above it.

    `marked` holds the cells that stand out, as the numbers of their group and column.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    marked: Sequence[tuple[int, int]] = ()


@dataclass(frozen=True)
class Illustration:
    """A diagram of the catalogue."""

    name: str
    caption: str
    parameters: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    """One result.

    `place` is where the paper has it, and None for a result of ours. `summary` shows while the
    section is folded, unless a check failed. `formulas` are in TeX, and `records` go to a CSV file.
    `claims` names the claims of the audit that settle the rest, so that nothing is checked twice.
    """

    key: str
    title: str
    place: str | None
    summary: str
    text: str
    pictures: Sequence[Illustration]
    questions: Sequence[Question]
    plots: Sequence[Plot] = ()
    tables: Sequence[Grid] = ()
    records: Sequence[Mapping[str, Any]] = ()
    formulas: Sequence[str] = ()
    claims: str = ""
