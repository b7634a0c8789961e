"""The whole table D^{a,b}(x,T) of one circuit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.minimal.kernel.plan import Request, kernel_plan
from tnmmf.minimal.kernel.selection import ALL_PAIRS, Pairs, Positions, read_pairs, read_positions
from tnmmf.minimal.kernel.single_entry import open_chain
from tnmmf.minimal.model import MinimalModel, require_model
from tnmmf.network.cost import Cost
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, resolve_limit
from tnmmf.version import __version__

if TYPE_CHECKING:
    import xarray as xr


def kernel(
    model: MinimalModel,
    t_max: int = 4,
    *,
    sites: int | None = None,
    cut: int | None = None,
    pairs: Pairs = None,
    x: Positions = None,
    memory_limit: MemoryLimit = None,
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

    Returns
    -------
    xarray.DataArray
        Real values on (a, b, x, t).

    Examples
    --------
    >>> table = kernel(MinimalModel.haar(q=4, eps=0.4, seed=0), t_max=2)
    >>> dict(table.sizes)
    {'a': 4, 'b': 4, 'x': 5, 't': 2}
    """
    import xarray as xr

    request = checked_request(model, t_max, sites, cut, pairs, x, memory_limit)
    values = kernel_plan(request).run(model)
    attrs: dict[str, Any] = {"q": model.q, "eps": model.eps, "ensemble": model.ensemble}
    attrs["t_max"] = request.t_max
    if model.seed is not None:
        attrs |= {"seed": model.seed, "sample": model.sample}
    if request.sites is not None:
        attrs |= {"sites": request.sites, "cut": request.cut}
    attrs["tnmmf_version"] = __version__
    coordinates = request.coordinates
    return xr.DataArray(values, coordinates, list(coordinates), name="D", attrs=attrs)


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
    """The operations and peak memory of `kernel` for one circuit. It refuses what that would."""
    model = MinimalModel.haar(q, ensemble=ensemble)
    return kernel_plan(
        checked_request(model, t_max, sites, cut, pairs, x, memory_limit)
    ).schedule.cost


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
