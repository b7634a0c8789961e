"""The memory matrix of a user's model (arXiv:2111.08727, sections 2 and 3)."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import exact, inputs, results, transport
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.front import middle, truncated_weights
from tnmmf.chains.memory_equation import Flow, Steps
from tnmmf.chains.mpo import Stepper
from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy
from tnmmf.support.limits import MemoryLimit, require_memory

if TYPE_CHECKING:
    import xarray as xr


def memory_matrix(
    model: Chain,
    t_max: float = 3,
    *,
    start: int | None = None,
    side: str = "right",
    k: Any = None,
    z: Any = None,
    cell: int | None = None,
    points: int | None = None,
    bond_dimension: int | None = None,
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Return Ω, Σ, σ and the current; on a uniform chain also v_B, D and the (k, z) transforms.

    Parameters
    ----------
    model : Hamiltonian or Floquet
    t_max : number
        The longest memory; whole periods for a circuit.
    start : int, optional
        The site whose row stands for the uniform chain; by default the middle.
    side : {"right", "left"}
        Which endpoint. x always counts from the left, so a left front has negative velocity.
    k, z : lists of numbers, optional
        Wave numbers, and complex frequencies with Im z ≥ 0, for the transforms. If only one is
        given, the other is 0.
    cell : int, optional
        After how many sites the model repeats. By default `model.cell`; state it for a dense U.
    points : int, optional
        At how many times to show a Hamiltonian's results (101). Their accuracy is not affected.
    bond_dimension : int, optional
        Use matrix product operators; for circuits only.
    memory_limit : int or str, optional
        Bytes, or text such as "4GB". Larger work is refused.

    Returns
    -------
    xarray.Dataset
        On (t, y, x), from site y to site x: ``density`` ρ, ``memory`` Σ, ``proxy`` σ, and
        ``current``, the flow from x to x + 1. ``omega`` (y, x) is Ω, and ``phi`` (x) holds Φ's
        eigenvalues 1/χ_x. On a uniform chain, ``velocity`` and ``diffusion`` (t) are v_B and D
        with the memory kept up to t, and with a cell of one site ``kubo_velocity`` (t) is the
        running Kubo formula. ``omega_k``, ``memory_kz`` and ``proxy_kz`` are the transforms, cut
        off at `t_max`; with a longer cell they are matrices on (row, column).

    Examples
    --------
    >>> from tnmmf.chains import Hamiltonian
    >>> ising = Hamiltonian({"ZZ": 1.0, "X": 1.05, "Z": 0.5}, sites=5)
    >>> bool(abs(memory_matrix(ising, 0.3).omega).max() < 1e-12)
    True
    """
    import xarray as xr

    model, side = require_chain(model), inputs.side_name(side)
    sites, q = model.sites, model.q
    times = _times(model, t_max, points, memory_limit)
    start = inputs.site_in("start", middle(model, side) if start is None else start, sites)
    cell = model.cell if cell is None else checks.integer("cell", cell, least=1, most=sites)
    grid = _transform_grid(k, z, cell)
    if cell is not None and not model._may_repeat(cell):
        known = f"its cell is {model.cell}" if model.cell else "it is not uniform"
        raise ValueError(f"the model does not repeat itself after cell = {cell} sites: {known}")
    kernels, method = _kernels(model, side, times, bond_dimension, memory_limit)

    attrs = results.describe(model, method, start=start, side=side, t_max=times[-1].item())
    beyond = np.arange(sites)[:: -1 if side == "right" else 1]
    with np.errstate(over="ignore"):
        phi = float(q) ** (2 * beyond) / (1 - q**-2)
    dims = ("t", "y", "x")
    variables: dict[str, Any] = {
        "density": (dims, results.check_density(kernels.density, attrs)),
        "omega": (dims[1:], kernels.omega),
        "memory": (dims, kernels.memory),
        "proxy": (dims, kernels.proxy),
        "current": (dims, -np.cumsum(kernels.change, axis=-1)),
        "phi": ("x", phi),
    }
    coordinates = {"t": times, "y": np.arange(sites), "x": np.arange(sites)}
    if cell is not None:
        attrs["cell"] = cell
        first = start - cell + 1 if side == "right" else start
        first = min(max(first, 0), sites - cell)
        rows = range(first, first + cell)
        # A circuit's memory at T comes from its density at T + 1.
        reach = kernels.density + kernels.change if model.discrete else kernels.density
        outwards = reach[:, rows.start : rows.stop, :: 1 if side == "right" else -1]
        results.check_edge(outwards[..., -model._end_sites() :].sum(-1).max(-1), times, attrs)
        results.check_rear(outwards[..., 0].max())
        variables |= _running_sums(kernels, rows, start, model.discrete)
        if grid is not None:
            variables |= _transforms(kernels, rows, *grid)
            coordinates |= {"k": grid[0], "z": grid[1]}
    return xr.Dataset(variables, coordinates, attrs)


def _times(model: Chain, t_max: Any, points: int | None, limit: MemoryLimit) -> np.ndarray:
    (last,) = inputs.time_grid([checks.real("t_max", t_max)], discrete=model.discrete)
    if model.discrete and points is not None:
        raise ValueError("a circuit's results are shown at every period; leave out points")
    if not model.discrete and last == 0:
        raise ValueError("t_max must be positive")
    count = checks.integer("points", 101 if points is None else points, least=2)
    count = int(last) + 1 if model.discrete else count
    size = 100 * count * model.sites**2
    require_memory(f"the memory matrix at {count} times", size, limit, "use fewer times or sites")
    return np.arange(count) if model.discrete else np.linspace(0, last, count)


def _transform_grid(k: Any, z: Any, cell: int | None) -> tuple[np.ndarray, np.ndarray] | None:
    if k is None and z is None:
        return None
    if cell is None:
        raise ValueError(
            "k and z need a uniform chain, and this model is not known to repeat itself; "
            "if it does, say after how many sites with cell="
        )
    waves = np.atleast_1d(frozen_copy("k", 0 if k is None else k))
    frequencies = np.atleast_1d(frozen_copy("z", 0 if z is None else z))
    if waves.ndim > 1 or frequencies.ndim > 1 or not (waves.size and frequencies.size):
        raise ValueError("k and z must each be a number, or a flat list of at least one")
    if waves.imag.any():
        raise ValueError("k must be real")
    if (frequencies.imag < 0).any():
        raise ValueError("the transform converges only for Im z ≥ 0")
    return waves.real, frequencies


def _kernels(
    model: Chain, side: str, times: np.ndarray, bond_dimension: int | None, limit: MemoryLimit
) -> tuple[Steps | Flow, dict[str, Any] | None]:
    seen, order = (model, 1) if side == "right" else (model.inverted(), -1)
    starts, periods = range(model.sites), np.arange(len(times) + 1)
    if bond_dimension is not None:
        if not model.discrete:
            raise ValueError(
                "a Hamiltonian's Σ needs two time derivatives of the density, which truncation "
                "spoils; leave out bond_dimension, or use spreading() for v and D on a long chain"
            )
        stepper = Stepper(seen, bond_dimension, None, limit)
        weights, _, methods = zip(
            *(truncated_weights(stepper, periods, y) for y in starts), strict=True
        )
        method = {key: max(each[key] for each in methods) for key in methods[0]}
        return Steps(np.diff(np.stack(weights, axis=2))[:, 0, ::order, ::order]), method

    propagator = exact.Propagator(seen, limit, None if model.discrete else "use fewer sites")

    def sample(t: float) -> np.ndarray:
        return np.diff(exact.averaged_weights(propagator, t, starts))[:, ::order, ::order]

    if model.discrete:
        return Steps(np.array([sample(t)[0] for t in periods.tolist()])), None
    return Flow(sample, times), None


def _running_sums(kernels: Steps | Flow, rows: range, start: int, discrete: bool) -> dict[str, Any]:
    rates, delays = kernels.running("memory", 0), kernels.running("memory", 1)
    velocity, diffusion = transport.constants(rates, delays, rows, start, discrete=discrete)
    sums = {"velocity": ("t", velocity), "diffusion": ("t", diffusion)}
    if len(rows) == 1:
        # J^x is the sum of 𝓛W up to x, so the current's correlation is a sum over σ.
        correlation = np.cumsum(kernels.running("proxy", 0)[:, start], axis=-1)
        sums["kubo_velocity"] = ("t", -correlation.sum(axis=-1))
    return sums


def _transforms(kernels: Steps | Flow, rows: range, k: np.ndarray, z: np.ndarray) -> dict[str, Any]:
    phases = np.exp(-1j * k[:, None, None] * transport.displacements(rows, len(kernels.omega)))
    found: dict[str, Any] = {"omega_k": (("k",), transport.folded(kernels.omega, rows, phases))}
    for name in ("memory", "proxy"):
        values = transport.folded(kernels.transform(name, z), rows, phases[:, None])
        found[f"{name}_kz"] = (("k", "z"), values)
    if len(rows) == 1:
        return {name: (dims, values[..., 0, 0]) for name, (dims, values) in found.items()}
    return {name: ((*dims, "row", "column"), values) for name, (dims, values) in found.items()}
