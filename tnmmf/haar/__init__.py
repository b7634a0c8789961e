"""Exact averages over Haar-random gates, and their series in 1/q. See docs/haar.md."""

from tnmmf.haar.averaging import average, averaged, copies
from tnmmf.haar.correlators import (
    average_correlators,
    delta_constraint,
    expand_correlators,
    minimal_form,
    reduce_word,
    symmetry_factor,
)
from tnmmf.haar.expanding import expand
from tnmmf.haar.series import Series
from tnmmf.haar.skeleton import GivenScramblersWarning

__all__ = [
    "GivenScramblersWarning",
    "Series",
    "average",
    "average_correlators",
    "averaged",
    "copies",
    "delta_constraint",
    "expand",
    "expand_correlators",
    "minimal_form",
    "reduce_word",
    "symmetry_factor",
]
