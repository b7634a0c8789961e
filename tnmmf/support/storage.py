"""`save` and `load`: any result, whole, in a netCDF file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tnmmf.support import netcdf
from tnmmf.support.files import PathLike, expanded, writable

if TYPE_CHECKING:
    import xarray as xr

# What a run file holds beside its result.
RUN_STATE = ("running_count", "running_mean", "running_squares", "running_first")
_RUN_ATTRS = ("parameters", "running_draws")

_SAVED = (netcdf.RESULT_FILE, netcdf.SPREAD_FILE)
_RUNS = (netcdf.KERNEL_RUN_FILE, netcdf.FUNCTION_RUN_FILE)
_UNNAMED = "unnamed_values"


def save(result: "xr.Dataset | xr.DataArray", path: PathLike) -> None:
    """Write any result to a netCDF file, with its coordinates and attrs.

    Parameters
    ----------
    result
        A Dataset or DataArray, real or complex.
    path
        A name that ends in .nc. A result saved there earlier is replaced in one step. Any other
        file is left alone, and refused.
    """
    import xarray as xr

    if isinstance(result, xr.DataArray):
        named = isinstance(result.name, str) and result.name not in (*result.coords, *result.dims)
        content = result.to_dataset(name=result.name if named else _UNNAMED)
        content.attrs = {"array_name": result.name}
    elif isinstance(result, xr.Dataset):
        content = result.copy()
        # These three names are the envelope's, so a user's own go inside it.
        taken = [
            name for name in ("format", "format_version", "array_name") if name in result.attrs
        ]
        if taken:
            content.attrs["shadowed_attrs"] = {name: content.attrs.pop(name) for name in taken}
    else:
        raise TypeError(
            f"save takes a Dataset or a DataArray and then a path, got {type(result).__name__}; "
            "wrap plain numbers in xarray.DataArray"
        )
    netcdf.write(content, result_target(path), netcdf.RESULT_FILE)


def load(path: PathLike) -> Any:
    """Read the result in any data file of tnmmf.

    Parameters
    ----------
    path
        A file from `save` or `tnmmf spread`, or a run file, which may still be growing.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        The result as it was saved. Its attrs give the versions that computed it.
    """
    stored = netcdf.read(expanded(path), _SAVED + _RUNS, "a data file of tnmmf")
    kind, _ = stored.attrs.pop("format"), stored.attrs.pop("format_version")
    if kind in dict(_RUNS):
        stored = stored.drop_vars(RUN_STATE, errors="ignore")
        stored.attrs = {name: v for name, v in stored.attrs.items() if name not in _RUN_ATTRS}
    if "array_name" in stored.attrs:
        (array,) = stored.data_vars.values()
        array.name = stored.attrs["array_name"]
        return array
    stored.attrs.update(stored.attrs.pop("shadowed_attrs", {}))
    return stored


def read_saved(path: PathLike) -> "xr.Dataset":
    """A saved result with its envelope. A run file is none, since saving must not replace it."""
    return netcdf.read(expanded(path), _SAVED, "a file of tnmmf spread or tnmmf.save")


def result_target(path: PathLike) -> Path:
    """Where a result will go, if that destroys nothing but an earlier one."""
    target = writable(path, (".nc",))
    if target.exists() and target.stat().st_size:
        read_saved(target)
    return target
