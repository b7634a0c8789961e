import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

import tnmmf
from tnmmf.minimal.kernel.front import front_constants, front_density, memory_kernel


def brute_force_front(scrambler, eps, steps, sites, start):
    """ρ(t, x − start) of all operators that end on `start`, from powers of the dense unitary."""
    q = len(scrambler)
    z = np.repeat([1, -1], q // 2)[np.indices((q,) * sites).reshape(sites, -1)]
    period = np.ones((1, 1))
    for _ in range(sites):
        period = np.kron(period, scrambler)
    period = period * np.exp(-1j * eps * (z[:-1] * z[1:]).sum(axis=0))

    def weight(unitary, before, after):
        """Total weight on the first `after` sites of a basis of operators on the first `before`."""
        tensor = unitary.reshape(q**before, -1, q**after, q ** (sites - after))
        block = tensor.transpose(0, 2, 1, 3).reshape(q ** (before + after), -1)
        gram = block @ block.conj().T if len(block) < q**sites else block.conj().T @ block
        return np.vdot(gram, gram).real / q ** (2 * sites - before - after)

    rows, unitary = [], np.eye(q**sites)
    for _ in range(steps + 1):
        cuts = range(start - steps, start + steps + 2)
        inside = [weight(unitary, start + 1, cut) - weight(unitary, start, cut) for cut in cuts]
        rows.append(np.diff(inside) / (q ** (2 * start + 2) - q ** (2 * start)))
        unitary = period @ unitary
    return np.array(rows)


@pytest.fixture(scope="module", params=[(2, 0.55, 4), (4, 0.3, 2)], ids=["q=2", "q=4"])
def case(request):
    q, eps, steps = request.param
    scrambler = unitary_group.rvs(q, random_state=5)
    table = tnmmf.kernel(tnmmf.MinimalModel(scrambler, eps=eps), steps - 1)
    return table, brute_force_front(scrambler, eps, steps, sites=2 * steps + 1, start=steps)


def in_momentum(density, q, eps):
    """Return e^{−ikx}, ρ(k,t), η(1 − e^{−ik}) and 1 + Ω on a grid of k."""
    k, steps = np.linspace(0.2, 6, 23), len(density) - 1
    change = (1 - np.exp(1j * k) / q**2) / (1 - 1 / q**2) * (1 - np.exp(-1j * k))
    waves = np.exp(-1j * np.outer(np.arange(-steps, steps + 1), k))
    return waves[1:-1], density @ waves, change, 1 + change * (np.cos(4 * eps) - 1) / 4


def assert_second_difference_is(total, density, q, eps):
    waves, rho, change, slow = in_momentum(density, q, eps)
    second = rho[2:] - 2 * slow * rho[1:-1] + slow**2 * rho[:-2]
    np.testing.assert_allclose(change * (total.T @ waves), second, atol=1e-12)


def test_density_is_the_brute_force_front(case):
    table, dense = case
    np.testing.assert_allclose(tnmmf.circuit_front(table).density, dense, atol=1e-12)


def test_velocity_is_the_step_of_the_brute_force_mean(case):
    table, dense = case
    front = tnmmf.circuit_front(table)
    steps = np.diff(dense @ front.position.values)[1:]
    bare = (1 - np.cos(4 * table.eps)) / 4
    np.testing.assert_allclose(bare - table.sum(("a", "b", "x")).cumsum("t"), steps, atol=1e-12)
    np.testing.assert_allclose(front.velocity, steps, atol=1e-12)


def test_kernel_is_the_second_difference_of_the_brute_force_front(case):
    table, dense = case
    assert_second_difference_is(table.sum(("a", "b")).values, dense, table.q, table.eps)


def test_memory_closes_the_equation_of_the_brute_force_front(case):
    table, dense = case
    waves, rho, change, slow = in_momentum(dense, table.q, table.eps)
    memory = tnmmf.circuit_front(table).memory.values.T @ waves
    for t in range(1, len(rho) - 1):
        remembered = sum(memory[back - 1] * rho[t - back] for back in range(1, t + 1))
        np.testing.assert_allclose(rho[t + 1], slow * rho[t] + change * remembered, atol=1e-12)


@pytest.mark.filterwarnings("ignore:the memory has not decayed")
def test_constants_are_the_late_growth_of_the_fronts_moments(case):
    for t_max in case[0].t.values:
        front = tnmmf.circuit_front(case[0], t_max, steps=40)
        mean = (front.density * front.position).sum("position").values
        variance = (front.density * front.position**2).sum("position").values - mean**2
        assert front.velocity[-1] == pytest.approx(mean[-1] - mean[-2], abs=1e-10)
        assert front.diffusion[-1] == pytest.approx((variance[-1] - variance[-2]) / 2, abs=1e-10)


@given(st.integers(1, 6), st.floats(-2, 2), st.sampled_from([2, 6]), st.integers(0, 99))
def test_any_kernel_comes_back_from_the_front_of_its_memory(t_max, eps, q, seed):
    x, t = np.ogrid[-t_max : t_max + 1, 1 : t_max + 1]
    totals = np.random.default_rng(seed).normal(size=(2, 2 * t_max + 1, t_max)) * (abs(x) <= t) / 9
    memories = memory_kernel(totals, q, eps)
    densities = front_density(memories, q, eps, t_max + 1)
    constants = np.array(front_constants(memories, q, eps))
    for index, total in enumerate(totals):
        assert_second_difference_is(total, densities[index], q, eps)
        np.testing.assert_allclose(constants[:, index], front_constants(memories[index], q, eps))


@pytest.mark.parametrize("eps", [0.3, 0.6])
def test_truncation_estimate_covers_the_later_memory_without_swamping_it(eps):
    models = [tnmmf.MinimalModel.haar(q=8, eps=eps, seed=1, sample=n) for n in range(12)]
    fronts = xr.concat([tnmmf.circuit_front(model, 4) for model in models], "sample")
    for name in ("velocity", "diffusion"):
        moved = abs(fronts[name].sel(t=4) - fronts[name].sel(t=2))
        share = moved / fronts[f"{name}_truncation"].sel(t=2)
        assert (share < 1).mean() > 0.8 and share.mean() > 0.05


@pytest.mark.filterwarnings("ignore:the memory has not decayed")
@pytest.mark.parametrize(("q", "eps"), [(2, 0.5), (4, 0.3)])
def test_truncation_is_the_later_memory_times_the_constants_response_to_it(q, eps):
    front = tnmmf.circuit_front(tnmmf.MinimalModel.haar(q=q, eps=eps, seed=2), 3)
    memory, decay = front.memory.values, np.exp(-(np.sin(2 * eps) ** 2))
    for t in (1, 2, 3):
        envelope = (abs(memory[:, :t]) * decay ** np.arange(t)[::-1]).max(axis=1)
        # The constants are quadratic in M, so a central difference is exact.
        nudges = np.eye(7)[:, :, None] * (np.arange(1, 4) == t)
        up, down = (np.array(front_constants(memory + s * nudges, q, eps)) for s in (1, -1))
        to_velocity, to_diffusion = abs(up - down)[..., t - 1] / 2
        delays = np.arange(1, 400)[:, None]
        later = envelope * decay**delays
        lever = to_diffusion + abs(front.velocity.sel(t=t).item()) * delays
        assert front.velocity_truncation.sel(t=t) == pytest.approx((later * to_velocity).sum())
        assert front.diffusion_truncation.sel(t=t) == pytest.approx((later * lever).sum())


def two_kernels(seeded):
    models = [tnmmf.MinimalModel.haar(q=4, seed=1, sample=n) for n in range(2)]
    return [tnmmf.kernel(m if seeded else tnmmf.MinimalModel(m.scrambler()), 3) for m in models]


def edited(table, **entry):
    table = table.copy()
    table.loc[entry] += 1e-5
    return table


def unsigned(table):
    """The table as the first release made it."""
    return table.drop_attrs().assign_attrs(
        {k: v for k, v in table.attrs.items() if k not in ("checksum", "numpy_version")}
    )


CHANGES = {
    "mean": lambda one, other: xr.concat([one, other], "n").mean("n"),
    "half of a sum": lambda one, other: (one + other) / 2,
    "scaled": lambda one, other: 16 * one,
    "another's values": lambda one, other: other.copy().assign_attrs(one.attrs),
    "last time edited": lambda one, other: edited(one, a=1, b=3, x=2, t=3),
    "edited outside the cone": lambda one, other: edited(one, a=1, b=3, x=3, t=1),
    "masked": lambda one, other: one.where(one.a == 4, 0),
    "later times": lambda one, other: one.sel(t=[2, 3]).assign_coords(t=[1, 2]),
    "mirrored": lambda one, other: one.assign_coords(x=-one.x),
    "another coupling": lambda one, other: one.assign_attrs(eps=0.5),
    "another q": lambda one, other: one.assign_attrs(q=6),
    "another sample": lambda one, other: one.assign_attrs(seed=1, sample=1),
}


@pytest.mark.parametrize("seeded", [True, False])
@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_kernel_is_not_passed_off_as_one_circuits(change, seeded):
    with xr.set_options(keep_attrs=True):
        changed = CHANGES[change](*two_kernels(seeded))
    for table in [changed, unsigned(changed)][: 1 + ("seed" in changed.attrs and seeded)]:
        with pytest.raises(ValueError, match="averaged, scaled, edited or relabelled"):
            tnmmf.circuit_front(table)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seeded", [True, False])
def test_a_kernel_may_be_saved_reordered_or_cut_off(seeded, tmp_path):
    table = two_kernels(seeded)[0]
    expected = tnmmf.circuit_front(table, 2)
    assert "checksum" not in expected.attrs
    table.to_netcdf(tmp_path / "kernel.nc", engine="h5netcdf")
    same = [xr.load_dataarray(tmp_path / "kernel.nc"), table.T.sortby(-table.x), table[..., :2]]
    for source in same + [unsigned(table), table.astype("float32")] * seeded:
        xr.testing.assert_allclose(tnmmf.circuit_front(source, 2), expected, rtol=1e-12)


def test_a_kernel_that_cannot_be_checked_is_announced():
    with pytest.warns(UserWarning, match="no checksum and no seed"):
        tnmmf.circuit_front(unsigned(two_kernels(seeded=False)[0]))


def test_the_plain_steps_read_a_labelled_array_by_its_labels():
    table = two_kernels(seeded=True)[0]
    total = table.sum(("a", "b"))
    expected = memory_kernel(total.values, 4, 0.4)
    np.testing.assert_array_equal(memory_kernel(total.T.sortby(-total.x), 4, 0.4), expected)
    with pytest.raises(ValueError, match="still has the pairs"):
        memory_kernel(table, 4, 0.4)
    with pytest.raises(ValueError, match="must have t = 1"):
        front_constants(total.sel(t=[2, 3], x=slice(-2, 2)), 4, 0.4)


@pytest.mark.filterwarnings("error")
def test_decoupled_sites_have_a_front_at_rest(tmp_path):
    front = tnmmf.circuit_front(tnmmf.MinimalModel.haar(q=2, eps=0, seed=3), t_max=2)
    assert (front.density.sel(position=0) == 1).all()
    assert not front.drop_vars("density").to_dataarray().any()
    front.to_netcdf(tmp_path / "front.nc", engine="h5netcdf")
    assert xr.load_dataset(tmp_path / "front.nc").attrs["seed"] == 3


def test_what_is_not_one_translation_invariant_circuit_is_refused():
    model = tnmmf.MinimalModel.haar(q=2)
    table = tnmmf.kernel(model, 2)
    for source, t_max, error, words in [
        (tnmmf.MinimalModel.haar(q=2, ensemble="time-random"), 2, ValueError, "invariant"),
        (table.assign_attrs(ensemble="space-random"), 2, ValueError, "invariant"),
        (tnmmf.kernel(model, 2, sites=4), None, ValueError, "open chain"),
        (tnmmf.kernel(model, 2, pairs=[(4, 4)]), None, ValueError, "all 16 pairs"),
        (tnmmf.kernel(model, 2, pairs=[(a, a) for a in (1, 2, 3, 4)]), 2, ValueError, "all 16"),
        (table.assign_attrs(samples=10), None, ValueError, "average"),
        (table.sum("a"), None, ValueError, "dimensions"),
        (table, 3, ValueError, "between 1 and 2"),
        (table.values, 2, TypeError, "MinimalModel"),
        (model, None, TypeError, "t_max is needed"),
    ]:
        with pytest.raises(error, match=words):
            tnmmf.circuit_front(source, t_max)
    with pytest.raises(tnmmf.TooLargeError, match="lower steps"):
        tnmmf.circuit_front(table, steps=10**7)
    with pytest.raises(ValueError, match="axes"):
        memory_kernel(np.zeros((2, 5)), 2, 0.4)


def test_a_front_that_truncation_has_spoilt_is_announced():
    with pytest.warns(RuntimeWarning, match="has not decayed"):
        tnmmf.circuit_front(tnmmf.MinimalModel.haar(q=2, eps=0.3, seed=13), t_max=4, steps=30)
