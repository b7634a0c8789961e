"""Any number of replicas: k copies of a diagram, and the wirings that close them.

1  ──U───╮
1̄  ──U*──╯      replicated(U, 2) @ permutation(q, [0, 1])
2  ──U───╮
2̄  ──U*──╯
"""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, beside, identity
from tnmmf.network.legs import Leg, describe
from tnmmf.support import checks

_MOST_COPIES = 1000


def permutation(q: int, images: Any, sites: int | Iterable[int] = 0) -> Diagram:
    """Return the ket |σ⟩ that joins each replica n of a site to the barred replica σ(n).

    It is plain wires, so ⟨σ|τ⟩ is q to the number of cycles of σ⁻¹τ on each site. Against k copies
    of a state, the identity gives (tr ρ)^k and a cycle of length k gives tr ρ^k. The paper's |−⟩
    and |+⟩ are the wirings [0, 1] and [1, 0], divided by q.

    Parameters
    ----------
    q : int
        The dimension of the wires.
    images : sequence of int, or sympy Permutation
        σ(0), …, σ(k − 1). They count from 0, so ``[1, 2, 0]`` joins leg "1" to leg "2bar".
    sites : int or iterable of int
        The site, or all the sites, that are wired in this way.

    Examples
    --------
    >>> (permutation(5, [1, 2, 0]).H @ permutation(5, [0, 2, 1])).contract().real
    25.0
    """
    images = getattr(images, "array_form", images)
    # A dict would give its keys, and a set has no order: both would pass for the identity.
    if not isinstance(images, Iterable) or isinstance(images, Mapping | Set):
        raise TypeError(f"images must be a list such as [1, 2, 0], got {images!r}")
    order = [checks.integer("an image", image) for image in images]
    if not order or sorted(order) != list(range(len(order))):
        raise ValueError(f"images must hold each of 0…k − 1 once, as [1, 2, 0] does; got {order}")
    places: Any = [sites] if checks.is_number(sites) or not isinstance(sites, Iterable) else sites
    kets = (bends_of(q, order, site).grouped("permutation", _in_cycles(order)) for site in places)
    return beside([identity(q), *kets]).named("permutation", images=tuple(order))


def bends_of(q: int, images: list[int], site: int) -> Diagram:
    """The wires of `permutation` on one site."""
    pairs = (sorted([f"{images.index(n) + 1}", f"{n + 1}bar"]) for n in range(len(images)))
    return beside(bend(q, (site, first), (site, second)) for first, second in pairs)


def replicated(diagram: Diagram, copies: int = 2) -> Diagram:
    """Return copies of a diagram on the legs "1", "2", …, with its conjugate on "1bar", "2bar", ….

    A random gate is the same random variable in all of them.

    Parameters
    ----------
    diagram : Diagram
        A gate, a circuit or a state, whose open legs are all leg "1" of their sites.
    copies : int
        The number k of replicas. There are 2k diagrams in all.
    """
    if not isinstance(diagram, Diagram):
        raise TypeError(
            f"only a Diagram can be replicated, got {type(diagram).__name__}; "
            "a Haar gate and a Circuit give theirs with .diagram()"
        )
    copies = checks.integer("copies", copies, least=1, most=_MOST_COPIES)
    if others := {leg for leg in diagram.legs if leg.replica != "1"}:
        raise ValueError(
            f"{diagram.name!r} must have only leg '1' of each of its sites, but has the legs "
            f"{describe(others)}; move them with .relabel()"
        )
    conjugate = diagram.conj()
    return beside(
        copy.relabel({leg: Leg(leg.site, replica) for leg in diagram.legs})
        for n in range(1, copies + 1)
        for copy, replica in ((diagram, f"{n}"), (conjugate, f"{n}bar"))
    ).named("replicated", copies=copies)


def _in_cycles(images: list[int]) -> str:
    """A permutation as a picture names it: "e", or cycles of replicas such as "(123)"."""
    text, seen = "", set()
    for place in range(len(images)):
        cycle = []
        while place not in seen:
            seen.add(place)
            cycle.append(str(place + 1))
            place = images[place]
        text += f"({(' ' * (len(images) > 9)).join(cycle)})" * (len(cycle) > 1)
    return text or "e"
