"""The parameters of a catalogue entry on the command line: `--x 2`, `--x=-1` or `x=2`."""

import json
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tnmmf.diagrams import Diagram

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def build_diagram(name: str, tokens: Sequence[str]) -> "Diagram":
    """Build the entry `name` from a command's unparsed arguments."""
    from tnmmf.minimal.catalogue import catalogue

    if name.startswith("-"):
        raise ValueError(f"the diagram's name comes before its parameters, such as {name}")
    entry = catalogue()[name]
    given: dict[str, Any] = {}
    waiting = deque(tokens)
    while waiting:
        token = waiting.popleft()
        key, equals, text = token.removeprefix("--").partition("=")
        if not (equals or token.startswith("--")):
            raise ValueError(f"cannot read {token!r}; write a parameter as --x 2, --x=2 or x=2")
        if entry.require_known(key) == "model":
            raise ValueError(
                "on the command line, give the model as --q, --eps, --ensemble, --seed"
            )
        if key in given:
            raise ValueError(f"{key} is given twice")
        default = entry.defaults[key]
        if equals:
            pass
        elif isinstance(default, bool) and not (waiting and waiting[0].lower() in _TRUTH):
            text = "true"
        elif waiting:
            text = waiting.popleft()
        else:
            raise ValueError(f"--{key} needs a value")
        given[key] = _convert(key, text, default)
    return entry.build(**given)


def as_text(value: Any) -> str:
    """Write a parameter's value as `build_diagram` reads it."""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value)


def _convert(key: str, text: str, default: Any) -> Any:
    """Read a value as its default's type, so that bit strings keep their leading zeros."""
    readers: dict[type, tuple[Any, str]] = {
        str: (str, "text"),
        bool: (lambda word: _TRUTH[word.lower()], "true or false"),
        int: (int, "an integer"),
        float: (float, "a number"),
        tuple: (_integers, "integers with commas, such as 1,2"),
        type(None): (json.loads, "an integer, or a matrix such as [[0,1],[1,0]]"),
    }
    read, expected = readers[type(default)]
    try:
        return read(text)
    except (ValueError, KeyError):
        raise ValueError(f"{key} must be {expected}, got {text!r}") from None


def _integers(text: str) -> tuple[int, ...]:
    return tuple(int(part) for part in text.strip("()[]").removesuffix(",").split(","))
