"""The two edges of the light cone, and when they agree (arXiv:2111.08727, section 2.5.2)."""

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.front import middle, spreading
from tnmmf.chains.hamiltonian import Hamiltonian

if TYPE_CHECKING:
    import xarray as xr

_WORST_CASE = ("discarded_weight", "largest_bond", "normalisation_error", "negative_weight")
_EQUAL = 1e-9


def light_cone(model: Chain, times: Any, start: int | None = None, **options: Any) -> "xr.Dataset":
    """Return both fronts: the results of `spreading`, on a further dimension `side`.

    ``speed`` (side, t) holds v_L and v_R, both counted outwards. By default the fronts start in
    the middle, at mirror images of each other; for a brickwork the mirror is a bond, so that both
    meet the layers in the same order. An `operator` on several sites has its first site at
    `start`, and the fronts start at its two ends. The `options` are those of `spreading`.
    """
    model, operator = require_chain(model), options.get("operator")
    width = 1
    if operator is not None:
        matrix = inputs.local_operator("the operator", operator, model.q, model.sites)
        width = inputs.width_of("the operator", matrix, model.q)
    if start is None and width == 1:
        right = middle(model, "right")
        layered = model.discrete and (model.cell or 1) % 2 == 0
        left = right + 1 if layered else middle(model, "left")
    else:
        left = inputs.site_in(
            "start", (model.sites - width) // 2 if start is None else start, model.sites
        )
        right = left + width - 1
    starts = {"left": left, "right": right}
    fronts = {side: spreading(model, times, starts[side], side, **options) for side in starts}
    return _stacked(fronts, "side").assign_attrs(side="both")


def light_cone_relations(
    model: Chain, times: Any, start: int | None = None, **options: Any
) -> "xr.Dataset":
    """Return a model's left front beside the right fronts that have to share its speed and D.

    The dimension `case` holds "left" and "right", the model's own fronts, and the right fronts of
    the model "inverted", "reversed" (−H or U†) and "transposed" (H* or Uᵀ). Inversion is exact on
    any chain. The other two need translation invariance: they hold until the ends are felt, and
    for a cell of several sites only at late times.

    The left front begins at `start` and the others at its mirror image. The `options` are those of
    `spreading`, except `operator`: the relations hold for the average.
    """
    if options.get("operator") is not None:
        raise ValueError("the relations hold for the average over operators; leave out operator")
    start = middle(require_chain(model), "left") if start is None else start
    fronts = {"left": spreading(model, times, start, "left", **options)}
    others = {"right": model, "inverted": model.inverted()}
    others |= {"reversed": model.reversed(), "transposed": model.transposed()}
    for case, other in others.items():
        fronts[case] = spreading(other, times, model.sites - 1 - start, "right", **options)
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
    rotation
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
    if inputs.is_matrix(rotation) or not np.iterable(rotation):
        rotation = [rotation]
    pattern = []
    for each in inputs.label(rotation) if isinstance(rotation, str) else rotation:
        matrix = inputs.local_operator("a rotation", each, model.q)
        if len(matrix) != model.q:
            raise ValueError(f"a rotation acts on one site, so its size must be q = {model.q}")
        pattern.append(inputs.unitary("a rotation", matrix))
    if not 0 < len(pattern) <= model.sites:
        raise ValueError(f"give between 1 and {model.sites} rotations, not {len(pattern)}")
    # The blocks are orthogonal, and a rotation leaves each on its own sites.
    squares = np.zeros(3)
    for first, width, term in model._blocks:
        if width:
            turn = reduce(np.kron, (pattern[(first + n) % len(pattern)] for n in range(width)))
            rotated = turn.conj().T @ term @ turn
            parts = (term, rotated + term, rotated - term.conj())
            squares += [np.vdot(part, part).real / len(term) for part in parts]
    negation, conjugation = np.sqrt(squares[1:] / (squares[0] or 1)).tolist()
    uniform = model.cell is not None
    return Symmetry(negation < _EQUAL, conjugation < _EQUAL, uniform, negation, conjugation)


def _stacked(fronts: dict[str, "xr.Dataset"], dim: str) -> "xr.Dataset":
    import xarray as xr

    listed = list(fronts.values())
    both = xr.concat(listed, dim).assign_coords({dim: list(fronts)})
    both["speed"] = both.velocity * xr.DataArray(
        [1 - 2 * (f.side == "left") for f in listed], dims=dim
    )
    both["start"] = (dim, [front.attrs["start"] for front in listed])
    attrs = {key: value for key, value in listed[0].attrs.items() if key not in ("start", "side")}
    attrs |= {key: max(f.attrs[key] for f in listed) for key in _WORST_CASE if key in attrs}
    if met := [front.attrs["edge_time"] for front in listed if "edge_time" in front.attrs]:
        attrs["edge_time"] = min(met)
    both.attrs = attrs
    return both
