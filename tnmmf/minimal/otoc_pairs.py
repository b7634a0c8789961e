"""The diagrams that make up D^{2,1}(x ≥ 2, T) at order 1/q² (arXiv:2111.08727, appendix C.3).

Each is labelled by times (t_1, …, t_x), with T = t_1 + t_x. An OTOC runs on site 1 from time 0 to
t_1, and another on site x from t_x to T. The layers of (1, 2, 3) are:

    layer     1   2   3
    site 0    +   +   +
    site 1    ⊥   +   +
    site 2    −   0   +
    site 3    −   −   0
    site 4    −   −   −
"""

import itertools
import re
from collections.abc import Iterable, Iterator

from tnmmf.diagrams import Diagram
from tnmmf.minimal import sizes
from tnmmf.minimal.contours import marked_wiring, time_list
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.operators import scramblers
from tnmmf.minimal.sandwiches import OPEN, sandwiched_layer
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs


def pair_times(times: Iterable[int]) -> list[int]:
    """Check the label (t_1, …, t_x) of a diagram."""
    listed = time_list(times, least=1)
    if len(listed) < 2:
        raise ValueError(f"times needs one time for each site 1…x, with x ≥ 2; got {listed}")
    sizes.site_count("the number of sites, len(times) + 2,", len(listed) + 2)
    total = sizes.layer_count("T = times[0] + times[-1]", listed[0] + listed[-1])
    if max(listed) >= total:
        raise ValueError(
            f"times must lie before T = times[0] + times[-1] = {total}, but holds {max(listed)}"
        )
    return listed


def layer_patterns(times: Iterable[int]) -> list[str]:
    """The pattern on sites 0…x+1 of each layer 1…T−1.

    >>> layer_patterns((2, 2))
    ['+.--', '+p0-', '++.-']
    """
    listed = pair_times(times)
    # What each site shows before its time, at it, and after it.
    marks = [OPEN + "p+", *["-0+"] * (len(listed) - 2), "-0" + OPEN]
    columns = (
        (shown[(t >= turn) + (t > turn)] for shown, turn in zip(marks, listed, strict=True))
        for t in range(1, listed[0] + listed[-1])
    )
    return [f"+{''.join(column)}-" for column in columns]


def otoc_pair(model: MinimalModel, times: Iterable[int], *, collapsed: bool = False) -> Diagram:
    """The diagram (t_1, …, t_x), without the g² of the two fast states.

    With `collapsed`, each layer keeps one site of the + domain and one of the − domain.
    """
    listed = pair_times(times)
    x, total = len(listed), listed[0] + listed[-1]
    # The wirings absorb scramblers, so an OTOC needs only those between its two ends.
    spans = {1: (0, listed[0]), x: (listed[-1], total)}
    patterns = dict(enumerate(layer_patterns(listed), start=1))
    factors = []
    for t in range(total + 1):
        for site, (start, end) in spans.items():
            if start < t <= end:
                factors.append(scramblers(model, t, site_legs(site)))
            if t == end:
                factors.append(marked_wiring(model, "+", 0, site))
        if t in patterns:
            site, pattern = _collapse(patterns[t]) if collapsed else (0, patterns[t])
            factors.append(sandwiched_layer(model, pattern, site, t))
        starting = (site for site, (start, _) in spans.items() if t == start)
        factors += [marked_wiring(model, "-", 0, site).T for site in starting]
    return join(factors) * Prefactor.dimension(require_model(model, traced=True).q) ** 2


def surviving_times(t: int) -> Iterator[tuple[int, ...]]:
    """Every label of total time t whose diagram does not vanish: x = 2, or t_1 ≤ t_2 < … < t_x.

    >>> list(surviving_times(3))
    [(1, 2), (1, 1, 2), (2, 1)]
    """
    for first in range(1, t):
        between = range(first, t - first)
        for count in range(len(between) + 1):
            for middle in itertools.combinations(between, count):
                yield (first, *middle, t - first)


def _collapse(pattern: str) -> tuple[int, str]:
    absorbed = len(pattern) - len(pattern.lstrip("+")) - 1
    return absorbed, re.sub("-+$", "-", pattern[absorbed:])
