"""The series of ⟨D^{a,b}(x,T)⟩ in 1/q, as exact polynomials in s or as numbers at one ε.

All 16 pairs are sums of amplitudes between dressed walls. Each amplitude is a diagram, expanded
like any other, with its dressings left open. For exactness the sums are taken modulo primes, with
e^{iε} set to many integers at once, and the polynomials are interpolated from those values.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tnmmf.diagrams.build import compose, diagonal
from tnmmf.haar.arithmetic import Arithmetic, Residues
from tnmmf.haar.elimination import Tensor
from tnmmf.haar.interpolation import PRIMES, integer_polynomials
from tnmmf.haar.ring_sums import RingSum
from tnmmf.haar.rings import Ring, rings
from tnmmf.haar.series import expand_polynomials, split_prefactor
from tnmmf.haar.skeleton import Skeleton, skeletons
from tnmmf.minimal.coupling import GATE_PHASES, g_factor, gate_weights, h_factor
from tnmmf.minimal.fast_states import FAST_STATES, fast_state
from tnmmf.minimal.kernel.single_entry import kernel_sites
from tnmmf.minimal.kernel.walls import Dressing, wall_terms
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import layer, scramblers
from tnmmf.network.flatten import Flattened
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import domain_wall, site_legs
from tnmmf.support.limits import resolve_limit

# The power of 1/q, then a, b and x.
Key = tuple[int, int, int, int]

# Only the structure of the diagrams is read, so any q and any generic ε will do.
_Q, _EPS = 2, 0.4
_DIMENSION = Prefactor.dimension(_Q)
# A sum that is this far below its terms is rounding error.
_NOISE = 1e-14


class _Wall(NamedTuple):
    """One term of a fast state: `sign` × `strength` × `polynomials` in q × a dressed wall."""

    state: int
    sign: int
    strength: int
    polynomials: list[tuple[tuple[int, ...], int]]
    shift: int
    dressing: int


class _Share(NamedTuple):
    """What the amplitude between two walls adds to the entry at x: itself times a series in 1/q."""

    bra: _Wall
    ket: _Wall
    x: int
    series: dict[int, Fraction]


class _Couplings(NamedTuple):
    """The gate, its conjugate and the `_strengths`, along the leading axis of an arithmetic."""

    arithmetic: Arithmetic
    gate: np.ndarray
    conjugate_gate: np.ndarray
    strengths: tuple[np.ndarray, ...]


@lru_cache(maxsize=64)
def kernel_series(t: int, ensemble: str, order: int = 2) -> dict[Key, tuple[int, ...]]:
    """The terms at one T that are not zero, for all 1/qⁿ with n ≤ `order`.

    Each is a polynomial in s, lowest power first.
    """
    # A gate has degree 1 in e^{±iε}, while s, g and h have degree 4.
    gates = max(len(_amplitude(ensemble, m, t)[0].diagonals) for m in _shares(t, order))
    couplings, s = _at_integers(points=gates // 4 + 4)
    totals: dict[Key, np.ndarray] = {}
    for key, constant, amplitude in _terms(t, ensemble, order, couplings):
        totals[key] = couplings.arithmetic.tidy(totals.get(key, 0) + constant * amplitude)
    residues = np.stack(list(totals.values()), axis=-1).reshape(len(PRIMES), -1, len(totals))
    polynomials = integer_polynomials(s, residues).T
    return {
        key: tuple(np.trim_zeros(polynomial, "b").tolist())
        for key, polynomial in sorted(zip(totals, polynomials, strict=True))
        if polynomial.any()
    }


@lru_cache(maxsize=256)
def kernel_series_at(eps: float, t: int, ensemble: str, order: int) -> dict[Key, float]:
    """The values of `kernel_series` at one ε, in floating point, which is far less work."""
    gate = gate_weights(eps)[None]
    strengths = tuple(np.array([strength.value]) for strength in _strengths(eps))
    couplings = _Couplings(Arithmetic(), gate, gate.conj(), strengths)
    totals: dict[Key, float] = defaultdict(float)
    sizes: dict[Key, float] = defaultdict(float)
    for key, (constant,), (amplitude,) in _terms(t, ensemble, order, couplings):
        totals[key] += float((constant * amplitude).real)
        sizes[key] += abs(constant) * max(abs(amplitude), 1)
    return {key: total for key, total in totals.items() if abs(total) > _NOISE * sizes[key]}


def _terms(
    t: int, ensemble: str, order: int, couplings: _Couplings
) -> Iterator[tuple[Key, np.ndarray, np.ndarray]]:
    """Each term of each coefficient, as a constant and an amplitude."""
    arithmetic, limit = couplings.arithmetic, resolve_limit(None)
    for m, shares in _shares(t, order).items():
        skeleton, loops = _amplitude(ensemble, m, t)
        depth = (order - min(min(share.series) for share in shares)) // 2
        tensors = _diagonals(skeleton, couplings)
        values = RingSum(loops, depth).evaluate(tensors, ("bra", "ket"), arithmetic, limit)
        for bra, ket, x, series in shares:
            strength = couplings.strengths[bra.strength] * couplings.strengths[ket.strength]
            for n, factor in series.items():
                constant = arithmetic.tidy(strength) * (bra.sign * ket.sign * int(factor))
                for step in range((order - n) // 2 + 1):
                    key = (n + 2 * step, bra.state, ket.state, x)
                    yield key, constant, values[:, step, bra.dressing, ket.dressing]


@lru_cache(maxsize=32)
def _shares(t: int, order: int) -> dict[int, list[_Share]]:
    """The shares of the amplitudes between walls that are m sites apart, keyed by m."""
    walls, _ = _walls()
    shares = defaultdict(list)
    for bra, ket, x in itertools.product(walls, walls, range(-t, t + 1)):
        m = x + ket.shift - bra.shift
        # Each site between the walls has one loop instead of two.
        factors = [*bra.polynomials, *ket.polynomials, ((0, 1), x - abs(m))]
        if series := expand_polynomials(factors, order):
            shares[m].append(_Share(bra, ket, x, series))
    return shares


def _strengths(eps: float) -> tuple[Prefactor, Prefactor]:
    """g and ih. Every fast state has one of them as its only function of ε."""
    return g_factor(eps), 1j * h_factor(eps)


@lru_cache(maxsize=1)
def _walls() -> tuple[list[_Wall], np.ndarray]:
    model = MinimalModel.haar(_Q, _EPS)
    signed = {
        sign * strength: (sign, place)
        for sign in (1, -1)
        for place, strength in enumerate(_strengths(_EPS))
    }
    walls = []
    dressings: dict[Dressing, int] = {}
    for state in FAST_STATES:
        flat = Flattened(fast_state(model, state))
        for term, wall in zip(flat, wall_terms(_Q, _EPS)[state], strict=True):
            number = dressings.setdefault(wall.dressing, len(dressings))
            # The two wirings' factors 1/q belong to the amplitude.
            constant, polynomials = split_prefactor(term.prefactor * _DIMENSION**2)
            walls.append(_Wall(state, *signed[constant], polynomials, wall.shift, number))
    return walls, np.reshape(list(dressings), (1, -1, 2, 2, 2, 2))


@lru_cache(maxsize=256)
def _amplitude(ensemble: str, m: int, t: int) -> tuple[Skeleton, list[Ring]]:
    """⟨F^0| bra 𝒱_1 𝒰_Z … 𝒱_T ket |F^m⟩, with stand-ins for the dressings that nothing cancels."""
    model = MinimalModel.haar(_Q, _EPS, ensemble)
    chain = kernel_sites(m, t)
    stand_in = np.arange(16).reshape(2, 2, 2, 2)
    bra, ket = (
        diagonal(_Q, stand_in, itertools.product((wall, wall + 1), "12"), kind=kind)
        for wall, kind in ((0, "bra"), (m, "ket"))
    )
    network = compose(
        [
            domain_wall(_Q, 0, chain).T,
            bra,
            *(layer(model, chain, step) for step in range(1, t)),
            scramblers(model, t, site_legs(*chain)),
            ket,
            domain_wall(_Q, m, chain),
        ]
    )
    (skeleton,) = skeletons(network)
    loops = rings(skeleton)
    assert loops is not None
    assert (skeleton.prefactor * _DIMENSION ** (len(loops) + abs(m))) == Prefactor()
    return skeleton, loops


def _diagonals(skeleton: Skeleton, couplings: _Couplings) -> list[Tensor]:
    """The skeleton's gates at every coupling, and every dressing in place of its stand-ins."""
    return [
        Tensor(couplings.conjugate_gate if item.conjugated else couplings.gate, item.wires)
        if item.kind == "gate"
        else Tensor(_walls()[1], (item.kind, *item.wires))
        for item in skeleton.diagonals
    ]


def _at_integers(points: int) -> tuple[_Couplings, list[list[int]]]:
    """For each prime, e^{iε} = 2, 3, 4, …; and the values of s there."""
    pairs = list(itertools.product(PRIMES, range(2, 2 + points)))
    residues = Residues([prime for prime, _ in pairs])

    def power(exponent: int) -> np.ndarray:
        return residues.tidy(np.array([pow(u, exponent, p) for p, u in pairs], dtype=float))

    def gate(phases: np.ndarray) -> np.ndarray:
        return np.stack(list(map(power, phases.ravel().tolist())), axis=-1).reshape(-1, 2, 2)

    def value(strength: Prefactor) -> np.ndarray:
        ((factor, _),) = strength.powers
        assert factor.harmonics is not None
        eighths = [(n, round((8 * c * strength.number).real)) for n, c in factor.harmonics]
        return residues.halved(np.sum([c * power(n) for n, c in eighths], axis=0), 3)

    g, ih = map(value, _strengths(_EPS))
    s = residues.halved(-g, 1).astype(int).reshape(len(PRIMES), -1).tolist()
    return _Couplings(residues, gate(GATE_PHASES), gate(-GATE_PHASES), (g, ih)), s
