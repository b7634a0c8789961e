"""How many layers and sites one diagram may have. Larger requests are refused unbuilt."""

import itertools
from collections.abc import Iterable
from typing import Any

from tnmmf.replica.wirings import Sites, site_list
from tnmmf.support import checks
from tnmmf.support.limits import TooLargeError

MOST_LAYERS = 32
MOST_SITES = 32


def layer_count(name: str, value: Any, least: int = 0) -> int:
    """Return a time, or a number of layers."""
    return _bounded(name, checks.integer(name, value, least=least), MOST_LAYERS, "layers")


def site_count(name: str, value: Any, least: int = 1) -> int:
    """Return a number of sites."""
    return _bounded(name, checks.integer(name, value, least=least), MOST_SITES, "sites")


def bounded_sites(sites: Sites) -> list[int]:
    """Return the sites of a chain, from their number or from the sites themselves."""
    if checks.is_number(sites) or not isinstance(sites, Iterable):
        return site_list(site_count("sites", sites))
    listed = list(itertools.islice(sites, MOST_SITES + 1))
    if len(listed) > MOST_SITES:
        raise TooLargeError(f"this diagram is built for at most {MOST_SITES} sites; take fewer")
    return site_list(listed)


def _bounded(name: str, count: int, most: int, what: str) -> int:
    if count > most:
        raise TooLargeError(
            f"{name} is {count}, but this diagram is built for at most {most} {what}; lower it"
        )
    return count
