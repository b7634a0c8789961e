"""`sample`: its numbers, its refusals and its run files."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

from tnmmf.runs import RunFileError, average, load, merge
from tnmmf.sampling import sample

SAMPLE = Path(__file__).parents[1] / "data" / "sample-v1.nc"
SEED = 2**127 + 5


def mixed(rng):
    # Real in some samples, and complex in others.
    return {"root": np.emath.sqrt(rng.normal()), "row": xr.DataArray(rng.random(2), {"t": [1, 5]})}


def by_hand(function, samples, seed):
    streams = np.random.SeedSequence(seed).spawn(samples)
    return np.array([function(np.random.default_rng(stream)) for stream in streams], complex)


@pytest.mark.parametrize(
    "function",
    [
        lambda rng: rng.random() < 0.5,
        lambda rng: Fraction(int(rng.integers(9)), 7),
        lambda rng: rng.random((2, 3), dtype=np.float32),
        lambda rng: np.emath.sqrt(rng.normal()),
        lambda rng, out=np.empty(2): rng.random(out=out),  # noqa: B008
    ],
)
def test_means_and_errors_are_those_of_the_samples(function):
    result, values = sample(function, 30, SEED), by_hand(lambda r: np.array(function(r)), 30, SEED)
    np.testing.assert_allclose(result.value, values.mean(0))
    np.testing.assert_allclose(result.stderr, values.std(0, ddof=1) / 30**0.5)
    assert (int(result.attrs["seed"]), result.attrs["samples"]) == (SEED, 30)


def test_a_target_is_met_at_the_same_sample_by_any_executor():
    result = sample(lambda rng: rng.normal(size=2) * [1, 2], target_error=0.1)
    assert 300 < result.attrs["samples"] < 500 and 0.099 < result.stderr.max() <= 0.1
    with ThreadPoolExecutor(3) as pool:
        again = sample(lambda rng: rng.normal(size=2) * [1, 2], target_error=0.1, executor=pool)
    xr.testing.assert_identical(again, result)


def test_the_sample_file_of_format_1_resumes_and_merges(tmp_path):
    first, second = shutil.copy(SAMPLE, tmp_path / "a.nc"), tmp_path / "b.nc"
    # The fingerprint in the file holds for one version of Python only.
    resumed = sample(mixed, 9, SEED, keep=True, path=first, check_function=False)
    xr.testing.assert_equal(resumed, sample(mixed, 9, SEED, keep=True))
    assert resumed.row.dtype == float and resumed.t.values.tolist() == [1, 5]
    other = sample(mixed, 4, 1, keep=True, path=second)
    pooled = merge([first, second])
    expected = average(xr.concat([resumed.root_draws, other.root_draws], "sample"))
    np.testing.assert_allclose([pooled.root, pooled.root_stderr], [expected.value, expected.stderr])


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        (lambda: xr.DataArray([1, np.nan], {"t": [0, 1]}), r"NaN as value\[1\]"),
        (lambda: xr.DataArray([np.inf, 1], {"t": [0, 1]}), "infinity"),
        (lambda: xr.DataArray([1, 1], {"t": [0, 2]}), "coordinate 't'"),
        (lambda: 1.0, r"shape \(\)"),
        (lambda: None, "returned None"),
        (lambda: 1 / 0, "division"),
    ],
)
def test_a_bad_sample_is_named_and_loses_nothing(odd, cause, tmp_path):
    def function(rng):
        return odd() if (x := rng.random()) < 0.1 else xr.DataArray([x, 1], {"t": [0, 1]})

    number = int(np.argmax(by_hand(lambda rng: rng.random(), 99, 0).real < 0.1))
    assert number > 3
    with ThreadPoolExecutor(2) as pool, pytest.raises(Exception, match=cause) as caught:
        sample(function, path=tmp_path / "run.nc", executor=pool, batch_size=3)
    assert caught.match(f"sample {number} ")
    xr.testing.assert_identical(caught.value.result, sample(function, number))
    xr.testing.assert_identical(load(tmp_path / "run.nc"), caught.value.result)


def test_a_file_refuses_another_function_but_not_a_filled_cache(tmp_path):
    path, seen, outside = tmp_path / "run.nc", [], tmp_path / "shift"
    outside.write_text("0")

    def scaled(scale):
        return lambda rng: seen.append(1) or scale * rng.random() + int(outside.read_text())

    with pytest.raises(ZeroDivisionError):
        sample(lambda rng: 1 / 0, path=path)
    sample(scaled(2), 3, path=path)
    assert sample(scaled(2), 5, path=path).attrs["samples"] == 5
    before = path.read_bytes()
    with pytest.raises(RunFileError, match="scale = 2, not 3"):
        sample(scaled(3), 9, path=path)
    outside.write_text("1")
    with pytest.raises(RunFileError, match="sample 0 now has another value"):
        sample(scaled(2), 9, path=path)
    assert path.read_bytes() == before


def test_a_dict_in_any_order_and_an_unused_coordinate_resume(tmp_path):
    def function(rng):
        values = {str(name): {"a": 97, "b": 98j}[name] for name in rng.permutation(["a", "b"])}
        return xr.Dataset(values, {"t": [1, 2]})

    sample(function, 4, path=tmp_path / "run.nc")
    result = sample(function, 9, path=tmp_path / "run.nc")
    assert (result.a, result.b, result.a.dtype, result.t.size) == (97, 98j, float, 2)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda rng: {"n": pd.Series([1, 2], rng.permutation(2))}, "coordinate 'index'"),
        (lambda rng: [xr.DataArray([1, 2], {"t": rng.permutation(2)})], "in a dict"),
        (lambda rng: (1, [2, 3]), "in a dict"),
        (lambda rng: 1e170 * rng.random(), "too large to be squared"),
    ],
)
def test_what_would_average_wrongly_is_refused(function, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        sample(function, 20)


def test_the_arrays_of_other_libraries_are_averaged():
    import quimb.tensor as qtn

    def function(rng):
        matrix = rng.random((2, 2))
        return {
            "plain": matrix,
            "sparse": sparse.csr_array(matrix),
            "frame": pd.DataFrame(matrix),
            "tensor": qtn.Tensor(matrix, ["i", "j"]),
            "mpo": qtn.MatrixProductOperator.from_dense(np.kron(matrix, np.eye(2))),
        }

    result = sample(function, 3)
    for found in (result["sparse"], result.frame, result.tensor, result.mpo[::2, ::2]):
        np.testing.assert_allclose(found, result.plain)
    assert result.tensor.dims == ("i", "j")


@pytest.mark.filterwarnings("error")
def test_a_standard_error_that_cannot_be_trusted_is_announced():
    other = np.random.default_rng(0)
    with pytest.warns(RuntimeWarning, match="draws nothing from its argument"):
        sample(lambda rng: other.random(), 3)
    with pytest.warns(RuntimeWarning, match="too small to be squared"):
        sample(lambda rng: 1e-170 * rng.random(), 3)
    sample(lambda rng: rng.spawn(1)[0].random(2) * [1, 1e-170], 3)
    sample(lambda rng: 0, 3)


def test_what_cannot_work_is_refused_at_once():
    with pytest.raises(TypeError, match="function of a random generator"):
        sample(0.5)
    with pytest.raises(ValueError, match="'a_stderr' twice"):
        sample(lambda rng: {"a": 1, "a_stderr": 1})
    with pytest.raises(ValueError, match="keeping every sample"):
        sample(mixed, 10**15, keep=True)
    with ProcessPoolExecutor(1) as pool, pytest.raises(TypeError, match="partial"):
        sample(lambda rng: 1, executor=pool)


SCRIPT = """
import sys, tnmmf
from tnmmf.sampling import files, sample
files.CHECKPOINT_SECONDS = 0
model, names = tnmmf.MinimalModel.haar(2), {"a", "b", "c"}
wire = tnmmf.parts.identity(2, [(0, "1")])
def function(rng):
    return rng.random() * model.scrambler()[0, 0] * len(names) * (wire is not None)
resumed = sample(function, int(sys.argv[2]), path=sys.argv[1])
assert resumed.identical(sample(function, int(sys.argv[2])))
"""


@pytest.mark.extras
def test_a_killed_script_resumes_to_the_unbroken_numbers(tmp_path):
    path, deadline = tmp_path / "run.nc", time.monotonic() + 120
    command = [sys.executable, "-c", SCRIPT, path]
    with subprocess.Popen([*command, str(10**9)]) as child:
        try:
            while not (path.exists() and load(path).attrs["samples"]):
                assert child.poll() is None and time.monotonic() < deadline
                time.sleep(0.3)
        finally:
            child.kill()
    subprocess.run([*command, str(load(path).attrs["samples"] + 50)], check=True)
