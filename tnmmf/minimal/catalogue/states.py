"""Sections 2 and 3: operators as states, the wirings, the slow states and their currents."""

from typing import Any

import numpy as np

from tnmmf.diagrams import Diagram, build
from tnmmf.minimal import operators, sizes
from tnmmf.minimal.catalogue.entry import entry
from tnmmf.minimal.model import MinimalModel
from tnmmf.network.prefactor import Prefactor
from tnmmf.replica import operator_states, wirings
from tnmmf.support import checks
from tnmmf.support.limits import require_memory


@entry("2.2")
def density_superoperator(
    q: int = 2, x: int = 1, sites: int = 3, operator: Any = None, seed: int = 0
) -> Diagram:
    """⟨O|W^x|O⟩: the weight of an operator that ends on site x, with projectors Λ."""
    chain = _chain(sites)
    ket = operator_states.operator_ket(_matrix(q, operator, "O", seed, chain))
    return ket.H @ _projectors(q, x, chain) @ ket / Prefactor.dimension(q) ** sites


@entry("2.2")
def density_bent(
    q: int = 2, x: int = 1, sites: int = 3, operator: Any = None, seed: int = 0
) -> Diagram:
    """The same weight, with the second copy of O bent round to the left of the projectors."""
    chain = _chain(sites)
    matrix = _matrix(q, operator, "O", seed, chain)
    turned = build.compose([_projectors(q, x, chain), wirings.domain_wall(q, chain[-1], chain)])
    return operator_states.operator_pair(matrix, matrix.H).H @ turned


@entry("2.2")
def density(q: int = 2, x: int = 1, sites: int = 3, operator: Any = None, seed: int = 0) -> Diagram:
    """⟨O⊠O†|W^x⟩: the same weight, as an overlap of two states."""
    matrix = _matrix(q, operator, "O", seed, _chain(sites))
    return operator_states.operator_pair(matrix, matrix.H).H @ wirings.right_density(q, x, sites)


@entry("2.2")
def operator_pair(q: int = 2, A: Any = None, B: Any = None, seed: int = 0) -> Diagram:
    """|A⊠B⟩: two operators as one state of the legs 1, 1̄, 2, 2̄."""
    return operator_states.operator_pair(_matrix(q, A, "A", seed), _matrix(q, B, "B", seed))


@entry("2.2")
def inner_product(
    q: int = 2, A: Any = None, B: Any = None, C: Any = None, D: Any = None, seed: int = 0
) -> Diagram:
    """⟨C⊠D|A⊠B⟩ = Tr(C†A) Tr(D†B)."""
    bra = operator_states.operator_pair(_matrix(q, C, "C", seed), _matrix(q, D, "D", seed)).H
    return bra @ operator_pair.build(q=q, A=A, B=B, seed=seed)


@entry("2.2")
def bend(q: int = 2, moved: bool = True, A: Any = None, seed: int = 0) -> Diagram:
    """A symbol moved round a bend, which transposes it."""
    matrix = _matrix(q, A, "A", seed)
    if not moved:
        return operator_states.operator_ket(matrix)
    turn = build.bend(q, (0, "1"), (0, "1bar"))
    return build.compose([operator_states.on_replica(matrix, "1bar").T, turn])


@entry("2.2")
def plus(q: int = 2) -> Diagram:
    """|+⟩: leg 1 joined to 2̄, and 2 to 1̄."""
    return wirings.wiring(q, "+")


@entry("2.2")
def minus(q: int = 2) -> Diagram:
    """|−⟩: leg 1 joined to 1̄, and 2 to 2̄."""
    return wirings.wiring(q, "-")


@entry("2.2")
def zero(q: int = 2) -> Diagram:
    """|0⟩ = |+⟩ − |−⟩/q, which is orthogonal to |−⟩."""
    return wirings.wiring(q, "0")


@entry("2.2")
def right_density(q: int = 2, x: int = 1, sites: int = 3) -> Diagram:
    """|W^x⟩: the slow state of operators that end on site x."""
    return wirings.right_density(q, x, _chain(sites))


@entry("2.2")
def domain_wall(q: int = 2, x: int = 1, sites: int = 4) -> Diagram:
    """|F^x⟩: + up to site x and − beyond."""
    return wirings.domain_wall(q, x, _chain(sites))


@entry("2.2")
def hamiltonian_current(
    q: int = 2, x: int = 0, sites: int = 2, H: Any = None, seed: int = 0
) -> Diagram:
    """|J^x⟩ = −i𝓛|F^x⟩/d, for a two-site H on each bond; d is the dimension beyond x."""
    wall = wirings.domain_wall(q, x, _chain(sites, least=2))
    bonds = [_matrix(q, H, "H", seed, range(site, site + 2)) for site in range(sites - 1)]
    first, *rest = (operator_states.liouvillian(bond).padded(wall.left) for bond in bonds)
    return -1j * Prefactor.dimension(q) ** (x + 1 - sites) * (sum(rest, first) @ wall)


@entry("2.2")
def liouvillian_absorption(
    q: int = 2, sign: str = "+", sites: int = 1, H: Any = None, seed: int = 0
) -> Diagram:
    """𝓛|±⟩ = 0: away from the wall, the four terms of the Liouvillian cancel in pairs."""
    chain = _chain(sites)
    domain = build.beside(wirings.wiring(q, sign, site) for site in chain)
    return operator_states.liouvillian(_matrix(q, H, "H", seed, chain)) @ domain


@entry("3")
def current(model: MinimalModel, x: int = 0, sites: int = 2) -> Diagram:
    """|J^x⟩ = (𝒰 − 1)|F^x⟩/d in the minimal model; d is the dimension beyond x."""
    wall = wirings.domain_wall(model.q, x, _chain(sites))
    change = operators.layer(model, sites) @ wall - wall
    return change * Prefactor.dimension(model.q) ** (x + 1 - sites)


def _projectors(q: int, x: int, chain: range) -> Diagram:
    x = checks.integer("x", x, least=0, most=chain[-1])
    return build.beside(
        operator_states.superoperator(q, "+0-"[(site >= x) + (site > x)], site) for site in chain
    )


def _chain(sites: int, least: int = 1) -> range:
    return range(sizes.site_count("sites", sites, least))


def _matrix(q: int, given: Any, label: str, seed: int, chain: range = range(1)) -> Diagram:
    """The matrix given, or a random one with Tr A†A equal to its size; H is Hermitian."""
    if given is None:
        size = q ** len(chain)
        require_memory(f"a random {label}", 64 * size**2, None, "lower q or sites")
        generator = np.random.default_rng([checks.integer("seed", seed, least=0), ord(label)])
        given = generator.standard_normal((size, size, 2)) @ [1, 1j]
        if label == "H":
            given = given + given.conj().T
        given *= np.sqrt(size) / np.linalg.norm(given)
    return build.tensor(q, given, [(site, "1") for site in chain], label=label)
