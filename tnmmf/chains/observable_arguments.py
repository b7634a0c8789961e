"""Which of the three methods an OTOC or a purity takes, and on which piece of an infinite chain."""

from collections.abc import Callable, Iterable
from typing import Any

from tnmmf.chains import inputs, state_vectors
from tnmmf.chains.chain import Chain
from tnmmf.chains.circuit import Circuit
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, TooLargeError, format_bytes, resolve_limit

_WIDEST_CONE = 10_000


def sampling_for(
    samples: Any, seed: Any, bond_dimension: Any, time_step: Any
) -> dict[str, Any] | None:
    """The attrs of the method of state vectors, or None without `samples`."""
    if samples is None:
        return None
    if bond_dimension is not None or time_step is not None:
        raise ValueError(
            "samples= chooses state vectors, which have no bond dimension and no time step; "
            "leave out one or the other"
        )
    return state_vectors.sampling_attrs(samples, seed)


def chosen_sites(x: Any, count: int | None) -> list[int]:
    """The distinct sites of the argument `x` in rising order, among the first `count` if given."""
    listed = list(x) if isinstance(x, Iterable) and not checks.is_number(x) else [x]
    if not listed:
        raise ValueError("x is empty; give at least one site")
    if count is None:
        return sorted({checks.integer("x", site) for site in listed})
    return sorted({inputs.site_in("x", site, count) for site in listed})


def light_cone_of(
    circuit: Chain,
    sites: range,
    periods: int,
    size_of: Callable[[range], int],
    limit: MemoryLimit,
    remedy: str,
) -> range:
    """The sites that an operator on `sites` can reach; an empty range stands for a cut.

    It is refused once `size_of` the cone, in bytes, passes the limit.
    """
    assert isinstance(circuit, Circuit)
    allowed, cone = resolve_limit(limit), sites
    for period in range(1, periods + 1):
        before = cone
        for row in circuit.rows[::-1]:
            near = row.inside(range(cone.start - row.span, cone.stop + row.span))
            places = [row.place(n) for n in (*near[: row.span + 1], *near[-row.span - 1 :])]
            met = [n for p in places if min(p) < cone.stop and max(p) >= cone.start for n in p]
            cone = range(min([cone.start, *met]), max([cone.stop - 1, *met]) + 1)
        if (cone.start, cone.stop) == (before.start, before.stop):
            break
        if len(cone) > _WIDEST_CONE or size_of(cone) > allowed:
            raise TooLargeError(
                f"by t = {period} the light cone covers {len(cone)} sites, which need an estimated "
                f"{format_bytes(size_of(cone))} of memory, over the limit of "
                f"{format_bytes(allowed)}; the largest t that fits is {period - 1}. {remedy}"
            )
    return cone
