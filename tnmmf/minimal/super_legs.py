"""Super-legs, and the chains of transfer matrices that they tie (arXiv:2111.08727, appendix C.4).

A super-leg joins the four legs of one site to those of another, permuted, with a factor 1/q².
A bra and a ket of them around two diagonal operators give Tr(R A R B)/q⁴.
"""

import math
from collections.abc import Callable, Sequence

from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import bend, beside, diagonal, identity
from tnmmf.minimal import sizes
from tnmmf.minimal.coupling import Z_EIGENVALUES, g_factor
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.minimal.transfer import site_operator, transfer
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica.joining import join
from tnmmf.replica.wirings import REPLICAS, site_legs
from tnmmf.support import checks

# The legs that 1, 1̄, 2, 2̄ are joined to. "plain" is the trace inner product.
PERMUTATIONS = {"A": ("1bar", "1", "2bar", "2"), "B": ("2bar", "2", "1bar", "1"), "plain": REPLICAS}
BASIS = ("1", "4", "S11bar", "S12bar", "S12", "A11bar", "A12bar", "A12")


def super_leg(q: int, which: str = "A", site: int = 0) -> Diagram:
    """The ket that joins the four legs of `site` to those of `site + 1`, over q².

    Parameters
    ----------
    q : int
        The dimension of a leg.
    which : {"A", "B", "plain"}
        The partners of 1, 1̄, 2, 2̄: for "A" they are 1̄, 1, 2̄, 2, for "B" 2̄, 2, 1̄, 1, and for
        "plain" the same legs.
    site : int
        The first of the two sites.
    """
    partners = PERMUTATIONS[checks.choice("super-leg", which, PERMUTATIONS)]
    pairs = zip(site_legs(site), partners, strict=True)
    ket = beside(bend(q, leg, (site + 1, partner)) for leg, partner in pairs)
    symbol = None if which == "plain" else which
    return (ket / Prefactor.dimension(q) ** 2).grouped("super-leg", symbol)


def tied(operators: Sequence[Diagram], which: str = "A") -> Diagram:
    """Close operators that fill an even number of sites with super-legs on (0,1), (2,3), …."""
    row = beside(operators)
    sites = sorted({leg.site for leg in row.legs})
    ket = beside(super_leg(row.q, which, site) for site in sites[::2])
    return ket.T @ row @ ket


def basis_state(q: int, which: str, site: int = 0) -> Diagram:
    """One of the eight orthonormal operators with Z on an even number of a site's legs.

    "1" has none and "4" has all. "S12" and "A12" are (Z_1 Z_2 ± Z_1̄ Z_2̄)/√2, and likewise
    "S11bar", "A11bar", "S12bar" and "A12bar".
    """

    def marks(replicas: Sequence[str]) -> Diagram:
        dots = (diagonal(q, Z_EIGENVALUES, [(site, r)], label="Z", kind="Z") for r in replicas)
        return beside([identity(q), *dots]).padded(site_legs(site))

    if checks.choice("basis state", which, BASIS) in ("1", "4"):
        return marks(REPLICAS if which == "4" else ()).grouped("basis", which)
    pair = ("1", which[2:])
    first, second = marks(pair), marks([replica for replica in REPLICAS if replica not in pair])
    state = first + second if which[0] == "S" else first - second
    symbol = which.replace("bar", "\u0304").translate(str.maketrans("12", "₁₂"))
    return (state / Prefactor.named("√2", math.sqrt(2))).grouped("basis", symbol)


def chain(model: MinimalModel, n: int, ends: str = "", which: str = "A") -> Diagram:
    """C(n) = ⟨M|𝒯ⁿ|M⟩. With "+" in `ends` the bra is M₊, and with "-" the ket is M₋."""
    if ends not in ("", "+", "-", "+-"):
        raise ValueError(f"ends must be '', '+', '-' or '+-', got {ends!r}")
    n = sizes.layer_count("n", n)
    # Down the page: the ket, each 𝒯 with its T₊ side first, and the bra.
    row = [
        site_operator(model, "M-" if "-" in ends else "M", 0),
        *(transfer(model, 2 * k + 1) for k in range(n)),
        site_operator(model, "M+" if "+" in ends else "M", 2 * n + 1),
    ]
    return tied(row, which)


def chains_of_overlap(s: int, t: int) -> list[tuple[int, str]]:
    """The (n, ends) of each chain in overlapping OTOCs with s layers of 𝒯 and t of M at each end.

    A super-leg ties site 1 at each layer to site 2, t + 1 layers later.

    >>> chains_of_overlap(s=2, t=1)
    [(1, '-'), (1, '+')]
    """
    s, t = sizes.layer_count("s", s), sizes.layer_count("t", t)
    found = []
    for start in range(1, t + 2):
        # The 𝒯 are layers t + 2 … t + 1 + s, and M₋ is the next.
        passed = range(start + t + 1, t + 2 + s, t + 1)
        end = start + (len(passed) + 1) * (t + 1)
        found.append((len(passed), "+" * (start == t + 1) + "-" * (end == t + 2 + s)))
    return found


def averaged_overlap(model: MinimalModel, s: int, t: int) -> Diagram:
    """The Haar average of g² times overlapping OTOCs at order 1/q², with T = s + 2t + 3."""
    shapes = chains_of_overlap(s, t)
    total = over_super_legs(lambda a: join(chain(model, n, ends, a) for n, ends in shapes))
    return total * g_factor(require_model(model, traced=True).eps) ** 2


def over_super_legs(term: Callable[[str], Diagram]) -> Diagram:
    """Σ_{a = A, B} term(a)/q², the form that the average of two OTOCs takes."""
    total = term("A") + term("B")
    return total / Prefactor.dimension(total.q) ** 2
