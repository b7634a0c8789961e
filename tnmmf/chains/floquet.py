"""`Floquet`: a circuit from one dense period, from a brickwork's gate or from the minimal model."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

from tnmmf.chains import inputs
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.layer import Layer
from tnmmf.chains.sources import is_one_gate, read_gate
from tnmmf.support import arrays, checks


class Floquet(Circuit):
    """A `Circuit` that repeats itself in time. Operators evolve as U^−t O U^t.

    Parameters
    ----------
    U : matrix or Circuit
        The period on the whole chain (NumPy, SciPy sparse, QuTiP or quimb). Site 0 is the first
        Kronecker factor. If it is unitary only to single precision, the nearest unitary is used.
    q : int, optional
        The dimension of a site: by default 2, or the one that the object knows.

    Examples
    --------
    >>> import numpy as np
    >>> Floquet(np.eye(27), q=3)
    Floquet(dense period, sites=3, q=3)
    >>> Floquet.brickwork(np.eye(4)[[0, 2, 1, 3]], sites=6)
    Floquet(brickwork, sites=6, q=2)
    """

    def __init__(self, U: Any, q: int | None = None) -> None:
        if hasattr(U, "scrambler"):
            raise TypeError("for a MinimalModel use model.circuit(), or Floquet.from_model")
        if not isinstance(U, Circuit):
            q = arrays.site_dimension("U", U, q)
            matrix = read_gate("U", U, q)
            sites = inputs.width_of("U", matrix, q)
            U = Circuit([Layer(matrix, sites=range(sites))], q, sites, name="dense period")
        if U.varies_in_time:
            raise ValueError(
                "this circuit varies in time, so it has no period; use it as a Circuit, such as "
                "model.circuit(sites)"
            )
        if q not in (None, U.q):
            raise ValueError(f"the circuit has q = {U.q}, not {q}; leave out q")
        super().__init__(U.rows, U.q, U.sites, ring=U.ring, name=U.description)

    @classmethod
    def brickwork(cls, gate: Any, sites: int | None = None, *, q: int | None = None) -> Self:
        """U = (bonds 1-2, 3-4, …) · (bonds 0-1, 2-3, …).

        Parameters
        ----------
        gate : matrix, or a list of matrices
            One gate of size q² for all bonds, or one each for the bonds 0-1, 1-2, 2-3, …
        sites : int, optional
            The length of the chain: by default as the list implies, or infinite for one gate.
        q : int, optional
            The dimension of a site; by default as the size of the gates implies.
        """
        if shared := is_one_gate(gate):
            named = {"the gate": gate}
        elif isinstance(gate, Iterable):
            named = {f"the gate on bond {n}-{n + 1}": each for n, each in enumerate(gate)}
            sites = len(named) + 1 if sites is None else sites
        else:
            raise TypeError(f"gate must be a matrix or a list of matrices, got {gate!r}")
        if sites is not None:
            sites = checks.integer("sites", sites, least=2)
            if not shared and len(named) != sites - 1:
                raise ValueError(
                    f"{sites} sites have {sites - 1} bonds, but there are {len(named)} gates"
                )
        gates = []
        for name, each in named.items():
            if q is None:
                size = (
                    16 if isinstance(each, str | Mapping) else arrays.frozen_copy(name, each).size
                )
                q = max(2, math.isqrt(math.isqrt(size)))
            q = checks.integer("q", q, least=2)
            gates.append(read_gate(name, each, q))
            if (size := len(gates[-1])) != q * q:
                raise ValueError(f"{name} has size {size}, but two sites need q² = {q * q}")
        layers = [Layer(gates[first::2] or gates, first) for first in (0, 1)]
        return cls(Circuit(layers, math.isqrt(len(gates[0])), sites, name="brickwork"))

    @classmethod
    def from_model(cls, model: Any, sites: int | None = None) -> Self:
        """The minimal model U = V^⊗N · exp(−iε Σ Z_j Z_{j+1}), as `model.circuit(sites)`.

        Parameters
        ----------
        model : MinimalModel
            Its scramblers V and its coupling ε.
        sites : int, optional
            The length N, as in `MinimalModel.circuit`.
        """
        if not hasattr(model, "circuit"):
            raise TypeError(f"model must be a MinimalModel, got {type(model).__name__}")
        return cls(model.circuit(sites))

    def _like(self, circuit: Circuit) -> Self:
        return type(self)(circuit)
