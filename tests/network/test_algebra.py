"""Diagrams against matrices, including each way in which tensor libraries go silently wrong."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tnmmf import Leg
from tnmmf.diagrams.build import bend, beside, compose, diagonal, identity, rewire, tensor, trace
from tnmmf.network import export
from tnmmf.network.planning import plan_for
from tnmmf.network.prefactor import Prefactor

A, B, C = Leg(0, "1"), Leg(0, "1bar"), Leg(1, "1")


def random_array(shape, seed):
    generator = np.random.default_rng(seed)
    return generator.normal(size=shape) + 1j * generator.normal(size=shape)


def by_quimb(diagram):
    network = diagram.network
    assert sorted(network.outer_inds()) == sorted(diagram.indices)
    result = network.contract(optimize="greedy")
    return result.transpose(*diagram.indices).data if diagram.legs else result


def assert_value(diagram, expected):
    expected = np.reshape(expected, (diagram.q,) * len(diagram.legs))
    for value in (diagram.contract(), by_quimb(diagram)):
        np.testing.assert_allclose(value, expected, atol=1e-11 * max(1, np.abs(expected).max()))


@st.composite
def operators(draw, q, depth=3):
    """An operator on legs A and B, and its matrix."""
    seed = draw(st.integers(0, 99))
    leaves = ["one", "two", "diagonal", "swap", "bends", "wires"]
    branches = ["compose", "add", "scale", "transpose", "adjoint", "square", "group"]
    kind = draw(st.sampled_from(branches * 2 + leaves if depth else leaves))
    if kind == "one":
        matrix = random_array((q, q), seed)
        return tensor(q, matrix, [B]).padded([A]), np.kron(np.eye(q), matrix)
    if kind == "two":
        array = random_array((q,) * 4, seed)
        return tensor(q, array, [B, A], [A, B]), array.transpose(1, 0, 2, 3).reshape(q * q, -1)
    if kind == "diagonal":
        weights = random_array((2, 2), seed)
        entries = np.kron(weights.T, np.ones((q // 2, q // 2)))
        return diagonal(q, weights, [B, A]), np.diag(entries.ravel())
    if kind == "swap":
        swap = np.einsum("il,jk->ijkl", np.eye(q), np.eye(q))
        return rewire(q, [A, B], [B, A]), swap.reshape(q * q, -1)
    if kind == "bends":
        return bend(q, A, B).T | bend(q, A, B), np.outer(np.eye(q), np.eye(q))
    if kind == "wires":
        return identity(q, [A, B]), np.eye(q * q)
    first, matrix = draw(operators(q, depth - 1))
    if kind in ("compose", "add"):
        second, other = draw(operators(q, depth - 1))
        return (
            (first @ second, matrix @ other)
            if kind == "compose"
            else (first - second, matrix - other)
        )
    return {
        "scale": (np.complex128(0.5 - 2j) * first / 3, (0.5 - 2j) * matrix / 3),
        "transpose": (first.T, matrix.T),
        "adjoint": (first.H, matrix.conj().T),
        "square": (first @ first, matrix @ matrix),
        "group": (first.grouped("box", "B"), matrix),
    }[kind]


@settings(max_examples=80)
@given(st.sampled_from([2, 4]).flatmap(operators))
def test_the_algebra_is_that_of_matrices(case):
    diagram, matrix = case
    assert_value(diagram, matrix)
    assert_value(trace(diagram), np.trace(matrix))
    assert_value(trace(diagram, [A]), np.einsum("ijik->jk", matrix.reshape([diagram.q] * 4)))


@settings(max_examples=40)
@given(operators(2), operators(2, depth=2))
def test_sums_that_are_too_large_to_be_dense(first, second):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(export, "_DENSE_LIMIT", 0)
        patch.setattr("tnmmf.network.evaluate._DENSE_LIMITS", (0,))
        assert_value(first[0] + second[0], first[1] + second[1])
        assert_value(trace(first[0] + second[0]), np.trace(first[1] + second[1]))


@given(operators(2), operators(2))
def test_parts_with_the_same_inner_wires_stay_apart(first, second):
    ket = bend(2, A, B)
    number, value = ket.T @ first[0] @ ket, np.eye(2).ravel() @ first[1] @ np.eye(2).ravel()
    assert_value(number | second[0] | number, value**2 * second[1])
    assert_value(number @ number, value**2)
    assert_value(number.padded([A, B]) @ second[0], value * second[1])


def test_open_legs_come_back_by_site_and_then_by_replica():
    first, second = random_array((3, 3), 0), random_array(3, 1)
    diagram = tensor(3, first, [C]) | identity(3, [B]) | tensor(3, second, [A], ())
    assert diagram.legs == (A, B, C, B, C)
    assert_value(diagram, np.einsum("a,bd,ce->abcde", second, np.eye(3), first))


def test_a_closed_loop_is_a_factor_q():
    loops = beside([bend(2, A, B).T @ bend(2, A, B)] * 70)
    assert loops.contract() == by_quimb(loops) == 2**70


def test_prefactors_beyond_the_range_of_a_float_still_cancel():
    loop = trace(tensor(2, np.eye(2) * 2.0**20, [A])) / 2**21
    assert beside([loop] * 60).contract() == 1


def test_a_value_beyond_the_range_of_a_float_is_an_error():
    with pytest.raises(ValueError, match="beyond the range of a float"):
        beside([bend(2, A, B).T @ bend(2, A, B)] * 1100).contract()


def test_scalar_zero_and_disconnected_diagrams():
    z = diagonal(4, [1, -1], [A])
    assert_value(2.5j * identity(4), 2.5j)
    assert trace(z).contract() == by_quimb(trace(z)) == 0
    assert not (z - z).contract().any()
    assert not (0 * z).contract().any()
    assert_value(
        trace(z @ z) | trace(tensor(4, np.diag([1, 2, 3, 4]), [A])) | z,
        40 * np.diag([1, 1, -1, -1]),
    )


def test_more_indices_than_letters():
    matrices = [random_array((3, 3), seed) / 2 for seed in range(80)]
    assert_value(compose(tensor(3, m, [A]) for m in matrices), np.linalg.multi_dot(matrices))


def test_one_plan_serves_other_data():
    def square(matrix):
        return tensor(5, matrix, [A]) @ tensor(5, matrix, [A]).T

    square(random_array((5, 5), 0)).contract()
    planned = plan_for.cache_info().misses
    other = random_array((5, 5), 1)
    np.testing.assert_allclose(square(other).contract(), other @ other.T)
    assert plan_for.cache_info().misses == planned


def test_nothing_outside_can_change_a_diagram():
    matrix = random_array((2, 2), 0)
    expected = matrix.copy()
    diagram = tensor(2, matrix, [A]).named("mine", size=2)
    matrix[:] = 0
    diagram.contract()[:] = 0
    network = diagram.network
    for part in network:
        part.data[...] = 0
    network.delete("kind:prefactor")
    with pytest.raises(TypeError):
        diagram.parameters["size"] = 3
    assert_value(diagram, expected)


def test_a_diagram_can_be_sent_to_another_process():
    diagram = (tensor(2, random_array((2, 2), 0), [A]) + identity(2, [A])).named("mine", size=2)
    copy = pickle.loads(pickle.dumps(diagram))
    assert copy.parameters == {"size": 2}
    assert_value(copy, diagram.contract())


def test_relabelling_moves_open_legs_and_keeps_inner_wires_apart():
    array = random_array((2,) * 4, 0)
    diagram = tensor(2, array, [A, B])
    assert_value(diagram.relabel({A: B}), array.transpose(1, 0, 3, 2))
    assert diagram.relabel(lambda leg: (leg.site + 3, leg.replica)).left == ((3, "1"), (3, "1bar"))
    assert_value(trace(diagram, [B]).relabel({A: B}), np.einsum("ijkj->ik", array))


def test_a_part_loses_its_symbol_when_its_legs_change_order():
    box = tensor(2, random_array((4, 4), 0), [A, B]).grouped("box", "M")
    assert box.relabel({B: C}).unit.symbol == "M"
    assert box.relabel({A: B}).unit.symbol is None


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: identity(2, [A, B]) @ identity(2, [A, C]),
            "first: 0:1bar; only on the second: 1:1",
        ),
        (lambda: identity(2, [A]) + identity(2, [C]), "do not match at 0:1, 1:1"),
        (lambda: bend(2, A, B) + bend(2, A, B).T, "do not match"),
        (lambda: identity(2, [A]) | identity(2, [A, B]), "both use the legs 0:1$"),
        (lambda: identity(2, [A]) @ identity(4, [A]), "q = 2 but .* q = 4"),
        (lambda: tensor(2, np.eye(3), [A]), r"shape \(3, 3\)"),
        (lambda: tensor(2, np.eye(4), [A, A]), "repeat: 0:1"),
        (lambda: tensor(2, np.eye(2), A), "a leg is a pair"),
        (lambda: identity(2) * float("nan"), "finite"),
        (lambda: trace(bend(2, A, B)), "not on both sides"),
        (lambda: identity(2).contract(optimizer="gredy"), "did you mean 'greedy'"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_numpy_integers_do_not_overflow_in_a_prefactor():
    sixes = Prefactor.dimension(np.int64(6)) ** np.int64(25) * Prefactor(np.int64(2)) ** -70
    assert (identity(6) * sixes).contract() == pytest.approx(6.0**25 / 2.0**70, rel=1e-15)
    with pytest.raises(TypeError, match="power of a prefactor must be an integer"):
        Prefactor.dimension(4) ** 0.5


def test_compose_pads_operators_with_the_wires_that_pass_them():
    ket, z = bend(2, A, B), diagonal(2, [1, 3], [A])
    assert compose([ket.T, z, ket, 5 * identity(2)]).contract() == 20
    assert_value(compose([z, diagonal(2, [1, 2], [B]), ket]), np.diag([1, 6]))
    assert_value(compose([z, diagonal(2, [1, 2], [B])]), np.diag([1, 2, 3, 6]))
