"""Methods of `Diagram` that higher layers supply, so that this layer imports none of them."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_PROVIDERS: dict[str, str] = {}


def provide(method: str, function: str) -> None:
    """Name the function, as "module:name", that carries out a method. It loads on first use."""
    _PROVIDERS[method] = function


def provider(method: str) -> Callable[..., Any]:
    """The function that carries out a method."""
    function: Callable[..., Any] = resolve_name(_PROVIDERS[method])
    return function
