"""Sections 6.2.4 and 6.3: the entry (4,4), and the velocity δv_S that comes from it."""

from functools import partial

import numpy as np

from tnmmf import theory
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.layers import (
    contracted,
    coupling_cases,
    series,
    spatial_velocity,
    xi_values,
)
from tnmmf.runs import average_kernel

_EPS = np.array([0.05, 0.2, 0.35, 0.5, 0.65, np.pi / 4])
_CASES = coupling_cases(_EPS)
_RIGHT_XI = "with the corrected ξ = (1 + g)² − ihg, which changes T ≥ 3."


def _decay_rate() -> Evidence:
    rate = -np.log(np.abs(xi_values(_EPS)))
    return Evidence("γ/|g|", rate / np.abs(theory.g(_EPS)), cases=_CASES)


@claim(
    "6.2.4",
    "Of the four wirings 𝒞, two give the same ξ = ⟨𝒞|𝒯|𝒞⟩ and two its conjugate.",
    lambda at: [at.first, np.conj(at.first), np.conj(at.first)],
)
def xi_wirings(setting: Setting) -> Evidence:
    first, *rest = (contracted("xi", 0.5, i=i, j=j) for i, j in ((1, 1), (2, 2), (1, 2), (2, 1)))
    return Evidence("ξ", rest, {"first": first}, ["𝒞₂₂̄", "𝒞₁₂̄", "𝒞₂₁̄"])


@claim(
    "6.2.4",
    "Each layer multiplies (4,4) by ξ = (1 + g)² − 2ihg, or by its conjugate.",
    lambda at: theory.xi(at.eps, printed=True),
    Correction("wrong result", "ξ = (1 + g)² − ihg.", lambda at: theory.xi(at.eps)),
)
def xi(setting: Setting) -> Evidence:
    return Evidence("ξ", xi_values(_EPS), {"eps": _EPS}, _CASES)


@claim(
    "6.2.4",
    "q²⟨D^{4,4}(0,T)⟩ tends to −4h² Re ξ^(T−1), with the printed ξ.",
    lambda at: theory.d44(at.eps, at.t, printed=True),
    Correction("consequence", f"it does so {_RIGHT_XI}", lambda at: theory.d44(at.eps, at.t)),
)
def four_four(setting: Setting) -> Evidence:
    exact = expand_kernel(0.5, 4).sel(a=4, b=4, x=0)
    cases = [f"ε = 0.5, T = {t}" for t in exact.t.values]
    return Evidence("exact limit", exact.values, {"eps": 0.5, "t": exact.t.values}, cases)


@claim(
    "6.2.4",
    "The printed q²⟨D^{4,4}(0,T)⟩ is the mean over random circuits at large q.",
    lambda at: theory.d44(at.eps, at.t, printed=True),
    Correction("consequence", f"they give it {_RIGHT_XI}", lambda at: theory.d44(at.eps, at.t)),
)
def four_four_sampled(setting: Setting) -> Evidence:
    q, eps, t, samples = 16, 0.6, 3, 300 if setting.quick else 8000
    run = partial(average_kernel, pairs=[(4, 4)], x=0, seed=setting.seed, progress=False)
    found = run(q=q, eps=eps, t_max=t, samples=samples).sel(t=t)
    further = series("kernel", eps, 4, a=4, b=4, x=0, t=t)[4].real / q**2
    return Evidence(
        f"q²⟨D⟩ at q = {q}, ε = {eps}, T = {t}, less its exact next order",
        q**2 * found.value.item() - further,
        {"eps": eps, "t": t},
        stderr=q**2 * found.stderr.item(),
        notes={"samples": samples},
    )


@claim("6.2.4", "(4,4) decays at a rate γ = −ln|ξ| of at least 2|g|.", lambda at: 2, relation="≥")
def four_four_slowest(setting: Setting) -> Evidence:
    return _decay_rate()


@claim("6.2.4", "That rate is at most 4 ln 2 · |g|.", lambda at: 4 * np.log(2), relation="≤")
def four_four_fastest(setting: Setting) -> Evidence:
    return _decay_rate()


@claim(
    "6.3",
    "Summed over T, (4,4) gives δv_S = (1 + 5s − 4s²)/(1 − s − 3s²)/q².",
    lambda at: 4 * theory.delta_v_s(at.eps, 2, printed=True),
    Correction(
        "wrong result",
        "δv_S = 4(1 − s)(1 − 4s)/(4 − 7s)/q², which vanishes with h at ε = π/4, as (4,4) does. "
        "Most of the gap is two signs: the printed ξ gives 1 − 5s + 4s² in the numerator. "
        "The same holds for ⟨v_B⟩ in section 5 and appendix E.",
        lambda at: 4 * theory.delta_v_s(at.eps, 2),
    ),
)
def delta_v_s(setting: Setting) -> Evidence:
    return Evidence("q²δv_S", spatial_velocity(_EPS), {"eps": _EPS}, _CASES)
