"""A model and its run, from a small TOML file or from the flags of `tnmmf spread`."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.chain import Chain
from tnmmf.chains.cones import light_cone
from tnmmf.chains.floquet import Floquet
from tnmmf.chains.front import spreading
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.support import checks
from tnmmf.support.files import expanded
from tnmmf.support.limits import require_memory

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
MODELS = ("hamiltonian", "gate", "period")
_OPTIONS = ("operator", "bond_dimension", "time_step", "memory_limit")
_KEYS = ("version", *MODELS, "sites", "q", "times", "t_max", "start", "side", *_OPTIONS)
_MOST_TIMES = 10_000
_LARGEST_FILE = 2**24


def read(path: str | Path) -> dict[str, Any]:
    """The settings in a TOML file. The name of a matrix's file counts from this file's folder."""
    path = expanded(path)
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    try:
        if len(content) > _LARGEST_FILE:
            raise ValueError("it is too large for a model's file")
        settings = _checked(tomllib.loads(_text(content)))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None
    for key in MODELS:
        if isinstance(settings.get(key), str):
            settings[key] = path.parent / expanded(settings[key])
    return settings


def overridden(settings: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """`settings`, with each flag that is given in place of what it competes with."""
    given = {key: value for key, value in flags.items() if value is not None}
    rivals = [
        key for group in (MODELS, ("times", "t_max")) if given.keys() & group for key in group
    ]
    return {key: value for key, value in settings.items() if key not in rivals} | given


def run(settings: Mapping[str, Any]) -> "xr.Dataset":
    """Build the model, and follow one front or both."""
    model = _model(settings)
    times, start = _times(settings, model), settings.get("start")
    options: dict[str, Any] = {key: settings.get(key) for key in _OPTIONS}
    side = settings.get("side", "right")
    side = side.strip().lower() if isinstance(side, str) else side
    if checks.choice("side", side, ("right", "left", "both")) == "both":
        return light_cone(model, times, start, **options)
    return spreading(model, times, start, side, **options)


def _text(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    # Keys and numbers are ASCII, so a legacy code page can only spoil a comment or a file's name.
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return re.sub("\r+\n|\r", "\n", text).replace("\xa0", " ").replace("−", "-")


def _checked(table: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    version = checks.integer("version", table.get("version", FORMAT_VERSION), least=1)
    if version > FORMAT_VERSION:
        raise ValueError(f"it has the newer format version {version}; upgrade tnmmf")
    for written, value in table.items():
        key = checks.choice("key", _key(written), _KEYS)
        if key in settings:
            raise ValueError(f"the key {key!r} is given twice")
        if key in MODELS and isinstance(value, dict):
            for name in value:
                if _key(name) in _KEYS:
                    raise ValueError(f"{name!r} stands inside [{key}]; move it above that line")
            value = couplings(list(value.items()))
        settings[key] = value
    return settings


def _key(written: str) -> str:
    return written.strip().lower().replace("-", "_")


def couplings(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Pauli strings with their couplings, where no string comes twice."""
    table: dict[str, Any] = {}
    for written, coupling in pairs:
        if inputs.label(written) in table:
            raise ValueError(f"the term {inputs.label(written)} is given twice")
        table[inputs.label(written)] = coupling
    return table


def _model(settings: Mapping[str, Any]) -> Chain:
    kinds = [key for key in MODELS if key in settings]
    if len(kinds) != 1:
        raise ValueError(
            f"give one of hamiltonian, gate and period (found {', '.join(kinds) or 'none'}), "
            "as in --hamiltonian ZZ=1,X=1.05 --sites 8"
        )
    (kind,), sites = kinds, settings.get("sites")
    source, q = settings[kind], settings.get("q", 2)
    if isinstance(source, Path):
        source = _array(source)
    elif kind == "period" or not isinstance(source, Mapping):
        tables = "" if kind == "period" else "a table of Pauli strings, or "
        raise ValueError(f"{kind} must be {tables}the name of a .npy file")
    if kind == "period":
        circuit = Floquet(source, q)
        if sites not in (None, circuit.sites):
            raise ValueError(f"the period covers {circuit.sites} sites, but sites = {sites}")
        return circuit
    if sites is None and np.ndim(source) != 3:
        raise ValueError("the length of the chain is missing; give sites, as in --sites 8")
    if kind == "hamiltonian":
        if sites is None:
            sites = len(source) + inputs.width_of("a term", source[0], q) - 1
        return Hamiltonian(source, sites, q=q)
    if not isinstance(source, Mapping):
        return Floquet.brickwork(source, sites, q=settings.get("q"))
    from scipy.linalg import expm

    for name in source:
        if len(name) != 2:
            raise ValueError(f"a gate's terms have two letters, such as XX or ZI; got {name!r}")
        if np.ndim(source[name]):
            raise ValueError(
                f"a gate's {name} is one number; put a gate for each bond in a .npy file"
            )
    generator = Hamiltonian(source, 2, q=q)
    circuit = Floquet.brickwork(expm(-1j * generator.matrix()), sites)
    circuit._description = f"brickwork of exp(−i({generator._description}))"
    return circuit


def _array(path: Path) -> np.ndarray:
    try:
        require_memory(f"the matrix in {path}", 4 * path.stat().st_size, None, "use a smaller one")
        with path.open("rb") as file:
            try:
                return np.lib.format.read_array(file, allow_pickle=False)
            except (ValueError, EOFError):
                raise ValueError(f"{path} is not an array of numbers from numpy.save") from None
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None


def _times(settings: Mapping[str, Any], model: Chain) -> Any:
    if "times" in settings and "t_max" in settings:
        raise ValueError("give times or t_max, not both")
    if "times" in settings:
        return settings["times"]
    t_max = checks.real("t_max", settings.get("t_max", 2))
    (last,) = inputs.time_grid([t_max], discrete=model.discrete)
    if not model.discrete:
        return np.linspace(0, last, 11)
    if last >= _MOST_TIMES:
        raise ValueError(f"t_max = {last} gives more than {_MOST_TIMES} rows; list the times")
    return np.arange(last + 1)
