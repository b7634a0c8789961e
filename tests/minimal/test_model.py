import numpy as np
import pytest
from scipy.stats import unitary_group

from tnmmf import MinimalModel, kernel

HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


@pytest.mark.parametrize(
    ("ensemble", "same_later", "same_elsewhere"),
    [
        ("floquet", True, True),
        ("time-random", False, True),
        ("space-random", True, False),
        ("independent", False, False),
    ],
)
def test_which_scramblers_each_ensemble_shares(ensemble, same_later, same_elsewhere):
    model = MinimalModel.haar(q=4, ensemble=ensemble)
    first = model.scrambler(1, 1)
    assert np.array_equal(first, model.scrambler(2, 1)) == same_later
    for site in (-1, 0, 2):
        assert np.array_equal(first, model.scrambler(1, site)) == same_elsewhere


def test_a_circuit_does_not_depend_on_the_order_in_which_it_is_read():
    places = [(t, site) for t in (1, 2, 3) for site in (-2, 0, 5)]
    one, other = (MinimalModel.haar(q=4, ensemble="independent", seed=7) for _ in range(2))
    backwards = {place: other.scrambler(*place) for place in reversed(places)}
    assert all(np.array_equal(one.scrambler(*place), backwards[place]) for place in places)


def test_seeds_and_samples_give_different_circuits():
    corners = {
        MinimalModel.haar(q=2, seed=seed, sample=sample).scrambler()[0, 0]
        for seed in (0, 1, 2**32)
        for sample in (0, 1, 2)
    }
    assert len(corners) == 9


def test_scramblers_have_the_moments_of_the_haar_measure():
    matrices = np.array([MinimalModel.haar(q=4, sample=n).scrambler() for n in range(3000)])
    traces = np.einsum("nii->n", matrices)
    squares = np.einsum("nij,nji->n", matrices, matrices)
    for values, mean in [(traces.real, 0), (abs(traces) ** 2, 1), (abs(squares) ** 2, 2)]:
        assert abs(values.mean() - mean) < 4 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize(
    "V", [[[0, 1], [1, 0]], np.array([[0, 1], [1, 0]]), HADAMARD, HADAMARD.tolist()]
)
def test_lists_and_real_or_integer_arrays_work(V):
    expected = kernel(MinimalModel(np.array(V, dtype=complex), eps=0.3), 2)
    np.testing.assert_array_equal(kernel(MinimalModel(V, eps=0.3), 2), expected)


def test_single_precision_becomes_the_nearest_unitary():
    V = unitary_group.rvs(8, random_state=0)
    model = MinimalModel(V.astype(np.complex64), eps=np.float32(0.5))
    np.testing.assert_allclose(
        model.scrambler() @ model.scrambler().conj().T, np.eye(8), atol=1e-14
    )
    np.testing.assert_allclose(kernel(model, 2), kernel(MinimalModel(V, eps=0.5), 2), atol=1e-7)


def test_the_model_keeps_its_own_copy():
    V = HADAMARD.astype(complex)
    model = MinimalModel(V, eps=0.3)
    V[:] = 0
    np.testing.assert_array_equal(model.scrambler(), HADAMARD)
    with pytest.raises(ValueError, match="read-only"):
        model.scrambler()[0, 0] = 0


@pytest.mark.parametrize(
    ("V", "eps", "message"),
    [
        (np.eye(3), 0.4, "q must be even"),
        (np.ones((2, 4)), 0.4, "must be square"),
        (np.ones(4), 0.4, "must be square"),
        (np.empty((0, 2, 2)), 0.4, "no scramblers"),
        (1.001 * np.eye(2), 0.4, "V is not unitary"),
        ([np.eye(2), np.ones((2, 2))], 0.4, r"V\[1\] is not unitary"),
        ([[np.nan, 0], [0, 1]], 0.4, "V must be finite"),
        ([[1, 0], [0]], 0.4, "rectangular array of numbers"),
        (np.eye(2), np.inf, "eps must be finite"),
        (np.eye(2), 0.4j, "eps must be real"),
        (np.eye(2), "0.4", "eps must be a real number"),
    ],
)
def test_bad_models_name_their_cause(V, eps, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MinimalModel(V, eps=eps)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q": 5}, "q must be even"),
        ({"q": 4.0}, "q must be an integer"),
        ({"ensemble": "floqet"}, "did you mean 'floquet'"),
        ({"ensemble": "time_random"}, "did you mean 'time-random'"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_ensembles_name_their_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MinimalModel.haar(**arguments)
