"""Make sure that a table is the whole kernel of one Floquet circuit, as its front needs."""

import warnings
from typing import TYPE_CHECKING, Any

from tnmmf.minimal.kernel.table import checksum, kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    import xarray as xr

_SINGLE_PRECISION = 2e-7


def floquet_kernel(source: Any, t_max: int | None, limit: MemoryLimit) -> "xr.DataArray":
    """The whole kernel up to `t_max`, from a Floquet circuit or from its own unchanged kernel."""
    import xarray as xr

    if isinstance(source, MinimalModel):
        _require_floquet(source.ensemble)
        if t_max is None:
            raise TypeError("t_max is needed with a model, as in circuit_front(model, t_max=4)")
        return _without_checksum(kernel(source, t_max, memory_limit=limit))
    if not isinstance(source, xr.DataArray):
        raise TypeError(
            f"source must be a MinimalModel or the result of tnmmf.kernel, "
            f"got {type(source).__name__}"
        )
    if set(source.dims) != set("abxt") or not {"q", "eps", "ensemble"} <= set(source.attrs):
        raise ValueError(
            "the kernel needs the dimensions (a, b, x, t) and the attrs q, eps and ensemble; "
            "pass the result of tnmmf.kernel unchanged"
        )
    _require_floquet(source.attrs["ensemble"])
    if "samples" in source.attrs:
        raise ValueError("this kernel is an average, and M is not linear in D; pass one circuit's")
    if "sites" in source.attrs:
        raise ValueError("an open chain is not translation invariant; leave out sites and cut")
    most = source.sizes["t"]
    t_max = most if t_max is None else checks.integer("t_max", t_max, least=1, most=most)
    table = source.transpose(*"abxt").reindex(
        a=range(1, 5), b=range(1, 5), x=range(-t_max, t_max + 1), t=range(1, t_max + 1)
    )
    if table.isnull().any():
        raise ValueError(
            f"the kernel must hold all 16 pairs, |x| ≤ {t_max} and t = 1 … {t_max}; "
            "call tnmmf.kernel without pairs and x"
        )
    return _without_checksum(_vouched_for(table, limit))


def _vouched_for(table: "xr.DataArray", limit: MemoryLimit) -> "xr.DataArray":
    """xarray keeps attrs through arithmetic and means, so they alone do not say whose this is."""
    attrs, t_max = table.attrs, table.sizes["t"]
    if str(attrs.get("checksum")).startswith(checksum(table.values, table.x.values, attrs)):
        return table
    if "seed" in attrs:
        seed, sample = attrs["seed"], attrs.get("sample", 0)
        model = MinimalModel.haar(attrs["q"], attrs["eps"], seed=seed, sample=sample)
        # Most changes show at early times, which cost nothing.
        for t in sorted({min(t_max, 2), t_max}):
            own = kernel(model, t, memory_limit=limit)
            given = table.sel(x=own.x, t=own.t)
            if not abs(given - own).max() <= _SINGLE_PRECISION * abs(own).max():
                break
        else:
            return table.copy(data=own.values)
    # Kernels gained both attrs at once. A sum over circuits drops only the one that differs.
    elif "checksum" not in attrs and "numpy_version" not in attrs:
        warnings.warn(
            "this kernel has no checksum and no seed, so nothing shows that it is one circuit's, "
            "unscaled and unaveraged; pass the model itself to be sure",
            stacklevel=4,
        )
        return table
    raise ValueError(
        "this is not the kernel of the circuit that its attrs name: it has been averaged, scaled, "
        "edited or relabelled. Pass the model, or the result of tnmmf.kernel unchanged; for the "
        "front of an averaged kernel, use tnmmf.memory.front.memory_kernel and front_density"
    )


def _without_checksum(table: "xr.DataArray") -> "xr.DataArray":
    attrs = {name: value for name, value in table.attrs.items() if name != "checksum"}
    return table.drop_attrs().assign_attrs(attrs)


def _require_floquet(ensemble: str) -> None:
    if ensemble != "floquet":
        raise ValueError(
            f"one circuit of the {ensemble} ensemble is not translation invariant in space and "
            "time, so its kernel does not give its front; use a Floquet circuit, or apply "
            "tnmmf.memory.front.memory_kernel to the averaged kernel for the averaged front"
        )
