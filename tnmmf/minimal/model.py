"""The minimal model U = V^⊗N · exp(−iε Σ Z_j Z_{j+1}) of arXiv:2111.08727, section 4."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.diagrams.random_gates import haar_matrix
from tnmmf.network.backends import array_or_tracer, is_tracer, namespace
from tnmmf.network.elements import RandomMatrix
from tnmmf.support import arrays, checks
from tnmmf.support.provenance import read_seed

if TYPE_CHECKING:
    from tnmmf.chains.chain import Chain


def varies_in_time(ensemble: str) -> bool:
    """Whether each layer has scramblers of its own."""
    return ensemble in ("time-random", "independent")


def varies_in_space(ensemble: str) -> bool:
    """Whether each site has scramblers of its own."""
    return ensemble in ("space-random", "independent")


def scrambler_index(ensemble: str, t: int, site: int) -> tuple[int, int]:
    """The (t, site) of the first scrambler that is the same matrix as the one given."""
    return (t if varies_in_time(ensemble) else 1, site if varies_in_space(ensemble) else 0)


@dataclass(frozen=True)
class _HaarDraw:
    """Stands for the scramblers that `MinimalModel.haar` draws as they are needed."""

    q: int
    ensemble: str
    seed: int
    sample: int

    def scrambler(self, t: int, site: int) -> np.ndarray:
        key = (self.sample, t, 2 * abs(site) - (site < 0))
        generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
        return haar_matrix(generator, self.q)


class MinimalModel:
    """One circuit: a coupling ε and a scrambler V for each site and layer.

    Parameters
    ----------
    V : array_like
        One unitary of shape (q, q); V_1…V_t as (t, q, q); or (t, N, q, q) on a chain of N sites.
        q must be even. V is copied, and if it is unitary only to single precision it is replaced
        by the nearest unitary.
    eps : float
        The coupling ε. JAX may trace it and V, to differentiate a diagram's `contract`.

    Examples
    --------
    >>> MinimalModel([[0, 1], [1, 0]], eps=0.4)
    MinimalModel(q=2, eps=0.4, ensemble='floquet', V given)
    """

    def __init__(self, V: Any, eps: float = 0.4) -> None:
        self._draw = V if isinstance(V, _HaarDraw) else None
        self._given = None if self._draw else _unitaries(V)
        self._eps = _coupling(eps)
        self._scrambler_cache: dict[tuple[int, int], np.ndarray] = {}
        self._source: Hashable
        if self._given is None:
            # Not the ensemble: at one seed all four draw V_1 on site 0 from the same stream.
            self._q, self._ensemble, self._source = V.q, V.ensemble, (V.seed, V.sample)
        else:
            self._q = self._given.shape[-1]
            self._ensemble = ("floquet", "time-random", "independent")[self._given.ndim - 2]
            self._source = (self._given.shape, _fingerprint(self._given))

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
        q : int
            The dimension of a site, which must be even.
        eps : float
            The coupling ε.
        ensemble : {"floquet", "time-random", "space-random", "independent"}
            One V; one for each layer; one for each site; or one for each site and layer.
        seed, sample : int
            The circuit is number `sample` among those that `average_kernel` draws with `seed`.
        """
        draw = _HaarDraw(
            checks.even_dimension(q),
            checks.ensemble(ensemble),
            read_seed(seed),
            checks.integer("sample", sample, least=0),
        )
        return cls(draw, eps)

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
        return self._draw.seed if self._draw else None

    @property
    def sample(self) -> int | None:
        """The circuit's number among those of its seed, or None for a given V."""
        return self._draw.sample if self._draw else None

    @property
    def is_traced(self) -> bool:
        """Whether JAX is tracing ε or V."""
        return is_tracer(self._eps) or is_tracer(self._given)

    @property
    def layers(self) -> int | None:
        """How many layers have scramblers, or None if there is no end to them."""
        return None if self._given is None or self._given.ndim < 3 else len(self._given)

    @property
    def sites(self) -> int | None:
        """How many sites have scramblers, or None if the chain may be infinite."""
        return None if self._given is None or self._given.ndim < 4 else self._given.shape[1]

    def scrambler(self, t: int = 1, site: int = 0) -> np.ndarray:
        """The read-only unitary V_t on a site.

        Parameters
        ----------
        t, site : int
            The layer, counted from 1, and the site.
        """
        t, site = checks.integer("t", t, least=1), checks.integer("site", site)
        if self._draw:
            index = scrambler_index(self._ensemble, t, site)
            if index not in self._scrambler_cache:
                self._scrambler_cache[index] = self._draw.scrambler(*index)
            return self._scrambler_cache[index]
        assert self._given is not None
        self.require_layers(t)
        if self.sites is not None and not 0 <= site < self.sites:
            raise ValueError(f"V has scramblers for sites 0…{self.sites - 1}, not for site {site}")
        matrix: np.ndarray = self._given[(t - 1, site)[: self._given.ndim - 2]]
        return matrix

    def circuit(self, sites: int | None = None) -> "Chain":
        """The model as a circuit, for the functions of `tnmmf.chains`.

        Parameters
        ----------
        sites : int, optional
            The length of the chain. By default it is infinite, unless V was given site by site.
        """
        from tnmmf.minimal.circuit import as_circuit

        return as_circuit(self, sites)

    def random_matrix(self, t: int, site: int) -> RandomMatrix:
        """The mark that tells an exact average which random variable V_t on a site is.

        Parameters
        ----------
        t, site : int
            The layer, counted from 1, and the site.
        """
        t, site = checks.integer("t", t, least=1), checks.integer("site", site)
        index = scrambler_index(self._ensemble, t, site)
        return RandomMatrix(self._source, index, self._ensemble, drawn=self._given is None)

    def require_layers(self, t: int) -> None:
        """Raise unless there are scramblers V_1…V_t.

        Parameters
        ----------
        t : int
            The last layer that is needed.
        """
        if self.layers is not None and t > self.layers:
            raise ValueError(
                f"too few scramblers: time {t} needs V_1…V_{t}, but V has {self.layers} layers"
            )

    def __repr__(self) -> str:
        origin = "V given" if self.seed is None else f"seed={self.seed}"
        origin += f", sample={self.sample}" if self.sample else ""
        return f"MinimalModel(q={self.q}, eps={self.eps}, ensemble={self.ensemble!r}, {origin})"


def require_model(model: Any, *, traced: bool = False) -> MinimalModel:
    """Return `model` if it is a `MinimalModel`. Callers that keep derivatives allow `traced`."""
    if not isinstance(model, MinimalModel):
        raise TypeError(
            f"model must be a MinimalModel, got {type(model).__name__}; "
            "use MinimalModel(V, eps) or MinimalModel.haar(q, eps)"
        )
    if model.is_traced and not traced:
        raise TypeError(
            "JAX is tracing the model's eps or V, and this function would lose the derivative; "
            "differentiate a diagram instead, as in "
            "tnmmf.diagram('kernel', model=model).contract(backend='jax')"
        )
    return model


def _coupling(eps: Any) -> Any:
    if not is_tracer(eps):
        return checks.real("eps", eps)
    if getattr(eps, "shape", None) != () or eps.dtype.kind == "c":
        raise TypeError(f"eps must be a real number, got {eps!r}")
    return namespace(eps).asarray(eps, dtype=float)


def _fingerprint(matrices: Any) -> Hashable:
    return id(matrices) if is_tracer(matrices) else hashlib.sha256(matrices.tobytes()).hexdigest()


def _unitaries(V: Any) -> Any:
    matrices = array_or_tracer("V", V)
    if matrices.ndim not in (2, 3, 4) or matrices.shape[-1] != matrices.shape[-2]:
        raise ValueError(
            f"V must be square, with shape (q, q), (t, q, q) or (t, N, q, q); got {matrices.shape}"
        )
    checks.even_dimension(matrices.shape[-1])
    if not matrices.size:
        raise ValueError(f"V holds no scramblers: its shape is {matrices.shape}")
    return _traced_unitaries(matrices) if is_tracer(matrices) else arrays.unitary("V", matrices)


def _traced_unitaries(matrices: Any) -> Any:
    """`arrays.unitary` as JAX can trace it, so that the derivative is that of the same function."""
    if (known := matrices.to_concrete_value()) is not None:
        arrays.unitary("V", np.asarray(known))
    jnp = namespace(matrices)
    for _ in range(2):
        excess = matrices.conj().mT @ matrices - np.eye(matrices.shape[-1])
        # Under jax.jit there is no value to refuse, so a V that is not unitary gives NaN.
        valid = jnp.where(jnp.abs(excess).max() <= checks.MATRIX_TOLERANCE, 1, jnp.nan)
        matrices = (matrices - matrices @ excess / 2) * valid
    return matrices
