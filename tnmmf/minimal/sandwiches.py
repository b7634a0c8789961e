"""Layers that are closed on some sites by a bra and a ket (arXiv:2111.08727, appendices B and C).

    [+] = ⟨+|·|+⟩      [−] = ⟨−|·|−⟩      [0] = q ⟨−|·|0⟩      [⊥] = q ⟨⊥|·|+⟩

A pattern has one mark for each site: "+", "-", "0", "p" (or "⊥"), and "." for a site left open.
"""

from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, identity
from tnmmf.minimal import sizes
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import bricks
from tnmmf.network.legs import describe
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import site_legs, wiring
from tnmmf.support import checks

OPEN = "."
_BRA_AND_KET = {"+": ("+", "+"), "-": ("-", "-"), "0": ("-", "0"), "p": ("perp", "+")}
_TO_PLAIN, _TO_SYMBOLS = str.maketrans("−⊥·", "-p."), str.maketrans("-p.", "−⊥·")


def parse_pattern(pattern: Any) -> str:
    """Return a pattern in plain characters.

    >>> parse_pattern("+⊥·0−")
    '+p.0-'
    """
    if not isinstance(pattern, str):
        raise TypeError(f"pattern must be text such as '+p0-', got {pattern!r}")
    plain = pattern.translate(_TO_PLAIN)
    sizes.site_count("the length of pattern", len(plain))
    if set(plain) - {*_BRA_AND_KET, OPEN}:
        raise ValueError(
            f"pattern {pattern!r} may hold only +, -, 0, p (for ⊥) and . (for an open site)"
        )
    return plain


def sandwich(operator: Diagram, pattern: str, site: int = 0) -> Diagram:
    """Close the sites of an operator, from `site` on, as the marks in `pattern` say.

    Parameters
    ----------
    operator : Diagram
        An operator on all four legs of the sites that are closed.
    pattern : str
        A mark for each site: "+" for ⟨+|·|+⟩, "-" for ⟨−|·|−⟩, "0" for q⟨−|·|0⟩, "p" for q⟨⊥|·|+⟩,
        or "." to leave it open.
    site : int
        The site of the first mark.
    """
    marks = dict(enumerate(parse_pattern(pattern), checks.integer("site", site)))
    closed = {place: _BRA_AND_KET[mark] for place, mark in marks.items() if mark != OPEN}
    missing = set(site_legs(*closed)) - (set(operator.left) & set(operator.right))
    if missing:
        raise ValueError(
            f"cannot sandwich {operator.name!r} with {pattern!r}: "
            f"it is not an operator on the legs {describe(missing)}"
        )
    q = operator.q
    bras, kets = (
        beside([identity(q), *(wiring(q, ends[side], place) for place, ends in closed.items())])
        for side in (0, 1)
    )
    scale = Prefactor.dimension(q) ** sum(bra != ket for bra, ket in closed.values())
    symbol = "".join(marks.values()).translate(_TO_SYMBOLS)
    layer = operator.unit.layer if operator.unit else None
    return (join([bras.T, operator, kets]) * scale).grouped("sandwich", symbol, layer)


def sandwiched_layer(
    model: MinimalModel, pattern: str, site: int = 0, layer: int | None = None
) -> Diagram:
    """A layer of bricks on the sites from `site` on, sandwiched as `pattern` says.

    The wirings absorb scramblers, so `at_time` on the result gives the sandwiched U(t).

    Parameters
    ----------
    model : MinimalModel
        The circuit, which gives q, ε and the scramblers.
    pattern : str
        A mark for each site, as in `sandwich`, such as "+p0-".
    site : int
        The site of the first mark.
    layer : int, optional
        Its place on the time axis of pictures. The value does not depend on it.
    """
    chain = range(site, site + len(parse_pattern(pattern)))
    return sandwich(bricks(model, chain, layer).grouped("bricks", "U", layer), pattern, site)
