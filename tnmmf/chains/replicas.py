"""A model on its replicas, as `Diagram`s: 𝒰, 𝓛, the current, Φ and the inner product (·|·).

They combine with the wirings of `tnmmf.parts`, and suit small chains. `spreading` and
`memory_matrix` contract the same networks, with their work shared between the cuts.
"""

from typing import Any

from tnmmf.chains import inputs
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.exact import Propagator
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import identity, tensor
from tnmmf.network.prefactor import SUPERSCRIPTS, Prefactor
from tnmmf.replica import permutations
from tnmmf.replica.wirings import REPLICAS, domain_wall, is_barred, right_density, site_legs
from tnmmf.support import checks


def replicated(model: Chain, t: float = 1, copies: int = 2) -> Diagram:
    """Return 𝒰(t): the evolution U(t) on the legs 1, 2, …, and its conjugate on the barred legs.

    Random gates stay random variables, so the result can be averaged.

    Parameters
    ----------
    model : Hamiltonian or Circuit
        On a finite chain.
    t : float
        The time, or the number of periods.
    copies : int
        The number of replicas.
    """
    (time,) = inputs.time_grid([t], discrete=require_chain(model).discrete)
    if isinstance(model, Circuit):
        evolution = model.diagram(int(time))
    else:
        matrix = Propagator(model, None, "use fewer sites").at(time)
        evolution = tensor(model.q, matrix, [(x, "1") for x in range(model.length)], label="U")
    return permutations.replicated(evolution, copies).named("replicated", t=time.item())


def liouvillian(model: Chain) -> Diagram:
    """𝓛: the commutator with H on both copies of an operator, or 𝒰 − 1 for a circuit.

    Parameters
    ----------
    model : Hamiltonian or Circuit
        A finite chain.
    """
    if require_chain(model).discrete:
        return (replicated(model) - _wires(model)).named("liouvillian")
    return _commutators(model).named("liouvillian")


def current(model: Chain, x: int) -> Diagram:
    """The ket J^x: −i𝓛|F^x⟩/d_{>x} for a Hamiltonian, and 𝓛|F^x⟩/d_{>x} for a circuit.

    In this, the paper's sign, −(W^y|𝒰(t)|J^x) is the flow from site x to site x + 1.

    Parameters
    ----------
    model : Hamiltonian or Circuit
        A finite chain.
    x : int
        The site before the bond, from −1 to N − 1.
    """
    x = checks.integer("x", x, least=-1, most=require_chain(model).length - 1)
    wall = domain_wall(model.q, x, model.length)
    wall = wall * Prefactor.dimension(model.q) ** (x + 1 - model.length)
    if model.discrete:
        return (liouvillian(model) @ wall).named("current", x=x)
    return (-1j * _commutators(model, across=x) @ wall).named("current", x=x)


def apply_phi(ket: Diagram) -> Diagram:
    """Return Φ|A⟩, which divides A's component along each W^x by χ_x = ⟨W^x|W^x⟩.

    Parameters
    ----------
    ket : Diagram
        A ket on all four legs of neighbouring sites.
    """
    sites, q = _sites_of(ket), ket.q
    result = ket
    for x in sites:
        mode = right_density(q, x, sites)
        # χ_x stays a function of q, and the overlap a network, so that averages see inside both.
        power = 2 * (sites.stop - x)
        norm = Prefactor.polynomial("q² − 1", (-1, 0, 1), q) * Prefactor.dimension(q) ** -power
        deficit = tuple((n == 0) - (n == 2) + (n == power) for n in range(power + 1))
        text = f"q{str(power).translate(SUPERSCRIPTS)} − q² + 1" if power > 2 else "1"
        weight = Prefactor.polynomial(text, deficit, q)
        weight *= Prefactor.dimension(q) ** -power * norm**-2
        result = result + weight * (mode @ (mode.H @ ket))
    return result


def inner_product(first: Diagram, second: Diagram) -> complex:
    """(A|B) = ⟨Φ(A)|B⟩ of two kets, in which the W^x are orthonormal.

    It is a number, for the matrices that the kets hold. To average it over their random gates,
    use ``(apply_phi(first).H @ second).average()``.

    Parameters
    ----------
    first, second : Diagram
        Kets on all four legs of the same sites.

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
    return identity(model.q, site_legs(*range(model.length)))


def _commutators(model: Any, across: int | None = None) -> Diagram:
    """The commutator with a Hamiltonian's terms: all, or those across the cut after a site."""
    wires, terms = _wires(model), []
    for sites, matrix in model.terms():
        if across is None or min(sites) <= across < max(sites):
            for replica in REPLICAS:
                term = tensor(model.q, matrix, [(site, replica) for site in sites], label="H")
                terms.append((-term.conj() if is_barred(replica) else term).padded(wires.left))
    return sum(terms[1:], terms[0]) if terms else 0 * wires
