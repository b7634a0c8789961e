import os
import subprocess
import sys
import tracemalloc

import numpy as np
import opt_einsum
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnmmf
from tnmmf import MinimalModel, TooLargeError, parts
from tnmmf.network.pairwise import compile_step, einsum
from tnmmf.network.planning import plan_for
from tnmmf.network.search import Structure

SIZES = (2, 3, 2, 1, 4, 2, 5)


@st.composite
def networks(draw):
    labels = st.lists(st.integers(0, len(SIZES) - 1), max_size=4)
    inputs = draw(st.lists(labels, min_size=1, max_size=10))
    used = draw(st.permutations(sorted({label for labels in inputs for label in labels})))
    return inputs, used[: draw(st.integers(0, len(used)))]


@settings(max_examples=150)
@given(networks(), st.sampled_from([None, 1, 40]))
def test_plans_equal_opt_einsum_with_hyper_indices_and_slices(network, budget):
    inputs, output = network
    generator = np.random.default_rng(0)
    arrays = [generator.normal(size=[SIZES[i] for i in labels]) + 0j for labels in inputs]
    structure = Structure.of(zip(inputs, map(np.shape, arrays), strict=True), output)
    interleaved = [item for pair in zip(arrays, inputs, strict=True) for item in pair]
    expected = opt_einsum.contract(*interleaved, output)
    np.testing.assert_allclose(plan_for(structure, budget)(arrays), expected, atol=1e-10)


def test_a_step_on_the_middle_axes_of_a_large_operand():
    sizes = (2, 3, 4, 70, 5)
    generator = np.random.default_rng(0)
    small, large = generator.normal(size=(4, 5, 2)), generator.normal(size=(2, 3, 4, 70))
    step, indices = compile_step((2, 4, 0), (0, 1, 2, 3), {0, 1, 3, 4}, sizes)
    assert indices == (0, 1, 4, 3)
    np.testing.assert_allclose(step(small, large), np.einsum("cea,abcd->abed", small, large))


@pytest.mark.parametrize("equation", ["xb,abc->acx", "xbc,abc->xa", "xac,abc->xb", "ab,abc->cba"])
def test_large_steps_whether_or_not_they_are_handed_back(equation):
    generator = np.random.default_rng(0)
    sizes = {"x": 2, "a": 9, "b": 30, "c": 120}
    inputs = equation.split("->")[0].split(",")
    arrays = [generator.normal(size=[sizes[i] for i in indices]) for indices in inputs]
    for operands in (arrays, [np.asfortranarray(array) for array in arrays]):
        np.testing.assert_allclose(einsum(equation, *operands), np.einsum(equation, *arrays))


def test_cost_counts_the_operations_of_a_matrix_product():
    matrix = parts.tensor(10, np.ones((10, 10)), [(0, "1")])
    cost = (matrix @ matrix).cost()
    assert (cost.operations, cost.networks, cost.slices) == (1000, 1, 1)
    assert "1000 complex multiply-adds" in str(cost)


def test_a_diagram_keeps_its_memory_limit_by_slicing():
    d = tnmmf.diagram("kernel", model=MinimalModel.haar(q=16), a=3, b=3, x=2, t=5)
    limit = d.cost().peak_bytes // 2
    cost = d.cost(memory_limit=limit)
    assert cost.slices > 1
    assert cost.peak_bytes <= limit
    expected = d.contract()
    tracemalloc.start()
    value = d.contract(memory_limit=limit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limit
    assert value == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("share", [1, 0.85])
def test_the_cost_bounds_the_peak_of_an_open_diagram(share):
    legs = parts.site_legs(0)
    matrices = np.random.default_rng(0).normal(size=(3, 25, 25))
    pairs = (legs[::2], legs[1:3], legs[1::2])
    d = parts.compose(parts.tensor(5, m, pair) for m, pair in zip(matrices, pairs, strict=True))
    d *= 2j
    expected = d.contract()
    limit = d.cost().peak_bytes * share
    cost = d.cost(memory_limit=limit)
    tracemalloc.start()
    value = d.contract(memory_limit=limit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (cost.slices > 1) == (share < 1)
    assert cost.peak_bytes / 2 < peak <= cost.peak_bytes <= limit
    np.testing.assert_allclose(value, expected, atol=1e-10)


def test_too_much_memory_is_reported_by_cost_and_refused_by_contract():
    brick = parts.brick(MinimalModel.haar(q=16))
    assert brick.cost().peak_bytes > 16**17
    with pytest.raises(TooLargeError, match=r"'brick' needs an estimated \d"):
        brick.contract()


def test_too_many_terms_are_refused():
    ket = parts.beside(parts.wiring(128, "0", site) for site in range(30))
    with pytest.raises(TooLargeError, match="networks"):
        (ket.T @ ket).contract()


def test_a_long_product_of_small_sums_is_not_multiplied_out():
    ket = parts.beside(parts.wiring(16, "0", site) for site in range(30))
    assert (ket.T @ ket).contract() == pytest.approx((1 - 16**-2) ** 30)


@pytest.mark.filterwarnings("ignore:Couldn.t")
def test_the_hyper_optimiser_gives_the_same_value():
    d = tnmmf.diagram("kernel", a=4, b=4, x=0, t=1)
    assert d.contract(optimizer="hyper") == pytest.approx(d.contract())


def test_plans_are_the_same_in_every_process():
    script = (
        "import tnmmf; m = tnmmf.MinimalModel.haar(q=16); "
        "d = tnmmf.diagram('kernel', model=m, a=3, b=3, x=2, t=5); "
        "from tnmmf.minimal.kernel.table import kernel_values as k; "
        "print(repr(d.cost()), d.contract(), k(m, 4).tobytes().hex())"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


def test_plain_wires_are_priced_before_they_are_made():
    wire = parts.identity(10**6, [(0, "1")])
    assert wire.cost().peak_bytes > 16e12
    for build in (wire.contract, lambda: wire.network):
        with pytest.raises(TooLargeError):
            build()


def test_sizes_beyond_a_float_do_not_stop_the_search():
    d = tnmmf.diagram("kernel", q=2, a=4, b=4, x=1, t=150, sites=3, cut=0)
    assert d.cost().peak_bytes < 1e8


def test_quimb_can_follow_our_path():
    d = tnmmf.diagram("kernel", q=64, a=2, b=1, x=2, t=2)
    network, path = d.network, d.network_path()
    assert network.contraction_width(optimize=path) <= 23
    assert network.contract(optimize=path) == pytest.approx(d.contract(), abs=1e-13)


def test_a_step_copies_an_operand_at_most_once_though_it_has_an_axis_of_size_one():
    small, large = np.ones((8, 8), complex), np.ones((32, 8, 32, 1, 8), complex)
    tracemalloc.start()
    einsum("ab,cadeb->cde", small, large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * large.nbytes
