"""The netCDF file of a front."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tnmmf.support.files import PathLike, expanded, writable, write_whole

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "tnmmf spread"
FORMAT_VERSION = 1


def save(result: "xr.Dataset", path: PathLike) -> None:
    """Write a result of `spreading` or `light_cone`. Only an earlier one is ever replaced."""
    if "density" not in getattr(result, "data_vars", ()) or "y" in result.dims:
        raise TypeError("save takes the Dataset that spreading or light_cone returns")
    target = data_target(path)
    content = io.BytesIO()
    stamped = result.assign_attrs(format=FORMAT, format_version=FORMAT_VERSION)
    stamped.to_netcdf(content, engine="h5netcdf")
    write_whole(target, content.getvalue())


def load(path: PathLike) -> "xr.Dataset":
    """Read a file from `save` or from `tnmmf spread`."""
    import xarray as xr

    with expanded(path).open("rb") as file:
        try:
            stored = xr.load_dataset(file, engine="h5netcdf")
        except (OSError, ValueError, KeyError, RuntimeError):
            stored = xr.Dataset()
    version = stored.attrs.get("format_version")
    if str(stored.attrs.get("format")) != FORMAT or not isinstance(version, int | np.integer):
        raise ValueError(
            f"{path} is damaged, or is not a file of tnmmf spread; choose another file"
        )
    if version > FORMAT_VERSION:
        raise ValueError(f"{path} has the newer format version {version}; upgrade tnmmf")
    return stored


def data_target(path: PathLike) -> Path:
    """Where a data file will go, if that destroys nothing else."""
    target = writable(path, (".nc",))
    if target.exists() and target.stat().st_size:
        load(target)
    return target
