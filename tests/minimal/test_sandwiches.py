import numpy as np
import pytest

from tnmmf import parts


@pytest.mark.parametrize("mark", "+-0p")
def test_any_operator_can_be_sandwiched(mark):
    q, eye = 2, np.eye(2)
    plus = np.einsum("ad,bc->abcd", eye, eye).ravel() / q
    minus = np.einsum("ab,cd->abcd", eye, eye).ravel() / q
    bra, ket = {
        "+": (plus, plus),
        "-": (minus, minus),
        "0": (minus, q * plus - minus),
        "p": (q * minus - plus, plus),
    }[mark]
    array = np.random.default_rng(1).standard_normal((16,) * 4)
    operator = parts.tensor(q, array.reshape(256, 256), parts.site_legs(3, 4))
    found = parts.sandwich(operator, "." + mark, site=3).matrix()
    np.testing.assert_allclose(found, np.einsum("abcd,b,d->ac", array, bra, ket), atol=1e-12)


def test_a_sandwich_needs_the_legs_of_its_site():
    with pytest.raises(ValueError, match="not an operator on the legs 1:1"):
        parts.sandwich(parts.identity(2, parts.site_legs(0)), "+-")
