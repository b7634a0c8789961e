"""The minimal model U = V^⊗N · exp(−iε Σ Z_j Z_{j+1}) of arXiv:2111.08727, section 4."""

import hashlib
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.network.elements import RandomMatrix
from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy
from tnmmf.support.limits import require_memory

if TYPE_CHECKING:
    from tnmmf.chains.chain import Chain

_ROUNDING = 1e-13


def varies_in_time(ensemble: str) -> bool:
    """Whether each layer has scramblers of its own."""
    return ensemble in ("time-random", "independent")


def varies_in_space(ensemble: str) -> bool:
    """Whether each site has scramblers of its own."""
    return ensemble in ("space-random", "independent")


def scrambler_index(ensemble: str, t: int, site: int) -> tuple[int, int]:
    """The (t, site) of the first scrambler that is the same matrix as the one given."""
    return (t if varies_in_time(ensemble) else 1, site if varies_in_space(ensemble) else 0)


class MinimalModel:
    """One circuit: a coupling ε and a scrambler V for each site and layer.

    Parameters
    ----------
    V : array_like
        One unitary of shape (q, q); V_1…V_t as (t, q, q); or (t, N, q, q) on a chain of N sites.
        q must be even. V is copied, and if it is unitary only to single precision it is replaced
        by the nearest unitary.
    eps : float
        The coupling ε.

    Examples
    --------
    >>> MinimalModel([[0, 1], [1, 0]], eps=0.4)
    MinimalModel(q=2, eps=0.4, ensemble='floquet', V given)
    """

    _given: np.ndarray | None
    _source: Hashable

    def __init__(self, V: Any, eps: float = 0.4) -> None:
        matrices = _unitaries(V)
        self._eps = checks.real("eps", eps)
        self._q = matrices.shape[-1]
        self._ensemble = ("floquet", "time-random", "independent")[matrices.ndim - 2]
        self._seed: int | None = None
        self._sample: int | None = None
        self._given = matrices
        self._source = (matrices.shape, hashlib.sha256(matrices.tobytes()).hexdigest())
        self._drawn: dict[tuple[int, int], np.ndarray] = {}

    @classmethod
    def haar(
        cls,
        q: int = 16,
        eps: float = 0.4,
        ensemble: str = "floquet",
        seed: int = 0,
        *,
        sample: int = 0,
    ) -> "MinimalModel":
        """Draw a circuit from the Haar measure.

        Each scrambler has its own random stream, so the circuit does not depend on how much of it
        is used, or in what order.

        Parameters
        ----------
        ensemble : {"floquet", "time-random", "space-random", "independent"}
            One V; one for each layer; one for each site; or one for each site and layer.
        seed, sample : int
            The circuit is number `sample` among those that `average_kernel` draws with `seed`.
        """
        model = cls.__new__(cls)
        model._q = checks.even_dimension(q)
        model._eps = checks.real("eps", eps)
        model._ensemble = checks.ensemble(ensemble)
        model._seed = checks.integer("seed", seed, least=0)
        model._sample = checks.integer("sample", sample, least=0)
        model._given = None
        model._source = (model._q, model._ensemble, model._seed, model._sample)
        model._drawn = {}
        return model

    @property
    def q(self) -> int:
        """The dimension of a site."""
        return self._q

    @property
    def eps(self) -> float:
        """The coupling ε."""
        return self._eps

    @property
    def ensemble(self) -> str:
        """Which scramblers are the same matrix; for a given V, as its shape implies."""
        return self._ensemble

    @property
    def seed(self) -> int | None:
        """The seed, or None for a given V."""
        return self._seed

    @property
    def sample(self) -> int | None:
        """The circuit's number among those of its seed, or None for a given V."""
        return self._sample

    @property
    def layers(self) -> int | None:
        """How many layers have scramblers, or None if there is no end to them."""
        return None if self._given is None or self._given.ndim < 3 else len(self._given)

    @property
    def sites(self) -> int | None:
        """How many sites have scramblers, or None if the chain may be infinite."""
        return None if self._given is None or self._given.ndim < 4 else self._given.shape[1]

    def scrambler(self, t: int = 1, site: int = 0) -> np.ndarray:
        """The read-only unitary V_t on a site; layers count from 1."""
        t, site = checks.integer("t", t, least=1), checks.integer("site", site)
        if self._given is None:
            index = scrambler_index(self._ensemble, t, site)
            if index not in self._drawn:
                self._drawn[index] = self._draw(*index)
            return self._drawn[index]
        self.require_layers(t)
        if self.sites is not None and not 0 <= site < self.sites:
            raise ValueError(f"V has scramblers for sites 0…{self.sites - 1}, not for site {site}")
        matrix: np.ndarray = self._given[(t - 1, site)[: self._given.ndim - 2]]
        return matrix

    def circuit(self, sites: int | None = None) -> "Chain":
        """The model as a circuit on `sites` sites, for the functions of `tnmmf.chains`."""
        from tnmmf.minimal.circuit import as_circuit

        return as_circuit(self, sites)

    def random_matrix(self, t: int, site: int) -> RandomMatrix:
        """The mark that tells an exact average which random variable V_t on a site is."""
        index = scrambler_index(self._ensemble, t, site)
        return RandomMatrix(self._source, index, self._ensemble, drawn=self._given is None)

    def require_layers(self, t: int) -> None:
        """Raise unless there are scramblers V_1…V_t."""
        if self.layers is not None and t > self.layers:
            raise ValueError(
                f"too few scramblers: time {t} needs V_1…V_{t}, but V has {self.layers} layers"
            )

    def __repr__(self) -> str:
        origin = "V given" if self._seed is None else f"seed={self._seed}"
        origin += f", sample={self._sample}" if self._sample else ""
        return f"MinimalModel(q={self.q}, eps={self.eps}, ensemble={self.ensemble!r}, {origin})"

    def _draw(self, t: int, site: int) -> np.ndarray:
        if self._q > 1024:
            require_memory(f"a scrambler at q = {self._q}", 96 * self._q**2, None, "lower q")
        key = (self._sample or 0, t, 2 * abs(site) - (site < 0))
        generator = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))
        real, imaginary = generator.standard_normal((2, self._q, self._q))
        unitary, triangle = np.linalg.qr(real + 1j * imaginary)
        # QR alone is not Haar: it fixes the phases of the triangle's diagonal.
        return frozen_copy("V", unitary * np.sign(np.diagonal(triangle)))


def require_model(model: Any) -> MinimalModel:
    """Return `model` if it is a `MinimalModel`."""
    if not isinstance(model, MinimalModel):
        raise TypeError(
            f"model must be a MinimalModel, got {type(model).__name__}; "
            "use MinimalModel(V, eps) or MinimalModel.haar(q, eps)"
        )
    return model


def _unitaries(V: Any) -> np.ndarray:
    matrices = frozen_copy("V", V)
    if matrices.ndim not in (2, 3, 4) or matrices.shape[-1] != matrices.shape[-2]:
        raise ValueError(
            f"V must be square, with shape (q, q), (t, q, q) or (t, N, q, q); got {matrices.shape}"
        )
    q = checks.even_dimension(matrices.shape[-1])
    if not matrices.size:
        raise ValueError(f"V holds no scramblers: its shape is {matrices.shape}")
    with np.errstate(all="ignore"):
        defects = np.abs(matrices.conj().mT @ matrices - np.eye(q)).max(axis=(-2, -1))
    if not defects.max() <= checks.MATRIX_TOLERANCE:
        worst = [int(i) for i in np.unravel_index(defects.argmax(), defects.shape)]
        raise ValueError(f"V{worst or ''} is not unitary: |V†V − 1| reaches {defects.max():.2g}")
    if defects.max() <= _ROUNDING:
        return matrices
    left, _, right = np.linalg.svd(matrices)
    return frozen_copy("V", left @ right)
