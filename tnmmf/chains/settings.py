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
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.cones import light_cone
from tnmmf.chains.constants import velocities
from tnmmf.chains.floquet import Floquet
from tnmmf.chains.front import spreading
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.layer import Layer
from tnmmf.support import checks
from tnmmf.support.files import expanded
from tnmmf.support.limits import require_memory

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 2
MODELS = ("hamiltonian", "gate", "period", "layer")
_OPTIONS = ("operator", "bond_dimension", "time_step", "samples", "seed", "memory_limit")
_KEYS: tuple[str, ...] = (
    "version",
    *MODELS,
    "sites",
    "q",
    "times",
    "t_max",
    "start",
    "side",
    *_OPTIONS,
)
_KEYS += ("constants",)
_MOST_TIMES = 10_000
_LARGEST_FILE = 2**24
_LAYER_KEYS = ("gate", "first", "step", "sites")
# Numbers as people type them and TOML refuses them, each with its repair.
_NUMBERS: tuple[tuple[str, Any], ...] = (
    (r"(=\s*[-+]?\d+),(\d+\s*(?:$|}|,\s*[A-Za-z]))", r"\1.\2"),
    # In a list, only a zero after a comma shows that its commas without a space are points.
    (r"\[.*\d,0\d.*", lambda found: re.sub(r"(?<![\d.])(\d+),(\d)", r"\1.\2", found[0])),
    (r"(?<![\w.])\.(\d)", r"0.\1"),
    (r"(?<![\w.])(\d+)\.(?!\d)", r"\1.0"),
    (r"(?<![\w.])(?<![eE][-+])0+(\d)", r"\1"),
)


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
        raise ValueError(
            f"{path} is not valid TOML: {error}{_hint(_text(content), error)}"
        ) from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: {error}") from None
    for key in MODELS:
        if isinstance(settings.get(key), str):
            settings[key] = path.parent / expanded(settings[key])
    for layer in settings.get("layer", ()):
        if isinstance(layer["gate"], str) and layer["gate"].lower().endswith(".npy"):
            layer["gate"] = path.parent / expanded(layer["gate"])
    return settings


def overridden(settings: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """`settings`, with each flag that is given in place of what it competes with."""
    given = {key: value for key, value in flags.items() if value is not None}
    rivals = [
        key for group in (MODELS, ("times", "t_max")) if given.keys() & group for key in group
    ]
    return {key: value for key, value in settings.items() if key not in rivals} | given


def run(settings: Mapping[str, Any]) -> tuple["xr.Dataset", dict[str, "xr.Dataset"]]:
    """Build the model, and follow one front or both. Also return the constants of each side."""
    model = _model(settings)
    times, start = _times(settings, model), settings.get("start")
    options = {key: settings[key] for key in _OPTIONS if key in settings}
    side = settings.get("side", "right")
    side = side.strip().lower() if isinstance(side, str) else side
    sides = [checks.choice("side", side, ("right", "left", "both"))]
    # On the infinite chain the constants cost no more than the exact front itself.
    is_exact = not options.keys() & {"bond_dimension", "samples"}
    wanted = settings.get("constants", model.sites is None and is_exact)
    if not isinstance(wanted, bool):
        raise TypeError(f"constants must be true or false, got {wanted!r}")
    if side == "both":
        front, sides = light_cone(model, times, start, **options), ["left", "right"]
    else:
        front = spreading(model, times, start, side, **options)
    shared = {key: options[key] for key in ("samples", "seed", "memory_limit") if key in options}
    last = front.t.values[-1].item()
    return front, {s: velocities(model, last, side=s, **shared) for s in sides if wanted and last}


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
        key = checks.choice("key", "layer" if _key(written) == "layers" else _key(written), _KEYS)
        if key in settings:
            raise ValueError(f"the key {key!r} is given twice")
        if key == "layer":
            if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
                raise ValueError("begin each layer with a line [[layer]], in double brackets")
            value = [_layer(each) for each in value]
        elif key in MODELS and isinstance(value, dict):
            for name in value:
                if _key(name) in _KEYS:
                    raise ValueError(f"{name!r} stands inside [{key}]; move it above that line")
            value = couplings(list(value.items()))
        settings[key] = value
    return settings


def _layer(table: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Layer`. Pauli strings in the table itself are the gate's terms."""
    layer: dict[str, Any] = {}
    terms = []
    for written, value in table.items():
        if set(inputs.label(written)) <= set(inputs.PAULI):
            terms.append((written, value))
        elif (key := _key(written)) in layer:
            raise ValueError(f"the key {key!r} is given twice in one layer")
        elif key in _KEYS and not (key == "gate" or (key == "sites" and np.ndim(value))):
            raise ValueError(f"{written!r} stands inside a [[layer]]; move it above the first one")
        else:
            is_table = isinstance(value, dict)
            value = couplings(list(value.items())) if is_table else value
            layer[checks.choice("key of a layer", key, _LAYER_KEYS)] = value
    if bool(terms) == ("gate" in layer):
        raise ValueError('a layer needs Pauli strings, such as ZZ = 0.8, or else gate = "u.npy"')
    return {"gate": couplings(terms)} | layer


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    """What to write in place of a number that TOML does not take."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.rstrip().split("\n")[int(found[1]) - 1 if found else -1 :][:1]
    typed = repaired = "".join(line).partition("#")[0].strip()
    for pattern, repair in _NUMBERS:
        repaired = re.sub(pattern, repair, repaired)
    if repaired != typed:
        return f". A number takes a point, with a digit on each side: write {repaired}"
    if re.search(r"=.*(\d\s*[*/^]|\bpi\b|π)", typed):
        return ". TOML does no arithmetic: write the number out, such as 0.785398163397"
    return ""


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
            f"give one of hamiltonian, gate, period, layer (found {', '.join(kinds) or 'none'}), "
            "as in --hamiltonian ZZ=1,X=1.05 --sites 8"
        )
    (kind,), sites = kinds, settings.get("sites")
    source, q = settings[kind], settings.get("q", 2)
    if kind == "layer":
        layers = [
            Layer(
                **each | {"gate": _array(each["gate"])} if isinstance(each["gate"], Path) else each
            )
            for each in source
        ]
        return Circuit(layers, q, sites)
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
    if kind == "hamiltonian":
        if sites is None and np.ndim(source) != 3:
            raise ValueError("the length of the chain is missing; give sites, as in --sites 8")
        if sites is None:
            sites = len(source) + inputs.width_of("a term", source[0], q) - 1
        return Hamiltonian(source, sites, q=q)
    if not isinstance(source, Mapping):
        return Floquet.brickwork(source, sites, q=settings.get("q"))
    for name in source:
        if len(name) != 2:
            raise ValueError(f"a gate's terms have two letters, such as XX or ZI; got {name!r}")
        if np.ndim(source[name]):
            raise ValueError(
                f"a gate's {name} is one number; put a gate for each bond in a .npy file"
            )
    layers = [Layer(source, first) for first in (0, 1)]
    name = f"brickwork of {Circuit(layers[:1], q).description}"
    return Floquet(Circuit(layers, q, sites, name=name))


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
