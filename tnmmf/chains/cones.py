"""The two edges of the light cone, and when they agree (arXiv:2111.08727, section 2.5.2)."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.front import middle, spreading, start_in
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.support import arrays
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    import xarray as xr

_WORST_CASE = (
    "discarded_weight",
    "relative_error",
    "largest_bond",
    "normalisation_error",
    "negative_weight",
)
_EQUAL = 1e-9


def light_cone(
    model: Chain,
    times: Any,
    start: int | None = None,
    *,
    operator: Any = None,
    bond_dimension: int | None = None,
    time_step: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Return both fronts: the results of `spreading`, on a further dimension `side`.

    ``speed`` (side, t) holds v_L and v_R, both counted outwards. By default the fronts start in
    the middle, at mirror images of each other; for a brickwork the mirror is a bond, so that both
    meet the layers in the same order. An `operator` on several sites has its first site at
    `start`, and the fronts start at its two ends.

    Parameters
    ----------
    model, times, start, operator, bond_dimension, time_step, samples, seed, memory_limit
        As for `spreading`.
    """
    follow = partial(
        spreading, operator=operator, bond_dimension=bond_dimension, time_step=time_step,
        samples=samples, seed=seed, memory_limit=memory_limit,
    )  # fmt: skip
    sites, width = require_chain(model).sites, 1
    if operator is not None:
        matrix = inputs.local_operator("the operator", operator, model.q, model.sites)
        width = inputs.width_of("the operator", matrix, model.q)
    if start is None and width == 1:
        right = middle(model, "right")
        layered = model.discrete and (model.cell or 1) % 2 == 0
        left = right + 1 if layered else middle(model, "left")
    else:
        central = 0 if sites is None else (sites - width) // 2
        left = start_in(model, central if start is None else start, "left")
        right = left + width - 1
    starts = {"left": left, "right": right}
    fronts = {side: follow(model, times, starts[side], side) for side in starts}
    return _stacked(fronts, "side").assign_attrs(side="both")


def light_cone_relations(
    model: Chain,
    times: Any,
    start: int | None = None,
    *,
    operator: None = None,
    bond_dimension: int | None = None,
    time_step: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Return a model's left front beside the right fronts that have to share its speed and D.

    The dimension `case` holds "left" and "right", the model's own fronts, and the right fronts of
    the model "inverted", "reversed" (−H or U†) and "transposed" (H* or Uᵀ). Inversion is exact on
    any chain. The other two need translation invariance: they hold until the ends are felt, and
    for a cell of several sites only at late times.

    The left front begins at `start` and the others at its mirror image. The relations hold for the
    average over operators, so there can be no `operator`.

    Parameters
    ----------
    model, times, start, operator, bond_dimension, time_step, samples, seed, memory_limit
        As for `spreading`.
    """
    if operator is not None:
        raise ValueError("the relations hold for the average over operators; leave out operator")
    follow = partial(
        spreading, operator=operator, bond_dimension=bond_dimension, time_step=time_step,
        samples=samples, seed=seed, memory_limit=memory_limit,
    )  # fmt: skip
    start = start_in(require_chain(model), start, "left")
    fronts = {"left": follow(model, times, start, "left")}
    others = {"right": model, "inverted": model.inverted()}
    others |= {"reversed": model.reversed(), "transposed": model.transposed()}
    for case, other in others.items():
        fronts[case] = follow(other, times, (model.sites or 1) - 1 - start, "right")
    return _stacked(fronts, "case")


@dataclass(frozen=True)
class Symmetry:
    """What an on-site rotation R does to H. It is true if that proves v_L = v_R and D_L = D_R.

    Attributes
    ----------
    negates, conjugates : bool
        Whether R†HR = −H, up to a constant, and whether R†HR = H*.
    negation_error, conjugation_error : float
        The distance from each equality, relative to H, in the Hilbert–Schmidt norm.
    uniform : bool
        Whether H is translation invariant, which the proof needs as well.
    """

    negates: bool
    conjugates: bool
    uniform: bool
    negation_error: float
    conjugation_error: float

    def __bool__(self) -> bool:
        return self.uniform and (self.negates or self.conjugates)


def cone_symmetry(model: Hamiltonian, rotation: Any) -> Symmetry:
    """Test the two sufficient conditions for a symmetric light cone, on a chain of any length.

    Parameters
    ----------
    model : Hamiltonian
        The chain to test.
    rotation : array, str or list of arrays
        A unitary for every site; or a pattern that repeats along the chain, as a Pauli string or a
        list of unitaries. "XI" is X on the even sites.

    Examples
    --------
    >>> chain = Hamiltonian({"YZ": -1.0, "X": -0.7}, sites=40)
    >>> cone_symmetry(chain, "Y").negates, cone_symmetry(chain, "XI").conjugates
    (True, True)
    """
    if not isinstance(model, Hamiltonian):
        raise TypeError(f"the conditions are for a Hamiltonian, got {type(model).__name__}")
    if arrays.is_matrix(rotation) or not np.iterable(rotation):
        rotation = [rotation]
    pattern = []
    for each in inputs.label(rotation) if isinstance(rotation, str) else rotation:
        matrix = inputs.local_operator("a rotation", each, model.q)
        if len(matrix) != model.q:
            raise ValueError(f"a rotation acts on one site, so its size must be q = {model.q}")
        pattern.append(arrays.unitary("a rotation", matrix))
    if not 0 < len(pattern) <= model.length:
        raise ValueError(f"give between 1 and {model.sites} rotations, not {len(pattern)}")
    # The terms are orthogonal, and a rotation leaves each on its own sites.
    squares, worst = np.zeros(3), np.zeros(2)
    for sites, term in model.terms():
        turn = reduce(np.kron, (pattern[site % len(pattern)] for site in sites))
        rotated = turn.conj().T @ term @ turn
        norms = np.linalg.norm([term, rotated + term, rotated - term.conj()], axis=(1, 2))
        squares, worst = squares + norms**2 / len(term), np.maximum(worst, norms[1:] / norms[0])
    negation, conjugation = np.sqrt(squares[1:] / (squares[0] or 1)).tolist()
    # Each term is judged on its own scale, so that a strong one hides no weak one.
    negates, conjugates = (worst < _EQUAL).tolist()
    uniform = model.cell is not None
    return Symmetry(negates, conjugates, uniform, negation, conjugation)


def _stacked(fronts: dict[str, "xr.Dataset"], dim: str) -> "xr.Dataset":
    import xarray as xr

    listed = list(fronts.values())
    both = xr.concat(listed, dim, join="outer", fill_value=0.0).assign_coords({dim: list(fronts)})
    both["speed"] = both.velocity * xr.DataArray(
        [1 - 2 * (f.side == "left") for f in listed], dims=dim
    )
    if "velocity_stderr" in both:
        both["speed_stderr"] = both.velocity_stderr
    both["start"] = (dim, [front.attrs["start"] for front in listed])
    # One front may be exact where another is truncated.
    telling = min(listed, key=lambda front: front.method == "exact")
    attrs = {key: value for key, value in telling.attrs.items() if key not in ("start", "side")}
    attrs |= {key: max(f.attrs.get(key, 0) for f in listed) for key in _WORST_CASE if key in attrs}
    if met := [front.attrs["edge_time"] for front in listed if "edge_time" in front.attrs]:
        attrs["edge_time"] = min(met)
    both.attrs = attrs
    return both
