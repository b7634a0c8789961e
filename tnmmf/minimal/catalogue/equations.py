"""The equation in which each entry of the catalogue stands, ready to be drawn.

The tests contract every side that is a diagram or a number. Text only names a quantity.
"""

import re
from collections.abc import Callable
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, identity
from tnmmf.diagrams.equation import Equation
from tnmmf.drawing.sides import Side
from tnmmf.drawing.symbols import unit_symbol
from tnmmf.minimal import coupling
from tnmmf.minimal.catalogue import catalogue, diagram
from tnmmf.minimal.catalogue.names import quantity
from tnmmf.minimal.sandwiches import parse_pattern
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import wiring
from tnmmf.support.limits import TooLargeError

Sides = list[Diagram | Side | str | int]


def equation(name: str, /, **parameters: Any) -> Equation:
    """Build the equation in which a diagram of the catalogue stands.

    Parameters
    ----------
    name : str
        One of `catalogue()`.
    **parameters
        As for `diagram`.

    Examples
    --------
    >>> picture = equation("brick-absorption", sign="-").draw()
    """
    return equation_of(diagram(name, **parameters))


def equation_of(entry: Diagram) -> Equation:
    """The equation of a diagram that the catalogue has built."""
    try:
        sides = _SIDES.get(entry.name, lambda d: [d])(entry)
    except TooLargeError:
        sides = [entry]
    if text := quantity(entry):
        sides.insert(0, text)
    elif len(sides) == 1:
        sides.insert(0, unit_symbol(entry) if entry.unit else entry.name)
    return Equation(*sides, name=entry.name)


def _like(d: Diagram, name: str = "", **changes: Any) -> Diagram:
    """Another entry, with those of the parameters of `d` that it has too."""
    entry = catalogue()[name or d.name]
    kept = {key: value for key, value in d.parameters.items() if key in (*entry.defaults, "model")}
    return entry.build(**kept | changes)


def _shown(d: Diagram, **options: Any) -> Side:
    return Side(d, options=options)


def _mean(d: Diagram, leading: Diagram) -> Sides:
    """The Haar average of `d`, and its term of order 1/q²."""
    return [Side(d, averaged=True), Side(leading, "≃")]


def _g(d: Diagram) -> Prefactor:
    return coupling.g_factor(d.parameters["model"].eps)


def _motifs(d: Diagram, times: tuple[int, ...]) -> Sides:
    return [d, _shown(_like(d, "otoc-pair", times=times, collapsed=False), view="motifs")]


def _absorption(d: Diagram) -> Sides:
    return [d, beside(wiring(d.q, d.parameters["sign"], site) for site in (0, 1)).T]


def _wall_bricks(d: Diagram) -> Sides:
    at_the_wall = (d.parameters["x"], d.parameters["sites"]) == (0, 2)
    return [d, _like(d, "wall-terms")] if at_the_wall else [d]


def _overlap(d: Diagram) -> Sides:
    known: dict[tuple[str, str], Diagram | int] = {
        ("-", "Z-"): 0,
        ("+", "Z-"): identity(d.q) / Prefactor.dimension(d.q),
    }
    pair = d.parameters["bra"], d.parameters["ket"]
    return [d, known[pair]] if pair in known else [d]


def _decorated_wiring(d: Diagram) -> Sides:
    site, colon, text = d.parameters["bits"].rpartition(":")
    strings = text.split(",")
    for first, second in ((0, 3), (1, 2)) if d.parameters["sign"] == "+" else ((0, 1), (2, 3)):
        if strings[first] == strings[second]:
            strings[first] = strings[second] = "0" * len(strings[first])
    bare = site + colon + ",".join(strings)
    return [d] if bare == d.parameters["bits"] else [d, _like(d, bits=bare)]


def _xi(d: Diagram) -> Sides:
    g, one = _g(d), identity(d.q)
    h = coupling.h_factor(d.parameters["model"].eps)
    turn = 1j if d.parameters["i"] == d.parameters["j"] else -1j
    return [d, one * Prefactor.named("1+g", 1 + g.value) ** 2 + one * turn * g * h]


def _otoc_average(d: Diagram) -> Sides:
    site, colon, text = d.parameters["bits"].rpartition(":")
    exchanged = site + colon + ",".join(text.split(",")[leg] for leg in (0, 3, 2, 1))
    return _mean(_like(d, "otoc-contour", bits=exchanged), d)


def _sandwiched_layer(d: Diagram) -> Sides:
    pattern, g, one = parse_pattern(d.parameters["pattern"]), _g(d), identity(d.q)
    short = re.sub(r"^\++", "+", re.sub("-+$", "-", pattern))
    values: dict[str, Diagram | int] = {"+00-": 0, "-0-": 0, "+p+": 0}
    values |= {"+-": one + one * g, "+0-": one * -g, "+p-": one * -g, "+p0-": one * g}
    sides: Sides = [d] if short == pattern or d.legs else [d, _like(d, pattern=short)]
    return [*sides, values[short]] if short in values else sides


def _permuted_transfer(d: Diagram) -> Sides:
    names = {"M": "m", "M+": "m-plus", "M-": "m-minus", "T": "transfer-matrix"}
    plain = _like(d, names[d.parameters["operator"]]).conj()
    return [d, _shown(plain, boxed=["transfer"], detail="legs")]


def _averaged_overlap(d: Diagram) -> Sides:
    s, t = d.parameters["s"], d.parameters["t"]
    return _mean(_like(d, "overlapping-otocs", tau=s + t + 2, t=s + 2 * t + 3) * _g(d) ** 2, d)


def _haar_projector(d: Diagram) -> Sides:
    if d.q % 2:
        return [d]
    return [Side(diagram("scramblers", q=d.q), averaged=True), _shown(d, boxed=["projector"]), d]


def _by_sites(d: Diagram) -> Sides:
    return [_shown(d, detail="sites"), _shown(d, detail="legs")]


_SIDES: dict[str, Callable[[Diagram], Sides]] = {
    "density-bent": lambda d: [_like(d, "density-superoperator"), d],
    "density": lambda d: [_like(d, "density-bent"), d],
    "bend": lambda d: [_like(d, moved=False), _like(d, moved=True)],
    "right-density": _by_sites,
    "domain-wall": _by_sites,
    "liouvillian-absorption": lambda d: [d, 0],
    "gate-terms": lambda d: [
        _like(d, "conjugate-gate" if d.parameters["conjugate"] else "gate"),
        d,
    ],
    "brick": lambda d: [_shown(d, boxed=["brick"]), d],
    "brick-terms": lambda d: [_shown(_like(d, "brick"), boxed=["brick"], detail="sites"), d],
    "wall-bricks": _wall_bricks,
    "wall-terms": lambda d: [_shown(side, detail="sites") for side in (_like(d, "wall-bricks"), d)],
    "brick-absorption": _absorption,
    "omega": lambda d: [d, 0 if d.parameters["x"] else identity(d.q) * _g(d)],
    "otoc-contour": lambda d: [_like(d, "otoc"), d] if "/" not in d.parameters["bits"] else [d],
    "overlap": _overlap,
    "decorated-wiring": _decorated_wiring,
    "four-four-decorated": lambda d: _mean(_like(d, "decorated-kernel", a=4, b=4, x=0), d),
    "four-four-average": lambda d: _mean(_like(d, "kernel", a=4, b=4, x=0), d),
    "t-plus": lambda d: [_like(d, terms=False), _like(d, terms=True)],
    "t-minus": lambda d: [_like(d, terms=False), _like(d, terms=True)],
    "xi": _xi,
    "projector-insertion": _by_sites,
    "layered-decoration": lambda d: [_shown(d, detail="sites"), _like(d, "decoration")],
    "otoc-average": _otoc_average,
    "blocked-kernel": lambda d: [d, 0],
    "blocked-kernel-absorbed": lambda d: [_like(d, "blocked-kernel"), d, 0],
    "sandwiched-decoration": _by_sites,
    "six-site-example": lambda d: [*_motifs(d, (5, 3, 6, 2, 8, 7)), 0],
    "sandwiched-layer": _sandwiched_layer,
    "motif": lambda d: [d, _shown(d, view="motifs")],
    "otoc-pair": lambda d: _motifs(d, d.parameters["times"]),
    "type-1": lambda d: _motifs(d, d.parameters["times"]),
    "type-2": lambda d: _motifs(d, d.parameters["times"]),
    "touching-otocs": lambda d: [d, _shown(d, view="motifs")],
    "overlapping-otocs": lambda d: [d, _shown(d, view="motifs")],
    "otoc-pair-sum": lambda d: [Side(d, "≃", averaged=True, options={"view": "motifs"})],
    "otoc-product-average": lambda d: _mean(_like(d, "otoc-product"), d),
    "super-leg": lambda d: [_shown(d * 1, detail="sites"), d],
    "averaged-overlap": _averaged_overlap,
    "chain": lambda d: [_like(d, which="A"), _like(d, which="B")],
    "permuted-transfer": _permuted_transfer,
    "basis-overlap": lambda d: [_shown(d, detail="sites")],
    "haar-projector": _haar_projector,
}
