"""Appendices B, C.2 and C.4: delta constraints on decorations, and averages written with them."""

import itertools
import math
from functools import cache
from types import SimpleNamespace

from tnmmf import haar
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.words import Decoration, each_decoration, equal, otoc, reverse, unit


@cache
def _box(mark: str, bits: str) -> float:
    """One layer of a decoration between two wirings, contracted. It does not depend on V."""
    model = MinimalModel.haar(4)
    return diagram("sandwiched-decoration", model=model, pattern=mark, t=2, bits=bits).contract()


def _boxes(pattern: str, legs: Decoration) -> float:
    return math.prod(
        _box(mark, ",".join(str(int(t in leg)) for leg in legs))
        for t, mark in enumerate(pattern, start=1)
    )


def _all(mark: str, at: SimpleNamespace) -> list[float]:
    return [_boxes(mark * at.layers, legs) for legs in at.decorations]


def _crossing_and(sign: int, mark: str, at: SimpleNamespace) -> list[float]:
    """Σ_m [−]…[−][0][+]…[+], plus `sign` times the product of one kind of box."""
    patterns = ["-" * m + "0" + "+" * (at.layers - 1 - m) for m in range(at.layers)]
    return [
        sum(_boxes(pattern, legs) for pattern in patterns) + sign * product
        for legs, product in zip(at.decorations, _all(mark, at), strict=True)
    ]


def _every_decoration(setting: Setting) -> tuple[int, list[str], list[Decoration], dict]:
    t = 3 if setting.quick else 4
    cases, decorations = each_decoration(t)
    return t, cases, decorations, {"layers": t - 1, "decorations": decorations}


def _swapped_otocs(setting: Setting) -> Evidence:
    """Appendix B.3 writes its OTOC with Γ₁̄ and Γ₂̄ exchanged."""
    t, cases, decorations, at = _every_decoration(setting)
    values = [haar.expand_correlators(otoc((a, d, c, b), t))[2] for a, b, c, d in decorations]
    return Evidence("q² OTOC", values, at, cases)


@claim(
    "B.1",
    "δ(Γ₁,Γ₁̄) δ(Γ₂,Γ₂̄) is the product over layers of ⟨+|Γ(t)|+⟩.",
    lambda at: _all("+", at),
    Correction(
        "misprint",
        "it is the product of ⟨−|Γ(t)|−⟩; + gives δ(Γ₁,Γ₂̄) δ(Γ₂,Γ₁̄), as in section 6.2.4.",
        lambda at: _all("-", at),
    ),
)
def projector_insertion(setting: Setting) -> Evidence:
    _, cases, decorations, at = _every_decoration(setting)
    return Evidence("δδ", [equal(a, b) * equal(c, d) for a, b, c, d in decorations], at, cases)


@claim(
    "B.2",
    "δ(Γ₁Γ₂̄†Γ₂Γ₁̄†, 1) is a sum over the layer at which ⟨−|·|−⟩ turns into ⟨+|·|+⟩, plus the "
    "product of ⟨−|Γ(t)|−⟩.",
    lambda at: _crossing_and(1, "-", at),
)
def otoc_delta(setting: Setting) -> Evidence:
    _, cases, decorations, at = _every_decoration(setting)
    values = [unit(a, reverse(d), c, reverse(b)) for a, b, c, d in decorations]
    return Evidence("δ", values, at, cases)


@claim(
    "B.3",
    "q² times the average of an OTOC tends to that sum minus the product of ⟨−|Γ(t)|−⟩.",
    lambda at: _crossing_and(-1, "-", at),
    Correction(
        "misprint",
        "the last product is of ⟨+|Γ(t)|+⟩, as the next equation needs.",
        lambda at: _crossing_and(-1, "+", at),
    ),
)
def otoc_from_projectors(setting: Setting) -> Evidence:
    return _swapped_otocs(setting)


@claim(
    "B.3",
    "The appendix's form of theorem 3, which has Γ₁̄ and Γ₂̄ exchanged on both sides.",
    lambda at: [
        unit(a, reverse(d), c, reverse(b)) - equal(a, b) * equal(c, d) - equal(a, d) * equal(c, b)
        for a, b, c, d in at.decorations
    ],
)
def theorem_3_relabelled(setting: Setting) -> Evidence:
    return _swapped_otocs(setting)


@claim(
    "C.2",
    "The average of ⟨ZΓ⟩⟨ZΓ′†⟩ is δ(Γ,Γ′)(1 − δ(Γ,1))/q² + O(1/q⁴).",
    lambda at: [[0, 0, equal(a, b) * (1 - unit(a)), 0] for a, b in at.pairs],
)
def time_ordered_pair(setting: Setting) -> Evidence:
    words = sorted({legs[0] for legs in each_decoration(4)[1]})
    pairs = list(itertools.product(words, repeat=2))
    series = [haar.expand_correlators((0, *a), (0, *reverse(b)), order=3) for a, b in pairs]
    cases = [f"1/q^{n}, times {a} and {b}" for a, b in pairs for n in range(4)]
    values = [[each[n] for n in range(4)] for each in series]
    return Evidence("coefficient", values, {"pairs": pairs}, cases)


@claim(
    "C.4",
    "Two physical OTOCs have the mean product 1/q² for each of the permutations A and B that takes "
    "the legs of one decoration to those of the other.",
    lambda at: [
        (other == (b, a, d, c)) + (other == (d, c, b, a)) for (a, b, c, d), other in at.pairs
    ],
)
def two_otocs(setting: Setting) -> Evidence:
    decorations, generator = each_decoration(3)[1], setting.generator()
    pairs = [
        (decorations[n], other)
        for n in generator.choice(len(decorations), 8 if setting.quick else 64, replace=False)
        for other in sorted(set(itertools.permutations(decorations[n])))
    ]
    values = [haar.expand_correlators(otoc(a, 3), otoc(b, 3))[2] for a, b in pairs]
    return Evidence("q² OTOC·OTOC", values, {"pairs": pairs})
