"""`Diagram`, and the functions that build one from arrays and wires."""

from tnmmf.diagrams.diagram import Diagram

__all__ = ["Diagram"]
