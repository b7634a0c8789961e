"""Random diagrams from all of `parts`: every reading agrees with plain NumPy, and with the others.

A case is a recipe, which is built twice: as a diagram, and as a matrix that shares no code with it.
"""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import opt_einsum
import pytest
import quimb.tensor as qtn

from tests.network.site_recipes import (
    AT_ANY_Q,
    LEGS,
    RECIPES,
    WITH_SCRAMBLERS,
    Site,
    kron,
    z_matrix,
)
from tnmmf import Diagram, Leg, MinimalModel, parts

A, B, C = Leg(0, "1"), Leg(0, "1bar"), Leg(1, "1")
ENSEMBLES = ("floquet", "time-random", "space-random", "independent")
RECIPE_FILES = ("test_readings.py", "site_recipes.py")


def noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(shape[0])


def general_leaf(rng, q, size):
    """An operator on A and B, of dimension q, and on C, of dimension `size`."""
    one, other = np.eye(q), np.eye(size)
    kind = rng.integers(7)
    if kind == 0:
        matrix = noise(rng, size, size)
        return parts.tensor(size, matrix, [C]), kron(one, one, matrix)
    if kind == 1:
        array = noise(rng, size, q, q, size)
        diagram = parts.tensor(q, array, [C, A], [A, C], dimensions={C: size})
        return diagram, np.einsum("cadf,be->abcdef", array, one).reshape(q * q * size, -1)
    if kind == 2:
        swap = np.einsum("il,jk->ijkl", one, one).reshape(q * q, -1)
        return parts.rewire(q, [A, B], [B, A]), kron(swap, other)
    if kind == 3:
        return parts.bend(q, A, B) | parts.bend(q, A, B).T, kron(np.outer(one, one), other)
    if kind == 4:
        wire = parts.identity(size, [C]) if rng.integers(2) else parts.identity(q, [A])
        return wire + wire / 2, 1.5 * kron(one, one, other)
    if kind == 5:
        arrays = noise(rng, q, q, 3), noise(rng, size, size, 3), noise(rng, q, 3)
        tensors = map(qtn.Tensor, arrays, ("adh", "cfh", "ah"))
        network = qtn.TensorNetwork(tensors)
        diagram = Diagram.from_quimb(network, {C: "c", A: "a"}, {A: "d", C: "f"})
        return diagram, np.einsum("adh,cfh,ah,be->abcdef", *arrays, one).reshape(q * q * size, -1)
    return parts.trace(parts.identity(size, [A])), size * kron(one, one, other)


def model_leaf(rng, models):
    model, t = models[rng.integers(len(models))], int(rng.integers(1, 3))
    q, one, kind = model.q, np.eye(model.q), rng.integers(6)
    if kind == 0:
        return parts.scrambler(model, t, C), kron(one, one, model.scrambler(t, 1))
    if kind == 1:
        v = model.scrambler(t, 0)
        return parts.scramblers(model, t, [A, B]), kron(v, v.conj(), one)
    if kind == 2:
        return parts.z(model, t, B), kron(one, z_matrix(model, t, 0).conj(), one)
    if kind == 3:
        zz = np.diag(kron(z_matrix(model, 0, 0), one, z_matrix(model, 0, 0)))
        return parts.gate(model, 0), np.diag(np.exp(-1j * model.eps * zz))
    if kind == 4:
        weights = noise(rng, 2, 2)
        entries = np.kron(weights.T, np.ones((q // 2, q // 2)))
        return parts.diagonal(q, weights, [B, A]), kron(np.diag(entries.ravel()), one)
    return parts.at_time(model, parts.z(model, 0, C), 1), kron(one, one, z_matrix(model, 1, 1))


def scale(rng, q):
    return [
        (Fraction(2, 3), 2 / 3),
        (0.5 - 1j, 0.5 - 1j),
        (parts.Prefactor.dimension(q) ** -1, 1 / q),
        (parts.Prefactor.dimension(q + 1) ** -1, 1 / (q + 1)),
        (parts.Prefactor.polynomial("q²+1", (1, 0, 1), q) ** -1, 1 / (q**2 + 1)),
        (parts.Prefactor.named("g", 0.5j) * parts.Prefactor.named("g", 0.25) ** -1, 2j),
    ][rng.integers(6)]


def operator(rng, q, size, models, depth):
    """An operator on A, B and C, and its matrix."""
    wires = {A: q, B: q, C: size}
    if not depth:
        use_model = models and rng.random() < 0.7
        diagram, matrix = model_leaf(rng, models) if use_model else general_leaf(rng, q, size)
        return diagram.padded(wires, wires), matrix
    first, matrix = operator(rng, q, size, models, depth - 1)
    kind = rng.integers(10)
    if kind < 5:
        second, other = operator(rng, q, size, models, depth - 1)
        if kind < 2:
            return first - second, matrix - other
        product = [
            first.__matmul__,
            lambda d: parts.compose([first, d]),
            lambda d: parts.join([first, d]),
        ]
        return product[kind - 2](second), matrix @ other
    array = matrix.reshape(2 * (q, q, size))
    if kind == 5:
        factor, value = scale(rng, first.q)
        return (first * factor).grouped("box", "B"), value * matrix
    if kind == 6:
        return (first.H, matrix.conj().T) if rng.integers(2) else (first.T, matrix.T)
    if kind == 7:
        return first.relabel({A: B}), array.transpose(1, 0, 2, 4, 3, 5).reshape(matrix.shape)
    if kind == 8:
        rest = np.einsum("abcdec->abde", array).reshape(q * q, -1) / size
        wire = parts.identity(size, [C])
        return parts.beside([wire, parts.trace(first, [C])]) / size, kron(rest, np.eye(size))
    return first @ first.H, matrix @ matrix.conj().T


def assert_readings(diagram, expected, *, all_of_them):
    expected = np.reshape(expected, diagram.shape)
    values = [diagram.contract()]
    if all_of_them:
        equation, arrays = diagram.einsum()
        values.append(opt_einsum.contract(equation, *arrays, optimize=diagram.network_path()))
        whole = diagram.network.contract(preserve_tensor=True)
        values.append(whole.transpose(*diagram.indices).data)
    for value in values:
        np.testing.assert_allclose(value, expected, atol=1e-11 * max(1, np.abs(expected).max()))


@pytest.mark.parametrize("seed", range(40))
def test_random_operators_and_their_traces(seed):
    rng = np.random.default_rng(seed)
    q, size = [(2, 2), (3, 3), (4, 4), (3, 2), (2, 5), (1, 3)][seed % 6]
    is_model = q == size and q % 2 == 0
    models = [MinimalModel.haar(q, 0.3, e, seed) for e in ENSEMBLES] if is_model else []
    diagram, matrix = operator(rng, q, size, models, 3)
    assert_readings(diagram, matrix, all_of_them=seed % 5 < 2)
    assert_readings(parts.trace(diagram), np.trace(matrix), all_of_them=seed % 5 >= 2)


def closed_case(recipe, seed):
    """|tr M|² for a random M, with all four ensembles drawn from one seed."""
    models = [MinimalModel.haar(2 + 2 * (recipe % 2), 0.3, e, seed) for e in ENSEMBLES]
    q = models[0].q
    diagram, matrix = operator(np.random.default_rng(recipe), q, q, models, 1 + (recipe % 3 > 0))
    return parts.trace(diagram), np.trace(matrix)


@pytest.mark.parametrize(
    "recipe", [1, *(pytest.param(n, marks=pytest.mark.extras) for n in range(2, 10))]
)
def test_the_average_is_the_mean_over_seeds(recipe):
    closed, _ = closed_case(recipe, 0)
    samples = np.abs([closed_case(recipe, seed)[1] for seed in range(250)]) ** 2
    error = samples.std() / np.sqrt(len(samples))
    assert abs((closed | closed.conj()).average() - samples.mean()) < 4 * error + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_with_nothing_random_the_average_is_the_value(seed):
    q, size = [(3, 3), (2, 3), (4, 2), (5, 5)][seed % 4]
    diagram, matrix = operator(np.random.default_rng(seed), q, size, [], 2)
    assert parts.trace(diagram).average() == pytest.approx(np.trace(matrix), abs=1e-10)
    np.testing.assert_allclose(diagram.average().reshape(matrix.shape), matrix, atol=1e-10)


def test_the_recipes_draw_on_every_part():
    source = "".join(Path(__file__).with_name(name).read_text("utf-8") for name in RECIPE_FILES)
    assert set(parts.__all__) <= set(re.findall(r"parts\.(\w+)", source))


def dealt(q, seed, *marks):
    """All the recipes that exist at q, shuffled into threes."""
    names = np.random.default_rng(seed).permutation(list(AT_ANY_Q if q % 2 else RECIPES))
    hands = np.resize(names, (-(-len(names) // 3), 3)).tolist()
    return [pytest.param(q, hand, marks=marks, id=f"{q}-{'-'.join(hand)}") for hand in hands]


@pytest.mark.parametrize(
    ("q", "names"), [*dealt(2, 0), *dealt(3, 1), *dealt(4, 2, pytest.mark.extras)]
)
def test_random_words_in_the_parts_of_a_site(q, names):
    seed = list(RECIPES).index(names[0])
    model = None if q % 2 else MinimalModel.haar(q, 0.3, ENSEMBLES[seed % 4], seed)
    site, rng = Site(q, model, seed), np.random.default_rng(seed)
    (a, first), (b, second), (c, third) = ([make(site) for make in RECIPES[n]] for n in names)
    # With random matrices between them, no two parts can annihilate each other.
    before, after = noise(rng, q**4, q**4), noise(rng, q**4, q**4)
    (left, right), (factor, value) = (
        (parts.tensor(q, m, LEGS) for m in (before, after)),
        scale(rng, q),
    )
    word = parts.trace(left @ (a + factor * b.T) @ right @ c.H)
    terms = [np.vdot(third, before @ m @ after) for m in (first, value * second.T)]
    assert min(map(abs, terms)) > 1e-9
    assert_readings(word / abs(terms[0]), sum(terms) / abs(terms[0]), all_of_them=True)
    if WITH_SCRAMBLERS.keys().isdisjoint(names):
        assert word.average() == pytest.approx(sum(terms), rel=1e-8)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.extras] * bool(number % 6))
        for number, name in enumerate(WITH_SCRAMBLERS)
    ],
)
def test_the_average_of_a_part_is_its_mean_over_seeds(name):
    build, dense = WITH_SCRAMBLERS[name]
    site, samples = Site(2, None, 0), []
    for seed in range(200):
        site.model = MinimalModel.haar(2, 0.3, ENSEMBLES[len(name) % 4], seed)
        samples.append(dense(site))
    average = build(site).average().reshape(16, 16)
    # The root mean square over the entries, which a few noisy ones cannot spoil.
    error = np.linalg.norm(np.std(samples, axis=0)) / np.sqrt(len(samples))
    assert np.linalg.norm(average - np.mean(samples, axis=0)) < 3 * error


@pytest.mark.parametrize("q", [1, 2, 3, 4, 5])
def test_a_sum_of_plain_wires_at_any_q(q):
    one = parts.identity(q, [A])
    assert parts.trace(one + one).contract() == parts.trace(one + one).average() == 2 * q


def test_a_power_of_another_q_is_a_plain_number():
    loops = parts.trace(parts.identity(4, [A, B])) / parts.Prefactor.dimension(16)
    assert loops.contract() == loops.average() == 1
    assert loops.average(symbolic=True).subs("q", 4) == 1
    assert str(loops.terms[0].prefactor) == "1/16"


@pytest.mark.parametrize(("t", "site", "shared"), [(1, 0, 4), (2, 0, 2), (1, 1, 2), (2, 1, 1)])
def test_ensembles_share_the_scramblers_that_they_draw_alike(t, site, shared):
    scramblers = [
        parts.scrambler(MinimalModel.haar(4, ensemble=e), t, (site, "1")) for e in ENSEMBLES
    ]
    same = []
    for other in scramblers:
        overlap = parts.trace(scramblers[-1] @ other.H)
        same.append(abs(overlap.contract() - 4) < 1e-12)
        assert overlap.average() == pytest.approx(4 * same[-1])
    assert sum(same) == shared


def test_a_mark_on_the_wrong_matrix_is_right_or_refused():
    model = MinimalModel.haar(4)
    marked = parts.tensor(4, model.scrambler().conj(), [A], random=model.random_matrix(1, 0))
    product = parts.trace(marked) | parts.trace(parts.scrambler(model))
    assert product.contract() == pytest.approx(abs(np.trace(model.scrambler())) ** 2)
    with pytest.raises(ValueError, match="mark"):
        product.average()
