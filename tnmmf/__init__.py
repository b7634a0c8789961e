"""Tensor networks for operator spreading in the memory matrix formalism (arXiv:2111.08727)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tnmmf.version import __version__

if TYPE_CHECKING:
    from tnmmf import chains, haar, paper, parts, runs, theory
    from tnmmf.chains import (
        Circuit,
        Floquet,
        Hamiltonian,
        Layer,
        memory_matrix,
        spreading,
        velocities,
    )
    from tnmmf.diagrams import Diagram
    from tnmmf.diagrams.equation import Equation
    from tnmmf.diagrams.random_gates import Haar
    from tnmmf.drawing import latex
    from tnmmf.minimal.catalogue import catalogue, diagram
    from tnmmf.minimal.catalogue.equations import equation
    from tnmmf.minimal.kernel.expansion import expand_kernel, expand_kernel_polynomials
    from tnmmf.minimal.kernel.front import circuit_front
    from tnmmf.minimal.kernel.independent import independent_spreading
    from tnmmf.minimal.kernel.table import kernel, kernel_cost, kernel_networks
    from tnmmf.minimal.model import MinimalModel
    from tnmmf.network.legs import Leg
    from tnmmf.paper.report import reproduce
    from tnmmf.runs import average_kernel, sweep
    from tnmmf.sampling import sample
    from tnmmf.support.limits import TooLargeError
    from tnmmf.support.storage import load, save

# Names load on first use, so that `import tnmmf` and `tnmmf --help` stay instant.
_NAMES = {
    "Diagram": "diagrams",
    "Equation": "diagrams.equation",
    "equation": "minimal.catalogue.equations",
    "latex": "drawing",
    "Leg": "network.legs",
    "TooLargeError": "support.limits",
    "MinimalModel": "minimal.model",
    "catalogue": "minimal.catalogue",
    "diagram": "minimal.catalogue",
    "kernel": "minimal.kernel.table",
    "kernel_cost": "minimal.kernel.table",
    "circuit_front": "minimal.kernel.front",
    "expand_kernel": "minimal.kernel.expansion",
    "expand_kernel_polynomials": "minimal.kernel.expansion",
    "independent_spreading": "minimal.kernel.independent",
    "Floquet": "chains",
    "Hamiltonian": "chains",
    "memory_matrix": "chains",
    "spreading": "chains",
    "average_kernel": "runs",
    "sweep": "runs",
    "reproduce": "paper.report",
    "Circuit": "chains",
    "Layer": "chains",
    "save": "support.storage",
    "load": "support.storage",
    "Haar": "diagrams.random_gates",
    "kernel_networks": "minimal.kernel.table",
    "sample": "sampling",
    "velocities": "chains",
}
_NAMESPACES = ("chains", "haar", "paper", "parts", "runs", "theory")

__all__ = [
    "Circuit",
    "Diagram",
    "Equation",
    "Floquet",
    "Haar",
    "Hamiltonian",
    "Layer",
    "Leg",
    "MinimalModel",
    "TooLargeError",
    "__version__",
    "average_kernel",
    "catalogue",
    "chains",
    "circuit_front",
    "diagram",
    "equation",
    "expand_kernel",
    "expand_kernel_polynomials",
    "haar",
    "independent_spreading",
    "kernel",
    "kernel_cost",
    "kernel_networks",
    "latex",
    "load",
    "memory_matrix",
    "paper",
    "parts",
    "reproduce",
    "runs",
    "sample",
    "save",
    "spreading",
    "sweep",
    "theory",
    "velocities",
]


def __getattr__(name: str) -> Any:
    if name in _NAMES:
        return getattr(import_module(f"tnmmf.{_NAMES[name]}"), name)
    if name in _NAMESPACES:
        return import_module(f"tnmmf.{name}")
    raise AttributeError(f"module 'tnmmf' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
