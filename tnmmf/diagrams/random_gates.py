"""`Haar`: a random gate that can be contracted for one seed, or averaged over all of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from tnmmf.diagrams.build import tensor
from tnmmf.diagrams.diagram import Diagram
from tnmmf.network.elements import RandomMatrix
from tnmmf.network.legs import LegLike, as_legs
from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy
from tnmmf.support.limits import require_memory
from tnmmf.support.provenance import read_seed

GROUPS = ("unitary", "orthogonal")
_LARGEST_KEPT = 64

Dimensions = int | Sequence[int]


@dataclass(frozen=True)
class Haar:
    """A Haar-random gate, with a matrix for each layer t and each position.

    Two matrices are one random variable exactly when the seed makes them equal. So gates with no
    seed, or with different seeds, are independent, and the ensemble says which matrices of one
    gate are the same. A conjugate, transpose or adjoint is the same variable as its original.

    Parameters
    ----------
    sites : int, optional
        The number of wires that the gate acts on: by default one, or one for each entry of `q`.
    q : int or sequence of int, optional
        The dimension of the wires, or of each. In a `Layer` it comes from the `Circuit`.
    group : {"unitary", "orthogonal"}
        The group from which the matrices are drawn uniformly.
    ensemble : {"independent", "floquet", "time-random", "space-random"}
        A matrix for each layer and position; one in all; one for each layer; one for each position.
    seed : int or numpy.random.Generator, optional
        Fixes the matrices. By default a new seed is drawn, and kept as `seed`.

    Examples
    --------
    >>> from tnmmf import parts
    >>> trace = parts.trace(Haar(q=3, seed=0).diagram())
    >>> round((trace @ trace.conj()).average().real, 12)
    1.0
    """

    sites: int = None  # type: ignore[assignment]
    q: Dimensions | None = None
    _: KW_ONLY
    group: str = "unitary"
    ensemble: str = "independent"
    seed: Any = None
    # Whether the caller chose the seed.
    seeded: bool = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        q = None if self.q is None else _read_dimensions(self.q)
        sites = (len(q) if isinstance(q, tuple) else 1) if self.sites is None else self.sites
        seed = self.seed
        if seed is None or isinstance(seed, np.random.Generator):
            seed = np.random.default_rng(seed).integers(2**63)
        object.__setattr__(self, "seeded", self.seed is not None)
        object.__setattr__(self, "q", q)
        object.__setattr__(self, "sites", checks.integer("sites", sites, least=1))
        object.__setattr__(self, "seed", read_seed(seed))
        checks.choice("group", self.group, GROUPS)
        checks.ensemble(self.ensemble)
        if q is not None:
            self._dimensions(q)

    @property
    def varies_in_time(self) -> bool:
        """Whether each layer has matrices of its own."""
        return self.ensemble in ("time-random", "independent")

    @property
    def varies_in_space(self) -> bool:
        """Whether each position has matrices of its own."""
        return self.ensemble in ("space-random", "independent")

    def variable(self, t: int = 1, site: int = 0, q: Dimensions | None = None) -> RandomMatrix:
        """Name the random variable that `matrix` draws. Equal names mean equal matrices.

        Parameters
        ----------
        t, site, q : optional
            The layer, the position and the dimension of the wires, as in `matrix`.
        """
        t, site = checks.integer("t", t, least=1), checks.integer("site", site)
        index = (t if self.varies_in_time else 1, site if self.varies_in_space else 0)
        source = (self.seed, self.group, self.ensemble, self._dimensions(q))
        return RandomMatrix(source, index, self.ensemble, drawn=True, group=self.group)

    def matrix(self, t: int = 1, site: int = 0, q: Dimensions | None = None) -> np.ndarray:
        """Return the read-only matrix that the seed gives.

        Parameters
        ----------
        t : int
            The layer, counted from 1.
        site : int
            The position: the first site that the gate acts on.
        q : int or sequence of int, optional
            The dimension of the wires, if the gate has none of its own.
        """
        index, dimensions = self.variable(t, site, q).index, self._dimensions(q)
        draw = _draw if math.prod(dimensions) > _LARGEST_KEPT else _kept_draw
        return draw(self.seed, self.group, self.ensemble, dimensions, *index)

    def diagram(
        self,
        legs: Iterable[LegLike] | None = None,
        t: int = 1,
        site: int | None = None,
        q: Dimensions | None = None,
    ) -> Diagram:
        """Return the gate as an operator. For its conjugate, on any legs, use ``.conj()``.

        Parameters
        ----------
        legs : list of (site, replica), optional
            One for each wire. By default, leg "1" of `site` and of the sites after it.
        t : int
            The layer, counted from 1.
        site : int, optional
            The position that selects the matrix. By default the site of the first leg, or 0.
        q : int or sequence of int, optional
            The dimension of the wires, if the gate has none of its own.
        """
        if legs is None:
            first = 0 if site is None else checks.integer("site", site)
            legs = [(first + offset, "1") for offset in range(self.sites)]
        wires, dimensions = as_legs(legs), self._dimensions(q)
        if len(wires) != self.sites:
            raise ValueError(
                f"this gate acts on {self.sites} wires, but got {len(wires)} legs; "
                f"use Haar(sites={len(wires)}), or give one leg for each wire"
            )
        site = wires[0].site if site is None else site
        return tensor(
            dimensions[0],
            self.matrix(t, site, q),
            wires,
            dimensions=list(dimensions),
            label="U" if self.group == "unitary" else "O",
            kind="haar",
            layer=t,
            random=self.variable(t, site, q),
        )

    def _dimensions(self, q: Dimensions | None) -> tuple[int, ...]:
        given = [_read_dimensions(value) for value in (self.q, q) if value is not None]
        if not given:
            raise ValueError("this gate has no dimension yet; give one, as in Haar(sites=2, q=3)")
        own, *others = (d if isinstance(d, tuple) else (d,) * self.sites for d in given)
        if len(own) != self.sites:
            raise ValueError(
                f"a gate on {self.sites} wires needs as many dimensions, got q = {own}"
            )
        if others and others != [own]:
            raise ValueError(
                f"this gate has q = {self.q}, and cannot stand on wires of q = {q}; "
                "leave q out of Haar(...) to take it from where the gate is used"
            )
        return own


def _read_dimensions(q: Any) -> int | tuple[int, ...]:
    if isinstance(q, list | tuple) or np.ndim(q) == 1:
        return tuple(checks.integer("q", value, least=1) for value in q)
    return checks.integer("q", q, least=1)


def haar_matrix(generator: np.random.Generator, size: int, group: str = "unitary") -> np.ndarray:
    """Draw one read-only matrix from the Haar measure."""
    if size > 1024:
        require_memory(f"a random matrix of size {size}", 96 * size**2, None, "lower q")
    real, imaginary = generator.standard_normal((2, size, size))
    matrix, triangle = np.linalg.qr(real + 1j * imaginary if group == "unitary" else real)
    # QR alone is not Haar: it fixes the phases of the triangle's diagonal.
    return frozen_copy("a random matrix", matrix * np.sign(np.diagonal(triangle)))


def _draw(
    seed: int, group: str, ensemble: str, dimensions: tuple[int, ...], t: int, site: int
) -> np.ndarray:
    # All that tells two variables apart is in the key, so they never share a stream.
    kind = (GROUPS.index(group), checks.ENSEMBLES.index(ensemble))
    key = (*kind, t, 2 * abs(site) - (site < 0), len(dimensions), *dimensions)
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    return haar_matrix(generator, math.prod(dimensions), group)


_kept_draw = lru_cache(maxsize=1024)(_draw)
