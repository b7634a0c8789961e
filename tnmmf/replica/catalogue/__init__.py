"""The named diagrams."""

from typing import Any

from tnmmf import checks
from tnmmf.network.diagram import Diagram
from tnmmf.replica.kernel import kernel_diagram
from tnmmf.replica.model import MinimalModel


def catalogue() -> list[str]:
    """The names that `diagram` knows."""
    return ["kernel"]


def diagram(name: str, **parameters: Any) -> Diagram:
    """Build a named diagram."""
    checks.choice("diagram", name, catalogue())
    return kernel_diagram(**{"model": MinimalModel.haar(q=2), **parameters})
