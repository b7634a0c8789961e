"""The one rule by which a sampled mean is judged, in the table and in the report."""

import math
from typing import Literal

Judgement = Literal["agrees", "undecided", "differs"]

# A table makes some 25 comparisons, of skewed samples. At 3 errors, many tables would fail by luck.
ERRORS = 4
# Many entries are the square of a Gaussian, whose mean and error come out low together. Its skew
# moves the 4-error point out by this many errors over √samples (the first Edgeworth term).
SKEW = 16
# The standard error of fewer circuits is too unsure to reject anything.
LEAST_SAMPLES = 50


def judge(
    value: float,
    stderr: float,
    predicted: float,
    *,
    samples: float,
    doubt: float | None = 0.0,
    rounding: float = 0.0,
) -> Judgement:
    """Say whether a mean of `samples` samples meets its prediction.

    It agrees within `ERRORS` standard errors, and nothing else widens that. `doubt` is how much the
    prediction may leave out: 0 if it is exact, and None if that is not known. It only ever holds
    back the verdict "differs".

    >>> [judge(1.0, 0.1, predicted, samples=400) for predicted in (0.7, 0.55, 0.4)]
    ['agrees', 'undecided', 'differs']
    >>> judge(1.0, 0.1, 0.4, samples=400, doubt=None)
    'undecided'
    """
    excess = abs(value - predicted) - ERRORS * stderr - rounding
    if excess <= 0:
        return "agrees"
    if doubt is None or samples < LEAST_SAMPLES:
        return "undecided"
    return "undecided" if excess <= doubt + SKEW * stderr / math.sqrt(samples) else "differs"
