"""A fingerprint of a function: its code, and the values of everything that it reads.

The fingerprint maps each part, such as "eps" or "model._q", to its digest, so that a refusal can
name what differs. The user's own functions and classes are followed through their defaults,
closures and globals. Those of installed libraries count by name. Objects are taken apart as
`pickle` would, but nothing is ever built from a file.
"""

import functools
import hashlib
import inspect
import numbers
import re
import sys
import sysconfig
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from tnmmf.sampling.bytecode import instructions, values_read

Fingerprint = dict[str, str]
Members = list[tuple[str, Any]]

# Stands for a part that the function changes as it runs: a cache or a counter, not a parameter.
CHANGING = "changes as it runs"

# Beyond these, the members of an object share one digest.
_DEEPEST, _WIDEST = 6, 40
# quimb names inner indices at random, anew in each process.
_RANDOM_INDEX = re.compile(r"_[0-9a-f]{6}[A-Za-z]{5,}$")


def fingerprint(function: Any) -> Fingerprint:
    """The digests of a function's parts. Running the same script again gives the same ones."""
    reader = _PartReader()
    reader.record("function", function, 0)
    return reader.parts


def differences(then: Fingerprint, now: Fingerprint) -> list[str]:
    """Name the parts that differ. One that only one side has shows in its owner's digest."""
    names = [
        n for n in then if n in now and then[n] != now[n] and CHANGING not in (then[n], now[n])
    ]
    return [
        f"{name} = {then[name]}, not {now[name]}"
        if "#" not in then[name] + now[name]
        else f"a different {name}"
        for name in names
    ]


class _PartReader:
    def __init__(self) -> None:
        self.parts: Fingerprint = {}
        # The object stands beside its digest, so that its id cannot pass to another.
        self._digests: dict[int, tuple[Any, str]] = {}
        self._open: list[Any] = []
        self._indices: dict[str, int] = {}

    def record(self, name: str, value: Any, depth: int) -> None:
        """Give `value` and its members their own entries, as far as they are few and near."""
        while name in self.parts:
            name += "'"
        if any(value is owner for owner in self._open):
            self.parts[name] = "#cycle"
            return
        own, members = self._taken_apart(value)
        if members and (depth > _DEEPEST or len(members) > _WIDEST or len(self.parts) > 2000):
            own, members = self._digest(value), []
        self.parts[name] = own
        self._open.append(value)
        for step, member in members:
            self.record((name + step).removeprefix("function: "), member, depth + 1)
        self._open.pop()

    def _digest(self, value: Any) -> str:
        if id(value) not in self._digests:
            self._digests[id(value)] = (value, "#cycle")
            try:
                own, members = self._taken_apart(value)
                digest = _hashed(own, [(step, self._digest(member)) for step, member in members])
            except RecursionError:
                digest = "#deep"
            self._digests[id(value)] = (value, digest)
        return self._digests[id(value)][1]

    def _taken_apart(self, value: Any) -> tuple[str, Members]:
        """The digest of the value itself, and its members. Only numbers stand in the clear."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or (isinstance(value, numbers.Number) and " at 0x" not in repr(value)):
            return repr(value), []
        if isinstance(value, str) and (match := _RANDOM_INDEX.search(value)):
            return _hashed(self._indices.setdefault(match[0], len(self._indices))), []
        if isinstance(value, str | bytes):
            return _hashed(value), []
        if type(value) is np.ndarray and not value.dtype.hasobject:
            content = hashlib.sha256(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            return _hashed(value.dtype.str, value.shape, content.digest()), []
        if type(value) in (list, tuple):
            return _hashed(type(value).__name__, [self._digest(item) for item in list(value)]), []
        if isinstance(value, set | frozenset):
            return _hashed("set", sorted(self._digest(item) for item in list(value))), []
        if type(value) is dict:
            # By key, since the order of a dict that was made from a set changes from run to run.
            members = [(f"[{self._key(key)}]", item) for key, item in list(value.items())]
            members.sort(key=lambda member: member[0])
            return _hashed([step for step, _ in members]), members
        return _definition(value) or _instance(value)

    def _key(self, key: Any) -> str:
        readable = isinstance(key, str) and len(key) < 30 and not _RANDOM_INDEX.search(key)
        return repr(key) if readable else self._digest(key)


def _definition(value: Any) -> tuple[str, Members] | None:
    """Take a function, a class or a module apart. None for anything else."""
    if isinstance(value, functools.partial):
        bound = [(f": argument {n}", item) for n, item in enumerate(value.args)]
        bound += [(f": {name}", item) for name, item in sorted(value.keywords.items())]
        return _hashed([step for step, _ in bound]), [(".func", value.func), *bound]
    if isinstance(value, MethodType):
        return "#method", [(".__func__", value.__func__), (": self", value.__self__)]
    if isinstance(value, property | functools.cached_property):
        return "#property", [(".fget", value.fget if isinstance(value, property) else value.func)]
    if isinstance(value, ModuleType):
        members = [] if _is_library(value.__name__) else _public(vars(value))
        return _hashed(value.__name__), members
    if isinstance(value, type):
        if _is_library(value.__module__):
            return _hashed(_name(value)), []
        methods = [(f".{n}", v) for n, v in vars(value).items() if isinstance(v, FunctionType)]
        members = list((dict(_public(vars(value))) | dict(methods)).items())
        return _hashed(value.__qualname__, sorted(dict(members))), [
            *members,
            (".__bases__", value.__bases__),
        ]
    if isinstance(value, FunctionType):
        # By its globals, since a decorator copies the name of the module from what it wraps.
        library = _is_library(value.__globals__.get("__name__"))
        read = values_read(value, _is_library, with_globals=not library)
        named = library and "<" not in value.__code__.co_qualname
        code = (value.__module__, value.__qualname__) if named else instructions(value.__code__)
        members = [(": code", repr(code)), *((f": {name}", item) for name, item in read.items())]
        return _hashed(list(read)), members + _public(vars(value))
    if (wrapped := inspect.getattr_static(value, "__wrapped__", None)) is not None:
        # Such as functools.cache, staticmethod and jax.jit.
        return _hashed(_name(type(value))), [
            (".__wrapped__", getattr(value, "__wrapped__", wrapped))
        ]
    return None


def _instance(value: Any) -> tuple[str, Members]:
    kind = type(value)
    try:
        recipe = value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return _hashed(_name(kind), recipe), []
        arguments, state, items, entries = [*recipe, None, None, None][1:5]
        content = (arguments, list(items or ()), dict(entries or ()))
    except Exception:
        # An open file, a lock, or an object that holds one.
        content, state = ((), [], {}), getattr(value, "__dict__", None)
    members: Members = [(".__class__", kind), (" content", content)]
    if not isinstance(state, dict):
        return "#object", [*members, (" state", state)]
    skipped = [
        n for n in state if isinstance(getattr(kind, str(n), None), functools.cached_property)
    ]
    if state.get("seeded") is False:
        # It chose its own seed, anew in each run. If that matters, sample 0 will differ.
        skipped.append("seed")
    names = sorted((n for n in state if n not in skipped and "cache" not in str(n)), key=str)
    return _hashed(names), members + [(f".{name}", state[name]) for name in names]


def _public(namespace: Any) -> Members:
    return [(f".{name}", item) for name, item in namespace.items() if not name.startswith("__")]


@functools.cache
def _is_library(module: str | None) -> bool:
    """Whether a module is tnmmf's, Python's or an installed package's, and not the user's own."""
    if module in (None, "__main__", "__mp_main__"):
        return False
    package = str(module).partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    if package == "tnmmf" or file is None:
        return package == "tnmmf" or package in sys.stdlib_module_names
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return bool(installed) or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def _name(kind: type) -> str:
    # Without the inner modules, which libraries rearrange.
    return f"{kind.__module__.partition('.')[0]}.{kind.__qualname__}"


def _hashed(*content: Any) -> str:
    return "#" + hashlib.sha256(ascii(content).encode()).hexdigest()[:16]
