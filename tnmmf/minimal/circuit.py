"""The minimal model as a circuit of `tnmmf.chains`."""

from tnmmf.chains.chain import Block
from tnmmf.chains.floquet import Floquet
from tnmmf.minimal.model import MinimalModel, require_model, varies_in_space, varies_in_time
from tnmmf.minimal.operators import gate as coupling_gate
from tnmmf.support import checks
from tnmmf.support.limits import require_memory


def as_circuit(model: MinimalModel, sites: int | None) -> Floquet:
    """See `MinimalModel.circuit`."""
    if varies_in_time(require_model(model).ensemble) and model.layers != 1:
        raise ValueError(
            f"a circuit of the {model.ensemble} ensemble has no period; "
            "use the floquet or the space-random ensemble, or one layer of scramblers"
        )
    if sites is None and model.sites is None:
        raise TypeError("give the length, as in Floquet.from_model(model, sites=6)")
    sites = checks.integer("sites", model.sites if sites is None else sites, least=2)
    require_memory(f"a gate at q = {model.q}", 64 * model.q**4, None, "use tnmmf.kernel")
    coupling = coupling_gate(model).matrix()
    blocks = [Block(site, 1, model.scrambler(1, site)) for site in range(sites)]
    bonds = [*range(1, sites - 1, 2), *range(0, sites - 1, 2)]
    blocks += [Block(bond, 2, coupling) for bond in bonds]
    cell = None if varies_in_space(model.ensemble) else 1
    return Floquet._of(blocks, model.q, sites, cell, repr(model))
