"""Tensor networks for operator spreading in the memory matrix formalism (arXiv:2111.08727)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tnmmf.network import extensions as _extensions
from tnmmf.version import __version__

if TYPE_CHECKING:
    pass

# Names load on first use, so that `import tnmmf` and `tnmmf --help` stay instant.
_NAMES = {
    "Diagram": "network.diagram",
    "Leg": "network.legs",
    "TooLargeError": "limits",
    "MinimalModel": "replica.model",
    "catalogue": "replica.catalogue",
    "diagram": "replica.catalogue",
    "kernel": "memory.kernel",
    "kernel_cost": "memory.kernel",
    "circuit_front": "memory.front",
    "expand_kernel": "memory.expansion",
    "independent_spreading": "memory.independent",
    "Floquet": "chains",
    "Hamiltonian": "chains",
    "memory_matrix": "chains",
    "spreading": "chains",
    "average_kernel": "runs",
    "sweep": "runs",
    "reproduce": "paper.report",
}
_NAMESPACES = {
    "chains": "chains",
    "haar": "haar",
    "paper": "paper",
    "parts": "parts",
    "runs": "runs",
    "theory": "theory",
}

_extensions.provide("contract", "tnmmf.network.evaluate:contract")
_extensions.provide("cost", "tnmmf.network.evaluate:cost")
_extensions.provide("network", "tnmmf.network.export:to_quimb")
_extensions.provide("draw", "tnmmf.drawing:draw")
_extensions.provide("svg", "tnmmf.drawing:notebook_svg")
_extensions.provide("average", "tnmmf.haar:average")
_extensions.provide("expand", "tnmmf.haar:expand")

__all__ = ["__version__", *_NAMES, *_NAMESPACES]


def __getattr__(name: str) -> Any:
    if name in _NAMES:
        return getattr(import_module(f"tnmmf.{_NAMES[name]}"), name)
    if name in _NAMESPACES:
        return import_module(f"tnmmf.{_NAMESPACES[name]}")
    raise AttributeError(f"module 'tnmmf' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
