"""Averages with a bond dimension, against the averaged network and a dense twirl."""

import itertools
import tracemalloc
import warnings
from functools import reduce

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import tnmmf
from tnmmf import Circuit, Haar, Layer, chains

LOPSIDED = np.array([[0.3, 1], [0.2j, -1]])
ORTHOGONAL = [Layer(Haar(sites=2, group="orthogonal"), first=f) for f in (0, 1)]


def fixed(size, seed):
    return unitary_group.rvs(size, random_state=seed)


def controlled(seed):
    return block_diag(fixed(2, seed), fixed(2, seed + 1))


def kicked(eps=0.4, sites=None):
    return Circuit([Layer({"ZZ": eps}, step=1), Layer(Haar())], sites=sites)


LAYERS = {
    "kicked": [Layer({"ZZ": 0.4}, step=1), Layer(Haar())],
    "fixed gates come last": [Layer(Haar()), Layer(fixed(4, 0)), Layer(fixed(4, 1), first=1)],
    "orthogonal": ORTHOGONAL,
    "orthogonal and fixed": [ORTHOGONAL[0], Layer(fixed(2, 2)), Layer(Haar(sites=2), first=1)],
    "the ends are never random": [Layer(fixed(4, 3)), Layer(Haar(sites=2), first=1)],
    "distant, in reverse": [Layer(fixed(4, 4), sites=[3, 1]), Layer(Haar(sites=2))],
    "varies": [Layer(lambda x, t: fixed(4, 9 * t + x), first=1), Layer(Haar(sites=2))],
    "one random site": [Layer(controlled(5), sites=[1, 2]), Layer(Haar(), sites=[1])],
    "unitary": [Layer(Haar(sites=2), first=f) for f in (0, 1)],
}


@pytest.mark.parametrize("name", LAYERS)
def test_an_untruncated_sweep_is_the_averaged_network(name):
    circuit, state = Circuit(LAYERS[name], sites=4), [[1, 2j], [3, 1 + 1j], [1, 0], [1j, 1]]
    wide = np.kron(LOPSIDED, [[0, 1], [1, 0]]) + 0.5j * fixed(4, 7)

    def results(**bond):
        otoc = chains.otoc(circuit, [0, 2], 1, operator=wide, probe=LOPSIDED, x=[1, 3], **bond)
        return [
            tnmmf.spreading(circuit, [1, 2], 1, **bond).density,
            tnmmf.spreading(circuit, [2], 2, "left", operator=wide, **bond).density,
            otoc.commutator,
            otoc.correlator,
            chains.purity(circuit, [0, 2], state, x=[0, 1], **bond),
            chains.purity(circuit, [2], "random", x=1, **bond),
        ]

    for swept, drawn in zip(results(bond_dimension=300), results(), strict=True):
        np.testing.assert_allclose(swept, drawn, atol=1e-11)


def test_three_copies_meet_a_dense_twirl():
    """Three qubits, with each twirl as the projector on the span of the permutations."""
    gates, ket = (controlled(0), controlled(2)), np.array([0.6, 0.8j])
    circuit = Circuit([Layer(gates[0]), Layer(gates[1], first=1), Layer(Haar())], sites=3)
    units = np.eye(8).reshape((2,) * 6)
    spanning = [units.transpose(*p, 3, 4, 5).ravel() for p in itertools.permutations(range(3))]
    twirl = (np.linalg.pinv(spanning) @ spanning).reshape((2,) * 12)
    period = reduce(np.kron, [np.kron(np.eye(2), gates[1]) @ np.kron(gates[0], np.eye(2))] * 3)
    vector = reduce(np.kron, [ket] * 9)
    rho = np.outer(vector, vector.conj())
    for _ in range(3):
        rho = (period @ rho @ period.conj().T).reshape((2,) * 18)
        for site in range(3):
            axes = range(site, 18, 3)
            rho = np.moveaxis(np.tensordot(twirl, rho, (range(6, 12), axes)), range(6), axes)
        rho = rho.reshape(512, 512)
    expected = np.einsum("aibjckbicjak", rho.reshape((2, 4) * 6)).real
    found = chains.purity(circuit, [3], [ket] * 3, order=3, x=0, bond_dimension=200)
    assert found.item() == pytest.approx(expected, abs=1e-12)


def test_a_deep_front_is_that_of_the_paper_s_independent_circuit():
    exact = tnmmf.independent_spreading(q=2, eps=0.4, t_max=14).density[-1]
    with pytest.warns(chains.AccuracyWarning, match="half of bond dimension 6"):
        rough = tnmmf.spreading(kicked(), [14], bond_dimension=6)
    for front, most in ((rough, 0.1), (tnmmf.spreading(kicked(), [14], bond_dimension=24), 1e-5)):
        off = abs(front.density[0] - exact).max() / exact.max()
        assert 0 < off < front.attrs["relative_error"] < most
        assert front.sizes["x"] == 29


def test_a_rough_bond_dimension_warns():
    with pytest.warns(chains.AccuracyWarning, match="bond dimension"):
        chains.otoc(kicked(0.7), [10], x=3, bond_dimension=3)


def test_velocities_with_a_bond_dimension_cover_the_exact_late_front():
    exact = tnmmf.independent_spreading(q=2, eps=0.4, t_max=20)
    for side in ("right", "left"):
        found = tnmmf.velocities(kicked(), 14, side=side, bond_dimension=24)
        for name, late in (("butterfly", exact.velocity[-1]), ("diffusion", exact.diffusion[-1])):
            assert abs(found[name] - late) < found[f"{name}_error"] < 2e-5
        assert found.attrs["bond_dimension"] == 24


@pytest.mark.parametrize("sites", [None, 9])
def test_the_memory_matrix_takes_a_bond_dimension(sites):
    circuit = Circuit(LAYERS["fixed gates come last"], sites=sites)
    found = tnmmf.memory_matrix(circuit, 1, side="left", bond_dimension=64)
    exact = tnmmf.memory_matrix(circuit, 1, side="left")
    np.testing.assert_allclose(found.memory, exact.memory, atol=1e-12)
    assert found.attrs["method"] == "mps"


def test_what_takes_no_bond_dimension_says_why():
    ring, open_chain = Circuit(ORTHOGONAL, sites=4, ring=True), kicked(sites=4)
    distant = Circuit([Layer(Haar(sites=2), sites=[0, 2])], sites=4)
    for cause, call in {
        "a ring": lambda **bond: chains.purity(ring, [1], "0", **bond),
        "distant sites": lambda **bond: tnmmf.spreading(distant, [1], **bond),
        "a probe on several": lambda **bond: chains.otoc(open_chain, [1], probe="ZZ", **bond),
        "a product": lambda **bond: chains.purity(open_chain, [1], np.ones(16), **bond),
    }.items():
        with pytest.raises(ValueError, match=f"{cause}.*leave it out"):
            call(bond_dimension=8)
        assert call().attrs["method"] == "exact"
    with pytest.raises(ValueError, match="independent Haar gates"):
        tnmmf.velocities(kicked().realisation(0), 3, bond_dimension=8)
    with pytest.raises(tnmmf.TooLargeError, match=r"table for 2 copies at q = 300.*leave out"):
        tnmmf.spreading(Circuit(ORTHOGONAL, q=300), [2], bond_dimension=8)


def test_a_hopeless_time_is_refused_from_an_earlier_one():
    with pytest.raises(tnmmf.TooLargeError, match=r"already .* t = 10 .*bond_dimension=32"):
        chains.purity(kicked(), [500], "0", x=0)


def test_a_bond_dimension_is_suggested_only_where_its_tables_fit():
    circuit = Circuit(LAYERS["fixed gates come last"])
    with pytest.raises(tnmmf.TooLargeError, match="earlier times, or samples="):
        chains.purity(circuit, [4], "0", x=1, order=3, memory_limit="1GB")
    with pytest.raises(tnmmf.TooLargeError, match="table for 3 copies"):
        chains.purity(circuit, [4], "0", x=1, order=3, memory_limit="1GB", bond_dimension=32)
    with pytest.raises(ValueError, match="memory_matrix takes none"):
        tnmmf.memory_matrix(Circuit([Layer(Haar(sites=2, ensemble="floquet"))]), 1)


def test_the_cuts_of_a_purity_do_not_add_up_in_memory():
    def peak(sites):
        circuit = Circuit(LAYERS["unitary"], sites=sites)
        tracemalloc.start()
        with pytest.warns(chains.AccuracyWarning):
            chains.purity(circuit, [2], "0", order=4, bond_dimension=8)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(10) * 1.5 > peak(30)


def test_a_light_cone_states_the_larger_error_of_its_fronts():
    pairs = [Layer(Haar(2), 0, 3), Layer({"ZX": 0.6}, 1, 3), Layer(Haar()), Layer(Haar(2), 2, 3)]
    for circuit in (Circuit(pairs), Circuit(pairs).inverted()):
        sides = ("left", "right")
        fronts = [tnmmf.spreading(circuit, [6], 0, side, bond_dimension=24) for side in sides]
        cone = chains.light_cone(circuit, [6], 0, bond_dimension=24)
        assert cone.relative_error == max(front.relative_error for front in fronts) > 0


@pytest.mark.parametrize("sites", [(0, 1), (2, 3)])
def test_a_light_cone_with_one_exact_front_is_not_called_exact(sites):
    circuit = Circuit([Layer(Haar(2), sites=sites), Layer(Haar())], sites=4)
    cone = chains.light_cone(circuit, [3], operator="Z", bond_dimension=8)
    assert (cone.method, cone.relative_error) == ("mps", 0)


def test_a_suggestion_heeds_the_operator_and_asks_for_no_later_gate():
    wide = Circuit(LAYERS["unitary"], q=8)
    with pytest.raises(tnmmf.TooLargeError, match="give samples="):
        tnmmf.spreading(wide, [30], operator=fixed(64, 1), memory_limit="10MB")
    short = Circuit([Layer(lambda t: {"ZZ": [0.3, 0.4][t - 1]}, step=1), Layer(Haar())] * 8)
    with pytest.raises(tnmmf.TooLargeError, match="bond_dimension=32"):
        chains.purity(short, [2], "0", x=0, memory_limit="20MB")


def test_a_distant_gate_is_not_made_dense():
    circuit = Circuit([Layer({"XX": 0.3}, sites=(0, 29)), Layer(Haar())], sites=30)
    found = chains.purity(circuit, [1], "0", x=14, bond_dimension=16)
    assert found.item() == pytest.approx(np.cos(0.3) ** 4 + np.sin(0.3) ** 4)


def test_a_wide_operator_is_refused_before_its_tensors_are_made():
    wide = Circuit(LAYERS["unitary"], q=4)
    with pytest.raises(tnmmf.TooLargeError, match="leave out bond_dimension"):
        tnmmf.spreading(wide, [1], operator=fixed(64, 0), bond_dimension=32, memory_limit="2GB")


def test_the_wide_tables_of_a_layer_stay_within_a_tight_limit():
    exchange = {"XX": 0.6, "YY": 0.6, "ZZ": 0.6}
    circuit = Circuit([Layer(exchange), Layer(exchange, first=1), Layer(Haar())])
    chains.otoc(circuit, [1], bond_dimension=64)
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore", category=chains.AccuracyWarning):
        chains.otoc(circuit, [3], bond_dimension=16, memory_limit="27MB")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 27e6
