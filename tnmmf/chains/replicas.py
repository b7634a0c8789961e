"""A model on the four replicas, as `Diagram`s: 𝒰, 𝓛, the current, Φ and the inner product (·|·).

They combine with the wirings of `tnmmf.parts`, and suit small chains. `spreading` and
`memory_matrix` contract the same networks, with their work shared between the cuts.
"""

from collections.abc import Iterable

from tnmmf.chains import inputs
from tnmmf.chains.chain import Block, Chain, require_chain
from tnmmf.chains.exact import Propagator
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, compose, identity, tensor
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import REPLICAS, domain_wall, is_barred, right_density, site_legs
from tnmmf.support import checks


def replicated(model: Chain, t: float = 1) -> Diagram:
    """𝒰(t): the evolution U(t) on legs 1 and 2, and its conjugate on the barred legs."""
    (time,) = inputs.time_grid([t], discrete=require_chain(model).discrete)
    if model.discrete:
        blocks = model._blocks * int(time)
    else:
        blocks = (Block(0, model.sites, Propagator(model, None, "use fewer sites").at(time)),)
    gates = (beside(_on_leg(model, block, leg, "U") for leg in REPLICAS) for block in blocks)
    return compose([_wires(model), *gates]).named("replicated", t=time.item())


def liouvillian(model: Chain) -> Diagram:
    """𝓛: the commutator with H on both copies of an operator, or 𝒰 − 1 for a circuit."""
    if require_chain(model).discrete:
        return (replicated(model) - _wires(model)).named("liouvillian")
    return _commutators(model, model._blocks).named("liouvillian")


def current(model: Chain, x: int) -> Diagram:
    """The ket J^x: −i𝓛|F^x⟩/d_{>x} for a Hamiltonian, and 𝓛|F^x⟩/d_{>x} for a circuit.

    In this, the paper's sign, −(W^y|𝒰(t)|J^x) is the flow from site x to site x + 1.
    """
    x = checks.integer("x", x, least=-1, most=require_chain(model).sites - 1)
    wall = domain_wall(model.q, x, model.sites)
    wall = wall * Prefactor.dimension(model.q) ** (x + 1 - model.sites)
    if model.discrete:
        return (liouvillian(model) @ wall).named("current", x=x)
    crossing = (block for block in model._blocks if block.first <= x < block.stop - 1)
    return (-1j * _commutators(model, crossing) @ wall).named("current", x=x)


def apply_phi(ket: Diagram) -> Diagram:
    """Φ|A⟩, which divides A's component along each W^x by χ_x = ⟨W^x|W^x⟩."""
    sites = _sites_of(ket)
    result = ket
    for x in sites:
        mode = right_density(ket.q, x, sites)
        norm = (mode.H @ mode).contract().real
        result = result + complex((mode.H @ ket).contract()) * (1 / norm - 1) / norm * mode
    return result


def inner_product(first: Diagram, second: Diagram) -> complex:
    """(A|B) = ⟨Φ(A)|B⟩ of two kets, in which the W^x are orthonormal.

    Examples
    --------
    >>> mode = right_density(2, 0, sites=3)
    >>> round(inner_product(mode, mode).real, 12)
    1.0
    """
    _sites_of(second)
    return complex((apply_phi(first).H @ second).contract())


def _sites_of(ket: Diagram) -> range:
    if not isinstance(ket, Diagram):
        raise TypeError(f"expected a Diagram, such as tnmmf.parts.right_density, got {ket!r}")
    sites = range(ket.left[0].site, ket.left[-1].site + 1) if ket.left else range(0)
    if ket.right or not sites or set(ket.left) != set(site_legs(*sites)):
        raise ValueError(f"{ket.name!r} must be a ket on all four legs of neighbouring sites")
    return sites


def _wires(model: Chain) -> Diagram:
    return identity(model.q, site_legs(*range(model.sites)))


def _on_leg(model: Chain, block: Block, replica: str, label: str) -> Diagram:
    legs = [(site, replica) for site in range(block.first, block.stop)]
    plain = tensor(model.q, block.matrix, legs, label=label)
    return plain.conj() if is_barred(replica) else plain


def _commutators(model: Chain, blocks: Iterable[Block]) -> Diagram:
    wires = _wires(model)
    terms = [
        (-1 if is_barred(leg) else 1) * _on_leg(model, block, leg, "H").padded(wires.left)
        for block in blocks
        if block.width
        for leg in REPLICAS
    ]
    return sum(terms[1:], terms[0]) if terms else 0 * wires
