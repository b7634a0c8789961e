"""One circuit's irreducible kernel M, its front ρ, and the front's constants.

With c(k) = η(k)(1 − e^{−ik}) and Ω = cg, the irreducible kernel is defined by

    ρ(k,t+1) = (1 + Ω) ρ(k,t) + c Σ_{T=1}^{t} M(k,T) ρ(k,t−T).

D also counts the paths that return to the slow space on the way, and M takes them out:

    M(k,T) = D(k,T) − c Σ_{T₁+n+1+T₂=T} D(k,T₁) (1 + Ω)ⁿ M(k,T₂).

Both need translation invariance in space and time. One Floquet circuit has it, and so has the
average over circuits in any ensemble, but one circuit of a random ensemble has not.
"""

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnmmf.minimal.coupling import v0
from tnmmf.minimal.kernel.one_circuit import floquet_kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.support import checks, limits
from tnmmf.support.provenance import result_attrs

if TYPE_CHECKING:
    import xarray as xr

Array = NDArray[np.float64]

_NEGATIVE_WEIGHT = 1e-3
_ROUNDING = 1e-12


def circuit_front(
    source: "MinimalModel | xr.DataArray",
    t_max: int | None = None,
    *,
    steps: int | None = None,
    memory_limit: limits.MemoryLimit = None,
) -> "xr.Dataset":
    """Return one Floquet circuit's irreducible kernel, its front, and the front's constants.

    Parameters
    ----------
    source : MinimalModel or xarray.DataArray
        A Floquet circuit, or its `tnmmf.kernel` on the infinite chain. A kernel that has been
        averaged, scaled, edited or relabelled is refused, since it is no longer that circuit's.
    t_max : int
        The largest T of the memory. For a kernel it defaults to all that is there.
    steps : int, optional
        How many periods to follow the front. The default, `t_max` + 1, is as far as it is exact;
        later times leave out the memory at T > `t_max`.
    memory_limit : int or str, optional
        Refuse work that needs more memory than this.

    Returns
    -------
    xarray.Dataset
        ``memory`` (x, t) is M(x,T). ``density`` (time, position) is ρ, for a right endpoint that
        starts at position 0. ``velocity`` and ``diffusion`` (t) keep the memory up to T = t.
        ``velocity_truncation`` and ``diffusion_truncation`` (t) estimate how far all later memory
        could move them, by continuing |M| as exp(−2|g|T). That is the decay at large q: they are
        estimates, not bounds.

    Warns
    -----
    RuntimeWarning
        If the truncation makes the density, the velocity or the diffusion constant negative.
    UserWarning
        If a kernel has neither a checksum nor a seed by which it could be checked.

    Examples
    --------
    >>> import tnmmf
    >>> front = circuit_front(tnmmf.MinimalModel.haar(q=8, eps=0.5, seed=0), t_max=3)
    >>> front.density.sum("position").round(12).values
    array([1., 1., 1., 1., 1.])
    """
    import xarray as xr

    steps = None if steps is None else checks.integer("steps", steps, least=0)
    table = floquet_kernel(source, t_max, memory_limit)
    q, eps, t_max = int(table.attrs["q"]), float(table.attrs["eps"]), table.sizes["t"]
    steps = t_max + 1 if steps is None else steps
    limits.require_memory(
        f"a front over {steps} steps", 16 * (steps + 1) ** 2, memory_limit, "lower steps"
    )
    memory = memory_kernel(table.sum(("a", "b")).transpose("x", "t").values, q, eps)
    velocity, diffusion = front_constants(memory, q, eps)
    velocity_truncation, diffusion_truncation = _truncation(memory, velocity, q, eps)
    density = front_density(memory, q, eps, steps)
    if density.min() < -_NEGATIVE_WEIGHT or min(velocity[-1], diffusion[-1]) < -_ROUNDING:
        warnings.warn(
            f"the memory has not decayed by T = {t_max}, and cutting it there gives a front that "
            f"cannot be: least density {density.min():.2g}, v_B = {velocity[-1]:.2g}, diffusion "
            f"constant {diffusion[-1]:.2g}. Only ρ up to time {t_max + 1} is exact; "
            "raise t_max or q",
            RuntimeWarning,
            stacklevel=2,
        )
    return xr.Dataset(
        {
            "memory": (("x", "t"), memory),
            "density": (("time", "position"), density),
            "velocity": ("t", velocity),
            "diffusion": ("t", diffusion),
            "velocity_truncation": ("t", velocity_truncation),
            "diffusion_truncation": ("t", diffusion_truncation),
        },
        coords={
            "x": np.arange(-t_max, t_max + 1),
            "t": np.arange(1, t_max + 1),
            "time": np.arange(steps + 1),
            "position": np.arange(-steps, steps + 1),
        },
        attrs=result_attrs({**table.attrs, "t_max": t_max}),
    )


def memory_kernel(total: ArrayLike, q: int, eps: float) -> Array:
    """Return M(x,T) from D(x,T), the kernel summed over a and b.

    Parameters
    ----------
    total : array
        D(x,T). The last two axes are x = −t_max … t_max and T = 1 … t_max; any others count
        circuits. The result has the same axes.
    q : int
        The dimension of a site, which must be even.
    eps : float
        The coupling ε.
    """
    total = _table("total", total)
    t_max = total.shape[-1]
    change, step = _slow_stencils(q, eps)
    memory = total.copy()
    # `returned[..., T]` is Σ (1 + Ω)ⁿ M(T₂) over n + T₂ = T.
    returned = np.zeros_like(total)
    for t in range(t_max):
        for first in range(t - 1):
            detour = _convolve(total[..., first], returned[..., t - first - 2])
            memory[..., t] -= _convolve(change, detour)
        returned[..., t] = memory[..., t] + _convolve(step, returned[..., t - 1])
    return memory


def front_constants(memory: ArrayLike, q: int, eps: float) -> tuple[Array, Array]:
    """Return v_B and the diffusion constant from M(x,T), keeping T ≤ t for each t = 1 … t_max.

    Parameters
    ----------
    memory : array
        M(x,T), with the axes of `memory_kernel`. The results lose the x axis.
    q : int
        The dimension of a site, which must be even.
    eps : float
        The coupling ε.
    """
    memory, q = _table("memory", memory), checks.even_dimension(q)
    x, t = _axes(memory)
    velocity = _bare_velocity(eps) - _running_sum(memory)
    delay = velocity * _running_sum(t * memory) - _running_sum(x * memory)
    return velocity, velocity * (1 - velocity) / 2 + velocity / (q**2 - 1) + delay


def front_density(memory: ArrayLike, q: int, eps: float, steps: int) -> Array:
    """Return ρ at times 0 … `steps` and positions −`steps` … `steps`, as the last two axes.

    Parameters
    ----------
    memory : array
        M(x,T), with the axes of `memory_kernel`. Later times count as zero.
    q : int
        The dimension of a site, which must be even.
    eps : float
        The coupling ε.
    steps : int
        The number of periods.
    """
    memory, steps = _table("memory", memory), checks.integer("steps", steps, least=0)
    change, step = _slow_stencils(q, eps)
    density = np.zeros((*memory.shape[:-2], steps + 1, 2 * steps + 1))
    density[..., 0, steps] = 1
    for now in range(steps):
        remembered = np.zeros_like(density[..., now, :])
        for t in range(1, min(now, memory.shape[-1]) + 1):
            remembered += _convolve(memory[..., t - 1], density[..., now - t, :])
        density[..., now + 1, :] = _convolve(step, density[..., now, :])
        density[..., now + 1, :] += _convolve(change, remembered)
    return density


def _truncation(memory: Array, velocity: Array, q: int, eps: float) -> tuple[Array, Array]:
    """Estimate what the memory after each T adds to v_B and to the diffusion constant."""
    rate = 2 * _bare_velocity(eps)
    x, t = _axes(memory)
    # One entry can be small by chance, so the earlier ones are continued too.
    envelope = np.abs(memory)
    for index in range(1, memory.shape[-1]):
        envelope[:, index] = np.maximum(envelope[:, index], envelope[:, index - 1] / math.exp(rate))
    later = 1 / math.expm1(rate) if rate > 1e-150 else 0.0
    through_velocity = 0.5 - velocity + 1 / (q**2 - 1) + _running_sum(t * memory)
    lever = np.abs(velocity * t - x - through_velocity) + np.abs(velocity) * (1 + later)
    return later * envelope.sum(axis=0), later * (envelope * lever).sum(axis=0)


def _table(name: str, values: Any) -> Array:
    if hasattr(values, "dims"):
        values = _by_labels(name, values)
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold real numbers, got {array.dtype}")
    if array.ndim < 2 or array.shape[-2] != 2 * array.shape[-1] + 1:
        raise ValueError(
            f"{name} must end in the axes (x, t), of sizes 2·t_max + 1 and t_max; "
            f"got the shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array.astype(float)


def _by_labels(name: str, values: "xr.DataArray") -> "xr.DataArray":
    """Put a labelled array in the order that a plain one is taken to have."""
    if {"a", "b"} & set(values.dims):
        raise ValueError(f'{name} still has the pairs (a, b); take .sum(["a", "b"]) first')
    if not {"x", "t"} <= set(values.coords) & set(values.dims):
        return values
    ordered = values.transpose(..., "x", "t").sortby(["x", "t"])
    x, t = _axes(ordered.values)
    if not (np.array_equal(ordered.x, x.ravel()) and np.array_equal(ordered.t, t)):
        raise ValueError(
            f"{name} must have t = 1 … t_max and x = −t_max … t_max; "
            f"got t = {ordered.t.values} and x = {ordered.x.values}"
        )
    return ordered


def _axes(memory: Array) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
    t_max = memory.shape[-1]
    return np.arange(-t_max, t_max + 1)[:, None], np.arange(1, t_max + 1)


def _running_sum(values: Array) -> Array:
    return np.cumsum(values.sum(axis=-2), axis=-1)


def _bare_velocity(eps: float) -> float:
    return float(v0(checks.real("eps", eps)))


def _slow_stencils(q: int, eps: float) -> tuple[Array, Array]:
    """Return c and 1 + Ω in real space, at x = −1, 0, 1."""
    q = checks.even_dimension(q)
    change = np.array([-1, q**2 + 1, -(q**2)]) / (q**2 - 1)
    return change, np.array([0, 1, 0]) - _bare_velocity(eps) * change


def _convolve(stencil: Array, values: Array) -> Array:
    """Convolve along the last axis, both centred on x = 0, and keep the range of `values`."""
    reach, size = stencil.shape[-1] // 2, values.shape[-1]
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, size, axis=-1)
    return (stencil[..., ::-1, None] * windows).sum(axis=-2)
