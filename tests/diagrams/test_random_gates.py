import itertools
import pickle

import numpy as np
import pytest

from tnmmf.diagrams.random_gates import GROUPS, Haar
from tnmmf.support.checks import ENSEMBLES


def test_matrices_are_equal_exactly_where_they_are_one_variable():
    gates = [
        Haar(sites, q, group=group, ensemble=ensemble, seed=seed)
        for (sites, q), group, ensemble, seed in itertools.product(
            [(1, 4), (2, 2), (2, (2, 2))], GROUPS, ENSEMBLES, (0, 1)
        )
    ]
    pairs = {
        (gate.variable(t, site), gate.matrix(t, site).tobytes())
        for gate, t, site in itertools.product(gates, (1, 2), (-1, 0, 1))
    }
    names, matrices = map(set, zip(*pairs, strict=True))
    assert len(pairs) == len(names) == len(matrices) == 2 * 2 * 2 * (1 + 2 + 3 + 6)


def test_gates_without_a_seed_differ_and_record_the_seed_that_they_drew():
    first, second = Haar(2, 2), Haar(2, 2)
    assert first.variable() != second.variable()
    assert not np.allclose(first.matrix(), second.matrix())
    for twin in (Haar(2, 2, seed=first.seed), pickle.loads(pickle.dumps(first))):
        np.testing.assert_array_equal(twin.matrix(3, 5), first.matrix(3, 5))
    assert Haar(seed=np.random.default_rng(1)) == Haar(seed=np.random.default_rng(1))


@pytest.mark.parametrize("group", GROUPS)
def test_the_diagram_holds_the_matrix(group):
    gate = Haar(sites=2, group=group, seed=4)
    matrix = gate.matrix(2, 5, q=3)
    np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(9), atol=1e-14)
    assert matrix.imag.any() == (group == "unitary")
    np.testing.assert_allclose(gate.diagram([(5, "2"), (6, "2")], t=2, q=3).matrix(), matrix)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Haar(0), ValueError, "sites"),
        (lambda: Haar(q=2.0), TypeError, "q must be an integer"),
        (lambda: Haar(3, (2, 2)), ValueError, "as many dimensions"),
        (lambda: Haar(group="symplectic"), ValueError, "unitary, orthogonal"),
        (lambda: Haar(ensemble="static"), ValueError, "ensemble"),
        (lambda: Haar(seed=-1), ValueError, "seed"),
        (lambda: Haar().matrix(), ValueError, "no dimension"),
        (lambda: Haar(q=2).matrix(q=3), ValueError, "leave q out"),
        (lambda: Haar(2, 2).diagram([(0, "1")]), ValueError, "2 wires"),
        (lambda: Haar(40, 2).matrix(), ValueError, "memory"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
