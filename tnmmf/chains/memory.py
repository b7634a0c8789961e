"""The memory matrix of a user's model (arXiv:2111.08727, sections 2 and 3)."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import exact, inputs, results, transport
from tnmmf.chains.averaged_front import purities_of, swept
from tnmmf.chains.averages import is_averaged
from tnmmf.chains.chain import Chain, require_chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.front import start_in
from tnmmf.chains.memory_equation import Flow, Steps
from tnmmf.chains.methods import light_cones, require_ends, truncated_weights
from tnmmf.chains.mpo import Stepper
from tnmmf.chains.purities import Purities
from tnmmf.chains.sweeps import checked_bond
from tnmmf.support import checks
from tnmmf.support.arrays import frozen_copy
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory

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
    model : Hamiltonian or Circuit
        On an open chain or, for a circuit, on the infinite one.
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
        Use matrix product operators, or a truncated average over random gates; for circuits only.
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
        off at `t_max`; with a longer cell they are matrices on (row, column). On the infinite
        chain y runs over one cell, x over its light cone, and ``phi`` is relative to `start`.

    Examples
    --------
    >>> from tnmmf.chains import Hamiltonian
    >>> ising = Hamiltonian({"ZZ": 1.0, "X": 1.05, "Z": 0.5}, sites=5)
    >>> bool(abs(memory_matrix(ising, 0.3).omega).max() < 1e-12)
    True
    """
    import xarray as xr

    model, side = require_ends(require_chain(model)), inputs.side_name(side)
    if not has_period(model):
        raise ValueError(
            "the memory equation needs every period to be the same, but this circuit varies in "
            "time; follow it with spreading, or list the layers of a whole cycle as one period"
        )
    times, start = _times(model, t_max, points, memory_limit), start_in(model, start, side)
    cell = model.cell if cell is None else checks.integer("cell", cell, least=1, most=model.sites)
    if cell and model.sites and cell > model.sites:
        # The layers would repeat, but the chain ends first.
        cell = None
    grid = _transform_grid(k, z, cell)
    if cell is not None and not model._may_repeat(cell):
        known = f"its cell is {model.cell}" if model.cell else "it is not uniform"
        raise ValueError(f"the model does not repeat itself after cell = {cell} sites: {known}")
    width = cell or 1
    first = start - width + 1 if side == "right" else start
    kernels: Steps | Flow
    with _without_samples():
        if isinstance(model, Circuit) and model.sites is None:
            y, last = range(first, first + width), int(times[-1])
            kernels, x, method = _unbounded(model, side, y, last, bond_dimension, memory_limit)
            beyond = (start - np.array(x)) * (1 if side == "right" else -1)
        else:
            y = x = range(model.length)
            first = min(max(first, 0), model.length - width)
            kernels, method = _kernels(model, side, times, bond_dimension, memory_limit)
            beyond = np.array(x)[:: -1 if side == "right" else 1]

    attrs = results.describe(model, method, start=start, side=side, t_max=times[-1].item())
    with np.errstate(over="ignore"):
        phi = float(model.q) ** (2 * beyond) / (1 - model.q**-2)
    dims, shown = ("t", "y", "x"), slice(y.start - x.start, y.stop - x.start)
    variables: dict[str, Any] = {
        "density": (dims, results.check_density(kernels.density[:, shown], attrs)),
        "omega": (dims[1:], kernels.omega[shown]),
        "memory": (dims, kernels.memory[:, shown]),
        "proxy": (dims, kernels.proxy[:, shown]),
        "current": (dims, -np.cumsum(kernels.change[:, shown], axis=-1)),
        "phi": ("x", phi),
    }
    coordinates = {"t": times, "y": np.array(y), "x": np.array(x)}
    if cell is not None:
        attrs["cell"] = cell
        rows = range(first - x.start, first - x.start + cell)
        if model.sites is not None:
            # A circuit's memory at T comes from its density at T + 1.
            reach = kernels.density + kernels.change if model.discrete else kernels.density
            outwards = reach[:, rows.start : rows.stop, :: 1 if side == "right" else -1]
            results.check_edge(outwards[..., -model._end_sites() :].sum(-1).max(-1), times, attrs)
            results.check_rear(outwards[..., 0].max())
        variables |= _running_sums(kernels, rows, start - x.start, model.discrete)
        if grid is not None:
            variables |= _transforms(kernels, rows, x.start, *grid)
            coordinates |= {"k": grid[0], "z": grid[1]}
    return xr.Dataset(variables, coordinates, attrs)


@contextmanager
def _without_samples() -> Iterator[None]:
    """The errors of the methods suggest an argument that only the other functions have."""
    try:
        yield
    except (ValueError, TooLargeError) as error:
        if "samples=" in str(error):
            error.args = (f"{error}. Samples are for spreading; memory_matrix takes none",)
        raise


def _times(model: Chain, t_max: Any, points: int | None, limit: MemoryLimit) -> np.ndarray:
    (last,) = inputs.time_grid([checks.real("t_max", t_max)], discrete=model.discrete)
    if model.discrete and points is not None:
        raise ValueError("a circuit's results are shown at every period; leave out points")
    if not model.discrete and last == 0:
        raise ValueError("t_max must be positive")
    count = checks.integer("points", 101 if points is None else points, least=2)
    count = int(last) + 1 if model.discrete else count
    size = 100 * count * (model.sites or 1) ** 2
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
    starts, periods = range(model.length), np.arange(len(times) + 1)
    everywhere = dict.fromkeys(periods.tolist(), starts)
    if bond_dimension is not None and isinstance(seen, Circuit) and is_averaged(seen, None):
        bond = checked_bond(seen, bond_dimension)
        density, _, method = swept(
            seen, limit, None, bond, lambda source: source.densities(everywhere, starts, starts)
        )
        return Steps(density[:, ::order, ::order]), method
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

    last, count = len(times), len(periods) * len(starts)
    if purities := light_cones(seen, last, [*starts], None, limit, count, ahead=1):
        density = purities.densities(everywhere, starts, starts)
        return Steps(density[:, ::order, ::order]), None
    propagator = exact.Propagator(seen, limit, None if model.discrete else "use fewer sites")

    def sample(t: float) -> np.ndarray:
        return np.diff(exact.averaged_weights(propagator, t, starts))[:, ::order, ::order]

    if model.discrete:
        return Steps(np.array([sample(t)[0] for t in periods.tolist()])), None
    return Flow(sample, times), None


def _unbounded(
    circuit: Circuit, side: str, rows: range, t_max: int, bond: int | None, limit: MemoryLimit
) -> tuple[Steps, range, dict[str, Any] | None]:
    seen, order = (circuit, 1) if side == "right" else (circuit.inverted(), -1)
    starts, sites, method = [order * y for y in rows], range(0), None

    def densities(purities: Purities) -> np.ndarray:
        nonlocal sites
        density, sites = infinite_densities(purities, starts, t_max + 1, ahead=1)
        return density[:, ::order, ::order]

    if bond is None:
        density = densities(purities_of(seen, limit))
    elif is_averaged(seen, None):
        density, _, method = swept(seen, limit, None, checked_bond(seen, bond), densities)
    else:
        raise ValueError("a bond dimension needs a finite chain here; use circuit.window(0, 20)")
    return Steps(density), sites if side == "right" else range(-sites[-1], 1 - sites[0]), method


def infinite_densities(
    purities: Purities, starts: Sequence[int], last: int, *, ahead: int = 0
) -> tuple[np.ndarray, range]:
    """ρ on (t, y, x) up to t = `last`, and its sites. Enough for the kernels' rows `starts`."""
    purities.require_room(last, starts, ahead=ahead)
    # The sites that n periods reach by any returns to the slow space. Their rows are needed only
    # for the periods that are left.
    reached = [set(starts)]
    for n in range(1, last + 1):
        spans = (purities.span(n - m, y) for m in range(n) for y in reached[m])
        reached.append(reached[-1].union(*spans))
    sites = range(min(reached[-1]), max(reached[-1]) + 1)
    needed = {t: sorted(each) for t, each in enumerate(reached[::-1])}
    return purities.densities(needed, sites, sites), sites


def has_period(model: Chain) -> bool:
    """Whether every period is the same, or drawn from the same ensemble."""
    sources = [row.source for row in model.rows] if isinstance(model, Circuit) else []
    return all(source.is_random or not source.varies_in_time for source in sources)


def _running_sums(kernels: Steps | Flow, rows: range, start: int, discrete: bool) -> dict[str, Any]:
    rates, delays = kernels.running("memory", 0), kernels.running("memory", 1)
    velocity, diffusion = transport.constants(rates, delays, rows, start, discrete=discrete)
    sums = {"velocity": ("t", velocity), "diffusion": ("t", diffusion)}
    if len(rows) == 1:
        # J^x is the sum of 𝓛W up to x, so the current's correlation is a sum over σ.
        correlation = np.cumsum(kernels.running("proxy", 0)[:, start], axis=-1)
        sums["kubo_velocity"] = ("t", -correlation.sum(axis=-1))
    return sums


def _transforms(
    kernels: Steps | Flow, rows: range, origin: int, k: np.ndarray, z: np.ndarray
) -> dict[str, Any]:
    phases = np.exp(-1j * k[:, None, None] * transport.displacements(rows, len(kernels.omega)))
    found: dict[str, Any] = {"omega_k": (("k",), transport.folded(kernels.omega, rows, phases))}
    for name in ("memory", "proxy"):
        values = transport.folded(kernels.transform(name, z), rows, phases[:, None])
        found[f"{name}_kz"] = (("k", "z"), values)
    if len(rows) == 1:
        return {name: (dims, values[..., 0, 0]) for name, (dims, values) in found.items()}
    # The sites of a cell are numbered as x modulo its length, and the arrays start at `origin`.
    return {
        name: ((*dims, "row", "column"), np.roll(values, origin, axis=(-2, -1)))
        for name, (dims, values) in found.items()
    }
