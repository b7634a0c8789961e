"""The memory matrix formalism for your own Hamiltonian or circuit. See docs/own-models.md."""

from tnmmf.chains.circuit import Circuit
from tnmmf.chains.cones import cone_symmetry, light_cone, light_cone_relations
from tnmmf.chains.constants import velocities
from tnmmf.chains.files import load, save
from tnmmf.chains.floquet import Floquet
from tnmmf.chains.front import spreading
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.layer import Layer
from tnmmf.chains.memory import memory_matrix
from tnmmf.chains.observables import otoc, purity
from tnmmf.chains.plot import plot_cone, plot_velocities
from tnmmf.chains.replicas import apply_phi, current, inner_product, liouvillian, replicated
from tnmmf.chains.results import AccuracyWarning, EdgeWarning

__all__ = [
    "AccuracyWarning",
    "Circuit",
    "EdgeWarning",
    "Floquet",
    "Hamiltonian",
    "Layer",
    "apply_phi",
    "cone_symmetry",
    "current",
    "inner_product",
    "light_cone",
    "light_cone_relations",
    "liouvillian",
    "load",
    "memory_matrix",
    "otoc",
    "plot_cone",
    "plot_velocities",
    "purity",
    "replicated",
    "save",
    "spreading",
    "velocities",
]
