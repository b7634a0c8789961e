"""Arrays, operators and states, from the forms in which users have them."""

from typing import Any

import numpy as np


def frozen_copy(name: str, array: Any) -> np.ndarray:
    """A read-only complex copy of a finite array."""
    try:
        copy = np.array(array, dtype=complex, order="C")
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a rectangular array of numbers ({error})") from None
    if not np.isfinite(copy).all():
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    copy.flags.writeable = False
    return copy
