"""Sections 6.2 to 6.2.3 and appendix C.2: the kernel, its fast states and their overlaps."""

import itertools
from collections.abc import Callable

import numpy as np

from tnmmf import parts, theory
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.circuits import fourier, minimal_front, slow_factor
from tnmmf.paper.claims.claim import Correction, Evidence, Form, Setting, claim
from tnmmf.paper.claims.slow_space import Array
from tnmmf.paper.claims.words import Traces, decoration, each_decoration, some_decorations

_EPS, _T = 0.4, 4
_K = np.array([0.3, 1.0, 2.5])


def _model(setting: Setting, q: int) -> MinimalModel:
    return MinimalModel.haar(q, _EPS, seed=setting.seed)


def _total(model: MinimalModel, t_max: int) -> Array:
    """D on (t, x)."""
    return kernel(model, t_max).sum(("a", "b")).transpose("t", "x").values


def _overlap(model: MinimalModel, bra: str, ket: str, bits: str) -> complex:
    t = len(bits) // 4 + 1
    return diagram("decorated-overlap", model=model, bra=bra, ket=ket, t=t, bits=bits).contract()


def _overlaps(setting: Setting, *ends: tuple[str, str]) -> Evidence:
    model = _model(setting, 4)
    chosen = some_decorations(setting.generator(), _T, 3 if setting.quick else 12)
    values = [[_overlap(model, bra, ket, bits) for bra, ket in ends] for bits in chosen]
    cases = [f"⟨{bra}|Γ|{ket}⟩, bits {bits}" for bits in chosen for bra, ket in ends]
    return Evidence("overlap", values, {"traces": [Traces(model, b, _T) for b in chosen]}, cases)


def _each(formula: Callable[[Traces, int], list[complex]]) -> Form:
    return lambda at: [formula(traces, traces.q) for traces in at.traces]


def _on_the_ket(tr: Traces, q: int) -> list[complex]:
    return [
        tr("tdatbc") / q - (tr("da", "bc") - tr("dabc") / q**2) / (q - 1 / q),
        tr("tba", "tdc") - (tr("badc") - tr("ba", "dc")) / (q**2 - 1),
    ]


def _on_the_bra(z: str) -> Form:
    return _each(
        lambda tr, q: [
            tr(f"zad{z}cb") / q - (tr("ad", "cb") - tr("adcb") / q**2) / (q - 1 / q),
            tr(f"{z}ab", f"{z}cd") - (tr("abcd") - tr("ab", "cd")) / (q**2 - 1),
        ]
    )


def _one_one(tr: Traces, q: int) -> list[complex]:
    d = q**2 - 1
    first = tr("zad", "zcb") + tr("dat", "bct") - tr("batdct") - tr("zabzcd")
    second = q**2 * tr("ab", "cd") - tr("abcd") - tr("adcb") + tr("ad", "cb")
    return [tr("zatd", "zctb") + first / d + second / d**2]


def _two_one(tr: Traces, q: int) -> list[complex]:
    d = q**2 - 1
    first = tr("zadzcb") + tr("batdct") - q**2 * (tr("zab", "zcd") + tr("dat", "bct"))
    second = q**2 * (tr("abcd") - tr("ad", "cb") - tr("ab", "cd")) + tr("adcb")
    return [(tr("zatdzctb") + first / d + second / d**2) / q]


@claim(
    "6.2",
    "σ(k,T) = η(k)(1 − e^(−ik)) Σ_x q^x e^(−ikx) D(x,T), where D(x,T) = q^x ⟨F^0|𝓛Q𝒰^(T−1)Q𝓛|F^x⟩.",
    lambda at: slow_factor(_K, at.q) * fourier(float(at.q) ** at.x * at.kernel, _K),
    Correction(
        "misprint",
        "q^x belongs in D(x,T) or in the sum, not in both. The calculation counts it once.",
        lambda at: slow_factor(_K, at.q) * fourier(at.kernel, _K),
    ),
)
def kernel_gives_proxy(setting: Setting) -> Evidence:
    model = _model(setting, 2)
    rho = fourier(minimal_front(_EPS, setting.seed, 3), _K)
    step = 1 + slow_factor(_K, 2) * theory.g(_EPS)
    sigma = rho[2:] - 2 * step * rho[1:-1] + step**2 * rho[:-2]
    at = {"q": 2, "x": np.arange(-2, 3), "kernel": _total(model, 2)}
    return Evidence("σ", sigma, at, [f"T = {t}, k = {k}" for t in (1, 2) for k in _K])


@claim(
    "6.2",
    "The memory changes the front's velocity by −Σ D(x,T), summed over x and T.",
    lambda at: theory.v0(_EPS) - np.cumsum([0, *at.kernel.sum(axis=1)]),
)
def kernel_gives_velocity(setting: Setting) -> Evidence:
    model = _model(setting, 2)
    density = minimal_front(_EPS, setting.seed, 3)
    steps = np.diff(density @ np.arange(density.shape[1]))
    return Evidence("velocity", steps, {"kernel": _total(model, 2)}, ["t = 1", "t = 2", "t = 3"])


@claim(
    "6.2",
    "By inversion symmetry, D(−x,T) = q^(−2x) D(x,T).",
    lambda at: at.forward / float(at.q) ** (2 * np.arange(1, 4)),
)
def inversion(setting: Setting) -> Evidence:
    total = _total(_model(setting, 2), 3)
    cases = [f"T = {t}, x = {x}" for t, x in itertools.product((1, 2, 3), repeat=2)]
    return Evidence("D(−x,T)", total[:, 2::-1], {"q": 2, "forward": total[:, 4:]}, cases, 1e-12)


@claim(
    "6.2",
    "Q𝓛|F^x⟩ is the sum of the four fast states, with the coefficients −g, −g, g and −ih.",
    lambda at: at.states,
)
def projected_state(setting: Setting) -> Evidence:
    model = _model(setting, 4)
    walls = [parts.domain_wall(4, x, 2) for x in (-1, 0, 1)]
    slow = np.transpose([wall.contract().ravel() for wall in walls])
    change = (parts.brick(model) @ walls[1]).contract().ravel() - slow[:, 1]
    fast = change - slow @ np.linalg.lstsq(slow, change, rcond=None)[0]
    states = sum(parts.fast_state(model, which).contract().ravel() for which in range(1, 5))
    return Evidence("entry of Q𝓛|F⟩", fast, {"states": states})


@claim(
    "6.2",
    "The four fast states are orthogonal to each other, and φ₊ and φ₋ to both |+⟩ and |−⟩.",
    lambda at: 0,
)
def orthogonal_states(setting: Setting) -> Evidence:
    model = _model(setting, 4)
    overlaps = {
        f"⟨{a}|{b}⟩": parts.fast_state(model, a).H @ parts.fast_state(model, b)
        for a, b in itertools.combinations(range(1, 5), 2)
    }
    for bra, sign in itertools.product("+-", repeat=2):
        overlaps[f"⟨{bra}|φ{sign}⟩"] = parts.wiring(4, bra).T @ parts.phi(model, sign, 2)
    values = [overlap.contract() for overlap in overlaps.values()]
    return Evidence("overlap", values, cases=list(overlaps))


@claim(
    "6.2.1",
    "⟨+|Γ|φ₋(T)⟩ and ⟨−|Γ|φ₋(T)⟩ are the printed sums of an OTOC and products of correlators.",
    _each(_on_the_ket),
)
def phi_in_the_ket(setting: Setting) -> Evidence:
    return _overlaps(setting, ("+", "phi-"), ("-", "phi-"))


@claim(
    "6.2.1",
    "⟨φ₋|Γ|+⟩ and ⟨φ₋|Γ|−⟩ are the printed sums, whose leading terms hold Z(T).",
    _on_the_bra("t"),
    Correction("misprint", "the bra supplies Z, so each Z(T) there is Z.", _on_the_bra("z")),
)
def phi_in_the_bra(setting: Setting) -> Evidence:
    return _overlaps(setting, ("phi-", "+"), ("phi-", "-"))


@claim(
    "6.2.1",
    "⟨±|Γ|φ₋(T)⟩ vanishes if either wire of ⟨±| carries an operator other than the identity.",
    lambda at: [at.dressed > 0],
    Correction(
        "misprint",
        "it vanishes if either wire carries the identity, as the footnote there says.",
        lambda at: [at.dressed < 2],
    ),
)
def phi_needs_two_decorations(setting: Setting) -> Evidence:
    model, partners = _model(setting, 4), {"+": (3, 1), "-": (1, 3)}
    chosen = ["10,10,10,10", "10,10,01,11", "10,01,11,10", "10,01,11,00", "10,00,01,11"]
    if not setting.quick:
        chosen += [bits for bits in each_decoration(3)[0][::7] if bits not in chosen]
    cases = list(itertools.product(chosen, partners))
    dressed = [
        sum(decoration(bits)[leg] != decoration(bits)[other] for leg, other in pairs)
        for bits, sign in cases
        for pairs in [zip((0, 2), partners[sign], strict=True)]
    ]
    vanishes = [abs(_overlap(model, sign, "phi-", bits)) < 1e-12 for bits, sign in cases]
    labels = [f"⟨{sign}|, bits {bits}" for bits, sign in cases]
    return Evidence("1 if it vanishes", [vanishes], {"dressed": np.array(dressed)}, labels)


@claim("6.2.3", "⟨φ₊|Γ|φ₊(T)⟩ is the printed sum of nine terms.", _each(_one_one))
def one_one_site(setting: Setting) -> Evidence:
    return _overlaps(setting, ("phi+", "phi+"))


@claim("C.2", "⟨φ₋|Γ|φ₊(T)⟩ is the printed sum of nine terms.", _each(_two_one))
def two_one_site(setting: Setting) -> Evidence:
    return _overlaps(setting, ("phi-", "phi+"))
