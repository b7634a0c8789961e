"""The names of wires."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from tnmmf.support import checks


class Leg(NamedTuple):
    """One wire: its site, and its replica label ("1", "1bar", "2", "2bar", or any other).

    Legs sort by site and then by label, which is the order of a contracted diagram's axes.
    """

    site: int
    replica: str

    def __str__(self) -> str:
        return f"{self.site}:{self.replica}"


LegLike = tuple[int, str]


def as_legs(legs: Iterable[LegLike]) -> tuple[Leg, ...]:
    """Turn (site, replica) pairs into distinct legs, in the order given."""
    clean = []
    for leg in legs:
        if not (isinstance(leg, tuple | list) and len(leg) == 2 and isinstance(leg[1], str)):
            raise TypeError(f"a leg is a pair (site, replica) such as (0, '1bar'), got {leg!r}")
        clean.append(Leg(checks.integer("a leg's site", leg[0]), leg[1]))
    if len(set(clean)) < len(clean):
        repeated = [leg for leg, count in Counter(clean).items() if count > 1]
        raise ValueError(f"legs must be distinct, but these repeat: {describe(repeated)}")
    return tuple(clean)


def describe(legs: Iterable[Leg]) -> str:
    """List legs for a message."""
    names = [str(leg) for leg in sorted(legs)]
    if len(names) > 16:
        names = [*names[:16], f"and {len(names) - 16} more"]
    return ", ".join(names) or "none"
