"""Run files resume, extend and merge, and survive what happens to a long run."""

import errno
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tnmmf
from tnmmf.runs import RunFileError, load, merge
from tnmmf.sampling import collect, files

SAMPLE = Path(__file__).parents[1] / "data" / "run_v1.nc"
SMALL = {"q": 4, "eps": 0.4, "t_max": 2}
EXTRAS = {"keep": True, "sums": {"<b>late</b>": lambda a, b, x, t: t > 1}}

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("finished") / "run.nc"
    tnmmf.average_kernel(**SMALL, samples=4, path=path)
    return path


@pytest.fixture
def path(finished, tmp_path):
    return shutil.copy(finished, tmp_path / "run.nc")


def assert_refused(path, cause, **change):
    before = path.read_bytes()
    with pytest.raises(RunFileError, match=cause):
        tnmmf.average_kernel(**{**SMALL, **change}, samples=6, path=path)
    assert path.read_bytes() == before


def edit(path, change):
    change(xr.load_dataset(path)).to_netcdf(path)


def test_plain_xarray_opens_a_run_file(path):
    stored, result = xr.load_dataset(path), tnmmf.average_kernel(**SMALL, samples=4)
    xr.testing.assert_equal(stored[list(result)], result)
    assert result.attrs.items() <= stored.attrs.items()
    assert stored.attrs["format_version"] == 1
    xr.testing.assert_identical(load(path), result)


@pytest.mark.parametrize("options", [EXTRAS, {"pairs": [(4, 4), (2, 1)], "x": [1]}])
def test_more_samples_extend_a_run_to_the_last_bit(options, tmp_path):
    tnmmf.average_kernel(**SMALL, **options, samples=3, path=tmp_path / "run.nc")
    extended = tnmmf.average_kernel(**SMALL, **options, samples=8, path=tmp_path / "run.nc")
    xr.testing.assert_identical(extended, tnmmf.average_kernel(**SMALL, **options, samples=8))
    xr.testing.assert_identical(load(tmp_path / "run.nc"), extended)


def test_a_finished_run_is_neither_computed_nor_written_again(path, monkeypatch):
    monkeypatch.setattr(collect, "evaluate", None)
    monkeypatch.setattr(files, "write", None)
    for samples in (4, 2):
        assert tnmmf.average_kernel(**SMALL, samples=samples, path=path).attrs["samples"] == 4


def test_a_tighter_target_extends_a_sweep(tmp_path):
    task = {"q": 4, "eps": [0.05, 0.4], "t_max": 1, "samples": 500, "keep": True}
    task["pairs"] = [(4, 4)]
    loose = tnmmf.sweep(**task, target_error=0.04, path=tmp_path / "run.nc")
    tight = tnmmf.sweep(**task, target_error=0.025, path=tmp_path / "run.nc")
    assert tight.samples.sum() > loose.samples.sum()
    xr.testing.assert_identical(tight, tnmmf.sweep(**task, target_error=0.025))


def test_the_sample_file_of_format_1_still_resumes(tmp_path):
    """This fails too if a seed's circuits or an estimator change, which needs a new format."""
    task = {"q": [2, 8], "eps": 0.4, "ensemble": ["floquet", "independent"], "t_max": 2, "seed": 7}
    shutil.copy(SAMPLE, tmp_path / "run.nc")
    assert (load(SAMPLE).samples == 3).all()
    resumed = tnmmf.sweep(**task, samples=5, path=tmp_path / "run.nc")
    xr.testing.assert_allclose(resumed, tnmmf.sweep(**task, samples=5), atol=1e-13)


def test_runs_with_different_seeds_merge(tmp_path):
    paths = [tmp_path / f"{seed}.nc" for seed in range(3)]
    runs = [
        tnmmf.average_kernel(**SMALL, **EXTRAS, samples=3 + seed, seed=seed, path=path)
        for seed, path in enumerate(paths)
    ]
    merge(paths[:2], path=tmp_path / "both.nc")
    merged = merge([tmp_path / "both.nc", paths[2]])
    circuits = xr.concat([run.circuits for run in runs], "sample")
    assert (merged.attrs["seed"], merged.attrs["samples"]) == ([0, 1, 2], 12)
    xr.testing.assert_equal(merged.circuits, circuits)
    np.testing.assert_allclose(merged.value, circuits.mean("sample"), atol=1e-16)
    totals = circuits.sum(["a", "b", "x", "t"])
    np.testing.assert_allclose(merged.sum_abxt_stderr, totals.std(ddof=1) / 12**0.5)

    with pytest.raises(RunFileError, match="overlap: both hold the circuits of seed 1"):
        merge([tmp_path / "both.nc", paths[1]])
    with pytest.raises(RunFileError, match="exists already"):
        merge(paths[1:], path=paths[0])
    assert_refused(tmp_path / "both.nc", "cannot be extended", **EXTRAS)
    assert_refused(paths[0], "other weights", keep=True, sums={"<b>late</b>": lambda *_: 1})


def test_unlike_runs_do_not_merge(path):
    other = path.with_name("other.nc")
    tnmmf.average_kernel(**SMALL, samples=2, seed=1, estimator="plain", path=other)
    with pytest.raises(RunFileError, match="estimator = 'plain', not 'control'"):
        merge([path, other])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"q": 2}, "q = 4, not 2"),
        ({"eps": 0.4 + 1e-12}, "eps = 0.4, not 0.400000000001"),
        ({"t_max": 1}, "t_max = 2, not 1"),
        ({"seed": 1}, "seed = 0, not 1"),
        ({"ensemble": "independent"}, "ensemble"),
        ({"estimator": "plain"}, "estimator"),
        ({"pairs": [(4, 4)]}, "pairs"),
        ({"x": 0}, "x = None, not 0"),
        ({"keep": True}, "keep"),
    ],
)
def test_a_file_with_other_parameters_is_refused(path, change, cause):
    assert_refused(path, cause, **change)


def test_a_newer_format_is_refused(path):
    edit(path, lambda stored: stored.assign_attrs(format_version=2))
    assert_refused(path, "format version 2.*upgrade")


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.99])
def test_a_truncated_file_is_refused(path, share):
    os.truncate(path, int(share * path.stat().st_size))
    assert_refused(path, "truncated")


@pytest.mark.parametrize(
    "change",
    [
        lambda stored: stored.sel(t=[1]),
        lambda stored: stored.assign(value=16 * stored.value),
        lambda stored: stored.assign(mine=1.0),
        lambda stored: stored.assign_attrs(parameters="[]"),
    ],
)
def test_an_edited_file_is_refused(path, change):
    edit(path, change)
    assert_refused(path, "edited")


def test_files_of_other_programs_are_refused(path):
    xr.Dataset({"temperature": ("day", [1.0, 2.0])}).to_netcdf(path)
    assert_refused(path, "not a tnmmf run file")
    path.write_text("notes\n")
    assert_refused(path, "of another kind")


def test_a_bad_place_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(collect, "evaluate", None)
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        tnmmf.average_kernel(**SMALL, path=tmp_path / "missing" / "run.nc")
    with pytest.raises(RunFileError, match="is a folder"):
        tnmmf.average_kernel(**SMALL, path=tmp_path)


@posix_only
def test_a_full_disk_keeps_the_last_checkpoint(path):
    import resource

    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match="last checkpoint is intact") as caught:
            tnmmf.average_kernel(**SMALL, samples=6, path=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert path.read_bytes() == before and not list(path.parent.glob("*.partial"))
    assert tnmmf.average_kernel(**SMALL, samples=6, path=path).attrs["samples"] == 6


def test_ctrl_c_saves_every_finished_batch(tmp_path, monkeypatch):
    def evaluate(sampler, numbers, real=collect.evaluate):
        if numbers.start == 6:
            raise KeyboardInterrupt
        return real(sampler, numbers)

    monkeypatch.setattr(collect, "evaluate", evaluate)
    with pytest.raises(KeyboardInterrupt):
        tnmmf.average_kernel(**SMALL, batch_size=2, path=tmp_path / "run.nc")
    assert load(tmp_path / "run.nc").attrs["samples"] == 6


# Saving after every circuit, it spends most of its time writing, where a kill is most dangerous.
ENDLESS_RUN = f"""
import signal, sys, tnmmf
from tnmmf.sampling import files
signal.signal(signal.SIGINT, signal.default_int_handler)
save = files._Checkpoints.save
files._Checkpoints.save = lambda self, now=False: save(self, now=True)
tnmmf.average_kernel(**{SMALL}, samples=10**6, batch_size=1, path=sys.argv[1])
"""


def stored_samples(path):
    return load(path).attrs["samples"] if path.exists() else 0


@pytest.mark.extras
@posix_only
def test_a_run_killed_at_random_moments_resumes_to_the_unbroken_numbers(tmp_path):
    path, moments = tmp_path / "run.nc", random.Random(0)
    for sent in (signal.SIGKILL, signal.SIGINT):
        start, deadline = stored_samples(path), time.monotonic() + 120
        child = subprocess.Popen([sys.executable, "-c", ENDLESS_RUN, path], stderr=subprocess.PIPE)
        try:
            while stored_samples(path) == start:
                assert child.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            with pytest.raises(RunFileError, match="another run is writing"):
                tnmmf.average_kernel(**SMALL, path=path)
            time.sleep(moments.uniform(0, 0.3))
            child.send_signal(sent)
            child.communicate(timeout=60)
        finally:
            child.kill()
        assert child.returncode == -sent
        assert xr.load_dataset(path).attrs["samples"] > start
    samples = stored_samples(path) + 5
    resumed = tnmmf.average_kernel(**SMALL, samples=samples, path=path)
    xr.testing.assert_identical(resumed, tnmmf.average_kernel(**SMALL, samples=samples))


def test_a_file_that_another_run_is_writing_is_left_untouched(path):
    with files.locked(path):
        assert_refused(path, "another run is writing")


def test_a_file_keeps_the_versions_that_computed_it(path):
    edit(path, lambda stored: stored.assign_attrs(tnmmf_version="0.0.1"))
    assert load(path).attrs["tnmmf_version"] == "0.0.1"
    extended = tnmmf.average_kernel(**SMALL, samples=5, path=path)
    assert extended.attrs["tnmmf_version"] == f"0.0.1, {tnmmf.__version__}"


def test_a_seed_that_gives_other_matrices_is_noticed(path, monkeypatch):
    released = shutil.copy(SAMPLE, path.with_name("released.nc"))
    real = np.random.SeedSequence
    monkeypatch.setattr(np.random, "SeedSequence", lambda seed, **key: real(seed + 1, **key))
    assert_refused(path, "no longer gives the same matrices")
    task = {"q": [2, 8], "eps": 0.4, "ensemble": ["floquet", "independent"], "t_max": 2, "seed": 7}
    with pytest.raises(RunFileError, match="no longer gives the same matrices"):
        tnmmf.sweep(**task, path=released)


def test_a_reader_that_blocks_the_file_stops_no_run(path, monkeypatch):
    def replace(source, target):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr("tnmmf.support.files.replace", replace)
    with pytest.warns(RuntimeWarning, match="another program has it open"):
        assert tnmmf.average_kernel(**SMALL, samples=6, path=path).attrs["samples"] == 6
