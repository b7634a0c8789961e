"""The envelope of every data file: netCDF with a format's name and version, written in one step.

What netCDF lacks is spelt out, so that every reader opens the file. A complex variable `v` is
stored as `v__real` and `v__imag`. An attribute that is no plain text or number is stored as JSON,
and its name is listed in the attribute `json_attrs` beside it.
"""

import io
import json
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tnmmf.support.files import interrupts_deferred, read_whole, write_whole

if TYPE_CHECKING:
    import xarray as xr

_REAL, _IMAGINARY, _JSON_ATTRS = "__real", "__imag", "json_attrs"


class FileFormat(NamedTuple):
    """A kind of file, and its newest version."""

    name: str
    version: int


RESULT_FILE = FileFormat("tnmmf result", 1)
SPREAD_FILE = FileFormat("tnmmf spread", 1)
# Raise these if the layout changes, or what a seed draws, or the value of an estimator.
KERNEL_RUN_FILE = FileFormat("tnmmf run", 1)
FUNCTION_RUN_FILE = FileFormat("tnmmf sample", 1)


def write(content: "xr.Dataset", path: Path, kind: FileFormat, *, locked: bool = False) -> None:
    """Replace the file in one step, so that it is whole whenever the process dies."""
    stamped = content.assign_attrs(format=kind.name, format_version=kind.version)
    with interrupts_deferred():
        # HDF5 copes badly with a full disk, so it only ever writes to memory.
        buffer = io.BytesIO()
        _encoded(stamped).to_netcdf(buffer, engine="h5netcdf")
        write_whole(path, buffer.getvalue(), locked=locked)


def read(
    path: Path, kinds: tuple[FileFormat, ...], what: str, error: type[ValueError] = ValueError
) -> "xr.Dataset":
    """Read a file of one of these kinds, or raise `error` and say that it is not `what`."""
    import xarray as xr

    buffer = io.BytesIO(read_whole(path))
    try:
        with interrupts_deferred():
            stored = _decoded(xr.load_dataset(buffer, engine="h5netcdf"))
    except (OSError, ValueError, KeyError, RuntimeError, TypeError) as cause:
        raise error(
            f"{path} is not {what}: it is truncated, damaged or of another kind; "
            "choose another file"
        ) from cause
    newest = dict(kinds).get(str(stored.attrs.get("format")))
    version = stored.attrs.get("format_version")
    if newest is None or not isinstance(version, int):
        raise error(f"{path} is not {what}; choose another file")
    if version > newest:
        raise error(
            f"{path} has format version {version}, and this tnmmf reads up to {newest}; "
            "upgrade tnmmf"
        )
    return stored


def _encoded(content: "xr.Dataset") -> "xr.Dataset":
    import xarray as xr

    variables: dict[Hashable, Any] = {}
    coords: dict[Hashable, Any] = {}
    for name, variable in content.variables.items():
        values, attrs = variable.values, _encoded_attrs(variable.attrs)
        if not isinstance(name, str) or "/" in name or name.endswith((_REAL, _IMAGINARY)):
            raise ValueError(f"a file cannot hold a variable named {name!r}; rename it")
        if values.dtype == object and not all(isinstance(item, str) for item in values.flat):
            raise TypeError(
                f"{name!r} holds Python objects, and a file holds numbers and text; convert it "
                "with .astype(float) or .astype(str), or undo a stacked index with .unstack()"
            )
        group = coords if name in content.coords else variables
        if values.dtype.kind == "c":
            group[name + _REAL] = (variable.dims, values.real, attrs)
            group[name + _IMAGINARY] = (variable.dims, values.imag)
        else:
            group[name] = (variable.dims, values, attrs)
    return xr.Dataset(variables, coords, _encoded_attrs(content.attrs))


def _decoded(stored: "xr.Dataset") -> "xr.Dataset":
    import xarray as xr

    variables: dict[Hashable, Any] = {}
    coords: dict[Hashable, Any] = {}
    for key, variable in stored.variables.items():
        name, values = str(key), variable.values
        if name.endswith(_REAL):
            name = name.removesuffix(_REAL)
            values = values.astype(np.result_type(values, np.complex64))
            values.imag = stored.variables[name + _IMAGINARY].values
        if not name.endswith(_IMAGINARY):
            group = coords if key in stored.coords else variables
            group[name] = (variable.dims, values, _decoded_attrs(variable.attrs))
    return xr.Dataset(variables, coords, _decoded_attrs(stored.attrs))


def _encoded_attrs(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    encoded = {name: v.item() if isinstance(v, np.generic) else v for name, v in attrs.items()}
    spelt_out = [name for name, value in encoded.items() if not _is_plain(value)]
    for name in spelt_out:
        try:
            encoded[name] = json.dumps(_tagged(encoded[name]))
        except TypeError:
            raise TypeError(
                f"attrs[{name!r}] cannot be saved: it holds more than numbers, text, lists and "
                "dicts; replace it by its str(), or delete it"
            ) from None
    return encoded | ({_JSON_ATTRS: json.dumps(spelt_out)} if spelt_out else {})


def _decoded_attrs(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    decoded = {name: v.item() if isinstance(v, np.generic) else v for name, v in attrs.items()}
    for name in json.loads(decoded.pop(_JSON_ATTRS, "[]")):
        decoded[name] = json.loads(decoded[name], object_hook=_untagged)
    return decoded


def _is_plain(value: Any) -> bool:
    """Whether netCDF gives the value back as it was."""
    if type(value) is str:
        return value != "" and "\0" not in value
    return type(value) is float or (type(value) is int and -(2**63) <= value < 2**63)


def _tagged(value: Any) -> Any:
    """The value for JSON, in which each object names a type that JSON lacks."""
    if isinstance(value, np.ndarray):
        return {"array": _tagged(value.tolist())}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, dict):
        return {"dict": [_tagged(list(item)) for item in value.items()]}
    if isinstance(value, tuple):
        return {"tuple": _tagged(list(value))}
    return [_tagged(item) for item in value] if isinstance(value, list) else value


def _untagged(tagged: dict[str, Any]) -> Any:
    ((tag, items),) = tagged.items()
    builders: dict[str, Any] = {"array": np.array, "dict": dict, "tuple": tuple}
    return complex(*items) if tag == "complex" else builders[tag](items)
