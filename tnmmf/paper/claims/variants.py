"""Appendix E: scramblers that change in time, or in space and time."""

from types import SimpleNamespace

import numpy as np

from tnmmf import parts, theory
from tnmmf.minimal import coupling
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.minimal.kernel.independent import independent_spreading
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.circuits import fourier, minimal_front, slow_factor
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.layers import contracted
from tnmmf.paper.claims.slow_space import Array

_EPS, _Q = 0.4, 4
_K = np.array([0.3, 1.0, 2.5])
_K_CASES = [f"k = {k}" for k in _K]


def _t_max(setting: Setting) -> int:
    return 3 if setting.quick else 4


def _recursion(at: SimpleNamespace, lag: int) -> Array:
    """Ωρ(n−1) + Σ_m (1 + Ω)^(n − m − lag) σ(m) at n = 2, where ρ(n) spans the layers 0…n."""
    powers = (1 + at.omega) ** (np.array([[1], [0]]) - lag)
    return at.omega * at.before + (powers * at.sigma).sum(axis=0)


def layer_overlaps(eps: float, q: int) -> Array:
    """⟨±|KYK|±⟩, conjugated, since the catalogue draws the other pair of contours."""
    return np.conj([[contracted("kyk", eps, q, bra=a, ket=b) for b in "+-"] for a in "+-"])


def _gram(q: int) -> Array:
    return np.array([[1, 1 / q], [1 / q, 1]])


def _as_orthonormal(at: SimpleNamespace) -> list[float]:
    zero = np.array([1, -1 / _Q])
    powers = [np.linalg.matrix_power(at.overlaps, t - 1) for t in at.t]
    return [-4 * theory.h(_EPS) ** 2 * (zero @ m @ zero).real / (_Q - 1 / _Q) ** 2 for m in powers]


@claim(
    "E",
    "ρ(k,n) − ρ(k,n−1) = Ωρ(k,n−1) + Σ_m (1 + Ω)^(n−m−1) σ(k,m).",
    lambda at: _recursion(at, 1),
    Correction(
        "misprint",
        "the power is n − m. At k → 0, where it is used, the factor is 1.",
        lambda at: _recursion(at, 0),
    ),
)
def density_recursion(setting: Setting) -> Evidence:
    model = MinimalModel.haar(2, _EPS, seed=setting.seed)
    rho = fourier(minimal_front(_EPS, setting.seed, 3), _K)
    total = kernel(model, 2).sum(("a", "b")).transpose("t", "x").values
    at = {"omega": rho[1] - 1, "before": rho[2], "sigma": slow_factor(_K, 2) * fourier(total, _K)}
    return Evidence("change of ρ", rho[3] - rho[2], at, _K_CASES)


@claim(
    "E",
    "At large q, Ω(k) = v₀(1 − e^(−ik)).",
    lambda at: theory.v0(_EPS) * (1 - np.exp(-1j * _K)),
    Correction(
        "misprint",
        "the sign is −, as in section 4. The velocity that is drawn from it is right.",
        lambda at: -theory.v0(_EPS) * (1 - np.exp(-1j * _K)),
    ),
)
def omega_at_large_q(setting: Setting) -> Evidence:
    density = independent_spreading(10**6, _EPS, 1).density.values
    return Evidence("Ω at q = 10⁶", fourier(density[1] - density[0], _K), cases=_K_CASES)


@claim(
    "E",
    "With a new scrambler at every site and time, ⟨v_B⟩ = v₀ + O(1/q³).",
    lambda at: 3,
    relation="≥",
)
def independent_scramblers(setting: Setting) -> Evidence:
    sizes, eps = np.array([16, 32]), 0.6
    velocities = [independent_spreading(q, eps, 12).velocity.values[-1] for q in sizes.tolist()]
    shifts = np.array(velocities) - theory.v0(eps)
    notes = {
        f"exact q⁴(v_B − v₀) at q = 32, ε = {eps}": 32**4 * shifts[1],
        "limit that we derive, −v₀/(3 − 5v₀ + 4v₀²),": 32**4 * theory.delta_v_independent(eps, 32),
    }
    power = np.log2(shifts[0] / shifts[1])
    return Evidence("power of 1/q between the exact v_B at q = 16 and 32", power, notes=notes)


@claim(
    "E",
    "With a new scrambler in each period, shared by all sites, (4,4) stays and (2,1) goes: the "
    "correction is δv_S alone.",
    lambda at: at.floquet.where(at.floquet.a == 4, 0),
)
def time_random(setting: Setting) -> Evidence:
    value = expand_kernel(_EPS, _t_max(setting), "time-random").values
    return Evidence("lim q²⟨D⟩", value, {"floquet": expand_kernel(_EPS, _t_max(setting))})


@claim("E", "Corrections of order 1/q² arise only if all sites share the scrambler.", lambda at: 0)
def needs_translation_symmetry(setting: Setting) -> Evidence:
    ensembles = ["independent", "space-random"]
    values = [np.abs(expand_kernel(_EPS, _t_max(setting), name)).max().item() for name in ensembles]
    return Evidence("largest lim q²⟨D⟩", values, cases=ensembles, tolerance=0)


@claim(
    "E.1",
    "The average of V⊗V*⊗V⊗V* is K = (|−⟩⟨⊥| + |+⟩⟨0|)/(1 − 1/q²).",
    lambda at: (np.outer(at.minus, at.perp) + np.outer(at.plus, at.zero)) / (1 - _Q**-2),
)
def haar_projector(setting: Setting) -> Evidence:
    names = {"minus": "-", "plus": "+", "zero": "0", "perp": "perp"}
    at = {name: parts.wiring(_Q, mark).contract() for name, mark in names.items()}
    average = diagram("scramblers", model=MinimalModel.haar(_Q)).average()
    return Evidence("entry of K", average.reshape(_Q**4, -1), at)


@claim(
    "E.1",
    "Next to K, the state Z^⊗2|−⟩ can be replaced by |0⟩/q.",
    lambda at: at.zero / _Q,
    Correction(
        "misprint",
        "it is |0⟩/(q − 1/q), which is the same at large q.",
        lambda at: at.zero / (_Q - 1 / _Q),
    ),
)
def projected_end(setting: Setting) -> Evidence:
    end = parts.z_squared(MinimalModel.haar(_Q)) @ parts.wiring(_Q, "-")
    value = (parts.haar_projector(_Q) @ end).contract()
    return Evidence(f"entry at q = {_Q}", value, {"zero": parts.wiring(_Q, "0").contract()})


@claim(
    "E.1",
    "KYK has the entries ξ, 1 + g and (1 + g + ih)/q, with the ξ of section 6.2.4.",
    lambda at: theory.crossover_matrix(_EPS, _Q, printed=True),
    Correction(
        "consequence",
        "it needs the corrected ξ = (1 + g)² − ihg.",
        lambda at: _gram(_Q) @ theory.crossover_matrix(_EPS, _Q),
    ),
)
def kyk_entries(setting: Setting) -> Evidence:
    cases = [f"⟨{a}|KYK|{b}⟩" for a in "+−" for b in "+−"]
    return Evidence("overlap", layer_overlaps(_EPS, _Q), cases=cases)


@claim(
    "E.1",
    "(|+⟩ ± |−⟩)/√2 are orthonormal, so powers of the 2×2 matrix give the two-correlator part D₂.",
    _as_orthonormal,
    Correction(
        "flawed step",
        "their squared norms are 1 ± 1/q. The matrix holds overlaps, and its powers need the "
        "inverse Gram matrix between them. The small-ε result that follows is right.",
        lambda at: theory.crossover_kernel(_EPS, _Q, at.t),
    ),
)
def kyk_powers(setting: Setting) -> Evidence:
    model, times = MinimalModel.haar(_Q, _EPS, "time-random"), np.arange(2, _t_max(setting) + 1)
    terms = [diagram("two-contours", model=model, t=t).average().real for t in times.tolist()]
    at = {"overlaps": layer_overlaps(_EPS, _Q), "t": times}
    value = -4 * theory.h(_EPS) ** 2 * np.array(terms)
    return Evidence(f"exact ⟨D₂⟩ at q = {_Q}", value, at, [f"T = {t}" for t in times])


def summed_two_contours(eps: float, q: int) -> float:
    """Σ_T ⟨D₂(0,T)⟩, from the contracted overlaps of one layer."""
    inverse = np.linalg.inv(_gram(q) - layer_overlaps(eps, q))
    return -4 * coupling.h(eps) ** 2 * inverse[0, 0].real / q**2


@claim(
    "E.1",
    "At small ε and any qε, D₂ sums over T to −8ε²/(1 + 8q²ε²).",
    lambda at: at.q**2 * theory.crossover_sum(at.eps, at.q, printed=True),
)
def small_eps_sum(setting: Setting) -> Evidence:
    q, couplings = 32, np.array([0.002, 0.01, 0.03])
    values = q**2 * np.array([summed_two_contours(eps, q) for eps in couplings])
    cases = [f"qε = {q * eps:.2g}" for eps in couplings]
    at = {"q": q, "eps": couplings}
    return Evidence(f"q² Σ_T ⟨D₂⟩ at q = {q}", values, at, cases, 0.01 * np.abs(values))
