"""The whole table D^{a,b}(x,T) of one circuit."""

import zlib
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.minimal.kernel.plan import Request, kernel_plan
from tnmmf.minimal.kernel.selection import ALL_PAIRS, Pairs, Positions, read_pairs, read_positions
from tnmmf.minimal.kernel.single_entry import open_chain
from tnmmf.minimal.kernel.site_networks import input_array
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.network.backends import read_backend
from tnmmf.network.cost import Cost
from tnmmf.network.program import SubNetwork
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, resolve_limit
from tnmmf.support.provenance import result_attrs

if TYPE_CHECKING:
    import xarray as xr

_CIRCUIT_ATTRS = ("q", "eps", "ensemble", "seed", "sample", "sites", "cut")


def kernel(
    model: MinimalModel,
    t_max: int = 4,
    *,
    sites: int | None = None,
    cut: int | None = None,
    pairs: Pairs = None,
    x: Positions = None,
    memory_limit: MemoryLimit = None,
    backend: str | None = None,
) -> "xr.DataArray":
    """Contract D^{a,b}(x,T) exactly, for all 16 pairs, all x and T = 1…t_max.

    Parameters
    ----------
    model : MinimalModel
        The circuit.
    t_max : int
        The largest T.
    sites, cut : int, optional
        An open chain of `sites` sites, with the bra's wall between sites `cut` and `cut + 1` (by
        default in the middle). Without them the chain is infinite. An entry whose ket's wall lies
        outside the chain is zero.
    pairs : list of (a, b), optional
        Compute only these pairs. Other combinations of their a and b hold NaN.
    x : int or list of int, optional
        Compute only these distances between the walls.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB". By default, half of the machine's memory.
    backend : {"numpy", "jax", "cupy", "torch"}, optional
        The array library that contracts, always in double precision. NumPy is the default. The
        result holds NumPy values, so a model whose ε or V is traced by JAX is refused.

    Returns
    -------
    xarray.DataArray
        Real values on (a, b, x, t). The attrs name the circuit, and `circuit_front` tells by their
        ``checksum`` whether the values are still that circuit's.

    Examples
    --------
    >>> table = kernel(MinimalModel.haar(q=4, eps=0.4, seed=0), t_max=2)
    >>> dict(table.sizes)
    {'a': 4, 'b': 4, 'x': 5, 't': 2}
    """
    import xarray as xr

    request = checked_request(model, t_max, sites, cut, pairs, x, memory_limit)
    values = kernel_plan(request).run(model, read_backend(backend))
    attrs = result_attrs(
        {"q": model.q, "eps": model.eps, "ensemble": model.ensemble, "t_max": request.t_max}
        | {"seed": model.seed, "sample": model.sample}
        | ({} if request.sites is None else {"sites": request.sites, "cut": request.cut})
    )
    coordinates = request.coordinates
    attrs["checksum"] = checksum(values, coordinates["x"], attrs)
    return xr.DataArray(values, coordinates, list(coordinates), name="D", attrs=attrs)


def checksum(values: np.ndarray, x: Any, attrs: Mapping[str, Any]) -> str:
    """Eight digits for each T, which bind its values on (a, b, x) to the circuit in the attrs.

    The checksum of a table that is cut off at an earlier T is the start of the whole table's.
    """
    circuit = " ".join(str(attrs.get(name)) for name in _CIRCUIT_ATTRS).encode()
    values, distances = values.astype("<f8") + 0.0, np.abs(x)
    digits = []
    for t in range(1, values.shape[-1] + 1):
        outside_is_zero = not (np.abs(values[:, :, distances > t, t - 1]) > 0).any()
        inside = values[:, :, distances <= t, t - 1].tobytes()
        digits.append(f"{zlib.crc32(circuit + inside + bytes([outside_is_zero])):08x}")
    return "".join(digits)


def kernel_values(
    model: MinimalModel,
    t_max: int = 4,
    *,
    sites: int | None = None,
    cut: int | None = None,
    pairs: Pairs = None,
    x: Positions = None,
    memory_limit: MemoryLimit = None,
) -> np.ndarray:
    """`kernel` as a bare array, whose a, b and x are in rising order."""
    return kernel_plan(checked_request(model, t_max, sites, cut, pairs, x, memory_limit)).run(model)


def kernel_cost(
    *,
    q: int,
    t_max: int = 4,
    ensemble: str = "floquet",
    sites: int | None = None,
    cut: int | None = None,
    pairs: Pairs = None,
    x: Positions = None,
    memory_limit: MemoryLimit = None,
) -> Cost:
    """The operations and peak memory of `kernel` for one circuit. It refuses what that would.

    Parameters
    ----------
    q : int
        The dimension of a site.
    ensemble : str
        As in `MinimalModel.haar`. The ensembles that vary in space share fewer sub-networks.
    t_max, sites, cut, pairs, x, memory_limit
        As in `kernel`.
    """
    model = MinimalModel.haar(q, ensemble=ensemble)
    return kernel_plan(
        checked_request(model, t_max, sites, cut, pairs, x, memory_limit)
    ).schedule.cost


def kernel_networks(
    model: MinimalModel,
    t_max: int = 4,
    *,
    sites: int | None = None,
    cut: int | None = None,
    pairs: Pairs = None,
    x: Positions = None,
    memory_limit: MemoryLimit = None,
) -> Iterator[SubNetwork]:
    """Go through the sub-networks that `kernel` contracts, in order, as tagged quimb networks.

    Each tensor is an input or an earlier result, and is tagged with its kind, such as "SCRAMBLER",
    "GATE" or "LEG". The networks hold copies, which `memory_limit` does not count.

    Parameters
    ----------
    model, t_max, sites, cut, pairs, x, memory_limit
        As in `kernel`.

    Returns
    -------
    iterator of (tag, network, output_inds)
        Contract a network with its `output_inds`, since more than two tensors may share an index.
        Where the result is a tensor of a later network, it has `tag`.

    Examples
    --------
    >>> *_, last = kernel_networks(MinimalModel.haar(q=4), t_max=2, pairs=(4, 4), x=0)
    >>> sorted(tag for tag in last.network.tags if not tag[-1].isdigit()), last.output_inds
    (['DENSITY_BLOCK', 'DRESSING'], ('bra', 'ket'))
    """
    plan = kernel_plan(checked_request(model, t_max, sites, cut, pairs, x, memory_limit))
    return plan.schedule.sub_networks(partial(input_array, model))


def checked_request(
    model: MinimalModel,
    t_max: int,
    sites: int | None,
    cut: int | None,
    pairs: Pairs,
    x: Positions,
    memory_limit: MemoryLimit,
) -> Request:
    """Check the arguments of `kernel`."""
    t_max = checks.integer("t_max", t_max, least=1)
    require_model(model).require_layers(t_max)
    sites, cut = open_chain(sites, cut, model.sites)
    selection = (read_pairs(pairs) or ALL_PAIRS, read_positions(x))
    return Request(
        model.q, model.ensemble, t_max, sites, cut, *selection, resolve_limit(memory_limit)
    )
