import itertools

import numpy as np
import pytest
from sympy.combinatorics import Permutation

from tnmmf import Haar, parts
from tnmmf.replica.permutations import permutation, replicated


def test_overlaps_count_cycles():
    for first, second in itertools.product(itertools.permutations(range(3)), repeat=2):
        cycles = (~Permutation(first) * Permutation(second)).cycles
        overlap = permutation(3, first, [0, 2]).H @ permutation(3, Permutation(second), [0, 2])
        assert overlap.contract() == 9**cycles


def test_replica_n_meets_the_barred_replica_of_its_image():
    expected = np.einsum("ad,cf,eb->abcdef", *[np.eye(2)] * 3)
    np.testing.assert_array_equal(permutation(2, [1, 2, 0]).contract(), expected)


@pytest.mark.parametrize("copies", [1, 3, 11])
def test_a_cycle_on_the_copies_of_a_state_is_a_moment(copies):
    psi = np.random.default_rng(0).normal(size=(3, 3, 2)) @ [1, 1j]
    state = parts.tensor(3, psi, [(0, "1"), (1, "1")], ())
    wall = permutation(3, np.roll(range(copies), 1), 0) | permutation(3, range(copies), 1)
    expected = np.trace(np.linalg.matrix_power(psi @ psi.conj().T, copies))
    assert (wall.H @ replicated(state, copies)).contract() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: permutation(2, [1, 2]), ValueError, "once"),
        (lambda: permutation(2, 3), TypeError, "list"),
        (lambda: permutation(2, {0: 1, 1: 0}), TypeError, "list"),
        (lambda: permutation(2, {1, 0}), TypeError, "list"),
        (lambda: replicated(Haar(q=2)), TypeError, r"\.diagram\(\)"),
        (lambda: replicated(permutation(2, [0])), ValueError, "1bar"),
        (lambda: replicated(Haar(q=2).diagram(), 0), ValueError, "copies"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
