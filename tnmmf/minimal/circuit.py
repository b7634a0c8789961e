"""The minimal model as a circuit of `tnmmf.chains`."""

import numpy as np

from tnmmf.chains.circuit import Circuit
from tnmmf.chains.layer import Layer
from tnmmf.chains.rows import GateSource
from tnmmf.chains.sources import GatePattern
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import tensor
from tnmmf.minimal.coupling import GATE_PHASES, gate_weights
from tnmmf.minimal.model import MinimalModel, require_model, varies_in_space, varies_in_time
from tnmmf.minimal.operators import gate as coupling_gate
from tnmmf.network.elements import Diagonal
from tnmmf.network.legs import Leg
from tnmmf.support import checks
from tnmmf.support.limits import require_memory


class ScramblerSource(GateSource):
    """A model's scramblers, which keep their random marks in a diagram."""

    width, description = 1, "V"

    def __init__(self, model: MinimalModel) -> None:
        self._model = model
        self.repeat = None if varies_in_space(model.ensemble) else 1
        # A single layer of given scramblers serves for every period.
        self.varies_in_time = varies_in_time(model.ensemble) and model.layers != 1

    def matrix(self, n: int, site: int, t: int) -> np.ndarray:
        """See `GateSource`."""
        return self._model.scrambler(t if self.varies_in_time else 1, site)

    def diagram(self, n: int, site: int, t: int, q: int, legs: list[Leg]) -> Diagram:
        """See `GateSource`."""
        mark = self._model.random_matrix(t if self.varies_in_time else 1, site)
        matrix = self.matrix(n, site, t)
        return tensor(q, matrix, legs, label="V", kind="scrambler", layer=t, random=mark)


class CouplingSource(GatePattern):
    """A model's coupling, which stays a diagonal in a diagram, so that it has formulas in q."""

    def __init__(self, model: MinimalModel) -> None:
        super().__init__([coupling_gate(model).matrix()], model.q, "the coupling")
        self._model = model

    def diagram(self, n: int, site: int, t: int, q: int, legs: list[Leg]) -> Diagram:
        """See `GateSource`."""
        eps, wires = self._model.eps, tuple(legs)
        element = Diagonal(
            left=wires, right=wires, weights=gate_weights(eps), phases=GATE_PHASES, eps=eps,
            label="gate", kind="gate", layer=t,
        )  # fmt: skip
        return Diagram.of_element(q, element)


def as_circuit(model: MinimalModel, sites: int | None) -> Circuit:
    """See `MinimalModel.circuit`."""
    most = require_model(model).sites
    if (sites := most if sites is None else sites) is not None:
        sites = checks.integer("sites", sites, least=2)
        model.scrambler(1, sites - 1)
    require_memory(f"a gate at q = {model.q}", 64 * model.q**4, None, "use tnmmf.kernel")
    layers = [Layer(CouplingSource(model), step=1), Layer(ScramblerSource(model))]
    return Circuit(layers, model.q, sites, name=repr(model))
