import numpy as np
import pytest

from tnmmf import parts


def test_wires_pass_start_and_end_along_the_way():
    A, B = np.random.default_rng(0).standard_normal((2, 3, 3))
    first, second = [(0, "1")], [(1, "1")]
    ket = parts.tensor(3, B[0], second, ())
    factors = [parts.tensor(3, A, first), ket.T, parts.tensor(3, B, second), ket]
    product = parts.join([*factors, parts.tensor(3, B, first)])
    np.testing.assert_allclose(product.contract(), (B[0] @ B @ B[0]) * A @ B)


def test_a_wire_cannot_start_twice():
    bra = parts.wiring(2, "+").T
    with pytest.raises(ValueError, match="legs do not match"):
        parts.join([bra, bra])


def test_nothing_to_join():
    with pytest.raises(ValueError, match="no diagrams"):
        parts.join([])
