"""The averaged network of gates on any wires, from either group."""

import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import tnmmf
from tests.haar.plain import Q, moment
from tnmmf import Haar, TooLargeError, haar, parts
from tnmmf.haar import permutation_network, weingarten
from tnmmf.network.flatten import Flattened
from tnmmf.support.checks import ENSEMBLES

LEG = (0, "1")


@pytest.mark.parametrize(
    ("q", "sites", "layers", "cut", "k", "expected"),
    [
        (2, 6, 4, 1, 3, pytest.approx(0.2673217, abs=5e-8)),
        (2, 6, 3, 2, 4, pytest.approx(0.21533732863, abs=5e-12)),
        (3, 4, 3, 1, 3, pytest.approx(0.16361060427, abs=5e-12)),
        (2, 22, 10, 9, 2, pytest.approx(0.8**10, rel=1e-12)),
        (7, 8, 3, 2, 2, pytest.approx((14 / 50) ** 3, rel=1e-12)),
    ],
)
def test_moments_of_the_brickwork(q, sites, layers, cut, k, expected):
    assert moment(q, sites, layers, cut, k).average() == expected


@pytest.mark.parametrize(("layers", "cut"), [(2, 3), (5, 4)])
def test_the_purity_of_the_brickwork_as_a_function_of_q(layers, cut):
    diagram = moment(2, 2 * cut + 2, layers, cut, 2)
    assert diagram.average(symbolic=True) == (2 * Q / (Q**2 + 1)) ** layers
    assert diagram.expand(layers + 2).terms == {layers: 2**layers, layers + 2: -layers * 2**layers}


def test_the_averaged_brickwork_is_a_diagram_like_any_other():
    diagram = moment(2, 8, 3, 2, 2)
    averaged = diagram.averaged()
    assert isinstance(averaged, tnmmf.Diagram)
    assert haar.copies(averaged) == 0
    # Only the six gates in the light cone of the cut are left.
    assert len(averaged.network.select("kind:weingarten").tensors) == 6
    assert averaged.network.contract(output_inds=()) == pytest.approx(0.8**3)
    assert (2 * averaged).average() == pytest.approx(2 * 0.8**3)
    assert averaged.cost().operations < diagram.cost().operations


@pytest.mark.parametrize(("group", "purity"), [("unitary", 8 / 16), ("orthogonal", 9 / 17)])
def test_pages_purity(group, purity):
    legs = [LEG, (1, "1")]
    state = Haar(q=(3, 5), group=group).diagram() @ parts.tensor(
        3, np.eye(15)[0], legs, (), dimensions=(3, 5)
    )
    wall = parts.permutation(3, [1, 0], 0) | parts.permutation(5, [0, 1], 1)
    diagram = wall.H @ parts.replicated(state)
    assert diagram.average() == pytest.approx(purity)
    with pytest.raises(ValueError, match="several dimensions"):
        diagram.average(symbolic=True)


@pytest.mark.parametrize("group", ["unitary", "orthogonal"])
@pytest.mark.parametrize(("copies", "q"), [*itertools.product((1, 2, 3, 4), (1, 2, 5))])
def test_the_weingarten_matrix_is_the_pseudo_inverse_of_the_overlaps(group, copies, q):
    gram = weingarten.gram_matrix(copies, q, group)
    if q**copies < 200:
        states = permutation_network.pairing_states(copies, q, group).reshape(len(gram), -1)
        np.testing.assert_allclose(states @ states.T, gram, atol=1e-13)
    inverse = np.linalg.pinv(gram, rcond=1e-10, hermitian=True)
    np.testing.assert_allclose(weingarten.weingarten_matrix(copies, q, group), inverse, atol=1e-10)


@pytest.mark.parametrize(("sites", "k"), [(1, 1), (1, 3), (1, 4), (2, 2)])
def test_moments_of_an_entry_of_an_orthogonal_matrix(sites, k):
    gate = Haar(sites, 2, group="orthogonal").diagram()
    zero = parts.tensor(2, np.eye(2**sites)[0], gate.left, ())
    power = parts.beside([zero.H @ gate @ zero] * 2 * k)
    expected = sympy.prod((2 * n + 1) / (Q**sites + 2 * n) for n in range(k))
    assert power.average() == pytest.approx(float(expected.subs(Q, 2)))
    assert sympy.cancel(power.average(symbolic=True) - expected) == 0
    assert (power @ zero.H @ gate @ zero).average() == 0


def test_a_twirled_channel_depolarises():
    q, kraus = 3, np.random.default_rng(0).normal(size=(3, 3, 2)) @ [1, 1j]
    gate = Haar(q=q).diagram()
    twirled = parts.replicated(gate.H @ parts.tensor(q, kraus, [LEG]) @ gate, 1).averaged()
    kept = np.trace(kraus @ kraus.conj().T) / q
    p = (abs(np.trace(kraus)) ** 2 - kept) / (q**2 - 1)
    unit = np.eye(q).ravel()
    expected = p * np.eye(q**2) + (kept - p) * np.outer(unit, unit) / q
    np.testing.assert_allclose(twirled.matrix(), expected, atol=1e-13)


SIZES = (2, 3, 2)
VARIANTS = [lambda d: d, lambda d: d.T, lambda d: d.conj(), lambda d: d.H]


def random_diagram(shape, seed):
    """Each of two gates stands twice as itself and twice as its conjugate, at most."""
    choose = np.random.default_rng(shape)
    wires = [(site, "1") for site in range(3)]
    factors = []
    for number in range(2):
        sites = choose.permutation(3)[: choose.integers(1, 3)].tolist()
        sizes, group = [SIZES[x] for x in sites], ("unitary", "orthogonal")[choose.integers(2)]
        gate = Haar(q=sizes, group=group, seed=2 * seed + number).diagram([wires[x] for x in sites])
        for _ in range(choose.integers(1, 3)):
            factors += [VARIANTS[choose.integers(2)](gate), VARIANTS[choose.integers(2, 4)](gate)]
    for sites in ([0, 1], [2], [1, 2])[: choose.integers(1, 4)]:
        size = np.prod([SIZES[x] for x in sites])
        array = np.eye(size) + choose.normal(size=(size, size, 2)) @ [0.3, 0.3j]
        factors.append(
            parts.tensor(2, array, [wires[x] for x in sites], dimensions=[SIZES[x] for x in sites])
        )
    factors.append(parts.diagonal(2, [[1, 0.5j], [2, 1]], wires[::2]))
    order = choose.permutation(len(factors))
    product = parts.compose(
        [parts.identity(2, wires, dimensions=SIZES), *(factors[n] for n in order)]
    )
    return parts.trace(product, wires[: choose.integers(1, 4)])


def mean_over_matrices(diagram, samples=4000):
    """Contract with new matrices from SciPy in place of each random one, all samples at once."""
    from opt_einsum import contract
    from scipy.stats import ortho_group, unitary_group

    (term,) = Flattened(diagram)
    drawn, operands, generator = {}, [], np.random.default_rng(5)
    for item in term.placed:
        part, wires = item.part, list(item.wires)
        if hasattr(part, "weights"):
            operands += [part.weights, wires]
        elif part.random is None:
            operands += [part.array, wires]
        else:
            if part.random not in drawn:
                group = unitary_group if part.random.group == "unitary" else ortho_group
                drawn[part.random] = group.rvs(int(part.base.size**0.5), samples, generator)
            array = drawn[part.random].mT if part.transposed else drawn[part.random]
            array = array.conj() if part.conjugated else array
            operands += [array.reshape(-1, *part.shape), [-1, *wires]]
    ends = [-2 - n for n in range(len(term.open_wires))]
    for end, wire in zip(ends, term.open_wires, strict=True):
        operands += [np.eye(term.dimensions[wire]), [end, wire]]
    values = term.prefactor.value * contract(*operands, [-1, *ends], optimize="greedy")
    return values.mean(axis=0), values.std(axis=0) / samples**0.5


@pytest.mark.parametrize("shape", [0, *range(2, 11)])
def test_random_diagrams_meet_their_mean_over_matrices(shape):
    diagram = random_diagram(shape, 0)
    exact, (mean, error) = diagram.average(), mean_over_matrices(diagram)
    assert np.all(np.abs(mean - exact) <= 4 * error + 1e-12)
    assert np.abs(exact).max() > 6 * error.max()


@pytest.mark.parametrize("shape", [2])
def test_random_diagrams_meet_their_mean_over_seeds(shape):
    values = np.array([random_diagram(shape, seed).contract() for seed in range(120)])
    error = values.std(axis=0) / len(values) ** 0.5
    assert np.all(
        np.abs(values.mean(axis=0) - random_diagram(shape, 0).average()) <= 4 * error + 1e-12
    )


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_every_way_to_treat_a_cluster_gives_one_average(shape):
    diagram = random_diagram(shape, 0)
    expected = diagram.average()
    ways = [
        {
            "_price_of_listing": lambda cluster: 1 + cluster.summed,
            "_price_of_spelling": lambda c: 3,
        },
        {
            "_price_of_listing": lambda c: 1 - c.summed,
            "_price_of_spelling": lambda c: 3,
            "_CHEAP": 0,
        },
        {"_price_of_spelling": lambda cluster: 0 if cluster.joints else 10**9},
        {
            "_price_of_spelling": lambda cluster: 0 if cluster.joints else 10**9,
            "_LARGEST_FOLDED": 0,
        },
    ]
    for way in ways:
        with pytest.MonkeyPatch.context() as patch:
            for name, value in way.items():
                patch.setattr(permutation_network, name, value)
            np.testing.assert_allclose(diagram.average(), expected, atol=1e-11)


def test_a_wide_layer_of_fixed_gates_is_the_minimal_models_own():
    sites, model = 12, tnmmf.MinimalModel.haar(2, 0.4, "independent")
    coupling = parts.gate(model).matrix()
    circuit = tnmmf.Circuit([tnmmf.Layer(coupling, step=1), tnmmf.Layer(Haar())], q=2, sites=sites)
    wall = parts.beside(parts.wiring(2, "+-"[site % 2], site) for site in range(sites))
    dense = wall.H @ tnmmf.chains.replicated(circuit, 2) @ wall
    diagonal = wall.H @ parts.layer(model, sites, 2) @ parts.layer(model, sites, 1) @ wall
    assert dense.average() == pytest.approx(diagonal.average(), rel=1e-11)


def test_fixed_gates_outside_the_light_cone_cancel():
    fixed = Haar(2, 2, seed=1).matrix()
    layers = [tnmmf.Layer(fixed), tnmmf.Layer(Haar(sites=2), first=1)]
    wall = parts.domain_wall(2, 14, 30)
    diagram = wall.H @ tnmmf.chains.replicated(tnmmf.Circuit(layers, q=2, sites=30), 1) @ wall
    assert len(diagram.averaged().network.tensors) < 10
    short = parts.domain_wall(2, 2, 6)
    few = short.H @ tnmmf.chains.replicated(tnmmf.Circuit(layers, q=2, sites=6), 1) @ short
    assert diagram.average() == pytest.approx(few.contract())


@pytest.mark.parametrize("ensemble", ENSEMBLES)
def test_an_average_shares_the_gates_that_a_contraction_shares(ensemble):
    gate = Haar(q=3, ensemble=ensemble)
    for other, t, site in itertools.product((gate, Haar(q=3, ensemble=ensemble)), (1, 2), (0, 1)):
        overlap = parts.trace(gate.diagram() @ other.diagram([LEG], t, site).H)
        assert overlap.average() == (3 if abs(overlap.contract() - 3) < 1e-9 else 0)


def test_marks_must_tell_the_truth():
    model = tnmmf.MinimalModel.haar(4)
    v, mark = model.scrambler(), model.random_matrix(1, 0)
    trace = parts.trace(parts.scrambler(model))
    for array, random, message in [
        (v.conj(), mark, r"two different arrays.*\.conj\(\)"),
        (2 * v, Haar(q=4).variable(), "not a square unitary"),
        (v.conj(), Haar(q=4, group="orthogonal").variable(), "not a square orthogonal"),
        (v, Haar(q=4).variable(), "two independent"),
    ]:
        with pytest.raises(ValueError, match=message):
            (trace @ parts.trace(parts.tensor(4, array, [LEG], random=random))).average()
    with pytest.warns(UserWarning, match="holds that array fixed"):
        assert (trace @ parts.trace(parts.tensor(4, v.conj().T, [LEG]))).average() == 0
    ket = parts.tensor(4, v, [LEG, (1, "1")], (), random=mark)
    with pytest.raises(ValueError, match="not a square unitary"):
        (trace @ ket.H @ parts.bend(4, LEG, (1, "1"))).average()


@pytest.mark.parametrize("gate", [Haar(q=4).diagram(), parts.scrambler(tnmmf.MinimalModel.haar(4))])
def test_gates_that_came_back_from_quimb_are_not_held_fixed_in_silence(gate):
    diagram = parts.trace(gate) @ parts.trace(gate.H)
    with pytest.warns(UserWarning, match="came back from quimb"):
        value = tnmmf.Diagram.from_quimb(diagram.network).average()
    assert value == pytest.approx(diagram.contract())


def test_each_remedy_that_a_refusal_names_works():
    model = tnmmf.MinimalModel.haar(4)
    trace = parts.trace(parts.compose([parts.scrambler(model)] * 7))
    too_many = trace @ trace.conj()
    for refused in (too_many.average, too_many.averaged):
        with pytest.raises(TooLargeError, match=r"7 copies.*\.expand\(\)"):
            refused()
    assert too_many.expand().terms == {0: 7}

    fixed = parts.trace(parts.tensor(4, np.ones((4, 4)), [LEG]))
    real = parts.trace(Haar(q=4, group="orthogonal").diagram())
    for diagram in (
        too_many @ fixed,
        too_many | parts.z(model),
        moment(2, 2, 1, 0, 7),
        parts.beside([real] * 12),
    ):
        with pytest.raises(TooLargeError, match=r"copies.*tnmmf\.sample") as caught:
            diagram.average()
        assert "expand" not in str(caught.value)


def test_a_wide_network_has_a_cost_but_is_refused():
    diagram = moment(2, 14, 7, 6, 3)
    assert diagram.averaged().cost().peak_bytes > 10**5
    with pytest.raises(TooLargeError, match=r"memory.*fewer layers"):
        diagram.average(memory_limit="50kB")


def test_a_wide_network_is_refused_before_its_dear_tables_are_made(monkeypatch):
    monkeypatch.setattr(permutation_network, "weingarten_matrix", None)
    monkeypatch.setattr(permutation_network.Cluster, "table", None)
    layers = [tnmmf.Layer(Haar(sites=2, group="orthogonal"), first=first) for first in (0, 1)]
    trace = parts.trace(tnmmf.Circuit(layers, q=4, sites=8).diagram(2))
    with pytest.raises(TooLargeError, match=r"contracting.*fewer layers"):
        parts.beside([trace] * 10).average()
