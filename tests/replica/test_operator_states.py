import numpy as np

from tnmmf import parts


def test_the_liouvillian_is_a_commutator_on_sites_of_different_dimensions():
    h, a, b = np.random.default_rng(0).normal(size=(3, 6, 6, 2)) @ [1, 1j]

    def operator(matrix):
        return parts.tensor(2, matrix, [(0, "1"), (1, "1")], dimensions=[2, 3])

    def pair(first, second):
        return parts.operator_pair(operator(first), operator(second))

    expected = pair(h @ a - a @ h, b) + pair(a, h @ b - b @ h)
    found = parts.liouvillian(operator(h)) @ pair(a, b)
    np.testing.assert_allclose(found.contract(), expected.contract(), atol=1e-11)
    np.testing.assert_allclose(
        (pair(a, b).H @ pair(h, b)).contract(), np.vdot(a, h) * np.vdot(b, b)
    )


def test_a_number_of_sites_may_be_an_array_with_no_axes():
    assert parts.domain_wall(2, 0, np.array(2)).legs == parts.domain_wall(2, 0, 2).legs
