"""The memory matrix formalism for your own Hamiltonian or circuit. See docs/own-models.md."""

from tnmmf.chains.floquet import Floquet
from tnmmf.chains.front import spreading
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.memory import memory_matrix
from tnmmf.chains.results import AccuracyWarning, EdgeWarning

__all__ = ["AccuracyWarning", "EdgeWarning", "Floquet", "Hamiltonian", "memory_matrix", "spreading"]
