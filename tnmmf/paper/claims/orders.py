"""Sections 5 and 6.3, appendices C.1, C.2 and D: the table of orders, and the mean velocity."""

import itertools

import numpy as np

from tnmmf import parts, theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.layers import COUPLINGS, chains, coupling_cases, series, spatial_velocity

_EPS, _T_MAX = 0.4, 4
_PAIRS = list(itertools.product(range(1, 5), repeat=2))
Entry = tuple[int, int, int]


def _entry_name(a: int, b: int, x: int, t: int) -> str:
    return f"({a},{b}), x = {x}, T = {t}"


def _orders(setting: Setting, *entries: Entry) -> Evidence:
    """The lowest power of 1/q in each entry's exact series; 5 if there is none up to 1/q⁴."""
    listed = [(*entry, t) for entry in entries for t in ((2,) if setting.quick else (1, 2, 3))]
    found = [series("kernel", _EPS, 4, a=a, b=b, x=x, t=t).terms for a, b, x, t in listed]
    values = [min((n for n, c in terms.items() if abs(c) > 1e-12), default=5) for terms in found]
    return Evidence(
        "lowest power of 1/q (5 stands for none up to 1/q⁴)",
        values,
        cases=[_entry_name(*each) for each in listed],
    )


def _floquet_velocity() -> np.ndarray:
    return np.array([chains(eps).floquet_velocity() for eps in COUPLINGS])


def _fit_room() -> np.ndarray:
    """The paper's δv_F holds its fit to f, which is good to about 1%."""
    return np.asarray(0.015 * 2 * theory.g(COUPLINGS) ** 2 * theory.f_fit(COUPLINGS))


@claim(
    "6.3",
    "The table: only the pairs (2,1) and (4,4) have a mean of order 1/q².",
    lambda at: [pair in ((2, 1), (4, 4)) for pair in _PAIRS],
    method=f"We check T ≤ {_T_MAX}.",
)
def table(setting: Setting) -> Evidence:
    largest = abs(expand_kernel(_EPS, _T_MAX)).max(("x", "t")).values.ravel()
    return Evidence("1 if of order 1/q²", largest > 0, cases=[f"({a},{b})" for a, b in _PAIRS])


@claim("6.2.3", "(1,1) and (2,2) are O(1/q³) at every x.", lambda at: 3, relation="≥")
def one_one(setting: Setting) -> Evidence:
    return _orders(setting, (1, 1, 0), (1, 1, 1), (2, 2, 0), (2, 2, 2))


@claim("6.2.4", "Away from x = 0, (4,4) has no term of order 1/q².", lambda at: 0)
def four_four_stays(setting: Setting) -> Evidence:
    exact = expand_kernel(_EPS, _T_MAX).sel(a=4, b=4).drop_sel(x=0)
    return Evidence("lim q²⟨D^{4,4}⟩", exact.values, tolerance=0)


@claim("6.2", "Entries at x < 0 are O(1/q⁴).", lambda at: 4, relation="≥")
def behind_the_wall(setting: Setting) -> Evidence:
    return _orders(setting, (1, 2, -1), (1, 2, -2), (4, 4, -1), (2, 1, -1))


@claim(
    "6.3", "What is left of an entry beyond its 1/q² term is O(1/q³).", lambda at: 3, relation="≥"
)
def remainder(setting: Setting) -> Evidence:
    exact, sizes, powers = expand_kernel(_EPS, _T_MAX), (16, 32), []
    entries = [(4, 4, 0, 1), (3, 3, 0, 1), (2, 1, 1, 2), (2, 1, 2, 2), (1, 1, 0, 2)]
    for a, b, x, t in entries:
        limit = exact.sel(a=a, b=b, x=x, t=t).item()
        models = [MinimalModel.haar(q, _EPS) for q in sizes]
        left = [
            diagram("kernel", model=model, a=a, b=b, x=x, t=t).average().real - limit / model.q**2
            for model in models
        ]
        powers.append(np.log2(left[0] / left[1]))
    cases = [_entry_name(*entry) for entry in entries]
    return Evidence("power of 1/q between the exact means at q = 16 and 32", powers, cases=cases)


@claim(
    "6.3",
    "D is unchanged by ε → ε + π/2, and by ε → −ε with V → V*. So ⟨v_B⟩ depends on s alone.",
    lambda at: [at.kernel] * 2,
)
def symmetries(setting: Setting) -> Evidence:
    scrambler = MinimalModel.haar(4, seed=setting.seed).scrambler(1, 0)
    first, *rest = (
        kernel(MinimalModel(matrix, eps=eps), 3).sum(("a", "b")).values
        for matrix, eps in (
            (scrambler, _EPS),
            (scrambler, _EPS + np.pi / 2),
            (scrambler.conj(), -_EPS),
        )
    )
    return Evidence("D(x,T)", rest, {"kernel": first})


@claim(
    "6.3",
    "On N sites, ε → ε + π/2 multiplies exp(−iεH) by the phase (−i)^(N−1).",
    lambda at: -at.before,
    Correction(
        "misprint",
        "an open chain also gains a Z on each end site, which the bulk does not feel.",
        lambda at: -at.before * np.kron(np.kron([1, -1], [1, 1]), [1, -1]),
    ),
)
def shifted_coupling(setting: Setting) -> Evidence:
    def phases(eps: float) -> np.ndarray:
        model = MinimalModel.haar(2, eps)
        return np.diag(parts.join([parts.gate(model, 0), parts.gate(model, 1)]).matrix())

    return Evidence("entry on three sites", phases(_EPS + np.pi / 2), {"before": phases(_EPS)})


@claim(
    "6.3",
    "Summed over x and T, (2,1) gives δv_F = 2g²(ν − f)/q², with the fit for f.",
    lambda at: 4 * theory.delta_v_f(COUPLINGS, 2, printed=True),
)
def delta_v_f(setting: Setting) -> Evidence:
    return Evidence("q²δv_F", _floquet_velocity(), cases=coupling_cases(), tolerance=_fit_room())


@claim(
    "5",
    "⟨v_B⟩ = v₀ + δv_S + δv_F to order 1/q², with the printed δv_S and δv_F.",
    lambda at: theory.butterfly_velocity(COUPLINGS, at.q, printed=True),
    Correction(
        "consequence",
        "it needs the corrected δv_S = 4(1 − s)(1 − 4s)/(4 − 7s)/q²; v₀ and δv_F stand.",
        lambda at: theory.butterfly_velocity(COUPLINGS, at.q),
    ),
)
def butterfly_velocity(setting: Setting) -> Evidence:
    q = 16
    bare = np.array([-chains(eps).g for eps in COUPLINGS])
    value = bare + (spatial_velocity() + _floquet_velocity()) / q**2
    return Evidence(f"v_B at q = {q}", value, {"q": q}, coupling_cases(), _fit_room() / q**2)


@claim(
    "5",
    "Neither symmetry slows the front: δv_S and δv_F are not negative.",
    lambda at: 0,
    relation="≥",
)
def symmetry_speeds_up(setting: Setting) -> Evidence:
    cases = [f"{name}, {case}" for name in ("δv_S", "δv_F") for case in coupling_cases()]
    return Evidence("q²δv", [spatial_velocity(), _floquet_velocity()], cases=cases)


@claim("C.1", "(2,1) at x = 0 is O(1/q⁴).", lambda at: 4, relation="≥")
def two_one_at_0(setting: Setting) -> Evidence:
    return _orders(setting, (2, 1, 0))


@claim("C.2", "At x = 1 the 1/q² terms of (2,1) cancel.", lambda at: 3, relation="≥")
def two_one_at_1(setting: Setting) -> Evidence:
    return _orders(setting, (2, 1, 1))


@claim("D", "(1,2), (3,3), (3,4) and (4,3) are O(1/q⁴).", lambda at: 4, relation="≥")
def remaining_pairs(setting: Setting) -> Evidence:
    return _orders(setting, (1, 2, 0), (1, 2, 1), (3, 3, 0), (3, 3, 1), (3, 4, 0), (4, 3, 0))


@claim("D", "At x ≥ 1, (3,4) and (4,3) are O(1/q⁵).", lambda at: 5, relation="≥")
def three_four_ahead(setting: Setting) -> Evidence:
    return _orders(setting, (3, 4, 1), (4, 3, 2))


@claim("D", "A pair of state 1 or 2 with state 3 or 4 is O(1/q³).", lambda at: 3, relation="≥")
def mixed_pairs(setting: Setting) -> Evidence:
    return _orders(setting, (1, 3, 0), (2, 4, 0), (2, 3, 1), (4, 1, 1))
