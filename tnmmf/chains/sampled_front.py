"""The weight of O(t) beyond each cut, from random state vectors. See docs/methods/state-vectors.md.

For random unit vectors ψ and ψ′, evolve ψ, Oψ, ψ′ and O†ψ′ with U†, and trace out the sites ≤ x:

    Δ = tr_{≤x} ( |U†Oψ⟩⟨U†ψ′| − |U†ψ⟩⟨U†O†ψ′| )

Each component of Δ is an entry of the commutator of O(t) with an operator on the sites > x, so the
mean of ‖Δ‖² is proportional to the weight that ends beyond x. Ahead of the front Δ itself vanishes,
and the noise with it.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np

from tnmmf.chains import state_vectors
from tnmmf.chains.chain import Block, Chain
from tnmmf.chains.state_vectors import Evolution, random_vector
from tnmmf.sampling.moments import standard_error
from tnmmf.support.limits import MemoryLimit
from tnmmf.support.progress import progress_bar

# Half the interval of the central difference, in units of H's spectral radius.
_DIFFERENCE = 1e-5
_LARGEST_ROTATION = 256


class _Difference(NamedTuple):
    """Δ = |kets[0]⟩⟨bras[0]| − |kets[1]⟩⟨bras[1]|, or its first term alone, by vectors' numbers."""

    weight: float
    kets: tuple[int, ...]
    bras: tuple[int, ...]


def sampled_weights(
    model: Chain,
    times: np.ndarray,
    start: int,
    local: Block | None,
    samples: Any,
    seed: Any,
    limit: MemoryLimit,
) -> tuple[np.ndarray, np.ndarray]:
    """The weight that ends at or before x = −1 … N−1, on (t, value or derivative, x).

    It is that of the traceless operator `local`, with tr O†O equal to its size; or the average over
    all that end at `start`. The second array holds the same with each sample left out in turn.
    """
    method = state_vectors.sampling_attrs(samples, seed)
    samples, q, sites = method["samples"], model.q, model.length
    count = _vector_count(q, start, local)
    evolution = Evolution(model, limit, count, 2 * count, state_vectors.SAMPLING_CUTOFF)
    state_vectors.require_feasible(model, times[-1], samples * count)
    beyond = []
    with progress_bar("sampled densities", samples * len(times)) as advance:
        for drawn, generator in state_vectors.draws(model, samples, method["seed"]):
            if drawn is not model:
                evolution = Evolution(drawn, limit, count, kept=2 * count)
            vectors, differences = _sample(generator, q, sites, start, local)
            for evolved in zip(
                *(evolution.at(v, times, adjoint=True) for v in vectors), strict=True
            ):
                beyond.append(_with_derivative(evolution, evolved, differences, q, sites))
                advance(1)
    weights = np.zeros((samples, len(times), 2, sites + 1))
    weights[:, :, 0, 1:] = 1
    weights[..., 1:-1] -= np.reshape(beyond, (samples, len(times), 2, sites - 1))
    mean = weights.mean(axis=0)
    return mean, mean + (mean - weights) / (samples - 1)


def jackknife_error(replicates: np.ndarray) -> np.ndarray:
    """The standard error, from the values with each sample (first axis) left out in turn."""
    return (len(replicates) - 1) * standard_error(replicates)


def vectors_held(q: int, start: int, local: Block | None) -> int:
    """How many complex vectors of the whole chain `sampled_weights` needs room for."""
    count = _vector_count(q, start, local)
    return state_vectors.vectors_held(count) + 2 * count


def _vector_count(q: int, start: int, local: Block | None) -> int:
    return 4 if local is not None else 2 * q if start == 0 else 2 * q * q


def _sample(
    generator: np.random.Generator, q: int, sites: int, start: int, local: Block | None
) -> tuple[list[np.ndarray], list[_Difference]]:
    """The vectors of one sample, and the differences whose squares add up to its estimate."""
    if local is None and start == 0:
        # With a basis on the first site, 2q vectors serve all its operators.
        rests = [random_vector(generator, q ** (sites - 1)) for _ in range(2)]
        vectors = [np.kron(level, rest) for rest in rests for level in np.eye(q)]
        weight = 1 / (q * q - 1)
        return vectors, [
            *(_Difference(weight, (a,), (q + b,)) for a, b in permutations(range(q), 2)),
            *(
                _Difference(weight / q, (a, b), (q + a, q + b))
                for a, b in combinations(range(q), 2)
            ),
        ]
    ket, bra = (random_vector(generator, q**sites) for _ in range(2))
    if local is None:
        operators = [Block(start, 1, matrix) for matrix in _traceless_basis(q)]
        turned_ket, turned_bra = _randomly_turned(generator, ket, bra, q, start)
    else:
        operators, turned_ket, turned_bra = [local], ket, bra
    vectors = [ket, bra]
    for operator in operators:
        adjoint = operator._replace(matrix=operator.matrix.conj().T)
        vectors += [operator.times(q, turned_ket), adjoint.times(q, turned_bra)]
    weight = 1 / (2 * len(operators))
    return vectors, [_Difference(weight, (n, 0), (1, n + 1)) for n in range(2, len(vectors), 2)]


def _traceless_basis(q: int) -> list[np.ndarray]:
    """A real orthogonal basis of a site's traceless operators, each with tr O†O = q."""
    from scipy.linalg import helmert

    diagonals = np.sqrt(q) * helmert(q, full=True)
    return [np.roll(np.diag(d), shift, axis=0) for shift in range(q) for d in diagonals][1:]


def _randomly_turned(
    generator: np.random.Generator, ket: np.ndarray, bra: np.ndarray, q: int, start: int
) -> tuple[np.ndarray, np.ndarray]:
    """R·ket and Rᵀ·bra, for a random R before `start` that weighs all operators there equally.

    R is a uniformly random rotation on the nearest sites, and a signed permutation on the others.
    """
    near = max(q**n for n in range(start + 1) if n <= 1 or q**n <= _LARGEST_ROTATION)
    far = q**start // near
    rotation, triangle = np.linalg.qr(generator.standard_normal((near, near)))
    rotation *= np.sign(triangle.diagonal())
    order, signs = generator.permutation(far), generator.choice([-1, 1], (far, 1, 1))
    turned_ket = rotation @ (signs * ket.reshape(far, near, -1)[order])
    turned_bra = rotation.T @ (signs * bra.reshape(far, near, -1))[np.argsort(order)]
    return turned_ket.ravel(), turned_bra.ravel()


def _with_derivative(
    evolution: Evolution,
    vectors: Sequence[np.ndarray],
    differences: list[_Difference],
    q: int,
    sites: int,
) -> np.ndarray:
    """The weight beyond x = 0 … N−2, on (value or derivative, x)."""

    def weight_beyond(vector: Callable[[int], np.ndarray]) -> np.ndarray:
        total = np.zeros(sites - 1)
        for weight, kets, bras in differences:
            stacks = [np.array([vector(n) for n in numbers]) for numbers in (kets, bras)]
            stacks[0][1:] *= -1
            total += weight * _squares(stacks[0], stacks[1], q, sites)
        return total * float(q) ** np.arange(1, sites)

    if evolution.product is None:
        return np.array([weight_beyond(vectors.__getitem__), np.zeros(sites - 1)])
    changes = [_DIFFERENCE * evolution.scaled_slope(vector) for vector in vectors]
    later = weight_beyond(lambda n: vectors[n] + changes[n])
    earlier = weight_beyond(lambda n: vectors[n] - changes[n])
    slope = (later - earlier) * evolution.product.radius / (4 * _DIFFERENCE)
    return np.array([(later + earlier) / 2, slope])


def _squares(kets: np.ndarray, bras: np.ndarray, q: int, sites: int) -> np.ndarray:
    """‖Σ_k tr_{≤x} |ket_k⟩⟨bra_k|‖² for x = 0 … N−2.

    Each side of the chain takes one large product for its innermost cut, and partial traces after.
    """
    squares, count = np.zeros(sites - 1), len(kets)
    left = (sites - 1) // 2
    grams = [_shrinking_grams(stack.reshape(count * q**left, -1), q) for stack in (kets, bras)]
    for x, ket_gram, bra_gram in zip(range(left - 1, -1, -1), *grams, strict=False):
        squares[x] = np.vdot(ket_gram, bra_gram).real
    size = q ** (sites - left - 1)
    reduced = kets.reshape(-1, size).T @ bras.reshape(-1, size).conj()
    for x in range(left, sites - 1):
        squares[x] = np.vdot(reduced, reduced).real
        size //= q
        reduced = np.einsum("iaib->ab", reduced.reshape(q, size, q, size))
    return squares


def _shrinking_grams(rows: np.ndarray, q: int) -> Iterator[np.ndarray]:
    """The overlaps of the rows (k, sites ≤ x), then with one site after another traced out."""
    gram = state_vectors.gram_matrix(rows)
    while True:
        yield gram
        size = len(gram) // q
        gram = np.einsum("aibi->ab", gram.reshape(size, q, size, q))
