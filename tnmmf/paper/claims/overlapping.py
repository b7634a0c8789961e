"""Appendix C.4: overlapping OTOCs, their 5×5 transfer matrix, and f(ε)."""

import itertools
import math

import numpy as np

from tnmmf import theory
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.layers import (
    ANTISYMMETRIC,
    COUPLINGS,
    SYMMETRIC,
    chains,
    contracted,
    coupling_cases,
    elements,
    series,
)
from tnmmf.paper.claims.slow_space import Array
from tnmmf.paper.claims.two_one import printed_norm

_EPS = 0.4
_U, _G, _ROOT = math.sin(_EPS) ** 2, float(theory.g(_EPS)), math.sqrt(2)
_BASIS = dict(zip(SYMMETRIC, np.eye(5), strict=True))
_MINUS, _PLUS = "S11bar", "S12bar"


def _printed_end(first: str, second: str) -> Array:
    """M₊ or M₋, with the state S that stands in each of its two brackets."""
    e = _BASIS
    return -_G * (1 + _G) / _ROOT * (e["S12"] - e[first]) + _G**2 / 2 * (
        _ROOT * e[second] - e["1"] - e["4"]
    )


def _printed_factors() -> list[Array]:
    """T̃₋, Ũ and T̃₊. The first and the last differ by exchanging S_{11̄} and S_{12̄}."""
    near, far, mixed = (1 - _U) ** 2, _U**2, -_G / _ROOT
    minus = np.zeros((5, 5))
    minus[:3, :3] = [[near, far, mixed], [far, near, mixed], [mixed, mixed, 1 + _G]]
    minus[3:, 3:] = [[1 + _G, -_G], [-_G, 1 + _G]]
    exchange = [0, 1, 3, 2, 4]
    return [minus, np.diag([near, far, -_G / 2, -_G / 2, _G / 2]), minus[exchange][:, exchange]]


def _eigenvalues(eps: float) -> Array:
    return np.sort(np.abs(np.linalg.eigvals(chains(eps).transfer)))


@claim(
    "C.4",
    "|M⟩ is the printed vector in the basis (1, 4, S_{11̄}, S_{12̄}, S_{12}).",
    lambda at: [
        _U**4 + (1 - _U) ** 4,
        2 * _U**2 * (1 - _U) ** 2,
        *[-(1 + _G) * _G / _ROOT] * 2,
        _G**2 / _ROOT,
    ],
)
def middle_vector(setting: Setting) -> Evidence:
    return Evidence("component of M", chains(_EPS).middle, cases=SYMMETRIC)


@claim(
    "C.4",
    "The second bracket of |M₊⟩ holds S_{12̄}, and that of |M₋⟩ holds S_{11̄}.",
    lambda at: [_printed_end(_PLUS, _PLUS), _printed_end(_MINUS, _MINUS)],
    Correction(
        "misprint",
        "the two are exchanged: S_{11̄} in M₊ and S_{12̄} in M₋. The paper's fit to f agrees with "
        "the corrected vectors, so δv_F is not affected.",
        lambda at: [_printed_end(_PLUS, _MINUS), _printed_end(_MINUS, _PLUS)],
    ),
)
def end_vectors(setting: Setting) -> Evidence:
    found = chains(_EPS)
    cases = [f"{state} in {name}" for name in ("M₊", "M₋") for state in SYMMETRIC]
    notes = {
        "ratio of f from the printed vectors to the fit": theory.f(_EPS, printed=True)
        / theory.f_fit(_EPS)
    }
    # The paper's vectors are minus the networks', a sign that cancels between M₊ and M₋.
    return Evidence("component", [-found.first, -found.last], cases=cases, notes=notes)


@claim(
    "C.4",
    "On the five symmetric decorations, 𝒯 = T̃₋ŨT̃₊ with the three printed matrices.",
    lambda at: [*_printed_factors(), np.linalg.multi_dot(_printed_factors())],
)
def transfer_matrix(setting: Setting) -> Evidence:
    factors = [elements(name, _EPS) for name in ("T-", "U", "T+")]
    cases = [
        f"⟨{bra}|{name}|{ket}⟩"
        for name, bra, ket in itertools.product(("T̃₋", "Ũ", "T̃₊", "𝒯"), SYMMETRIC, SYMMETRIC)
    ]
    return Evidence("entry", [*factors, chains(_EPS).transfer], cases=cases)


@claim("C.4", "𝒯 does not mix the symmetric decorations with the antisymmetric.", lambda at: 0)
def transfer_blocks(setting: Setting) -> Evidence:
    upper, lower = elements("T", _EPS, kets=ANTISYMMETRIC), elements("T", _EPS, ANTISYMMETRIC)
    return Evidence("entry of 𝒯", [upper, lower.T])


@claim(
    "C.4",
    "Four eigenvalues of 𝒯 are at most |g|(1 − 2|g|)/2 in size, and the fifth at most (1 − |g|)³.",
    lambda at: np.transpose([at.g * (1 - 2 * at.g) / 2, (1 - at.g) ** 3]),
    relation="≤",
)
def transfer_eigenvalues(setting: Setting) -> Evidence:
    couplings = np.array([*COUPLINGS, np.pi / 4])
    values = [_eigenvalues(eps)[-2:] for eps in couplings]
    cases = [f"{name}, {case}" for case in coupling_cases(couplings) for name in ("λ₄", "λ₅")]
    return Evidence("|λ|", values, {"g": 2 * theory.s(couplings)}, cases, tolerance=1e-7)


@claim(
    "C.4",
    "M₊ and M₋ lie on one chain if t + 1 ≡ 0 (mod s + 1).",
    lambda at: [(t + 1) % (s + 1) == 0 for s, t in at.shapes],
    Correction(
        "misprint",
        "the condition is s + 1 ≡ 0 (mod t + 1), as the chain's printed length shows.",
        lambda at: [(s + 1) % (t + 1) == 0 for s, t in at.shapes],
    ),
)
def single_chain(setting: Setting) -> Evidence:
    found, shapes, single = chains(_EPS), [(0, 0), (1, 0), (0, 1), (1, 1), (2, 1)], []
    for s, t in shapes:
        value = 4 * contracted("averaged-overlap", _EPS, s=s, t=t) / (2 * _G**2)
        candidates = found.both[:4] * found.bare[1:5] ** t
        single.append(np.abs(candidates - value).min() < 1e-13)
    cases = [f"s = {s}, t = {t}" for s, t in shapes]
    return Evidence("1 if on one chain", single, {"shapes": shapes}, cases)


@claim(
    "C.4",
    "The mean of two overlapping OTOCs is 2/q² times a product of chains ⟨M|𝒯ⁿ|M⟩.",
    lambda at: [2 * at.chains.term(2 * tau - t - 1, t - tau - 1) for t, tau in at.shapes],
)
def overlap_as_chains(setting: Setting) -> Evidence:
    shapes = [(3, 2), (4, 3), (5, 3), *([] if setting.quick else [(6, 4)])]
    values = [series("overlapping-otocs", _EPS, tau=tau, t=t)[2] for t, tau in shapes]
    cases = [f"T = {t}, τ = {tau}" for t, tau in shapes]
    return Evidence("exact limit", values, {"chains": chains(_EPS), "shapes": shapes}, cases)


@claim(
    "C.4",
    "Over all T these add up to 2g²f/q², where f is the printed sum over the chains' length n.",
    lambda at: at.f,
)
def chain_sum(setting: Setting) -> Evidence:
    couplings = COUPLINGS[1:]
    values = [sum(chains(eps).overlapping(t) for t in range(3, 130)) for eps in couplings]
    at = {"f": [chains(eps).f() for eps in couplings]}
    return Evidence("sum over T", values, at, coupling_cases(couplings))


@claim("C.4", "f is close to the fit s(1 − 4s)²(1 + 6.8s + 16.1s²)/7.", lambda at: 1)
def f_fit(setting: Setting) -> Evidence:
    values = [chains(eps).f() / theory.f_fit(eps) for eps in COUPLINGS]
    return Evidence("f over the fit", values, cases=coupling_cases(), tolerance=0.015)


@claim("C.4", "At small ε, f tends to ε²/7.", lambda at: 1 / 7)
def f_at_weak_coupling(setting: Setting) -> Evidence:
    eps = 0.02
    return Evidence(f"f/ε² at ε = {eps}", chains(eps).f() / eps**2, tolerance=1e-3)


@claim("C.4", "Near s = 1/4, f vanishes like (1 − 4s)².", lambda at: 2)
def f_at_strong_coupling(setting: Setting) -> Evidence:
    couplings = np.pi / 4 - np.array([0.02, 0.01])
    logs = np.log([[chains(eps).f(), 1 - 4 * float(theory.s(eps))] for eps in couplings])
    rise, run = logs[1] - logs[0]
    return Evidence("power of 1 − 4s", rise / run, tolerance=0.01)


@claim(
    "C.4",
    "Overlapping OTOCs decay with T at a rate γ_O of at least 6s.",
    lambda at: 6,
    Correction(
        "wrong claim",
        "γ_O = −½ ln⟨M|M⟩, between 4s and 4.7s, from OTOCs that barely overlap. The bound holds "
        "for a single chain, or if time is counted as T/2. No velocity depends on it.",
        lambda at: -np.log(printed_norm(at.eps)) / 2 / theory.s(at.eps),
    ),
    relation="≥",
)
def overlapping_rate(setting: Setting) -> Evidence:
    couplings, t = COUPLINGS[1:], 401
    ratios = [chains(eps).overlapping(t) / chains(eps).overlapping(t + 2) for eps in couplings]
    rates = np.log(ratios) / 2 / theory.s(couplings)
    return Evidence(f"γ_O/s at T = {t}", rates, {"eps": couplings}, coupling_cases(couplings), 1e-6)
