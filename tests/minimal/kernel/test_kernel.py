import itertools
import re
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

import tnmmf
from tests.dense_kernel import DenseChain
from tests.reference import REFERENCE
from tnmmf import MinimalModel, TooLargeError, kernel, kernel_cost
from tnmmf.minimal.kernel.table import kernel_networks
from tnmmf.support.checks import ENSEMBLES

PAIRS = list(itertools.product((1, 2, 3, 4), repeat=2))
EPS = st.floats(-2, 2)
SEEDS = st.integers(0, 2**32)


def random_scramblers(q, layers, sites, seed):
    matrices = unitary_group.rvs(q, layers * sites, random_state=seed)
    return matrices.reshape(layers, sites, q, q)


@pytest.mark.parametrize("case", REFERENCE["kernel"], ids=lambda case: f"q={case['q']}")
def test_reference_values(case):
    V = np.array(case["scrambler_real"]) + 1j * np.array(case["scrambler_imag"])
    table = kernel(MinimalModel(V, eps=case["eps"]), t_max=3)
    np.testing.assert_allclose(table.transpose("t", ...), case["values"], rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("q", "sites", "cut", "t_max"),
    [
        (2, 2, 0, 5),
        (2, 3, 1, 4),
        (2, 4, 0, 5),
        (2, 4, 1, 5),
        (2, 4, 2, 4),
        (2, 5, 0, 3),
        (4, 2, 0, 4),
        pytest.param(4, 3, 0, 2, marks=pytest.mark.extras),
    ],
)
def test_open_chains_equal_dense_linear_algebra(q, sites, cut, t_max):
    scramblers = random_scramblers(q, t_max, sites, seed=sites + cut)
    table = kernel(MinimalModel(scramblers, eps=0.37), t_max, cut=cut)
    expected = DenseChain(scramblers, 0.37).pairs(cut, t_max)
    for x in table.x.values:
        np.testing.assert_allclose(table.sel(x=x), expected.get(x, 0), rtol=0, atol=1e-12)


@pytest.mark.parametrize(("q", "sites", "cut"), [(2, 4, 0), (2, 4, 1), (2, 4, 2), (4, 2, 0)])
@pytest.mark.parametrize("shared", ["layer", "all"])
def test_pairs_add_up_to_the_definition_of_d(q, sites, cut, shared):
    drawn = random_scramblers(q, 3, 1, seed=5)[: 3 if shared == "layer" else 1]
    model = MinimalModel(drawn[:, 0] if shared == "layer" else drawn[0, 0], eps=-0.6)
    dense = DenseChain(np.broadcast_to(drawn, (3, sites, q, q)), -0.6)
    total = kernel(model, 3, sites=sites, cut=cut).sum(("a", "b"))
    for x, t in itertools.product(range(-cut, sites - 1 - cut), (1, 2, 3)):
        assert total.sel(x=x, t=t) == pytest.approx(dense.total(cut, x, t), abs=1e-12)


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_shared_sub_networks_equal_the_single_networks(ensemble):
    model = MinimalModel.haar(q=4, eps=0.5, ensemble=ensemble, seed=3)
    table = kernel(model, t_max=4)
    cells = [(x, t) for t in range(1, 5) for x in range(-t, t + 1)]
    # Between them the four ensembles cover every pair in every cell.
    for number, ((x, t), (a, b)) in enumerate(itertools.product(cells, PAIRS)):
        if ENSEMBLES[(number + number // 4 + number // 16) % 4] == ensemble:
            single = tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=t).contract()
            assert table.sel(a=a, b=b, x=x, t=t) == pytest.approx(single, abs=1e-13)


@given(
    EPS,
    SEEDS,
    st.sampled_from(PAIRS),
    st.integers(1, 3),
    st.integers(-5, 5),
    st.sampled_from(ENSEMBLES),
)
def test_networks_are_real_and_vanish_outside_the_light_cone(eps, seed, pair, t, x, ensemble):
    model = MinimalModel.haar(q=2, eps=eps, ensemble=ensemble, seed=seed)
    inside, outside = (
        tnmmf.diagram("kernel", model=model, a=pair[0], b=pair[1], x=position, t=t).contract()
        for position in (max(-t, min(t, x)), t + 1 + x if x >= 0 else x - t)
    )
    assert abs(inside.imag) < 1e-13
    assert abs(outside) < 1e-13


@given(EPS, SEEDS, st.sampled_from(PAIRS), st.integers(1, 4), st.integers(-2, 2))
def test_a_margin_of_sites_equals_the_infinite_chain(eps, seed, pair, t, x):
    model = MinimalModel.haar(q=2, eps=eps, ensemble="time-random", seed=seed)
    values = []
    for margin in (t // 2, t // 2 + 2):
        chain = {"sites": abs(x) + 2 + 2 * margin, "cut": margin - min(0, x)}
        single = tnmmf.diagram("kernel", model=model, a=pair[0], b=pair[1], x=x, t=t, **chain)
        values.append(single.contract())
    assert values[0] == pytest.approx(values[1], abs=1e-13)


def test_one_site_less_than_the_margin_is_not_enough():
    model = MinimalModel.haar(q=2, seed=1)
    short, infinite = kernel(model, 4, sites=4, cut=1), kernel(model, 4)
    assert abs(short - infinite).sel(x=0, t=3).max() < 1e-13
    assert abs(short - infinite).sel(x=0, t=4).max() > 1e-6


@given(
    EPS,
    SEEDS,
    st.sampled_from(PAIRS),
    st.integers(1, 3),
    st.integers(0, 3),
    st.sampled_from([2, 4]),
)
def test_inversion_of_single_networks(eps, seed, pair, t, x, q):
    model = MinimalModel.haar(q=q, eps=eps, ensemble="time-random", seed=seed)
    a, b = ({1: 2, 2: 1}.get(n, n) for n in pair)
    backward = tnmmf.diagram("kernel", model=model, a=pair[0], b=pair[1], x=-x, t=t).contract()
    forward = tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=t).contract()
    assert backward * q ** (2 * x) == pytest.approx(forward, abs=1e-12)


@pytest.mark.parametrize("ensemble", ["floquet", "independent"])
@pytest.mark.parametrize(
    ("pairs", "x"), [([(4, 4)], 0), ((2, 1), [1]), ([(1, 2), (3, 4)], [2, -1, 9])]
)
def test_chosen_entries_cost_less_and_are_the_same(ensemble, pairs, x):
    model = MinimalModel.haar(q=4, ensemble=ensemble, seed=2)
    chosen = kernel(model, 3, pairs=pairs, x=x)
    whole = kernel(model, 3).reindex(x=chosen.x, fill_value=0).sel(a=chosen.a, b=chosen.b)
    for a, b in itertools.product(chosen.a.values, chosen.b.values):
        asked = [a, b] in np.reshape(pairs, (-1, 2)).tolist()
        expected = whole.sel(a=a, b=b) if asked else np.nan
        np.testing.assert_allclose(chosen.sel(a=a, b=b), expected, atol=1e-14)
    size = {"q": 4, "t_max": 3, "ensemble": ensemble}
    assert kernel_cost(**size, pairs=pairs, x=x).operations < kernel_cost(**size).operations


def test_results_do_not_depend_on_t_max():
    model = MinimalModel.haar(q=4, ensemble="independent", seed=9)
    short = kernel(model, 2)
    long = kernel(MinimalModel.haar(q=4, ensemble="independent", seed=9), 3)
    np.testing.assert_allclose(long.sel(x=short.x, t=short.t), short, atol=1e-14)
    assert len(short.attrs.pop("checksum")) == 16
    assert short.attrs == {
        "q": 4,
        "eps": 0.4,
        "ensemble": "independent",
        "t_max": 2,
        "seed": 9,
        "sample": 0,
        "tnmmf_version": tnmmf.__version__,
        "numpy_version": np.__version__,
    }


def test_a_memory_limit_is_kept_by_slicing():
    model, limit = MinimalModel.haar(q=16, seed=4), 8_000_000
    free, tight = kernel_cost(q=16, t_max=5), kernel_cost(q=16, t_max=5, memory_limit=limit)
    assert tight.peak_bytes <= limit < free.peak_bytes
    assert tight.slices > 1
    expected = kernel(model, 5)
    tracemalloc.start()
    sliced = kernel(model, 5, memory_limit=limit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert tight.peak_bytes / 2 < peak < limit
    np.testing.assert_allclose(sliced, expected, atol=1e-14)


@pytest.mark.parametrize("t_max", [7, 10**30])
def test_hopeless_sizes_are_refused_with_the_largest_time_that_fits(t_max):
    with pytest.raises(TooLargeError, match=r"estimated \d.*largest T that fits is 6\b"):
        kernel(MinimalModel.haar(q=16), t_max, memory_limit="30MB")
    assert kernel_cost(q=16, t_max=6, memory_limit="30MB").peak_bytes <= 30e6


def test_a_short_chain_reaches_long_times_as_a_single_network():
    scramblers = random_scramblers(2, 30, 3, seed=1)
    d = tnmmf.diagram("kernel", model=MinimalModel(scramblers, 0.4), a=4, b=1, x=1, t=30, cut=0)
    assert d.contract() == pytest.approx(DenseChain(scramblers, 0.4).pairs(0, 30)[1][3, 0, -1])


@pytest.mark.parametrize("t", [40, 10**6])
def test_a_hopeless_single_network_is_refused(t):
    with pytest.raises(TooLargeError, match="estimated"):
        tnmmf.diagram("kernel", t=t)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t_max": 0}, "t_max must be at least 1"),
        ({"t_max": 2.5}, "t_max must be an integer"),
        ({"sites": 4, "cut": 3}, "cut = 3 is outside the chain"),
        ({"sites": 4, "cut": -1}, "cut = -1 is outside the chain"),
        ({"sites": 1}, "sites must be at least 2"),
        ({"cut": 1}, "needs sites"),
        ({"pairs": [(5, 1)]}, "a must be between 1 and 4"),
        ({"pairs": [(1, 2, 3)]}, "pairs must be a list"),
        ({"pairs": []}, "pairs is empty"),
        ({"x": []}, "x is empty"),
        ({"x": 0.5}, "x must be an integer"),
        ({"backend": "nunpy"}, "did you mean 'numpy'"),
        ({"memory_limit": "lots"}, "not a size"),
        ({"model": np.eye(2)}, "must be a MinimalModel"),
        ({"model": MinimalModel([np.eye(2)] * 2), "t_max": 3}, "too few scramblers"),
        ({"model": MinimalModel([[np.eye(2)] * 3]), "t_max": 1, "sites": 4}, "for 3 sites"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        kernel(**{"model": MinimalModel.haar(q=2), **arguments})


def test_the_size_in_a_refusal_is_enough():
    size = {"q": 256, "t_max": 2, "ensemble": "independent"}
    with pytest.raises(TooLargeError, match="no T fits") as refusal:
        kernel_cost(**size, memory_limit="10MB")
    needed = re.search(r"estimated (.*) of memory", str(refusal.value))[1]
    assert kernel_cost(**size, memory_limit=needed).peak_bytes > 10e6


def test_a_results_own_coordinates_select_entries():
    model = MinimalModel.haar(q=2)
    table = kernel(model, 2)
    np.testing.assert_array_equal(kernel(model, table.t[-1], x=table.x), table)


def test_a_kernel_and_its_front_with_a_long_seed_can_be_saved(tmp_path):
    seed = 2**127 + 5
    table = kernel(MinimalModel.haar(4, seed=seed), 2)
    table.to_netcdf(tmp_path / "kernel.nc", engine="h5netcdf")
    saved = xr.load_dataarray(tmp_path / "kernel.nc")
    xr.testing.assert_identical(kernel(MinimalModel.haar(4, seed=saved.seed), 2), table)
    tnmmf.save(tnmmf.circuit_front(saved), tmp_path / "front.nc")
    assert int(tnmmf.load(tmp_path / "front.nc").seed) == seed


def test_quimb_alone_rebuilds_an_entry_from_the_tagged_sub_networks():
    model = MinimalModel.haar(q=4, eps=0.5, seed=1)
    results, reused = {}, 0
    for tag, network, output_inds in kernel_networks(model, 4, pairs=(3, 3), x=2):
        for tensor in network:
            for earlier in results.keys() & tensor.tags:
                array = results[earlier].conj() if "CONJUGATE" in tensor.tags else results[earlier]
                np.testing.assert_allclose(tensor.data, array, atol=1e-14)
                reused += 1
        for scrambler in network.select_tensors("SCRAMBLER") if "SCRAMBLER" in network.tags else []:
            np.testing.assert_array_equal(scrambler.data.reshape(4, 4), model.scrambler())
        results[tag] = network.contract(all, output_inds=output_inds, preserve_tensor=True).data
        # The networks are the user's to change.
        network.tensors[0].data[...] = 0
    assert reused > 20
    amplitudes = [result.item() for tag, result in results.items() if tag.startswith("AMPLITUDE")]
    g = (np.cos(2.0) - 1) / 4
    singles = [
        tnmmf.diagram("kernel", model=model, a=3, b=3, x=2, t=t).contract() for t in (4, 3, 2)
    ]
    np.testing.assert_allclose(16 * g**2 * np.array(amplitudes), singles, rtol=1e-10, atol=1e-18)


@pytest.mark.extras
def test_jax_contracts_in_double_precision_and_a_traced_model_is_refused():
    import jax

    model = MinimalModel.haar(q=4, seed=1)
    entries = {"t_max": 2, "pairs": (4, 4), "x": 0}
    with jax.enable_x64(False):
        table = kernel(model, backend="jax", **entries)
        assert not jax.config.jax_enable_x64
    assert abs(table).max() > 1e-4
    xr.testing.assert_allclose(table, kernel(model, **entries), rtol=0, atol=1e-15)
    for function in (kernel, kernel_networks, tnmmf.circuit_front):
        with pytest.raises(TypeError, match="would lose the derivative"):
            jax.grad(lambda eps, f=function: f(MinimalModel.haar(4, eps), 2))(0.4)
        with pytest.raises(TypeError, match="would lose the derivative"):
            jax.grad(lambda V, f=function: f(MinimalModel(V), 2))(np.eye(2))
