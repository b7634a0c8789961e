"""Every order of contraction gives the same amplitudes, and each is held to an outside value."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import tnmmf
from tnmmf.minimal.kernel import routes
from tnmmf.minimal.kernel.amplitudes import Amplitude, SiteSpan
from tnmmf.minimal.kernel.plan import KernelPlan
from tnmmf.minimal.kernel.site_networks import SiteNetworks, input_array
from tnmmf.minimal.kernel.table import checked_request
from tnmmf.minimal.kernel.walls import wall_terms
from tnmmf.network.program import Program, Schedule

DRESSINGS = sorted({term.dressing for terms in wall_terms(2, 0.4).values() for term in terms})


@pytest.mark.parametrize(("q", "m", "k"), [(4, 1, 1), (4, 1, 2), (4, 2, 3), (2, 3, 2), (2, 4, 1)])
def test_all_routes_agree_on_every_pair_of_dressings(q, m, k):
    model = tnmmf.MinimalModel.haar(q=q, eps=0.7, ensemble="independent", seed=m)
    span = SiteSpan((-1, -2), tuple(range(m)), (m, m + 1), m + k)
    amplitude = Amplitude(SiteNetworks(Program(), q, "independent", k), span, DRESSINGS, DRESSINGS)
    nodes = [routes.as_purity(amplitude, room) for room in (2**30, 2**11)]
    nodes += [routes.at_once(amplitude)] if m == 1 else []
    nodes += [routes.by_sweep(amplitude, way) for way in ("tables", "half-rings", "halves")]
    nodes += [routes.by_slices(amplitude, layers) for layers in (1, 2) if m == 2]
    first, *others = Schedule(nodes, 2**20).run(partial(input_array, model))
    assert abs(first.imag).max() > 1e-6 and abs(first.real).max() > 1e-3
    for other in others:
        np.testing.assert_allclose(other, first, rtol=0, atol=1e-14)


def test_a_spectator_changes_the_route_but_not_the_kernel():
    """With V = v ⊗ u and Z = Z ⊗ 1, the second factor only counts the distance between walls."""
    v, (u, *turns) = unitary_group.rvs(2, random_state=0), unitary_group.rvs(8, 3, random_state=1)
    turn = block_diag(*turns)
    entries = {"t_max": 6, "pairs": [(3, 3), (3, 4), (4, 3), (4, 4)], "x": [-2, 1, 2]}
    small = tnmmf.kernel(tnmmf.MinimalModel(v), **entries)
    large = tnmmf.kernel(tnmmf.MinimalModel(turn @ np.kron(v, u) @ turn.conj().T), **entries)
    np.testing.assert_allclose(large, small * 8.0 ** (small.x - abs(small.x)), rtol=0, atol=1e-13)
    assert abs(small.sel(t=6)).min() > 1e-6


def test_small_q_costs_eight_to_the_t():
    shorter, longer = (tnmmf.kernel_cost(q=2, t_max=t, x=2).operations for t in (7, 8))
    assert longer < 9 * shorter


@pytest.mark.parametrize(
    ("q", "t_max", "x", "limit"),
    [(32, 9, 2, 6e9), (128, 4, 1, 5e7), (32, 6, 2, 3e7), (32, 8, 1, 3e7)],
)
def test_a_leaner_route_is_taken_where_memory_is_short(q, t_max, x, limit):
    model = tnmmf.MinimalModel.haar(q)
    assert KernelPlan(checked_request(model, t_max, None, None, (4, 4), x, limit)).fits()


@pytest.mark.parametrize(
    "size",
    [
        {"q": 2, "t_max": 8, "x": 3, "pairs": (3, 4)},
        {"q": 16, "t_max": 6, "x": 2, "pairs": (3, 4)},
        {"q": 32, "t_max": 5, "x": 1, "pairs": (4, 4)},
    ],
    ids=["purities", "slices", "blocks"],
)
def test_the_estimate_bounds_the_real_peak(size):
    estimate = tnmmf.kernel_cost(**size).peak_bytes
    model = tnmmf.MinimalModel.haar(size["q"])
    contract = partial(tnmmf.kernel, model, **{name: size[name] for name in size.keys() - {"q"}})
    contract()
    tracemalloc.start()
    contract()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # NumPy's buffers and Python's objects are not counted.
    assert estimate / 2 < peak < estimate + 300_000


@pytest.mark.parametrize(
    ("q", "ensemble", "sites", "x", "limit"),
    [(2, "floquet", 5, (-2, 2), 1e6), (4, "independent", None, 1, 1e7)],
)
def test_an_outline_holds_what_its_plan_does(q, ensemble, sites, x, limit):
    model = tnmmf.MinimalModel.haar(q, ensemble=ensemble)
    request = checked_request(model, 7, sites, None, (2, 4), x, limit)
    plan, outline = KernelPlan(request), KernelPlan(request, outline=True)
    assert outline.schedule.held == plan.schedule.held
    assert len(outline.schedule._order) < len(plan.schedule._order)
