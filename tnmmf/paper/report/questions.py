"""The report's own checks. Each is a question, so that only its answer asserts anything."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnmmf.paper.report.estimates import Cell, Estimate
from tnmmf.paper.table_rows import ERRORS

Answer = Literal["yes", "no", "undecided"]
# What is tested: the paper as printed, its corrected formulas, or a result of ours.
Subject = Literal["printed", "corrected", "ours"]

ROUNDING = 1e-10
# Skewed samples stray further than Gaussian ones, by this many errors over √samples.
SKEW = 16


@dataclass(frozen=True)
class Question:
    """A check, its answer, and the numbers behind that."""

    text: str
    subject: Subject
    answer: Answer
    numbers: Mapping[str, Cell]

    def as_dict(self) -> dict[str, Any]:
        numbers = {
            label: number._asdict() if isinstance(number, Estimate) else number
            for label, number in self.numbers.items()
        }
        return {
            "question": self.text,
            "subject": self.subject,
            "answer": self.answer,
            "numbers": numbers,
        }


class Point(NamedTuple):
    """A sampled value beside its prediction. `allowance` is the room left for finite q."""

    label: str
    sampled: Estimate
    predicted: float
    samples: float
    allowance: float = 0.0

    @property
    def strain(self) -> float:
        """The distance from the prediction, as a share of what is allowed."""
        room = ERRORS * self.sampled.stderr + self.allowance + ROUNDING
        return abs(self.sampled.value - self.predicted) / room

    @property
    def answer(self) -> Answer:
        if self.strain <= 1:
            return "yes"
        room = (ERRORS + SKEW / math.sqrt(self.samples)) * self.sampled.stderr + self.allowance
        return "no" if abs(self.sampled.value - self.predicted) > room else "undecided"


def within(text: str, subject: Subject, distance: float, most: float, **more: float) -> Question:
    """Ask whether an exact `distance` is at most `most`."""
    numbers = {**more, "largest difference": float(distance), "allowed": most}
    return Question(text, subject, "yes" if distance <= most else "no", numbers)


def equal(text: str, subject: Subject, found: ArrayLike, expected: ArrayLike) -> Question:
    """Ask whether two exact arrays are equal to rounding error."""
    differences = np.abs(np.subtract(found, expected))
    return within(text, subject, float(differences.max()), ROUNDING, values=differences.size)


def agree(text: str, subject: Subject, points: Sequence[Point]) -> Question:
    """Ask whether all sampled points meet their predictions, and show the one that does worst."""
    order = ("yes", "undecided", "no")
    worst = max(points, key=lambda point: (order.index(point.answer), point.strain))
    numbers: dict[str, Cell] = {
        "values": len(points),
        "furthest off": worst.label,
        "sampled": worst.sampled,
        "predicted": float(worst.predicted),
    }
    if worst.allowance:
        numbers["allowance for finite q"] = worst.allowance
    return Question(text, subject, worst.answer, numbers)


def rival(printed: Question, corrected: Question) -> Question:
    """Samples that fit both of two different formulas say nothing for the printed one."""
    return (
        replace(printed, answer="undecided")
        if printed.answer == corrected.answer == "yes"
        else printed
    )


def power_is(text: str, subject: Subject, power: Estimate, expected: float) -> Question:
    """Ask whether a fitted power is `expected`. Yes also needs the next integers to be unlikely."""
    # Higher orders in 1/q bend the line by up to a quarter of a power over the q that we fit.
    distance = abs(power.value - expected)
    answer: Answer = "undecided"
    if distance > ERRORS * power.stderr + 0.25:
        answer = "no"
    elif distance < 0.5 and 1 - distance > 3 * power.stderr:
        answer = "yes"
    return Question(text, subject, answer, {"fitted power": power, "asked for": expected})
