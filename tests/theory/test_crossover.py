import numpy as np
import pytest

from tnmmf import theory


def dense_two_trace_kernel(eps, q, t_max):
    """Evolve the four open legs as a q⁴ vector, with the Haar projector from a pseudo-inverse."""
    z = np.repeat([1.0, -1.0], q // 2)
    a, b, c, d, e, f = np.meshgrid(z, z, z, z, [1, -1], [1, -1], indexing="ij")
    brick = np.exp(-1j * eps * (a * c - e * d + e * f - b * f))
    layer = (np.cos(eps * (a - b)) * np.cos(eps * (c - d)) * brick).mean(axis=(4, 5)).ravel()
    one = np.eye(q)
    wirings = np.stack(
        [np.einsum(f"{legs}->abcd", one, one).ravel() for legs in ("ab,cd", "ad,cb")]
    )
    projector = np.linalg.pinv(wirings) @ wirings
    end = np.einsum("ab,cd->abcd", np.diag(z), np.diag(z)).ravel() / q
    state, values = end, []
    for _ in range(t_max):
        state = projector @ state
        values.append(-4 * theory.h(eps) ** 2 * (end @ state).real)
        state = layer * state
    return values


@pytest.mark.parametrize(("eps", "q"), [(0.1, 2), (0.5, 4), (-0.3, 4)])
def test_kernel_equals_a_dense_haar_average(eps, q):
    values = theory.crossover_kernel(eps, q, np.arange(1, 9))
    np.testing.assert_allclose(values, dense_two_trace_kernel(eps, q, 8), rtol=1e-11)


@pytest.mark.parametrize("q", [2, 16])
def test_sum_adds_up_the_kernel(q):
    eps = np.array([0.2, 0.4, 0.7])
    total = theory.crossover_kernel(eps[:, None], q, np.arange(1, 400)).sum(axis=1)
    np.testing.assert_allclose(theory.crossover_sum(eps, q), total, rtol=1e-10)


def test_limits():
    assert theory.crossover_sum(0, 8) == 0
    q = 10_000
    assert theory.crossover_sum(0.4, q) / theory.delta_v_s(0.4, q) == pytest.approx(-1)
    assert q**2 * theory.crossover_kernel(0.4, q, 5) == pytest.approx(theory.d44(0.4, 5))
    eps = np.array([0.1, 1, 10]) / q
    printed = theory.crossover_sum(eps, q, printed=True)
    np.testing.assert_allclose(theory.crossover_sum(eps, q), printed, rtol=1e-5)


def test_printed_matrix_grows_without_the_gram_matrix():
    def radius(printed):
        return abs(np.linalg.eigvals(theory.crossover_matrix(0.05, 8, printed=printed))).max()

    assert radius(printed=False) < 1 < radius(printed=True)
