"""How many layers and sites one diagram may have. Larger requests are refused unbuilt."""

from typing import Any

from tnmmf import checks
from tnmmf.limits import TooLargeError

MOST_LAYERS = 32
MOST_SITES = 32


def layer_count(name: str, value: Any, least: int = 0) -> int:
    """Return a time, or a number of layers."""
    return _bounded(name, checks.integer(name, value, least=least), MOST_LAYERS, "layers")


def site_count(name: str, value: Any, least: int = 1) -> int:
    """Return a number of sites."""
    return _bounded(name, checks.integer(name, value, least=least), MOST_SITES, "sites")


def _bounded(name: str, count: int, most: int, what: str) -> int:
    if count > most:
        raise TooLargeError(
            f"{name} is {count}, but this diagram is built for at most {most} {what}; lower it"
        )
    return count
