"""The infinite chain against dense chains that are wide enough, and against the kernel."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import tnmmf
from tests.chains import brute_force as brute
from tnmmf.chains import (
    Circuit,
    Floquet,
    Layer,
    exact,
    light_cone,
    memory_matrix,
    routes,
    spreading,
)
from tnmmf.chains.columns import column_routes
from tnmmf.chains.folded import folded_routes
from tnmmf.chains.purities import Purities


def haar(size, seed=0):
    return unitary_group.rvs(size, random_state=seed)


def phases(size, seed=0):
    return np.diag(np.exp(2j * np.pi * np.random.default_rng(seed).random(size)))


KICKED = Circuit([Layer(phases(4), step=1), Layer(haar(2))])
CASES = {
    "brickwork": (Floquet.brickwork(haar(4)), 2),
    "kicked": (KICKED, 3),
    "qutrits": (Circuit([Layer(phases(9), step=1), Layer(haar(3))], q=3), 2),
    "three sites": (Circuit([Layer(haar(8, n), first=n) for n in range(2)]), 1),
    "cluster": (Circuit([Layer({"XZX": 0.4}, step=1), Layer(haar(2))]), 1),
    "far": (Circuit([Layer(haar(4), sites=[2, 0], step=4), Layer(haar(4, 1))]), 1),
    "varying": (Circuit([Layer(phases(4), step=1), Layer(lambda x, t: haar(2, 99 * t + x))]), 3),
}


def dense_density(circuit, t, start):
    weights = exact.averaged_weights(exact.Propagator(circuit, None), t, range(start, start + 1))
    return np.diff(weights[0, 0])


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("case", CASES)
def test_it_equals_a_wide_dense_chain(case, side):
    circuit, t = CASES[case]
    found = spreading(circuit, [0, t], start=1, side=side).sel(t=t)
    first, stop = int(found.x[0]), int(found.x[-1]) + 1
    wide = circuit.window(first - (circuit.q == 2), stop)
    start = 1 - first + (circuit.q == 2)
    if side == "left":
        expected = dense_density(wide.inverted(), t, wide.sites - 1 - start)[::-1]
    else:
        expected = dense_density(wide, t, start)
    assert np.abs(found.density.values - expected[first - stop :]).max() < 1e-12


@pytest.mark.parametrize("operator", [brute.Z, np.kron(brute.X, [[0, 1], [0, 0]]) * np.sqrt(2)])
def test_one_operator_equals_its_pauli_strings(operator):
    found = spreading(KICKED, 2, 0, operator=operator)
    first, sites = int(found.x[0]), found.x.size
    evolution = np.linalg.matrix_power(KICKED.window(first, first + sites).matrix(), 2)
    placed = brute.embed(operator, 1 - len(operator) // 2 - first, 2, sites)
    expected = brute.endpoint_weights(evolution.conj().T @ placed @ evolution, 2, sites)
    assert np.abs(found.density.values[0] - expected).max() < 1e-12


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(list(CASES)), st.integers(-1, 1), st.integers(-2, 2))
def test_every_route_gives_one_weight(case, y, x):
    circuit, t = CASES[case]
    layers = Purities(circuit, None).diamond(t, y, x)
    if any(layers):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(routes, "_LARGEST_UNSLICED", 50)
            found = [*folded_routes(layers, circuit.q, y, x, None)]
        values = [route.value() for route in (*found, *column_routes(layers, circuit.q, y, x))]
        assert np.ptp(values) < 1e-12


def test_a_long_open_chain_keeps_its_ends():
    long, short = (Circuit([Layer(phases(4), step=1), Layer(haar(2))], sites=n) for n in (40, 6))
    found = spreading(long, 3, start=1).density.values[0]
    assert np.abs(found[:6] - dense_density(short, 3, 1)).max() < 1e-12


@pytest.mark.parametrize("q", [2, 8])
def test_it_equals_the_minimal_models_kernel(q):
    model = tnmmf.MinimalModel.haar(q, 0.5, seed=1)
    expected, found = tnmmf.circuit_front(model, 2), memory_matrix(model.circuit(), 2)
    assert np.allclose(found.velocity[1:], expected.velocity, rtol=0, atol=1e-12)
    assert np.allclose(found.diffusion[1:], expected.diffusion, rtol=0, atol=1e-12)
    density = spreading(model.circuit(), 3).density.values[0]
    assert np.abs(density - expected.density.values[3]).max() < 1e-12


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("disordered", [False, True])
def test_the_memory_matrix_equals_that_of_a_wide_chain(side, disordered):
    kicks = (lambda x: haar(2, 50 + x)) if disordered else [haar(2), haar(2, 1)]
    circuit = Circuit([Layer(phases(4), step=1), Layer(kicks)])
    waves = None if disordered else [0.3]
    found = memory_matrix(circuit, 1, start=3, side=side, k=waves)
    expected = memory_matrix(circuit.window(0, 7), 1, start=3, side=side, k=waves)
    for name in set(found) - {"phi"}:
        ours, theirs = (
            found[name],
            expected[name].sel({d: found[d] for d in "xy" if d in found[name].dims}),
        )
        assert np.abs(ours.values - theirs.values).max() < 1e-12, name


def test_the_other_methods_take_the_infinite_chain():
    expected = light_cone(KICKED, [1, 2])
    assert (
        abs(light_cone(KICKED, [1, 2], bond_dimension=16).density - expected.density).max() < 1e-9
    )
    sampled = light_cone(KICKED, [1, 2], samples=12)
    assert (abs(sampled["mean"] - expected["mean"]) < 4 * sampled.mean_stderr).all()
    assert sampled.mean_stderr.max() < 0.2


def test_a_hopeless_time_names_the_largest_that_fits():
    with pytest.raises(ValueError, match="largest t that fits") as caught:
        spreading(KICKED, 10**9, memory_limit="200kB")
    largest = int(re.search(r"fits is (\d+)", str(caught.value))[1])
    spreading(KICKED, largest, memory_limit="200kB")
    with pytest.raises(ValueError, match="largest t that fits"):
        spreading(KICKED, largest + 1, memory_limit="200kB")


def test_a_sampled_front_of_the_infinite_chain_names_the_largest_time():
    circuit = Circuit([Layer({"ZZ": 0.8}, step=1), Layer({"X": 0.7})])
    with pytest.raises(ValueError, match="largest t that fits") as refusal:
        spreading(circuit, [30], samples=2, memory_limit="2MB")
    fits = int(str(refusal.value).partition("fits is ")[2].partition(".")[0])
    assert spreading(circuit, [fits], samples=2, memory_limit="2MB").t == fits
