"""Sections 2.4 and 2.5: the memory matrix of a Hamiltonian, v_B, D and the light cone."""

import itertools
from types import SimpleNamespace

import numpy as np

from tnmmf import parts
from tnmmf.chains import Hamiltonian, memory_matrix, spreading
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.densities import PAIR_CASES
from tnmmf.paper.claims.slow_space import SITES, SIZE, Array, Q, SlowSpace, to_the_edge

# At least twice the norm of 𝓛, for the series in `SlowSpace.memory`.
_Z = 7 + 5j
_ONE = np.eye(SITES)
# With no symmetry at all, so that its two fronts differ.
_LOPSIDED = {"YZ": 1.0, "X": 0.9, "Z": 0.7, "ZX": 0.8, "XX": 0.6, "Y": 0.5}
# The mirror relations are for the infinite chain. This is above what the ends of 7 sites add by
# t = 0.25, and over a hundred times below the difference between the two fronts.
_ENDS = 5e-7


def _memory(space: SlowSpace) -> Array:
    """Σ(z), by its definition."""
    return 1j * space.memory(space.liouvillian, _Z, space.liouvillian * space.densities)


def _currents(space: SlowSpace) -> Array:
    return -1j * space.liouvillian * space.walls


def _through_current(at: SimpleNamespace) -> Array:
    """(W|𝓛Q i/(z − 𝓛Q)|J^x − J^(x−1)); the difference is the factor 1 − e^(−ik)."""
    change = np.diff(_currents(at.space), prepend=0)
    return 1j * at.space.memory(at.space.liouvillian, _Z, change)


class _MemoryFunction:
    """Σ(k,z) of a uniform chain, with the memory cut off at t = 0.4."""

    def __init__(self, side: str) -> None:
        self.chain, self.start, self.t_max = Hamiltonian(_LOPSIDED, sites=7), 3, 0.4
        found = to_the_edge(
            lambda: memory_matrix(self.chain, self.t_max, start=self.start, side=side)
        )
        self._memory = found.memory.sel(y=self.start).values
        self._t, self._x = found.t.values, found.x.values - self.start

    def __call__(self, k: float, z: complex) -> complex:
        # Σ sums to zero over x, so taking 1 from the phases only removes rounding error.
        rate = self._memory @ np.expm1(-1j * k * self._x) * np.exp(1j * z * self._t)
        return complex(np.sum((rate[1:] + rate[:-1]) * np.diff(self._t)) / 2)

    def pole(self, k: float) -> complex:
        z = 0j
        for _ in range(30):
            z = -1j * self(k, z)
        return z

    def derivatives(self, step: float = 1e-3) -> dict[str, complex]:
        def slope(z: complex) -> complex:
            return (self(step, z) - self(-step, z)) / (2 * step)

        curvature = (self(step, 0) + self(-step, 0)) / step**2
        return {"k": slope(0), "kk": curvature, "zk": (slope(step) - slope(-step)) / (2 * step)}


def _pole_evidence(side: str) -> Evidence:
    memory, k = _MemoryFunction(side), 1e-3
    z = memory.pole(k)
    values = [z.real / k * (1 if side == "right" else -1), -z.imag / k**2]
    return Evidence("the pole", values, memory.derivatives(), ["v", "D"], tolerance=1e-5)


def _near_start(chain: Hamiltonian, side: str) -> Array:
    """ρ one site behind the start, on it and one site ahead, in the front's own direction."""
    density = to_the_edge(spreading, chain, [0.25], 3, side).density.values[0]
    return density[2:5][:: 1 if side == "right" else -1]


@claim(
    "2.4",
    "⟨F^x|l_H ⊠ 1|F^y⟩ = q^(−|y−x|) Tr H, where l_H multiplies by H from the left.",
    lambda at: at.overlap * at.trace,
    Correction(
        "misprint", "the trace is the normalised one.", lambda at: at.overlap * at.trace / SIZE
    ),
)
def wall_trace(setting: Setting) -> Evidence:
    matrix = SlowSpace(setting.generator()).hamiltonian.matrix() + 2 * np.eye(SIZE)
    left = parts.tensor(Q, matrix, [(x, "1") for x in range(SITES)])
    walls = [parts.domain_wall(Q, x, SITES) for x in range(SITES)]
    values = [[parts.compose([a.T, left, b]).contract() for b in walls] for a in walls]
    distance = np.abs(np.subtract.outer(range(SITES), range(SITES)))
    at = {"overlap": float(Q) ** -distance, "trace": np.trace(matrix)}
    return Evidence("⟨F^y|l_H ⊠ 1|F^x⟩", values, at, PAIR_CASES)


@claim("2.4", "For a Hamiltonian, Ω = (W|𝓛|W) vanishes.", lambda at: 0)
def omega_vanishes(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    return Evidence("Ω", space.slow(space.liouvillian), cases=PAIR_CASES)


@claim(
    "2.4",
    "The spectral function is ρ(z) = i/(z + iΣ(z)), with Σ = (W|𝓛Q i/(z − 𝓛Q) 𝓛|W).",
    lambda at: 1j * np.linalg.inv(_Z * _ONE + 1j * at.memory),
)
def spectral_function(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    value = space.slow(1j / (_Z - space.liouvillian))
    return Evidence("ρ(z)", value, {"memory": _memory(space)}, PAIR_CASES, tolerance=1e-12)


@claim(
    "2.4",
    "Σ(k,z) = −i(1 − e^(−ik)) (W^k|𝓛Q i/(z − 𝓛Q)|J^k).",
    lambda at: -1j * _through_current(at),
    Correction("misprint", "the sign is +.", lambda at: 1j * _through_current(at)),
)
def memory_from_current(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    return Evidence("Σ(z)", _memory(space), {"space": space}, PAIR_CASES)


@claim(
    "2.4",
    "At small k, Σ(k,z) = −ivk − bk², where v is the front's velocity.",
    lambda at: -at.v,
    Correction(
        "misprint",
        "Σ = ivk + bk². The pole on the next line, v_B and D all follow from this sign.",
        lambda at: at.v,
    ),
)
def memory_at_small_k(setting: Setting) -> Evidence:
    memory = _MemoryFunction("right")
    front = to_the_edge(spreading, memory.chain, [memory.t_max], memory.start)
    value = memory.derivatives()["k"] / 1j
    # The two are equal on the infinite chain; here the ends part them by 0.4%.
    return Evidence("Σ/(ik)", value, {"v": front.velocity.item()}, tolerance=0.02)


@claim(
    "2.5.1",
    "Σ = σ/(1 + σ/z), where the proxy σ = (W|𝓛 i/(z − 𝓛) 𝓛|W) has no projector.",
    lambda at: np.linalg.solve(_ONE + at.proxy / _Z, at.proxy),
    Correction(
        "misprint",
        "Σ = σ/(1 − iσ/z). The limit k → 0 that is taken from it is the same.",
        lambda at: np.linalg.solve(_ONE - 1j * at.proxy / _Z, at.proxy),
    ),
)
def proxy(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    sigma = space.slow(1j * space.liouvillian**2 / (_Z - space.liouvillian))
    return Evidence("Σ(z)", _memory(space), {"proxy": sigma}, PAIR_CASES)


@claim(
    "2.5.1",
    "The Kubo formula: the front's velocity is i ∫ dt (W|𝓛|J(−t)).",
    lambda at: 1j * at.integral,
)
def kubo(setting: Setting) -> Evidence:
    space, times = SlowSpace(setting.generator()), np.array([0.3, 1.0, 2.5])
    front = to_the_edge(spreading, space.hamiltonian, times, 0)
    # ∫₀ᵗ 𝓛 exp(−is𝓛) ds, on the total current.
    evolved = 1j * np.expm1(-1j * space.liouvillian * times)
    integral = space.bras[0] @ (evolved * _currents(space).sum(axis=1, keepdims=True))
    cases = [f"t = {t}" for t in times]
    return Evidence("velocity", front.velocity.values, {"integral": integral}, cases)


@claim(
    "2.5.1",
    "The pole z = v_B k − iDk² has v_B = −i∂_kΣ and D = v_B ∂_z∂_kΣ + ½∂_k²Σ.",
    lambda at: [-1j * at.k, -1j * at.k * at.zk + at.kk / 2],
)
def right_pole(setting: Setting) -> Evidence:
    return _pole_evidence("right")


@claim(
    "2.5.2",
    "For the left front, v_L = i∂_kΣ and D_L = −v_L ∂_z∂_kΣ + ½∂_k²Σ.",
    lambda at: [1j * at.k, -1j * at.k * at.zk + at.kk / 2],
)
def left_pole(setting: Setting) -> Evidence:
    return _pole_evidence("left")


@claim(
    "2.5.2",
    "The left front of H mirrors the right front of the inverted H, of −H and of H*.",
    lambda at: at.right,
)
def mirrored_fronts(setting: Setting) -> Evidence:
    chain = Hamiltonian(_LOPSIDED, sites=7)
    others = {"inverted H": chain.inverted(), "−H": chain.reversed(), "H*": chain.transposed()}
    left = _near_start(chain, "left")
    return Evidence(
        "ρ_L(−x)",
        [left] * len(others),
        {"right": [_near_start(other, "right") for other in others.values()]},
        [f"x = {x}, against {name}" for name, x in itertools.product(others, (-1, 0, 1))],
        tolerance=_ENDS,
        notes={"gap to the right front of H": np.abs(left - _near_start(chain, "right")).max()},
    )


@claim(
    "2.5.2",
    "If rotations of single sites take H to −H or to H*, its two fronts are mirror images, as for "
    "YZ couplings in a field X, and for two-site couplings with no field.",
    lambda at: at.right,
)
def symmetric_light_cone(setting: Setting) -> Evidence:
    examples = {
        "YZ + X": {"YZ": -1.0, "X": -0.9},
        "no field": {"XY": 1.0, "YZ": 0.7, "ZX": 0.4, "ZZ": 0.5, "XZ": -0.8},
    }
    chains = [Hamiltonian(terms, sites=7) for terms in examples.values()]
    left, right = ([_near_start(chain, side) for chain in chains] for side in ("left", "right"))
    cases = [f"x = {x}, {name}" for name, x in itertools.product(examples, (-1, 0, 1))]
    return Evidence("ρ_L(−x)", left, {"right": right}, cases, tolerance=_ENDS)


@claim(
    "2.5.2",
    "Swapping legs 1 and 2 turns the right density W_R^x into the left density W_L^x.",
    lambda at: at.state("-0+") / Q,
    Correction(
        "flawed step",
        "the swap turns the |0⟩ of W_R^x into |⊥⟩. It does take the wall F_R^x to F_L^(x+1), "
        "which is enough for the mirror relations.",
        lambda at: (at.state("--+") - at.state("-++") / Q) / Q,
    ),
)
def swap_of_densities(setting: Setting) -> Evidence:
    def state(marks: str) -> Array:
        return parts.beside(parts.wiring(Q, mark, x) for x, mark in enumerate(marks)).contract()

    swap = np.arange(4 * SITES).reshape(SITES, 4)[:, [2, 1, 0, 3]].ravel()
    swapped = np.transpose(parts.right_density(Q, 1, SITES).contract(), swap)
    return Evidence("entry of S|W_R⟩", swapped, {"state": state})
