"""What every result records about its origin: its parameters, its seed and the versions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tnmmf.support import checks
from tnmmf.version import __version__

# The first whole number that no netCDF attribute can hold.
_TOO_LARGE = 2**64


def result_attrs(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The attrs of a result: the parameters that are not None, and the versions.

    Each takes a form that any netCDF writer accepts. A whole number of more than 64 bits, as a
    seed may be, becomes its digits, which `int` and `read_seed` turn back.

    >>> attrs = result_attrs({"q": 4, "sites": None, "seed": 2**64})
    >>> list(attrs), attrs["seed"]
    (['q', 'seed', 'tnmmf_version', 'numpy_version'], '18446744073709551616')
    """
    given = {name: _storable(value) for name, value in parameters.items() if value is not None}
    return given | versions()


def versions() -> dict[str, str]:
    """The versions on which numbers depend. NumPy's fixes what a seed draws."""
    return {"tnmmf_version": __version__, "numpy_version": np.__version__}


def read_seed(seed: Any) -> int:
    """Return a seed of any size as an int, also from the digits in a result's attrs."""
    if isinstance(seed, str) and seed.isdecimal():
        seed = int(seed)
    return checks.integer("seed", seed, least=0)


def _storable(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int):
        return int(value) if -_TOO_LARGE // 2 <= value < _TOO_LARGE else str(value)
    # NumPy would round a list of signed and unsigned numbers to floats.
    if isinstance(value, list) and any(isinstance(n, int) and abs(n) >= 2**63 for n in value):
        return [str(item) for item in value]
    return value
