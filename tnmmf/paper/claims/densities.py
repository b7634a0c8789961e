"""Sections 2.1 to 2.3 and appendix A: the density of endpoints as a correlation function."""

import itertools
from functools import reduce

import numpy as np

from tnmmf import parts
from tnmmf.chains import spreading
from tnmmf.minimal.catalogue import diagram
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.slow_space import (
    SITES,
    SIZE,
    Array,
    Q,
    SlowSpace,
    random_matrix,
    to_the_edge,
)

_PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_SITE_CASES = [f"x = {x}" for x in range(SITES)]
PAIR_CASES = [f"y = {y}, x = {x}" for y, x in itertools.product(range(SITES), repeat=2)]


def _traceless(generator: np.random.Generator) -> Array:
    operator = random_matrix(generator)
    operator -= np.trace(operator) / SIZE * np.eye(SIZE)
    return operator * np.sqrt(SIZE) / np.linalg.norm(operator)


def _overlaps(operator: Array) -> list[complex]:
    return [diagram("density", q=Q, x=x, operator=operator).contract() for x in range(SITES)]


def _evolved(chain: object, t: float) -> Array:
    """ρ from site y to site x at time t, on (y, x)."""
    return np.array([to_the_edge(spreading, chain, [t], y).density.values[0] for y in range(SITES)])


@claim(
    "2.1",
    "The weights of a traceless operator's right endpoint add up to 1 at all times.",
    lambda at: 1,
)
def weight_conserved(setting: Setting) -> Evidence:
    generator = setting.generator()
    operator, period = _traceless(generator), SlowSpace(generator).circuit.matrix()
    totals = []
    for _ in range(3):
        totals.append(sum(_overlaps(operator)))
        operator = period.conj().T @ operator @ period
    return Evidence("total weight", totals, cases=["t = 0", "t = 1", "t = 2"])


@claim(
    "2.2",
    "The weight of the Pauli strings of O that end on site x is the overlap ⟨O⊠O†|W^x⟩.",
    lambda at: at.overlaps,
)
def density_is_overlap(setting: Setting) -> Evidence:
    operator, weights = _traceless(setting.generator()), np.zeros(SITES)
    for string in itertools.product(range(4), repeat=SITES):
        if any(string):
            amplitude = np.vdot(reduce(np.kron, _PAULI[list(string)]), operator) / SIZE
            weights[np.flatnonzero(string)[-1]] += abs(amplitude) ** 2
    return Evidence("weight", weights, {"overlaps": _overlaps(operator)}, _SITE_CASES)


@claim(
    "2.2",
    "The purity of the sites up to x is ⟨ρ†⊠ρ|F^x⟩.",
    lambda at: at.overlaps,
    Correction(
        "misprint",
        "it is d_H ⟨ρ†⊠ρ|F^x⟩; one d_H stands on the wrong side of an ≡.",
        lambda at: SIZE * at.overlaps,
    ),
)
def purity(setting: Setting) -> Evidence:
    state = random_matrix(setting.generator())[0]
    state /= np.linalg.norm(state)
    rho = parts.tensor(Q, np.outer(state, state.conj()), [(x, "1") for x in range(SITES)])
    bra = parts.operator_pair(rho, rho).H
    overlaps = [(bra @ parts.domain_wall(Q, x, SITES)).contract() for x in range(SITES)]
    values = [np.linalg.svd(state.reshape(Q ** (x + 1), -1))[1] for x in range(SITES)]
    purities = [np.sum(each**4) for each in values]
    return Evidence("purity", purities, {"overlaps": np.array(overlaps)}, _SITE_CASES)


@claim(
    "2.2",
    "W^x = F^x/d_{>x} − F^(x−1)/d_{>x−1}, so the density obeys a continuity equation.",
    lambda at: np.diff(at.walls),
)
def density_from_walls(setting: Setting) -> Evidence:
    walls = [parts.domain_wall(Q, x, SITES).contract() / Q ** (SITES - 1 - x) for x in range(-1, 3)]
    densities = [parts.right_density(Q, x, SITES).contract() for x in range(SITES)]
    return Evidence("entry of W^x", np.stack(densities, -1), {"walls": np.stack(walls, -1)})


@claim(
    "2.2",
    "A term of H that lies inside the + or the − domain does nothing, so the current is local.",
    lambda at: 0,
)
def current_is_local(setting: Setting) -> Evidence:
    cases = list(itertools.product("+-", (1, 2)))
    images = [
        diagram("liouvillian-absorption", q=3, sign=sign, sites=sites, seed=setting.seed)
        for sign, sites in cases
    ]
    norms = [np.linalg.norm(image.contract()) for image in images]
    return Evidence("‖𝓛|±⟩‖", norms, cases=[f"{sign}, width {sites}" for sign, sites in cases])


@claim(
    "2.3",
    "The W^x are orthogonal, with the squared norms χ_x = (q² − 1)/(q² d_{>x}²).",
    lambda at: np.diag((at.q**2 - 1) / (at.q * at.beyond) ** 2),
)
def density_norms(setting: Setting) -> Evidence:
    q = 3
    states = [parts.right_density(q, x, SITES) for x in range(SITES)]
    gram = [[(bra.H @ ket).contract() for ket in states] for bra in states]
    beyond = q ** np.arange(SITES)[::-1]
    return Evidence("⟨W^y|W^x⟩", gram, {"q": q, "beyond": beyond}, PAIR_CASES)


@claim(
    "2.3",
    "Averaged over operators that end on site y, the density on site x is (W^y|exp(−it𝓛)|W^x).",
    lambda at: at.space.slow(np.exp(-1j * at.t * at.space.liouvillian)),
)
def density_is_autocorrelation(setting: Setting) -> Evidence:
    space, t = SlowSpace(setting.generator()), 0.9
    return Evidence("ρ", _evolved(space.hamiltonian, t), {"space": space, "t": t}, PAIR_CASES)


@claim(
    "2.3",
    "Growing by n sites is q^(2n) times as likely as shrinking by n sites under −H.",
    lambda at: float(Q) ** (2 * at.growth) * at.backward.T,
)
def operators_grow(setting: Setting) -> Evidence:
    chain, sites = SlowSpace(setting.generator()).hamiltonian, np.arange(SITES)
    at = {"growth": sites - sites[:, None], "backward": _evolved(chain.reversed(), 0.9)}
    return Evidence("ρ", _evolved(chain, 0.9), at, PAIR_CASES)


@claim(
    "A",
    "(A|B) = ⟨ΦA|B⟩ is an inner product: Φ is Hermitian and positive, with the eigenvalue 1/χ_x "
    "on W^x and 1 on the fast space.",
    lambda at: [1, 1, 1, *np.sort(1 / at.chi)],
)
def inner_product(setting: Setting) -> Evidence:
    generator = setting.generator()
    space = SlowSpace(generator)
    # The W^x and any further vectors span a space that Φ maps to itself.
    further = generator.standard_normal((SIZE**4, 3, 2)) @ np.array([1, 1j])
    basis = np.linalg.qr(np.hstack([further, space.densities]))[0]
    images = space.densities / space.chi**2 @ (space.densities.conj().T @ basis) + space.fast(basis)
    gram = images.conj().T @ basis
    spectrum = np.sort_complex(np.linalg.eigvals(gram)) + np.linalg.norm(gram - gram.conj().T)
    return Evidence("eigenvalue of Φ", spectrum, {"chi": space.chi})
