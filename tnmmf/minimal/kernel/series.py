"""The series of ⟨D^{a,b}(x,T)⟩ through 1/q², as exact polynomials in s.

All 16 pairs are sums of amplitudes between dressed walls. Each amplitude is a diagram, expanded
like any other, with its dressings left open. For exactness the sums are taken modulo primes, with
e^{iε} set to many integers at once, and the polynomials are interpolated from those values.
"""

import itertools
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tnmmf.diagrams.build import compose, diagonal
from tnmmf.haar.arithmetic import Residues
from tnmmf.haar.elimination import Tensor
from tnmmf.haar.interpolation import PRIMES, integer_polynomials
from tnmmf.haar.ring_sums import RingSum
from tnmmf.haar.rings import Ring, rings
from tnmmf.haar.series import expand_polynomials, split_prefactor
from tnmmf.haar.skeleton import Skeleton, skeletons
from tnmmf.minimal.fast_states import FAST_STATES, fast_state
from tnmmf.minimal.kernel.single_entry import kernel_sites
from tnmmf.minimal.kernel.walls import Dressing, wall_terms
from tnmmf.minimal.model import MinimalModel
from tnmmf.minimal.operators import Z_EIGENVALUES, layer, scramblers
from tnmmf.network.flatten import Flattened
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import domain_wall, site_legs

ORDER = 2
# Only the structure of the diagrams is read, so any q and any generic ε will do.
_Q, _EPS = 2, 0.4
_DIMENSION = Prefactor.dimension(_Q)


class _Wall(NamedTuple):
    """One term of a fast state."""

    state: int
    prefactor: Prefactor
    shift: int
    dressing: int


class _Share(NamedTuple):
    """What one amplitude adds to one entry: `constant` times a series in 1/q."""

    entry: tuple[int, int, int]
    dressings: tuple[int, int]
    constant: Prefactor
    series: dict[int, Fraction]


@lru_cache(maxsize=32)
def kernel_series(t: int, ensemble: str) -> dict[tuple[int, int, int, int], tuple[int, ...]]:
    """The terms at one T that are not zero, keyed (n, a, b, x), for the powers 1/qⁿ with n ≤ 2.

    Each is a polynomial in s, lowest power first.
    """
    walls, dressings = _walls()
    model = MinimalModel.haar(_Q, _EPS, ensemble)
    amplitudes = {}
    shares = defaultdict(list)
    for bra, ket, x in itertools.product(walls, walls, range(-t, t + 1)):
        m = x + ket.shift - bra.shift
        # Each site between the walls has one loop instead of two.
        constant, factors = split_prefactor(bra.prefactor * ket.prefactor)
        if series := expand_polynomials([*factors, ((0, 1), x - abs(m))], ORDER):
            entry = (bra.state, ket.state, x)
            shares[m].append(_Share(entry, (bra.dressing, ket.dressing), constant, series))
    for m in shares:
        amplitudes[m] = _amplitude(model, m, t)

    # A gate has degree 1 in e^{±iε}, while s, g and h have degree 4.
    gates = max(len(skeleton.diagonals) for skeleton, _ in amplitudes.values())
    field = _Couplings(points=gates // 4 + 4)
    totals: dict[tuple[int, int, int, int], np.ndarray] = {}
    for m, (skeleton, loops) in amplitudes.items():
        depth = (ORDER - min(min(share.series) for share in shares[m])) // 2
        tensors = field.tensors(skeleton, dressings)
        values = RingSum(loops, depth).evaluate(tensors, ("bra", "ket"), field)
        for share in shares[m]:
            weighted = field.tidy(values[:, :, *share.dressings] * field.value(share.constant))
            for n, factor in share.series.items():
                for step in range((ORDER - n) // 2 + 1):
                    key = (n + 2 * step, *share.entry)
                    totals[key] = totals.get(key, 0) + int(factor) * weighted[:, step]

    residues = np.stack(list(totals.values()), axis=-1).reshape(len(PRIMES), -1, len(totals))
    polynomials = integer_polynomials(field.s, residues).T
    return {
        key: tuple(np.trim_zeros(polynomial, "b").tolist())
        for key, polynomial in sorted(zip(totals, polynomials, strict=True))
        if polynomial.any()
    }


@lru_cache(maxsize=1)
def _walls() -> tuple[list[_Wall], np.ndarray]:
    model = MinimalModel.haar(_Q, _EPS)
    walls = []
    dressings: dict[Dressing, int] = {}
    for state in FAST_STATES:
        flat = Flattened(fast_state(model, state))
        for term, wall in zip(flat, wall_terms(_Q, _EPS)[state], strict=True):
            number = dressings.setdefault(wall.dressing, len(dressings))
            # The two wirings' factors 1/q belong to the amplitude.
            walls.append(_Wall(state, term.prefactor * _DIMENSION**2, wall.shift, number))
    return walls, np.reshape(list(dressings), (1, -1, 2, 2, 2, 2))


def _amplitude(model: MinimalModel, m: int, t: int) -> tuple[Skeleton, list[Ring]]:
    """⟨F^0| bra 𝒱_1 𝒰_Z … 𝒱_T ket |F^m⟩, with stand-ins for the dressings that nothing cancels."""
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


class _Couplings(Residues):
    """For each prime, the values 2, 3, 4, … of u = e^{iε}."""

    def __init__(self, points: int) -> None:
        self._pairs = list(itertools.product(PRIMES, range(2, 2 + points)))
        super().__init__([prime for prime, _ in self._pairs])
        up, down = self._power(4), self._power(-4)
        self._g = self.halved(up + down - 2, 3)
        self._ih = self.halved(up - down, 3)
        s = self.halved(-self._g, 1)
        self.s: list[list[int]] = s.astype(int).reshape(len(PRIMES), -1).tolist()

    def value(self, constant: Prefactor) -> np.ndarray:
        """A product of g, ih and a sign, as a column."""
        number, total = complex(constant.number), np.ones(self.width)
        for factor, power in constant.powers:
            for _ in range(power):
                total = self.tidy(total * {"g": self._g, "h": self._ih}[factor.text])
                number *= -1j if factor.text == "h" else 1
        assert number in (1, -1)
        return number.real * total[:, None]

    def tensors(self, skeleton: Skeleton, dressings: np.ndarray) -> list[Tensor]:
        """The skeleton's gates at every coupling, and every dressing in place of its stand-ins."""
        aligned = np.outer(Z_EIGENVALUES, Z_EIGENVALUES) > 0
        up, down = (self._power(sign)[:, None, None] for sign in (1, -1))
        gates = {False: np.where(aligned, down, up), True: np.where(aligned, up, down)}
        return [
            Tensor(gates[item.conjugated], item.wires)
            if item.kind == "gate"
            else Tensor(dressings, (item.kind, *item.wires))
            for item in skeleton.diagonals
        ]

    def _power(self, exponent: int) -> np.ndarray:
        return self.tidy(np.array([pow(u, exponent, p) for p, u in self._pairs], dtype=float))
