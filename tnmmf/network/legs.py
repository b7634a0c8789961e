"""The names of wires."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from tnmmf.support import checks


class Leg(NamedTuple):
    """One wire.

    Legs sort by site and then by label, which is the order of a contracted diagram's axes.

    Parameters
    ----------
    site : int
        Its place on the chain.
    replica : str
        The label of its copy: "1", "1bar", "2", "2bar", or any other.
    """

    site: int
    replica: str

    def __str__(self) -> str:
        return f"{self.site}:{self.replica}"


LegLike = tuple[int, str]
Dimensions = int | Iterable[int] | Mapping[Any, int] | None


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


def as_dimensions(q: int, legs: tuple[Leg, ...], dimensions: Dimensions) -> tuple[int, ...]:
    """One dimension for each leg: from one for all, a list, or a mapping that may leave some q."""
    if dimensions is None:
        return (q,) * len(legs)
    if isinstance(dimensions, Mapping):
        if strangers := set(as_legs(dimensions)) - set(legs):
            raise ValueError(f"dimensions names legs that are not there: {describe(strangers)}")
        listed = [dimensions.get(leg, q) for leg in legs]
    else:
        is_one = checks.is_number(dimensions) or not isinstance(dimensions, Iterable)
        listed = [dimensions] * len(legs) if is_one else list(dimensions)  # type: ignore[arg-type,list-item]
    if len(listed) != len(legs):
        raise ValueError(f"there are {len(legs)} legs, but {len(listed)} dimensions")
    return tuple(checks.integer("a leg's dimension", size, least=1) for size in listed)


def completed_permutation(mapping: Mapping[Any, LegLike]) -> dict[Leg, Leg]:
    """Send the wires that a mapping lands on to the places that it vacates."""
    sources, targets = as_legs(mapping), as_legs(mapping.values())
    moves = dict(zip(sources, targets, strict=True))
    displaced = [leg for leg in targets if leg not in moves]
    vacated = [leg for leg in sources if leg not in targets]
    return moves | dict(zip(displaced, vacated, strict=True))


def describe(legs: Iterable[Leg]) -> str:
    """List legs for a message."""
    names = [str(leg) for leg in sorted(legs)]
    if len(names) > 16:
        names = [*names[:16], f"and {len(names) - 16} more"]
    return ", ".join(names) or "none"
