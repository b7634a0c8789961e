"""Means, errors and sums; sweeps; bad input."""

import gc
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import tnmmf
from tnmmf.runs.kernel_run import KernelRun
from tnmmf.runs.sums import SUMMED_AXES
from tnmmf.sampling.moments import Moments

SMALL = {"q": 4, "eps": 0.4, "t_max": 2}
ONLY_44 = {"pairs": [(4, 4)], "x": [0]}


def mean_and_error(circuits):
    count = circuits.sizes["sample"]
    return circuits.mean("sample"), circuits.std("sample", ddof=1) / count**0.5


def assert_statistics(value, stderr, circuits):
    for found, expected in zip((value, stderr), mean_and_error(circuits), strict=True):
        assert found.dims == expected.dims
        np.testing.assert_allclose(found, expected, atol=1e-15)


def test_every_mean_and_error_is_that_of_the_circuits():
    result = tnmmf.average_kernel(
        **SMALL,
        samples=6,
        seed=5,
        ensemble="independent",
        estimator="plain",
        keep=True,
        sums={"moment": lambda a, b, x, t: (a == 2) * (0.3 * t - x)},
    )
    models = [
        tnmmf.MinimalModel.haar(q=4, eps=0.4, ensemble="independent", seed=5, sample=n)
        for n in range(6)
    ]
    circuits = xr.concat([tnmmf.kernel(model, 2) for model in models], "sample")
    xr.testing.assert_allclose(result.circuits, circuits, atol=1e-15)
    assert_statistics(result.value, result.stderr, circuits)
    for axes in SUMMED_AXES:
        name = f"sum_{axes}"
        assert_statistics(result[name], result[f"{name}_stderr"], circuits.sum(list(axes)))
    moment = (circuits.sel(a=2) * (0.3 * circuits.t - circuits.x)).sum(["b", "x", "t"])
    assert_statistics(result.sums.sel(name="moment"), result.sums_stderr[0], moment)
    general = tnmmf.runs.average(moment)
    assert_statistics(general.value, general.stderr, moment)
    assert result.attrs == {
        **SMALL,
        "ensemble": "independent",
        "samples": 6,
        "seed": 5,
        "estimator": "plain",
        "tnmmf_version": tnmmf.__version__,
        "numpy_version": np.__version__,
    }


def test_chosen_entries_equal_those_of_the_whole_table():
    whole = tnmmf.average_kernel(**SMALL, samples=4)
    part = tnmmf.average_kernel(**SMALL, samples=4, pairs=[(4, 4), (2, 1)], x=[1, 0])
    assert part.value.shape == (2, 2, 2, 2)
    assert part.sum_xt.sel(a=2, b=4).isnull() and part.stderr.sel(a=4, b=1).isnull().all()
    chosen = [whole.value.sel(a=a, b=b, x=[0, 1]) for a, b in [(4, 4), (2, 1)]]
    for entry in chosen:
        np.testing.assert_allclose(part.value.sel(a=entry.a, b=entry.b), entry, atol=1e-15)
    np.testing.assert_allclose(part.sum_abxt, np.sum(chosen))


@given(st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=20), st.integers(0, 20))
def test_moments_pool_to_those_of_the_whole(numbers, cut):
    parts = [Moments.empty(1), Moments.empty(1)]
    for index, number in enumerate(numbers):
        parts[index >= cut] = parts[index >= cut].including(np.array([number]))
    pooled = parts[0] + parts[1]
    assert pooled.value[0] == pytest.approx(np.mean(numbers), abs=1e-9)
    assert pooled.stderr[0] == pytest.approx(
        np.std(numbers, ddof=1) / len(numbers) ** 0.5, abs=1e-9
    )


def test_sampling_accepts_the_corrected_xi_and_rejects_the_printed_one():
    q, eps = 16, 0.5
    result = tnmmf.average_kernel(q=q, eps=eps, t_max=4, samples=700, **ONLY_44).squeeze()
    value, error = q**2 * result.value.values, q**2 * result.stderr.values
    g, h = (np.cos(4 * eps) - 1) / 4, np.sin(4 * eps) / 4

    def pulls(xi):
        return abs(value + 4 * h**2 * (xi ** np.arange(4)).real) / error

    assert pulls((1 + g) ** 2 - 1j * h * g).max() < 3
    assert pulls((1 + g) ** 2 - 2j * h * g)[3] > 4


def test_exact_value_at_t_1_is_met_with_honest_errors():
    exact = -4 * (np.sin(1.6) / 4) ** 2 / (2**2 - 1)
    runs = [
        tnmmf.average_kernel(q=2, eps=0.4, t_max=1, samples=50, seed=seed, **ONLY_44)
        for seed in range(40)
    ]
    values, errors = np.array([(run.value.item(), run.stderr.item()) for run in runs]).T
    pooled_error = np.linalg.norm(errors) / len(runs)
    assert abs(values.mean() - exact) < 3 * pooled_error
    assert abs(values.mean() - exact * 3 / 4) > 3 * pooled_error, "q² is told from q² − 1"
    assert 0.8 < np.std((values - exact) / errors) < 1.25


def test_memory_is_flat_in_the_samples(monkeypatch):
    held = []

    def add(run, point, circuit, real=KernelRun.add):
        if run.counts[0] in (20, 200):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
        real(run, point, circuit)

    monkeypatch.setattr(KernelRun, "add", add)
    tnmmf.average_kernel(**SMALL, samples=2)
    tracemalloc.start()
    result = tnmmf.average_kernel(**SMALL, samples=205, batch_size=5)
    tracemalloc.stop()
    assert held[1] - held[0] < 180 * result.value.nbytes / 4


def test_each_point_of_a_sweep_is_an_average_kernel(capsys):
    grid = {"ensemble": ["independent", "floquet"], "q": [4, 2], "eps": np.array([0.2, 0.4])}
    result = tnmmf.sweep(**grid, t_max=2, samples=3, seed=2)
    printed = capsys.readouterr()
    assert printed.err.startswith("To do: 24 circuits at 8 points") and not printed.out
    assert result.value.dims == ("ensemble", "q", "eps", "a", "b", "x", "t")
    assert (result.samples == 3).all()
    for point in [("floquet", 4, 0.2), ("independent", 2, 0.2), ("independent", 4, 0.4)]:
        where = dict(zip(grid, point, strict=True))
        alone = tnmmf.average_kernel(**where, t_max=2, samples=3, seed=2)
        xr.testing.assert_equal(result.sel(where, drop=True).drop_vars("samples"), alone)


def test_a_target_error_stops_each_point_when_it_is_first_met():
    task = {"q": 4, "eps": [0.05, 0.4], "t_max": 1, "progress": False, **ONLY_44}
    result = tnmmf.sweep(**task, target_error=0.025).squeeze()
    quiet, noisy = result.samples.values.tolist()
    assert quiet == 50 < noisy
    assert (16 * result.sum_abxt_stderr <= 0.025).all()
    capped = tnmmf.sweep(**task, target_error=0.025, samples=noisy - 1).squeeze()
    assert capped.samples[1] == noisy - 1 and 16 * capped.sum_abxt_stderr[1] > 0.025
    xr.testing.assert_identical(
        tnmmf.sweep(**task, target_error=0.025, batch_size=37).squeeze(), result
    )


def test_cost_counts_every_circuit():
    one = tnmmf.kernel_cost(q=4, t_max=2)
    cost = tnmmf.runs.sweep_cost(q=4, eps=[0.1, 0.2], t_max=2, samples=10, estimator="plain")
    assert (cost.points, cost.circuits, cost.peak_bytes) == (2, 20, one.peak_bytes)
    assert cost.operations == pytest.approx(20 * one.operations) and cost.seconds > 0
    assert "until the target" in str(tnmmf.runs.sweep_cost(**SMALL, target_error=0.1))


@pytest.mark.parametrize("target", [None, 10.0])
def test_progress_is_shown_when_asked_for(target, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    tnmmf.sweep(**SMALL, samples=7, target_error=target, progress=True)
    assert ("100/100" if target else "7/7") in capsys.readouterr().err


@pytest.mark.parametrize(("q", "eps", "label"), [(4, [0.5, 0.3], "ε"), ([2, 4], 0.3, "q")])
def test_plot_shows_the_sums_and_their_prediction(q, eps, label, tmp_path):
    result = tnmmf.sweep(q=q, eps=eps, t_max=1, samples=3, progress=False, **ONLY_44)
    axes = tnmmf.runs.plot_sweep(result, tmp_path / "sweep.svg").axes[0]
    assert axes.get_xlabel() == label and (tmp_path / "sweep.svg").stat().st_size
    expected = (result.sum_abxt * result.q**2).sortby("eps").values.ravel()
    np.testing.assert_allclose(np.array(axes.containers[0][0].get_ydata(), float), expected)
    assert axes.lines[-1].get_ydata()[0] == pytest.approx(-(np.sin(1.2) ** 2) / 4)


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"q": 3}, ValueError, "q must be even"),
        ({"q": [2, 4]}, TypeError, "use sweep"),
        ({"eps": np.nan}, ValueError, "eps must be finite"),
        ({"eps": 1j}, TypeError, "eps must be real"),
        ({"t_max": 0}, ValueError, "t_max must be at least 1"),
        ({"samples": 1}, ValueError, "at least 2 to give a standard error"),
        ({"samples": 2.5}, TypeError, "samples must be an integer"),
        ({"seed": -1}, ValueError, "seed"),
        ({"ensemble": "flocket"}, ValueError, "did you mean 'floquet'"),
        ({"estimator": "plane"}, ValueError, "did you mean 'plain'"),
        ({"pairs": [(4, 4, 4)]}, ValueError, r"such as \[\(4, 4\)"),
        ({"pairs": [(4, 5)]}, ValueError, "b must be between 1 and 4"),
        ({"x": []}, ValueError, "x is empty"),
        ({"executor": 2}, TypeError, "ProcessPoolExecutor"),
        ({"batch_size": 0}, ValueError, "batch_size"),
        ({"path": 3}, TypeError, "path"),
        ({"sums": {"s": 1}}, TypeError, "functions"),
        ({"sums": {"s": lambda a, b, x, t: a == 2 and b == 1}}, ValueError, "write &"),
        ({"sums": {"s": lambda a, b, x, t: 1j * x}}, ValueError, "real and imaginary"),
        ({"keep": True, "samples": 10**12}, tnmmf.TooLargeError, "keeping every circuit"),
        ({"memory_limit": 10}, tnmmf.TooLargeError, "limit of 10 B"),
    ],
)
def test_bad_input_names_its_cause(change, error, cause):
    with pytest.raises(error, match=cause):
        tnmmf.average_kernel(**{**SMALL, **change})


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"eps": []}, "empty"), ({"q": [4, 4]}, "repeats"), ({"target_error": 0}, "positive")],
)
def test_a_bad_grid_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        tnmmf.sweep(**{**SMALL, **change})


@pytest.mark.parametrize("t_max", [40, 10**6, 10**12])
def test_a_hopeless_time_is_refused_before_a_file_is_made(t_max, tmp_path):
    with pytest.raises(tnmmf.TooLargeError, match="estimated"):
        tnmmf.average_kernel(q=16, eps=0.4, t_max=t_max, path=tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.extras
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"import tnmmf\nprint(tnmmf.average_kernel(**{SMALL}, samples=3).samples)\n")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("3\n", "")
