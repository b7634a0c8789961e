"""Exact averages over Haar-random scramblers, and their series in 1/q. See docs/haar.md."""

from tnmmf.haar.averaging import average, copies, expand
from tnmmf.haar.correlators import (
    average_correlators,
    delta_constraint,
    expand_correlators,
    minimal_form,
    reduce_word,
    symmetry_factor,
)
from tnmmf.haar.series import Series
from tnmmf.haar.skeleton import GivenScramblersWarning

__all__ = [
    "GivenScramblersWarning",
    "Series",
    "average",
    "average_correlators",
    "copies",
    "delta_constraint",
    "expand",
    "expand_correlators",
    "minimal_form",
    "reduce_word",
    "symmetry_factor",
]
