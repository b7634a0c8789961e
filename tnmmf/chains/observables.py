"""OTOCs and the purities of a state, for any model and by any of the three methods."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import (
    commutators,
    entanglement,
    inputs,
    observable_arguments,
    results,
    state_vectors,
)
from tnmmf.chains.averaged_observables import averaged_otocs, averaged_purities
from tnmmf.chains.averages import is_averaged
from tnmmf.chains.chain import Block, Chain, require_chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.initial_states import InitialState
from tnmmf.chains.mpo import stepper_for
from tnmmf.chains.sweeps import read_bond
from tnmmf.sampling.moments import standard_error
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit
from tnmmf.support.progress import progress_bar

if TYPE_CHECKING:
    import xarray as xr

_DENSE_MATRICES = 10


def otoc(
    model: Chain,
    times: Any,
    start: int | None = None,
    *,
    operator: Any = "Z",
    probe: Any = "Z",
    x: Any = None,
    samples: int | None = None,
    seed: int = 0,
    bond_dimension: int | None = None,
    time_step: float | None = None,
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Return the out-of-time-order correlators of W(t) with V_x, at infinite temperature.

    Parameters
    ----------
    model, times, bond_dimension, time_step, memory_limit
        As for `spreading`. The model may also be a ring.
    start : int
        The first site of W; by default the middle of the chain, or 0 on the infinite chain.
    operator, probe : str or matrix
        W and V, on one site or several. They are used as given, not normalised.
    x : int or list of int, optional
        The first sites of V: by default all, or on the infinite chain those that meet the light
        cone. State vectors take a time in proportion to their number.
    samples : int, optional
        Average over this many random state vectors, and over as many draws of any random gates.
        Without it, independent Haar gates are averaged exactly.
    seed : int
        Chooses the samples.

    Returns
    -------
    xarray.Dataset
        On (t, x): ``commutator`` is C = ⟨|[W(t), V_x]|²⟩/2, and ``correlator`` is the complex
        F = ⟨W(t)† V_x† W(t) V_x⟩. For unitaries, C = 1 − Re F. With `samples`, also their standard
        errors ``commutator_stderr`` and ``correlator_stderr`` (that of the complex number).

    Examples
    --------
    >>> from tnmmf.chains import Hamiltonian
    >>> found = otoc(Hamiltonian({"ZZ": 1.0}, sites=3), [0], 1, operator="X")
    >>> found.commutator.values.round(12)
    array([[0., 2., 0.]])
    """
    import xarray as xr

    q, sites = require_chain(model).q, model.sites
    times = inputs.time_grid(times, discrete=model.discrete)
    method = observable_arguments.sampling_for(samples, seed, bond_dimension, time_step)
    start = checks.integer("start", ((sites or 1) - 1) // 2 if start is None else start)
    matrix = inputs.local_operator("the operator", operator, q, sites)
    local = Block(start, inputs.width_of("the operator", matrix, q), matrix)
    if sites is not None and inputs.site_in("start", start, sites) + local.width > sites:
        raise ValueError(f"the operator sticks out of the chain from start = {start}; move start")
    if not matrix.any():
        raise ValueError("the operator is zero")
    fixed = inputs.local_operator("the probe", probe, q, sites)
    width = inputs.width_of("the probe", fixed, q)
    count = sites and sites - width + 1
    places = list(range(count or 0)) if x is None else observable_arguments.chosen_sites(x, count)
    finite, first, averaged = model, 0, is_averaged(model, samples)
    if isinstance(model, Circuit) and sites is None:

        def widened(cone: range) -> range:
            ends = places or [cone.start - width + 1, cone.stop - 1]
            return range(min(cone.start, ends[0]), max(cone.stop, ends[-1] + width))

        def size_of(cone: range) -> int:
            entries = 0 if averaged else q ** len(widened(cone))
            if method is not None:
                return 16 * entries * (state_vectors.vectors_held(2) + len(times))
            return 16 * _DENSE_MATRICES * entries**2 if bond_dimension is None else 0

        remedy = "State vectors (samples=4) and a bond dimension (bond_dimension=32) reach further"
        around = range(local.first, local.stop)
        cone = observable_arguments.light_cone_of(
            model, around, times[-1], size_of, memory_limit, remedy
        )
        window = widened(cone)
        finite, first = model.window(window.start, window.stop), window.start
        places = places or list(window[: len(window) - width + 1])
    local = local._replace(first=start - first)
    probes = [Block(place - first, width, fixed) for place in places]

    errors = None
    if method is not None:
        drawn = commutators.sampled_otocs(
            finite, times, local, probes, method["samples"], method["seed"], memory_limit
        )
        values, errors = drawn.mean(axis=0), standard_error(drawn)
    elif averaged and isinstance(finite, Circuit):
        bond = read_bond(finite, bond_dimension, time_step)
        values, method = averaged_otocs(finite, times, local, probes, bond, memory_limit)
    elif stepper := stepper_for(finite, bond_dimension, time_step, memory_limit):
        snapshots = stepper.heisenberg(local, times)
        method = stepper.attrs(snapshots)
        values = commutators.truncated_otocs(snapshots, local, probes)
    else:
        values = commutators.exact_otocs(finite, times, local, probes, memory_limit)
    columns = {"commutator": values[..., 0].real, "correlator": values[..., 1]}
    if errors is not None:
        columns |= {"commutator_stderr": errors[..., 0], "correlator_stderr": errors[..., 1]}
    names = {"operator": inputs.label(operator), "probe": inputs.label(probe)}
    attrs = results.describe(model, method, start=start, **names)
    results.check_truncation(attrs)
    variables = {name: (("t", "x"), column) for name, column in columns.items()}
    return xr.Dataset(variables, {"t": times, "x": places}, attrs)


def purity(
    model: Chain,
    times: Any,
    state: Any,
    *,
    order: int = 2,
    x: Any = None,
    samples: int | None = None,
    seed: int = 0,
    bond_dimension: int | None = None,
    time_step: float | None = None,
    memory_limit: MemoryLimit = None,
) -> "xr.DataArray":
    """Return tr ρ_{≤x}(t)^k, the purity of an evolving state on the sites up to x, on (t, x).

    Parameters
    ----------
    model, times, bond_dimension, time_step, memory_limit
        As for `spreading`. The model may also be a ring.
    state
        A product state, as a pattern that repeats along the chain ("01", or "+" for qubits) or as
        a list with a vector for each site; "random" is a Haar-random vector on each site. On a
        finite chain also a quimb matrix product state and, without a bond dimension, a vector or a
        density matrix of the whole chain. It is normalised for you.
    order : int
        The power k. The Rényi entropy is log(tr ρ^k)/(1 − k).
    x : int or list of int, optional
        The last sites of ρ: by default all, or on the infinite chain one cell's from site 0.
    samples : int, optional
        Average over this many draws of a random state and of any random gates; without it,
        independent Haar gates are averaged exactly. The coordinate
        ``purity_stderr`` then holds the standard error, which is zero if nothing is random.
    seed : int
        Chooses the samples.

    Examples
    --------
    >>> from tnmmf.chains import Hamiltonian
    >>> purity(Hamiltonian({"ZZ": 1.0}, sites=2), [np.pi / 4], "+").values.round(12)
    array([[0.5, 1. ]])
    """
    import xarray as xr

    times = inputs.time_grid(times, discrete=require_chain(model).discrete)
    order = checks.integer("order", order, least=2)
    method = observable_arguments.sampling_for(samples, seed, bond_dimension, time_step)
    initial = InitialState(state, model.q, model.sites)
    every = range(model.sites or math.lcm(model.cell or 1, initial.cell))
    cuts = list(every) if x is None else observable_arguments.chosen_sites(x, model.sites)
    if isinstance(model, Circuit) and is_averaged(model, samples):
        bond = read_bond(model, bond_dimension, time_step)
        values, method = averaged_purities(model, times, initial, cuts, order, bond, memory_limit)
        attrs = results.describe(model, method, state=initial.label, order=order)
        results.check_truncation(attrs)
        return xr.DataArray(values, {"t": times, "x": cuts}, ("t", "x"), name="purity", attrs=attrs)
    if model.sites is None:
        held = 0 if bond_dimension is not None else 16 * state_vectors.vectors_held(1)
        pieces = [(_around_cut(model, cut, times[-1], held, memory_limit), [cut]) for cut in cuts]
    else:
        pieces = [(every, cuts)]
    random = initial.is_random or (isinstance(model, Circuit) and model.is_random)
    count = method["samples"] if method is not None and random else 1
    draws = state_vectors.draws(model, count, method["seed"]) if method else [(model, None)]

    found, truncations = [], []
    with progress_bar("states", count * len(pieces)) as advance:
        for drawn, generator in draws:
            columns: list[list[list[float]]] = []
            for window, some in pieces:
                finite = drawn
                if isinstance(drawn, Circuit) and drawn.sites is None:
                    finite = drawn.window(window.start, window.stop)
                some = [cut - window.start for cut in some]
                if stepper := stepper_for(finite, bond_dimension, time_step, memory_limit):
                    snapshots = stepper.ket(initial.tensors(window), times)
                    truncations.append(stepper.attrs(snapshots))
                    rows = [entanglement.truncated_purities(s, some, order) for s in snapshots]
                else:
                    build = partial(initial.dense, window, generator)
                    rows = entanglement.exact_purities(
                        finite, times, build, initial.is_mixed, some, order, memory_limit
                    )
                columns.append(rows)
                advance(1)
            found.append(np.hstack(columns))
    coordinates: dict[str, Any] = {"t": times, "x": cuts}
    if method is not None:
        errors = standard_error(np.array(found)) if random else 0 * found[0]
        coordinates["purity_stderr"] = (("t", "x"), errors)
    if truncations:
        method = {key: max(each[key] for each in truncations) for key in truncations[0]}
    attrs = results.describe(model, method, state=initial.label, order=order)
    results.check_truncation(attrs)
    return xr.DataArray(np.mean(found, axis=0), coordinates, ("t", "x"), name="purity", attrs=attrs)


def _around_cut(circuit: Chain, cut: int, periods: int, held: int, limit: MemoryLimit) -> range:
    """The sites whose gates can entangle the two sides of a cut, at `held` bytes an amplitude."""
    cone = observable_arguments.light_cone_of(
        circuit,
        range(cut + 1, cut + 1),
        periods,
        lambda sites: held * circuit.q ** len(sites),
        limit,
        "A bond dimension (bond_dimension=32) may reach further",
    )
    return range(min(cone.start, cut), max(cone.stop, cut + 2))
