"""Sections 3 and 4: the formalism for circuits, and the minimal model's slow part."""

from functools import lru_cache
from types import SimpleNamespace

import numpy as np

from tnmmf import parts, theory
from tnmmf.chains import Floquet, memory_matrix, spreading
from tnmmf.minimal.catalogue import diagram
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.minimal.kernel.front import circuit_front
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.densities import PAIR_CASES
from tnmmf.paper.claims.slow_space import SITES, Array, SlowSpace, random_matrix, to_the_edge
from tnmmf.sampling.moments import standard_error

# e^(−iz), far enough from 1 for the series in `SlowSpace.memory`.
_W = 4 + 4j
_ONE = np.eye(SITES)


def slow_factor(k: Array, q: int) -> Array:
    """η(k)(1 − e^(−ik))."""
    return (1 - np.exp(1j * k) / q**2) / (1 - 1 / q**2) * (1 - np.exp(-1j * k))


def fourier(values: Array, k: Array) -> Array:
    """Σ_x e^(−ikx) over the last axis, which is centred on x = 0."""
    x = np.arange(values.shape[-1]) - values.shape[-1] // 2
    return values @ np.exp(-1j * np.outer(x, k))


@lru_cache(maxsize=2)
def minimal_front(eps: float, seed: int, t_max: int) -> Array:
    """ρ on (t, x) at q = 2, from `tnmmf.chains`, on a chain whose ends the front does not reach."""
    chain = Floquet.from_model(MinimalModel.haar(2, eps, seed=seed), sites=2 * t_max + 3)
    return to_the_edge(spreading, chain, range(t_max + 1), t_max + 1).density.values


def _omega_and_memory(space: SlowSpace) -> dict[str, Array]:
    change = space.period - 1
    memory = space.memory(change, _W - 1, change * space.densities)
    return {"omega": space.slow(change), "memory": memory}


def _diffusion(at: SimpleNamespace, factor: float) -> float:
    return -(factor * at.zk + at.kk / 2) - at.v**2 / 2


@claim(
    "3",
    "For a circuit, ρ(z) = 1/(1 − e^(iz)(1 + Ω + Σ)), with Ω = (W|𝓛|W), 𝓛 = 𝒰 − 1 and "
    "Σ = (W|𝓛Q (e^(−iz) − 1 − 𝓛Q)⁻¹ 𝓛|W).",
    lambda at: np.linalg.inv(_ONE - (_ONE + at.omega + at.memory) / _W),
)
def circuit_spectral_function(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    density = memory_matrix(space.circuit, 20).density.values
    value = np.tensordot(_W ** -np.arange(len(density)), density, 1)
    return Evidence("ρ(z)", value, _omega_and_memory(space), PAIR_CASES)


@claim(
    "3",
    "For a circuit, Σ = σ/(1 + σ/(e^(−iz) − 1 − Ω)).",
    lambda at: at.proxy @ np.linalg.inv(_ONE + np.linalg.solve(at.free, at.proxy)),
)
def circuit_proxy(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    found, change = _omega_and_memory(space), space.period - 1
    inner = space.fast(change * space.densities) / (_W - space.period)
    at = {"proxy": space.bras @ (change * space.fast(inner))}
    at["free"] = (_W - 1) * _ONE - found["omega"]
    return Evidence("Σ(z)", found["memory"], at, PAIR_CASES)


@claim(
    "3",
    "For a circuit, 𝓛W^k = i(1 − e^(−ik)) J^k, with J^x = 𝓛F^x/d_{>x}.",
    lambda at: 1j * at.change,
    Correction(
        "misprint",
        "there is no i, as the section's own continuity equation shows.",
        lambda at: at.change,
    ),
)
def circuit_current(setting: Setting) -> Evidence:
    space = SlowSpace(setting.generator())
    change = space.bras @ np.diff((space.period - 1) * space.walls, prepend=0)
    omega = memory_matrix(space.circuit, 1).omega.values
    return Evidence("(W^y|𝓛|W^x)", omega, {"change": change}, PAIR_CASES)


@claim(
    "3",
    "The Kubo formula for a circuit: v_B = −(W|J_P) − Σ_t (W|𝓛Q|J_Q(−t)).",
    lambda at: -at.slow - np.cumsum([0, *at.correlations]),
)
def circuit_kubo(setting: Setting) -> Evidence:
    space, times = SlowSpace(setting.generator()), np.arange(1, 6)
    change = space.period - 1
    current = (change * space.walls).sum(axis=1, keepdims=True)
    evolved = space.period ** np.arange(len(times) - 1) * space.fast(current)
    at = {"slow": space.bras[0] @ current}
    at["correlations"] = space.bras[0] @ (change * space.fast(evolved))
    # On a uniform chain the first moment of Ω + σ is the front's velocity.
    sigma = memory_matrix(space.circuit, int(times[-1]) - 1)
    rates = np.concatenate([sigma.omega.values[None, 0], sigma.proxy.values[1:, 0]])
    moment = np.cumsum(rates @ np.arange(SITES))
    return Evidence("first moment of Ω + σ", moment, at, [f"t = {t}" for t in times])


@claim(
    "3",
    "For a circuit, v_B = i∂_k(Ω + Σ) and D = −(∂_z∂_k + ½∂_k²)(Ω + Σ) − v_B²/2.",
    lambda at: [at.v, _diffusion(at, 1)],
    Correction(
        "wrong result",
        "∂_z∂_k needs the factor v_B, which the formula for a Hamiltonian has. The paper uses D "
        "only where Σ is left out, so none of its numbers changes.",
        lambda at: [at.v, _diffusion(at, at.v)],
    ),
)
def circuit_pole(setting: Setting) -> Evidence:
    # One fixed circuit: the memory of some is so strong that, cut off, it gives no front.
    q, eps, step = 4, 0.5, 1e-4
    front = circuit_front(MinimalModel.haar(q, eps, seed=0), 3, steps=120)
    density, x = front.density.values[-2:], front.position.values
    mean = density @ x
    late = [*np.diff(mean), *np.diff(density @ x**2 - mean**2) / 2]
    k, t = step * np.array([-1, 0, 1]), front.t.values
    memory = fourier(front.memory.transpose("t", "x").values, k)
    rate = slow_factor(k, q) * (theory.g(eps) + memory.sum(axis=0))
    delay = slow_factor(k, q) * (1j * t @ memory)
    at = {"v": 1j * (rate[2] - rate[0]) / (2 * step), "kk": (rate[2] + rate[0]) / step**2}
    at["zk"] = (delay[2] - delay[0]) / (2 * step)
    return Evidence("the late front", late, at, ["v_B", "D"], tolerance=1e-6)


@claim(
    "4",
    "The doubled period is 𝒰 = 𝒰_Z 𝒱: bricks times scramblers.",
    lambda at: at.bricks @ at.scramblers,
    Correction(
        "misprint",
        "U = V^⊗N exp(−iεH) gives 𝒰 = 𝒱 𝒰_Z, the order that section 6.2 uses.",
        lambda at: at.scramblers @ at.bricks,
    ),
)
def order_of_layers(setting: Setting) -> Evidence:
    model = MinimalModel.haar(2, 0.4, seed=setting.seed)
    period = Floquet.from_model(model, sites=2).matrix()
    by_site = np.arange(16).reshape(2, 4, 2).transpose(0, 2, 1).ravel()
    pair = np.kron(period, period.conj())
    doubled = np.kron(pair, pair).reshape((2,) * 16).transpose(by_site).reshape(256, 256)
    at = {"bricks": parts.brick(model).matrix()}
    at["scramblers"] = parts.scramblers(model, 1, parts.site_legs(0, 1)).matrix()
    return Evidence("entry of 𝒰", doubled, at)


@claim(
    "4",
    "A brick inside the + or the − domain is absorbed, and the one on the wall gives "
    "⟨F^0|𝒰 − 1|F^x⟩ = g δ(x,0), with g = (cos 4ε − 1)/4.",
    lambda at: (np.cos(4 * at.eps) - 1) / 4 * (at.x == 0),
)
def bricks_on_a_wall(setting: Setting) -> Evidence:
    model, x = MinimalModel.haar(4, 0.4, seed=setting.seed), np.arange(-2, 3)
    values = [diagram("omega", model=model, x=each).contract() for each in x]
    return Evidence("⟨F^0|𝒰 − 1|F^x⟩", values, {"eps": 0.4, "x": x}, [f"x = {n}" for n in x])


@claim(
    "4",
    "In the minimal model Ω(k) = η(k)(1 − e^(−ik)) g, whatever the scrambler.",
    lambda at: slow_factor(at.k, at.q) * theory.g(at.eps),
)
def omega(setting: Setting) -> Evidence:
    k = np.array([0.3, 1.0, 2.5])
    density = minimal_front(0.4, setting.seed, 1)
    value = fourier(density[1] - density[0], k)
    return Evidence("Ω", value, {"k": k, "q": 2, "eps": 0.4}, [f"k = {each}" for each in k])


@claim(
    "4",
    "At q = ∞, v_B = v₀ = (1 − cos 4ε)/4 and D = v₀(1 − v₀)/2.",
    lambda at: [theory.v0(at.eps), theory.D0(at.eps)],
    method="We build the front from the contracted Ω and kernel.",
)
def infinite_q(setting: Setting) -> Evidence:
    eps, q, samples = 0.5, 64, 50
    omega = diagram("omega", q=4, eps=eps, x=0).contract().real

    def third_period(q: int, total: Array) -> list[float]:
        """The steps of the front's mean and of half its variance, from D on (x, T)."""
        k = 2 * np.pi * np.arange(7) / 7
        step, (first, second) = 1 + slow_factor(k, q) * omega, fourier(total.T, k)
        rho = [step**2 + slow_factor(k, q) * first, step**3]
        rho[1] += slow_factor(k, q) * (2 * step * first + second)
        x, density = np.arange(-3, 4), np.fft.fftshift(np.fft.ifft(rho).real, axes=1)
        return [*np.diff(density @ x), *np.diff(density @ x**2 - (density @ x) ** 2) / 2]

    exact = expand_kernel(eps, 2).sum(("a", "b")).values
    models = (MinimalModel.haar(q, eps, seed=setting.seed, sample=n) for n in range(samples))
    sampled = [third_period(q, kernel(model, 2).sum(("a", "b")).values) for model in models]
    return Evidence(
        "the front's third period",
        [third_period(10**6, exact / 10**12), np.mean(sampled, axis=0)],
        {"eps": eps},
        [
            f"{name}, {case}"
            for case in ("q = 10⁶", f"circuits at q = {q}")
            for name in ("v_B", "D")
        ],
        stderr=[np.zeros(2), standard_error(np.array(sampled))],
        notes={"samples": samples},
    )


@claim(
    "4",
    "The light cone moves one site in a period if the bricks commute, and two if they do not.",
    lambda at: [1, 2],
)
def light_cone(setting: Setting) -> Evidence:
    gate = np.linalg.qr(random_matrix(setting.generator(), 4))[0]
    model = MinimalModel.haar(2, 0.4, seed=setting.seed)
    reach = []
    for chain in (Floquet.from_model(model, sites=7), Floquet.brickwork(gate, sites=7)):
        density = to_the_edge(spreading, chain, [1, 2], 1).density.values
        reach.append(np.diff([np.flatnonzero(row > 1e-13)[-1] for row in density]).item())
    return Evidence("sites in a period", reach, cases=["the minimal model", "a brickwork"])
