"""δv_S and δv_F against ε."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tnmmf import theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.report.content import Picture, Plot, Section, Series, sampled
from tnmmf.paper.report.estimates import written
from tnmmf.paper.report.plan import EPS, LARGE_Q, SCAN_EPS
from tnmmf.paper.report.plots import BLACK, BLUE, GREEN, RED
from tnmmf.paper.report.questions import Point, agree, equal
from tnmmf.paper.report.samples import Samples, four_four, two_one
from tnmmf.paper.table_rows import Entries

_Q = LARGE_Q[0]
_CURVE = np.linspace(0, np.pi / 4, 121)
_POINTS = np.linspace(0, np.pi / 4, 9)[1:]
# Enough for the slowest point to die away to rounding error.
_TIMES = np.arange(1, 1001)


def build(samples: Samples) -> Section:
    t_max, couplings = samples.plan.scan_t, sorted([*SCAN_EPS, EPS])

    def measured(part: Callable[[int, int], Entries]) -> list[Point]:
        limits = {eps: theory.kernel_coefficients(eps, t_max).values for eps in couplings}
        return [samples.of("floquet", _Q, eps).point(part(1, t_max), limits[eps]) for eps in limits]

    def series(formula: Callable[..., Any], points: list[Point], printed: str) -> list[Series]:
        values = [point.sampled.scaled(-1) for point in points]
        return [
            Series("corrected", _CURVE, _scaled(formula, _CURVE)),
            Series(printed, _CURVE, _scaled(formula, _CURVE, printed=True), "dashed", RED),
            Series(
                f"corrected, T ≤ {t_max}",
                _CURVE,
                _scaled(formula, _CURVE, t_max=t_max),
                "dotted",
                BLACK,
            ),
            sampled(f"sampled, T ≤ {t_max}, q = {_Q}", couplings, values, GREEN),
        ]

    def shift(printed: bool) -> str:
        velocity = theory.butterfly_velocity(EPS, _Q, printed=printed)
        return written(_Q**2 * float(velocity - theory.v0(EPS)), 3)

    xi = np.array([diagram("xi", eps=eps).contract() for eps in _POINTS])
    summed = 4 * theory.h(_POINTS) ** 2 * (xi[:, None] ** (_TIMES - 1)).real.sum(axis=1)
    spatial, floquet = measured(four_four), measured(two_one)
    contracted = Series("sum over T, ξ contracted", _POINTS, summed, "exact", BLUE)
    return Section(
        key="velocity",
        title="The corrections to the butterfly velocity",
        place="sections 5 and 6.3",
        headline=f"With all T, q²(⟨v_B⟩ − v₀) at ε = {EPS} is {shift(printed=True)} by the printed "
        f"formulas and {shift(printed=False)} by the corrected ones.",
        text="The paper writes ⟨v_B⟩ = v₀ + δv_S + δv_F. δv_S is minus the sum over T of (4,4), "
        "whose exact coefficients are −4h² Re ξ^{T−1}; it is printed as (1 + 5s − 4s²)/(1 − s − "
        "3s²)/q², and our corrected form is 4(1 − s)(1 − 4s)/(4 − 7s)/q². δv_F = 2g²(ν − f)/q² "
        "comes from (2,1); the paper uses a fit for f, and we use the sum. The samples stop at "
        f"T = {t_max}, so compare them with the dotted curves. Every ε uses the same scramblers, "
        "so their errors move together.",
        pictures=[
            Picture("xi", "ξ: one period of (4,4), after the average"),
            Picture("touching-otocs", "Two OTOCs that touch, which give ν"),
        ],
        plots=[
            Plot(
                "delta-v-s",
                "δv_S against the coupling.",
                "coupling ε",
                "q² δv_S",
                [*series(theory.delta_v_s, spatial, "printed"), contracted],
            ),
            Plot(
                "delta-v-f",
                "δv_F against the coupling.",
                "coupling ε",
                "q² δv_F",
                series(theory.delta_v_f, floquet, "printed, with the fit to f"),
            ),
        ],
        questions=[
            equal(
                "Does the printed δv_S equal the sum over T of the exact coefficients?",
                "printed",
                _scaled(theory.delta_v_s, _POINTS, printed=True),
                summed,
            ),
            equal(
                "Does the corrected δv_S equal that sum?",
                "corrected",
                _scaled(theory.delta_v_s, _POINTS),
                summed,
            ),
            equal(
                "Does the corrected δv_F equal the sum over T of the closed forms for (2,1)?",
                "corrected",
                _scaled(theory.delta_v_f, _POINTS[2:]),
                _scaled(theory.delta_v_f, _POINTS[2:], t_max=150),
            ),
            agree("Do the samples follow the corrected curves?", "corrected", spatial + floquet),
        ],
    )


def _scaled(formula: Callable[..., Any], eps: np.ndarray, **options: Any) -> np.ndarray:
    return _Q**2 * np.asarray(formula(eps, _Q, **options))
