"""What a Python function does and what it reads, found from its bytecode.

The source would not do: a function typed at a prompt has none, and a file can change after it ran.
"""

import dis
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
# These come and go with the layout of the source, and with where its modules were imported.
_IDLE = ("NOP", "EXTENDED_ARG", "PUSH_NULL")


def instructions(code: CodeType) -> list[Any]:
    """The code's arguments and steps, without its name, file, line numbers or docstring."""
    steps = _steps(code)

    def place(offset: int) -> int:
        return sum(step.offset < offset for step in steps)

    listed: list[Any] = [code.co_varnames, code.co_argcount, code.co_kwonlyargcount]
    for step in steps:
        argument = step.argval
        if step.opname == "KW_NAMES":
            argument = code.co_consts[step.arg or 0]
        elif isinstance(argument, CodeType):
            argument = instructions(argument)
        elif isinstance(argument, frozenset):
            argument = sorted(map(repr, argument))
        elif step.opcode in dis.hasjrel:
            argument = place(argument)
        listed.append(("LOAD_ATTR" if step.opname in _ATTRIBUTES else step.opname, repr(argument)))
    return listed


def values_read(
    function: FunctionType, is_library: Callable[[str], bool], *, with_globals: bool
) -> dict[str, Any]:
    """The function's defaults, and the closed-over and global values that its code names.

    Where it reads only `options.eps` or `options["eps"]`, only that is listed. The other options
    are then free to change, as the seed and the number of samples will.
    """
    code = function.__code__
    outside = dict(function.__globals__) if with_globals else {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            outside[name] = cell.cell_contents
    arguments = reversed(code.co_varnames[: code.co_argcount])
    read = dict(zip(arguments, reversed(function.__defaults__ or ()), strict=False))
    read |= function.__kwdefaults__ or {}
    for steps in map(_steps, _nested(code)):
        for number, step in enumerate(steps):
            local = "DEREF" in step.opname and step.argval not in code.co_freevars
            if step.opname in _LOADS and step.argval in outside and not local:
                path, value = _followed(
                    step.argval, outside[step.argval], steps[number + 1 :], is_library
                )
                read[path] = value
    return read


def _followed(
    path: str, value: Any, steps: list[dis.Instruction], is_library: Callable[[str], bool]
) -> tuple[str, Any]:
    """Follow the plain attributes and constant keys that the next steps take from a value."""
    if len(steps) < 2 or (isinstance(value, ModuleType) and is_library(value.__name__)):
        return path, value
    step, name = steps[0], steps[0].argval
    if step.opname in _ATTRIBUTES and not isinstance(value, type):
        own = getattr(value, "__dict__", {})
        # A property, cached or not, may read anything else of its object.
        if name in own and not hasattr(inspect.getattr_static(type(value), name, None), "__get__"):
            return _followed(f"{path}.{name}", own[name], steps[1:], is_library)
    subscript = steps[1].opname == "BINARY_SUBSCR" or steps[1].argrepr == "[]"
    if step.opname == "LOAD_CONST" and subscript and type(value) is dict and name in value:
        return _followed(f"{path}[{name!r}]", value[name], steps[2:], is_library)
    return path, value


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in _IDLE]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
