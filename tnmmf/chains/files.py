"""The netCDF file of a front: `tnmmf.save` and `tnmmf.load` under the format's own name."""

from typing import TYPE_CHECKING

from tnmmf.support import netcdf, storage
from tnmmf.support.files import PathLike

if TYPE_CHECKING:
    import xarray as xr


def save(result: "xr.Dataset", path: PathLike) -> None:
    """Write a result of `spreading` or `light_cone`. `tnmmf.save` writes any result.

    Parameters
    ----------
    result
        The front.
    path
        A name that ends in .nc. Only a result saved earlier is ever replaced.
    """
    if not _is_front(result):
        raise TypeError(
            "save takes the Dataset that spreading or light_cone returns; use tnmmf.save for others"
        )
    netcdf.write(result, storage.result_target(path), netcdf.SPREAD_FILE)


def load(path: PathLike) -> "xr.Dataset":
    """Read a front, with its file's `format` and `format_version` among the attrs.

    Parameters
    ----------
    path
        A file from `save`, `tnmmf.save` or `tnmmf spread`.
    """
    stored = storage.read_saved(path)
    if not _is_front(stored):
        raise ValueError(f"{path} holds another result than a front; read it with tnmmf.load")
    return stored


def _is_front(result: "xr.Dataset") -> bool:
    return "density" in getattr(result, "data_vars", ()) and "y" not in result.dims
