"""JAX: the same values at the same precision, and derivatives that are right or refused."""

import numpy as np
import pytest

import tnmmf
from tnmmf import MinimalModel, parts

pytestmark = pytest.mark.extras
LEG = (0, "1")


@pytest.fixture
def jax():
    jax = pytest.importorskip("jax")
    with jax.enable_x64(True):
        yield jax


def difference(function, at, direction=1, step=1e-6):
    return (function(at + step * direction) - function(at - step * direction)) / (2 * step)


def entry(eps, V=None, **keywords):
    model = MinimalModel.haar(4, eps) if V is None else MinimalModel(V, eps)
    return tnmmf.diagram("kernel", model=model, a=4, b=4, x=0, t=2).contract(**keywords).real


def test_jax_keeps_double_precision_even_while_it_is_set_to_single(jax):
    d = tnmmf.diagram("otoc", q=4)
    value = d.contract(backend="jax")
    assert isinstance(value, jax.Array)
    assert abs(value - d.contract()) < 1e-14
    with jax.enable_x64(False):
        assert abs(d.contract(backend="jax") - d.contract()) < 1e-14
        assert d.contract(backend="jax", dtype="complex64").dtype == np.complex64
        with pytest.raises(ValueError, match="jax_enable_x64"):
            jax.grad(entry)(0.4)


def test_jax_runs_a_sliced_tree(jax):
    matrix = np.exp(1j * np.arange(200**2.0) ** 2).reshape(200, 200)
    d = parts.trace(parts.compose([parts.tensor(200, matrix, [LEG])] * 4))
    limit = d.cost().peak_bytes * 0.9
    assert d.cost(memory_limit=limit).slices > 1
    expected = np.trace(np.linalg.matrix_power(matrix, 4))
    assert d.contract(backend="jax", memory_limit=limit) == pytest.approx(expected)


def test_the_derivative_in_eps_with_the_default_backend(jax):
    slope = jax.grad(entry)(0.4)
    assert slope == pytest.approx(difference(entry, 0.4), rel=1e-7)
    assert slope == pytest.approx(0.0258, abs=5e-5)


def test_the_derivative_in_v_through_sums(jax):
    def value(V):
        model = MinimalModel(V, 0.4)
        state = parts.fast_state(model, 1, t=1)
        return (parts.fast_state(model, 1).T @ parts.brick(model) @ state).contract().real

    V, direction = MinimalModel.haar(4).scrambler(), MinimalModel.haar(4, seed=1).scrambler()
    slope = (jax.grad(value)(V) * direction).sum().real
    assert slope == pytest.approx(difference(value, V, direction, 1e-7), rel=1e-5)
    assert abs(slope) > 1e-4


@pytest.mark.parametrize("eps", [0.0, 0.3])
def test_the_derivative_of_a_users_own_parts_and_of_the_network(jax, eps):
    def diagram(eps):
        gate = parts.gate(MinimalModel.haar(2, eps), replica="1bar")
        own = parts.tensor(2, [[eps, 1], [2j, eps**2]], [(0, "1bar")]).padded(gate.left)
        dots = parts.diagonal(2, [1j * eps, 2], [(1, "1bar")]).padded(gate.left)
        return parts.trace((1j * eps * gate + dots).H @ own @ gate)

    expected = difference(lambda eps: diagram(eps).contract().imag, eps)
    assert jax.jit(jax.grad(lambda eps: diagram(eps).contract().imag))(eps) == pytest.approx(
        expected
    )
    assert jax.grad(lambda eps: diagram(eps).network.contract().imag)(eps) == pytest.approx(
        expected
    )


def test_every_entry_of_the_catalogue_can_be_built_without_knowing_eps_or_v(jax):
    """Abstract values have no number to read, so no part can drop a derivative unnoticed."""

    def build_all(eps, V):
        names = [name for name, entry in tnmmf.catalogue().items() if "eps" in entry.defaults]
        floquet = [
            name for name in names if tnmmf.catalogue()[name].defaults["ensemble"] == "floquet"
        ]
        built = [tnmmf.diagram(name, eps=eps) for name in names]
        built += [tnmmf.diagram(name, model=MinimalModel(V, eps)) for name in floquet]
        assert sum(diagram.is_traced for diagram in built) > 40
        return tnmmf.diagram("brick-terms", eps=eps).contract()

    assert jax.eval_shape(build_all, 0.4, np.eye(2)).dtype == np.complex128


def test_what_would_lose_the_derivative_is_refused(jax):
    def model(eps):
        return MinimalModel.haar(2, eps)

    for function in (
        lambda eps: entry(eps, backend="numpy"),
        lambda eps: tnmmf.kernel(model(eps), 1).values.sum().real,
        lambda eps: parts.trace(parts.gate(model(eps))).average().real,
        lambda eps: model(eps).circuit(2),
    ):
        with pytest.raises((TypeError, ValueError), match="JAX is tracing"):
            jax.grad(function)(0.4)
    with pytest.raises(ValueError, match="not unitary"):
        jax.grad(lambda x: entry(0.4, x * np.eye(2)))(2.0)
