"""δv_S and δv_F against ε."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tnmmf import theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.report.content import Curve, Illustration, Plot, Section, sampled
from tnmmf.paper.report.questions import SampledValue, agree, equal
from tnmmf.paper.report.samples import Samples, four_four, two_one
from tnmmf.paper.report.sizes import EPS, LARGE_Q, SCAN_EPS
from tnmmf.paper.table_sums import Entries
from tnmmf.support.plot_style import BLACK, BLUE, GREEN, RED

_Q = LARGE_Q[0]
_CURVE = np.linspace(0, np.pi / 4, 121)
_POINTS = np.linspace(0, np.pi / 4, 9)[1:]
# Enough for the slowest point to die away to rounding error.
_TIMES = np.arange(1, 1001)


def build(samples: Samples) -> Section:
    t_max, couplings = samples.plan.scan_t, sorted([*SCAN_EPS, EPS])

    def measured(part: Callable[[int, int], Entries]) -> list[SampledValue]:
        return [samples.of("floquet", _Q, eps).point(part(1, t_max)) for eps in couplings]

    def series(
        formula: Callable[..., Any], points: list[SampledValue], printed: str
    ) -> list[Curve]:
        values = [point.sampled.scaled(-1) for point in points]
        return [
            Curve("corrected", _CURVE, _scaled(formula, _CURVE)),
            Curve(printed, _CURVE, _scaled(formula, _CURVE, printed=True), "dashed", RED),
            Curve(
                f"corrected, T ≤ {t_max}",
                _CURVE,
                _scaled(formula, _CURVE, t_max=t_max),
                "dotted",
                BLACK,
            ),
            sampled(f"sampled, T ≤ {t_max}, q = {_Q}", couplings, values, GREEN),
        ]

    xi = np.array([diagram("xi", eps=eps).contract() for eps in _POINTS])
    summed = 4 * theory.h(_POINTS) ** 2 * (xi[:, None] ** (_TIMES - 1)).real.sum(axis=1)
    spatial, floquet = measured(four_four), measured(two_one)
    contracted = Curve("sum over T, ξ contracted", _POINTS, summed, "exact", BLUE)
    stops = f"The samples stop at T = {t_max}, so they belong on the dotted curve."
    return Section(
        key="velocity",
        title="The corrections to the butterfly velocity",
        place="sections 5 and 6.3",
        summary="The printed δv_S rises with the coupling, where the true one falls to zero. The "
        "printed δv_F is right.",
        text="The paper writes ⟨v_B⟩ = v₀ + δv_S + δv_F. The shift δv_S is minus the sum of (4,4) "
        "over T, and δv_F comes from (2,1). The paper uses a fit for f, and we use the sum itself.",
        formulas=[
            r"q^2 \delta v_S = 4h^2 \, \mathrm{Re} \frac{1}{1-\xi} = \frac{4(1-s)(1-4s)}{4-7s}",
            r"q^2 \delta v_F = 2g^2 (\nu - f)",
        ],
        pictures=[
            Illustration("xi", "ξ: one period of (4,4), after the average"),
            Illustration("touching-otocs", "Two OTOCs that touch, which give ν"),
        ],
        plots=[
            Plot(
                "delta-v-s",
                "The velocity shift δv_S that comes from (4,4). " + stops,
                "coupling ε",
                "q² δv_S",
                [*series(theory.delta_v_s, spatial, "printed"), contracted],
            ),
            Plot(
                "delta-v-f",
                "The shift δv_F that comes from (2,1). " + stops,
                "coupling ε",
                "q² δv_F",
                series(theory.delta_v_f, floquet, "printed, with the fit to f"),
            ),
        ],
        claims="delta-v-f",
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
            agree("Do the samples follow the corrected curves?", "corrected", spatial + floquet),
        ],
    )


def _scaled(
    formula: Callable[..., Any], eps: np.ndarray, printed: bool = False, t_max: int | None = None
) -> np.ndarray:
    return _Q**2 * np.asarray(formula(eps, _Q, printed=printed, t_max=t_max))
