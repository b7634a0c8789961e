"""Every result is saved and loaded whole, and saving destroys nothing else."""

import os
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import tnmmf
from tnmmf import chains
from tnmmf.support import files
from tnmmf.support.provenance import read_seed, result_attrs
from tnmmf.support.storage import load, save

DATA = Path(__file__).parents[1] / "data"
LARGE_SEED = 2**127 + 5


def ising():
    return tnmmf.Hamiltonian({"ZZ": 1, "X": 0.9, "Z": 0.5}, 4)


def model():
    return tnmmf.MinimalModel.haar(4, seed=LARGE_SEED)


def awkward():
    attrs = {"seed": LARGE_SEED, "none": None, "flag": True, "one": [1], "empty": "", "z": 1j}
    attrs |= {"format": "mine", "nested": {"a": (1, "ε"), 2: []}, "<b>": 0.5}
    variables = {
        "wave": ("z", np.array([1j, complex(2, np.inf)], np.complex64), {"seen": False}),
        "mask": ("name", [True, False]),
        "count": 3,
    }
    return xr.Dataset(variables, {"z": [1j, 2], "name": ["ε", "a b"], "at": 1 + 1j}, attrs)


RESULTS = {
    "kernel": lambda: tnmmf.kernel(model(), 1, pairs=[(4, 4), (2, 1)]),
    "expand_kernel": lambda: tnmmf.expand_kernel(eps=0.4, t_max=1),
    "circuit_front": lambda: tnmmf.circuit_front(tnmmf.kernel(model(), 2)),
    "independent_spreading": lambda: tnmmf.independent_spreading(q=2, eps=0.4, t_max=2),
    "spreading": lambda: tnmmf.spreading(ising(), [0, 0.1], start=1),
    "otoc": lambda: chains.otoc(ising(), [0, 0.1], start=1),
    "purity": lambda: chains.purity(ising(), [0, 0.1], "0"),
    "memory_matrix": lambda: tnmmf.memory_matrix(ising(), 0.2, k=[0, 0.5], z=[1j, 1 + 1j]),
    "velocities": lambda: tnmmf.velocities(tnmmf.Floquet.brickwork(np.eye(4)[[0, 2, 1, 3]]), 3),
    "sweep": lambda: tnmmf.sweep(q=2, eps=0.4, t_max=1, samples=2, keep=True, progress=False),
    "awkward": awkward,
    "unnamed": lambda: xr.DataArray(1j),
    "coordinate": lambda: awkward().z,
}


@pytest.mark.filterwarnings("ignore::tnmmf.chains.EdgeWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_whole(name, tmp_path):
    result = RESULTS[name]()
    untouched = result.copy(deep=True)
    save(result, tmp_path / "result.nc")
    xr.testing.assert_identical(load(tmp_path / "result.nc"), untouched)
    xr.testing.assert_identical(result, untouched)
    # With whichever engine is installed.
    assert xr.load_dataset(tmp_path / "result.nc").attrs["format_version"] == 1


def test_the_sample_files_open():
    loaded = load(DATA / "result-v1.nc")
    xr.testing.assert_identical(loaded, awkward())
    assert loaded.wave.dtype == np.complex64 and loaded.attrs["flag"] is True
    xr.testing.assert_equal(load(DATA / "spread-v1.nc"), chains.load(DATA / "spread-v1.nc"))
    xr.testing.assert_equal(load(DATA / "run_v1.nc"), tnmmf.runs.load(DATA / "run_v1.nc"))


def test_chains_reads_a_front_from_either_writer_and_nothing_else(tmp_path):
    front = load(DATA / "spread-v1.nc")
    for write in (save, chains.save, save):
        write(front, tmp_path / "front.nc")
        xr.testing.assert_equal(chains.load(tmp_path / "front.nc"), front)
    with pytest.raises(ValueError, match=r"tnmmf\.load"):
        chains.load(DATA / "result-v1.nc")


@given(st.integers(0, 2**200) | st.sampled_from([2**63 - 1, 2**63, 2**64 - 1, 2**64]))
def test_plain_xarray_keeps_a_recorded_seed_of_any_size(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("seed") / "plain.nc"
    xr.Dataset(attrs=result_attrs({"seed": seed, "seeds": [1, seed]})).to_netcdf(path)
    attrs = xr.load_dataset(path).attrs
    assert read_seed(attrs["seed"]) == read_seed(attrs["seeds"][1]) == seed


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (np.ones(2), "wrap plain numbers"),
        (xr.DataArray([Fraction(1, 2)]), "astype"),
        (xr.DataArray(1, attrs={"model": object()}), "attrs..model"),
        (xr.DataArray(1, name="a/b"), "rename"),
    ],
)
def test_what_cannot_be_saved_is_named_and_the_old_file_stands(result, cause, tmp_path):
    shutil.copy(DATA / "result-v1.nc", tmp_path / "old.nc")
    with pytest.raises((TypeError, ValueError), match=cause):
        save(result, tmp_path / "old.nc")
    assert (tmp_path / "old.nc").read_bytes() == (DATA / "result-v1.nc").read_bytes()


@pytest.mark.parametrize("other", ["run_v1.nc", "spread-v1.toml"])
def test_only_a_saved_result_is_replaced(other, tmp_path):
    shutil.copy(DATA / other, tmp_path / "other.nc")
    with pytest.raises(ValueError, match="choose another file"):
        save(awkward(), tmp_path / "other.nc")
    assert (tmp_path / "other.nc").read_bytes() == (DATA / other).read_bytes()


def test_a_write_waits_for_a_reader_as_on_windows(tmp_path, monkeypatch):
    refusals = [PermissionError(13, "Access is denied")] * 3

    def replace(source, target, real=os.replace):
        if refusals:
            raise refusals.pop()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    files.write_whole(tmp_path / "file", b"first")
    refusals += [PermissionError(13, "Access is denied")] * 4
    with pytest.raises(PermissionError, match="another program has it open"):
        files.write_whole(tmp_path / "file", b"second")
    assert os.listdir(tmp_path) == ["file"] and (tmp_path / "file").read_bytes() == b"first"
