"""Every closed form takes the numbers that the rest of the package takes."""

import inspect
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from tnmmf import theory

FUNCTIONS = [name for name in theory.__all__ if name != "kernel_polynomials"]


def call(name, eps, whole=int):
    function = getattr(theory, name)
    sizes = {"q": whole(100), "t": whole(3), "t_max": whole(3), "x": whole(2)}
    taken = inspect.signature(function).parameters
    return np.asarray(function(eps, **{key: n for key, n in sizes.items() if key in taken}))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_numbers_of_any_library(name):
    expected = call(name, 0.25)
    for eps, whole in [
        (Fraction(1, 4), Fraction),
        (Decimal("0.25"), np.int8),
        (sympy.Rational(1, 4), sympy.Integer),
        (np.float32(0.25), np.uint8),
    ]:
        found = call(name, eps, whole)
        assert found.dtype == expected.dtype and np.array_equal(found, expected)
    if name != "kernel_coefficients":
        mixed = call(name, [Fraction(1, 4), sympy.pi / 8])
        np.testing.assert_allclose(mixed, call(name, [0.25, np.pi / 8]), rtol=1e-13)


@pytest.mark.extras
def test_a_tracer_is_refused():
    import jax

    for name in FUNCTIONS:
        with pytest.raises(TypeError, match="being traced"):
            jax.grad(lambda eps, name=name: call(name, eps))(0.4)
    assert theory.g(jax.numpy.array([0.25, 0.5])).tolist() == theory.g([0.25, 0.5]).tolist()
