"""The report's own checks. Each is a question, so that only its answer asserts anything."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnmmf.paper.report.numbers import Cell, Estimate, written
from tnmmf.paper.verdict import judge

Answer = Literal["yes", "no", "undecided"]
# What is tested: the paper as printed, its corrected formulas, or a result of ours.
Subject = Literal["printed", "corrected", "ours"]

ROUNDING = 1e-10
# From best to worst.
_ANSWERS: dict[str, Answer] = {"agrees": "yes", "undecided": "undecided", "differs": "no"}


@dataclass(frozen=True)
class Question:
    """A check, its answer, and the numbers behind that, both in a sentence and by name."""

    question: str
    subject: Subject
    answer: Answer
    reason: str
    numbers: Mapping[str, Cell]

    def as_dict(self) -> dict[str, Any]:
        numbers = {
            label: number._asdict() if isinstance(number, Estimate) else number
            for label, number in self.numbers.items()
        }
        return asdict(self) | {"numbers": numbers}


class SampledValue(NamedTuple):
    """A sampled value beside its prediction. `doubt` is as for `verdict.judge`."""

    label: str
    sampled: Estimate
    predicted: float
    samples: float
    doubt: float | None = 0.0

    @property
    def errors_off(self) -> float:
        return abs(self.sampled.value - self.predicted) / (self.sampled.stderr + ROUNDING)

    @property
    def answer(self) -> Answer:
        value, stderr = self.sampled
        return _ANSWERS[
            judge(
                value,
                stderr,
                self.predicted,
                samples=self.samples,
                doubt=self.doubt,
                rounding=ROUNDING,
            )
        ]


def within(text: str, subject: Subject, distance: float, most: float) -> Question:
    """Ask whether an exact `distance` is at most `most`."""
    numbers = {"largest difference": float(distance), "allowed": most}
    reason = f"It is off by {written(float(distance), 2)}, where we allow {written(most)}."
    return Question(text, subject, "yes" if distance <= most else "no", reason, numbers)


def equal(text: str, subject: Subject, found: ArrayLike, expected: ArrayLike) -> Question:
    """Ask whether two exact arrays are equal to rounding error."""
    gaps = np.abs(np.subtract(found, expected))
    asked = within(text, subject, gaps.max(), ROUNDING)
    gap = "only by rounding" if asked.answer == "yes" else f"by up to {written(gaps.max(), 2)}"
    numbers = {"values": gaps.size, **asked.numbers}
    return replace(asked, reason=f"The {gaps.size} values differ {gap}.", numbers=numbers)


def agree(text: str, subject: Subject, points: Sequence[SampledValue]) -> Question:
    """Ask whether all sampled points meet their predictions, and show the one that does worst."""
    order = list(_ANSWERS.values())
    worst = max(points, key=lambda point: (order.index(point.answer), point.errors_off))
    numbers: dict[str, Cell] = {
        "values": len(points),
        "furthest off": worst.label,
        "sampled": worst.sampled,
        "predicted": float(worst.predicted),
    }
    reason = (
        f"{f'The furthest of {len(points)} values' if points[1:] else 'The value'} is "
        f"{worst.sampled}, for {worst.label}. It lies {worst.errors_off:.1f} standard "
        f"errors from the predicted {worst.sampled.alike(worst.predicted)}."
    )
    if unknown := sum(point.doubt is None for point in points):
        some = f" for {unknown} of them" if unknown < len(points) else ""
        reason += f" The remainder at finite q is not known{some}."
    return Question(text, subject, worst.answer, reason, numbers)
