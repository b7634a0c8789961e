"""Tensor networks for operator spreading in the memory matrix formalism (arXiv:2111.08727)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tnmmf.network import extensions as _extensions
from tnmmf.version import __version__

if TYPE_CHECKING:
    from tnmmf import chains, haar, paper, parts, runs, theory
    from tnmmf.chains import Floquet, Hamiltonian, memory_matrix, spreading
    from tnmmf.limits import TooLargeError
    from tnmmf.memory.expansion import expand_kernel, expand_kernel_polynomials
    from tnmmf.memory.front import circuit_front
    from tnmmf.memory.independent import independent_spreading
    from tnmmf.memory.kernel import kernel, kernel_cost
    from tnmmf.network.diagram import Diagram
    from tnmmf.network.legs import Leg
    from tnmmf.paper.report import reproduce
    from tnmmf.replica.catalogue import catalogue, diagram
    from tnmmf.replica.model import MinimalModel
    from tnmmf.runs import average_kernel, sweep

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
    "expand_kernel_polynomials": "memory.expansion",
    "independent_spreading": "memory.independent",
    "Floquet": "chains",
    "Hamiltonian": "chains",
    "memory_matrix": "chains",
    "spreading": "chains",
    "average_kernel": "runs",
    "sweep": "runs",
    "reproduce": "paper.report",
}
_NAMESPACES = ("chains", "haar", "paper", "parts", "runs", "theory")

_extensions.provide("contract", "tnmmf.network.evaluate:contract")
_extensions.provide("cost", "tnmmf.network.evaluate:cost")
_extensions.provide("network", "tnmmf.network.export:to_quimb")
_extensions.provide("network_path", "tnmmf.network.export:network_path")
_extensions.provide("draw", "tnmmf.drawing:draw")
_extensions.provide("svg", "tnmmf.drawing:notebook_svg")
_extensions.provide("average", "tnmmf.haar:average")
_extensions.provide("expand", "tnmmf.haar:expand")

__all__ = [
    "Diagram",
    "Floquet",
    "Hamiltonian",
    "Leg",
    "MinimalModel",
    "TooLargeError",
    "__version__",
    "average_kernel",
    "catalogue",
    "chains",
    "circuit_front",
    "diagram",
    "expand_kernel",
    "expand_kernel_polynomials",
    "haar",
    "independent_spreading",
    "kernel",
    "kernel_cost",
    "memory_matrix",
    "paper",
    "parts",
    "reproduce",
    "runs",
    "spreading",
    "sweep",
    "theory",
]


def __getattr__(name: str) -> Any:
    if name in _NAMES:
        return getattr(import_module(f"tnmmf.{_NAMES[name]}"), name)
    if name in _NAMESPACES:
        return import_module(f"tnmmf.{name}")
    raise AttributeError(f"module 'tnmmf' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
