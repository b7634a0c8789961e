"""The netCDF file of a front, and writing that cannot damage what is already there."""

import contextlib
import io
import os
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

PathLike = str | os.PathLike[str]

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
    replace(target, content.getvalue())


def load(path: PathLike) -> "xr.Dataset":
    """Read a file from `save` or from `tnmmf spread`."""
    import xarray as xr

    with Path(path).expanduser().open("rb") as file:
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


def writable(path: PathLike, endings: tuple[str, ...]) -> Path:
    """Return the real path of a file that can be written; find out now, not after the work."""
    given = Path(path).expanduser()
    target = Path(os.path.realpath(given))
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {path}: it is a folder or a device; give a file's name")
    if given.suffix.lower() not in endings:
        raise ValueError(f"the name {path} must end in {' or '.join(endings)}")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: its folder does not exist")
    if not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
        raise ValueError(f"cannot write {path}: permission denied")
    return target


def replace(target: Path, content: bytes) -> None:
    """Put `content` in place in one step, so that a failure leaves the old file whole."""
    partial = target.with_name(f".tnmmf-{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {target}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
