"""Operators as states of the doubled space, and its Liouvillian (arXiv:2111.08727, section 2.2).

1  ──A──╮
1̄  ─────╯
2  ──B──╮
2̄  ─────╯
  |A⊠B⟩
"""

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, beside, identity
from tnmmf.network.legs import Leg, describe
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.wirings import REPLICAS, is_barred, site_legs
from tnmmf.support import checks


def on_replica(operator: Diagram, replica: str) -> Diagram:
    """Move an operator that acts on leg 1 of its sites to another leg."""
    if operator.left != operator.right or any(leg.replica != "1" for leg in operator.left):
        raise ValueError(
            f"{operator.name!r} must be an operator on leg '1' of each of its sites, but has "
            f"left legs {describe(operator.left)} and right legs {describe(operator.right)}"
        )
    return operator.relabel({leg: Leg(leg.site, replica) for leg in operator.left})


def operator_ket(operator: Diagram, replica: str = "1") -> Diagram:
    """|A⟩: an operator on leg 1, with its rows on `replica` and its columns on the barred leg."""
    moved = on_replica(operator, checks.choice("replica", replica, ("1", "2")))
    bends = beside(
        bend(operator.q, leg, (leg.site, f"{replica}bar"), dimension=size)
        for leg, size in moved.left_dimensions.items()
    )
    return moved.padded(bends.left, bends.left_dimensions) @ bends


def operator_pair(first: Diagram, second: Diagram) -> Diagram:
    """|A⊠B⟩: two operators as one ket on four legs.

    Parameters
    ----------
    first, second : Diagram
        A and B, each on leg 1 of its sites. A goes to the legs 1, 1̄ and B to 2, 2̄.
    """
    return operator_ket(first, "1") | operator_ket(second, "2")


def superoperator(q: int, which: str, site: int = 0) -> Diagram:
    """Λ⁺, Λ⁻ or Λ⁰: the projector on all operators, on the identity, or on the rest."""
    legs = [Leg(site, "1"), Leg(site, "1bar")]
    unit = bend(q, *legs)
    everything, trivial = identity(q, legs), unit @ unit.T / Prefactor.dimension(q)
    options = {"+": (everything, "Λ⁺"), "-": (trivial, "Λ⁻"), "0": (everything - trivial, "Λ⁰")}
    projector, symbol = options[checks.choice("superoperator", which, options)]
    return projector.grouped("superoperator", symbol)


def liouvillian(hamiltonian: Diagram) -> Diagram:
    """𝓛 = [H, ·] on both replicas, as four terms.

    Parameters
    ----------
    hamiltonian : Diagram
        The operator H, on leg 1 of its sites.
    """
    sizes = hamiltonian.left_dimensions
    legs = {wire: size for leg, size in sizes.items() for wire in site_legs(leg.site)}
    terms = []
    for replica in REPLICAS:
        moved = on_replica(hamiltonian, replica)
        terms.append((-moved.T if is_barred(replica) else moved).padded(legs, legs))
    return sum(terms[1:], terms[0])
