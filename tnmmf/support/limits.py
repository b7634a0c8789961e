"""The memory limit, and the refusal of work that would pass it."""

import math
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

from tnmmf.support import checks

MemoryLimit = int | float | str | None

_UNITS = ("B", "kB", "MB", "GB", "TB", "PB")
_SIZE = re.compile(r"\s*(\d+\.?\d*(?:e\+?\d+)?)\s*(?:([kmgtp])(i?))?b?\s*", re.IGNORECASE)
_OWN_GROUPS = "/proc/self/cgroup"
_GROUP_ROOT = "/sys/fs/cgroup"


class TooLargeError(ValueError):
    """Work that was refused before it started, because of its estimated size."""


def resolve_limit(limit: MemoryLimit) -> int:
    """Return a limit in bytes, from bytes, from text such as "4GB", or by default.

    The default is half of what this process can have.
    """
    if limit is None:
        return process_memory() // 2
    if isinstance(limit, str):
        match = _SIZE.fullmatch(limit)
        if not match:
            raise ValueError(f"memory_limit {limit!r} is not a size; write it like '4GB'")
        number, prefix, binary = match.groups()
        power = "kmgtp".index(prefix.lower()) + 1 if prefix else 0
        limit = float(number) * (1024 if binary else 1000) ** power
    if isinstance(limit, bool) or not checks.is_number(limit):
        raise TypeError(f"memory_limit must be a number of bytes or text like '4GB', got {limit!r}")
    size = limit if isinstance(limit, float) else checks.real("memory_limit", limit)
    if not 1 <= size < math.inf:
        raise ValueError(f"memory_limit must be positive and finite, got {limit!r}")
    return int(size)


def format_bytes(size: int | float) -> str:
    """Write a size for people.

    >>> format_bytes(2_500_000), format_bytes(16**40)
    ('2.5 MB', '1.5e48 bytes')
    """
    magnitude = math.log10(max(size, 1))
    if magnitude >= 3 * len(_UNITS):
        return format_huge(magnitude)
    power = int(magnitude // 3)
    return f"{float(f'{size / 1000**power:.3g}'):g} {_UNITS[power]}"


def format_huge(log10_bytes: float) -> str:
    """Write a size that is known by its logarithm, and may not fit a float."""
    return f"{10 ** (log10_bytes % 1):.1f}e{int(log10_bytes)} bytes"


def refusal(work: str, size: str, limit: int, remedy: str) -> TooLargeError:
    """Build the error for `work` whose estimated `size` passes `limit`."""
    return TooLargeError(
        f"{work} needs an estimated {size} of memory, "
        f"over the limit of {format_bytes(limit)}; {remedy}"
    )


def require_memory(work: str, size: int | float, limit: MemoryLimit, remedy: str) -> None:
    """Refuse `work` if its estimated `size` in bytes passes the limit."""
    allowed = resolve_limit(limit)
    if size > allowed:
        raise refusal(work, format_bytes(size), allowed, remedy)


def process_memory() -> int:
    """The most that this process can have: `shared_memory`, or less under `ulimit -v` or `-d`."""
    if sys.platform == "win32":
        return shared_memory()
    import resource

    caps = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}
    soft = {use: resource.getrlimit(kind)[0] for use, kind in caps.items()}
    left = [_left_under(cap, use) for use, cap in soft.items() if cap != resource.RLIM_INFINITY]
    return min([shared_memory(), *left])


@cache
def _left_under(cap: int, use: str) -> int:
    """Libraries count against the cap too. Measured once, since plans are cached by their limit."""
    import psutil

    return max(cap - getattr(psutil.Process().memory_info(), use, 0), cap // 16)


@cache
def shared_memory() -> int:
    """The memory of the machine, or of the container or batch job if that is less."""
    import psutil

    sizes = (_text_of(path).strip() for path in _group_limit_files())
    return min([psutil.virtual_memory().total, *(int(size) for size in sizes if size.isdecimal())])


def _group_limit_files() -> Iterator[Path]:
    """The limits of this process's control group and of all above it, in versions 2 and 1."""
    memberships = re.findall(r"^\d+:([^:]*):/(.*)$", _text_of(Path(_OWN_GROUPS)), re.MULTILINE)
    for controllers, group in [("", ""), ("memory", ""), *memberships]:
        for level in (PurePosixPath(group), *PurePosixPath(group).parents):
            if not controllers:
                yield Path(_GROUP_ROOT, level, "memory.max")
                yield Path(_GROUP_ROOT, level, "memory.high")
            elif "memory" in controllers.split(","):
                yield Path(_GROUP_ROOT, "memory", level, "memory.limit_in_bytes")


def _text_of(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, ValueError):
        return ""
