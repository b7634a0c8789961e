"""Appendices C.3 and C.5: (2,1) at x ≥ 2 as two OTOCs, and the OTOCs that touch."""

import numpy as np
from numpy.typing import ArrayLike

from tnmmf import theory
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.layers import COUPLINGS, chains, contracted, coupling_cases, series

_EPS = 0.4
_LENGTHS = np.array([1, 2, 3])
_LENGTH_CASES = [f"τ = {tau}" for tau in _LENGTHS]


def printed_norm(eps: ArrayLike) -> np.ndarray:
    """The paper's ⟨M|M⟩."""
    s = np.asarray(theory.s(eps))
    return 1 - 8 * s * (1 - 2 * s) * (1 - s * (1 - 2 * s))


def _touching(tau: int) -> float:
    return series("touching-otocs", _EPS, tau=int(tau))[2]


@claim(
    "C.3",
    "A layer closed on every site is 1 + g, −g or g, and zero if the wall would turn back or "
    "take two steps.",
    lambda at: [1 + at.g, -at.g, -at.g, at.g, 0, 0],
)
def closed_layers(setting: Setting) -> Evidence:
    patterns = ["+-", "+0-", "+p-", "+p0-", "+00-", "-0-"]
    values = [contracted("sandwiched-layer", _EPS, 4, pattern=each) for each in patterns]
    cases = ["".join(f"[{mark}]" for mark in each.replace("p", "⊥")) for each in patterns]
    return Evidence("layer", values, {"g": theory.g(_EPS)}, cases)


@claim(
    "C.3",
    "In the sum over x the diagrams with a gap cancel, leaving OTOCs that touch or overlap.",
    lambda at: theory.g(_EPS) ** 2 * np.array(at.connected),
)
def gaps_cancel(setting: Setting) -> Evidence:
    exact = expand_kernel(_EPS, 4).sel(a=2, b=1, t=[2, 3, 4])
    overlaps = [series("overlapping-otocs", _EPS, tau=t - 1, t=t)[2] for t in (3, 4)]
    connected = [_touching(1), overlaps[0], _touching(2) + overlaps[1]]
    notes = {"entry at x = 3 and T = 3, which cancels,": exact.sel(x=3, t=3).item()}
    cases = [f"T = {t}" for t in exact.t.values]
    value = exact.sum("x").values
    return Evidence("lim q² Σ_x ⟨D^{2,1}⟩", value, {"connected": connected}, cases, notes=notes)


@claim("C.5", "⟨M|M⟩ = 1 − 8s(1 − 2s)(1 − s(1 − 2s)).", lambda at: printed_norm(COUPLINGS))
def layer_norm(setting: Setting) -> Evidence:
    values = [contracted("basis-overlap", eps, bra="M", ket="M") for eps in COUPLINGS]
    return Evidence("⟨M|M⟩", values, cases=coupling_cases())


@claim(
    "C.5",
    "Two touching OTOCs of length τ have the mean g λ(τ)² = 2g ⟨M|M⟩^(τ−1)/q².",
    lambda at: 2 * theory.g(_EPS) * printed_norm(_EPS) ** (_LENGTHS - 1),
)
def touching_otocs(setting: Setting) -> Evidence:
    return Evidence("exact limit", [_touching(tau) for tau in _LENGTHS], cases=_LENGTH_CASES)


@claim(
    "C.5",
    "They add up to −2g²ν/q², with ν = 1/[4(1 − 2s)(1 − s(1 − 2s))].",
    lambda at: theory.nu(COUPLINGS),
)
def nu(setting: Setting) -> Evidence:
    values = [-chains(eps).g / (1 - chains(eps).bare[0]) for eps in COUPLINGS]
    return Evidence("ν", values, cases=coupling_cases())


@claim(
    "C.5",
    "Touching OTOCs decay at the rate γ_Touch = −ln⟨M|M⟩, which is at least 8s.",
    lambda at: -np.log(printed_norm(_EPS)),
    Correction(
        "convention",
        "that is the rate in the length τ = T/2 of one OTOC. In T it is half that, at least 4s.",
        lambda at: -np.log(printed_norm(_EPS)) / 2,
    ),
)
def touching_rate(setting: Setting) -> Evidence:
    rate = np.log(_touching(1) / _touching(2)) / 2
    return Evidence(f"rate in T at ε = {_EPS}", rate, notes={"value of 8s": 8 * theory.s(_EPS)})
