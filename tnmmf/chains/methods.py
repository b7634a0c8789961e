"""The right endpoint's density by each method, and the choice among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tnmmf.chains import exact, mpo_weights
from tnmmf.chains.averaged_front import purities_of, swept
from tnmmf.chains.averages import is_averaged, require_depth
from tnmmf.chains.chain import Block, Chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.mpo import Stepper, stepper_for
from tnmmf.chains.observable_arguments import light_cone_of
from tnmmf.chains.purities import Purities
from tnmmf.chains.sampled_front import sampled_weights, vectors_held
from tnmmf.chains.state_vectors import sampling_attrs
from tnmmf.chains.sweeps import is_exact, read_bond
from tnmmf.support import limits
from tnmmf.support.progress import progress_bar

# Up to this size of U, the dense method is over before a light cone could be priced.
_SMALL_MATRIX = 128


@dataclass
class Densities:
    """ρ on (t, value or derivative, x), for the `sites` x, and what its method has to add."""

    values: np.ndarray
    sites: range
    attrs: dict[str, Any] | None = None
    discarded: np.ndarray | None = None
    # The values again with each sample left out in turn, on a leading axis.
    replicates: np.ndarray | None = None


def require_ends(model: Chain) -> Chain:
    """Return `model` if its operators have endpoints."""
    if model.ring:
        raise ValueError(
            "an operator on a ring has no first or last site, and so no front; use an open or an "
            "infinite chain, or follow the ring with chains.otoc"
        )
    return model


def exact_densities(
    model: Chain, times: np.ndarray, start: int, local: Block | None, limit: limits.MemoryLimit
) -> Densities:
    """From a circuit's light cones, or from U(t) on the whole chain where that is cheaper."""
    last = int(times[-1])
    if purities := light_cones(model, last, [start], local, limit, len(times)):
        sites = purities.span(last, start) if model.sites is None else range(model.sites)
        return Densities(_from_purities(purities, times, start, sites), sites)
    propagator = exact.Propagator(model, limit)
    weights = []
    with progress_bar("densities", len(times)) as advance:
        for t in times:
            if local is None:
                weights.append(exact.averaged_weights(propagator, t, range(start, start + 1))[:, 0])
            else:
                weights.append(exact.operator_weights(*propagator.heisenberg(local, t), model.q))
            advance(1)
    return Densities(np.diff(weights), range(model.length))


def light_cones(
    model: Chain,
    t_max: int,
    starts: list[int],
    local: Block | None,
    limit: limits.MemoryLimit,
    count: int,
    *,
    ahead: int = 0,
) -> Purities | None:
    """The source of exact weights, or None if U(t) as a matrix, `count` times over, is better."""
    if not isinstance(model, Circuit):
        return None
    purities = purities_of(model, limit, local)
    if model.sites is not None and not model.is_random:
        size = model.q**model.sites
        if size <= _SMALL_MATRIX or max(len(row.sites) for row in model.rows) == model.sites:
            return None
        if exact.dense_bytes(model) <= purities.limit:
            if t_max > model.sites:
                return None
            operations, peak = purities.total_cost(t_max, starts)
            return purities if peak <= purities.limit and operations < count * size**3 else None
    purities.require_room(t_max, starts, ahead=ahead)
    return purities


def approximate_densities(
    model: Chain,
    times: np.ndarray,
    start: int,
    local: Block | None,
    limit: limits.MemoryLimit,
    *,
    bond_dimension: int | None,
    time_step: float | None,
    samples: int | None,
    seed: int,
) -> Densities:
    """From a matrix product operator, or from random state vectors."""
    if samples is not None and (bond_dimension is not None or time_step is not None):
        raise ValueError(
            "state vectors have no bond dimension and no time step; leave out those, or samples"
        )
    if isinstance(model, Circuit) and is_averaged(model, samples):
        bond = read_bond(model, bond_dimension, time_step)
        if bond is None or is_exact(model, local):
            return exact_densities(model, times, start, local, limit)
        return _swept_densities(model, times, start, local, limit, bond)
    if isinstance(model, Circuit) and model.sites is None:
        if samples is not None:
            _require_vectors_fit(model, int(times[-1]), start, local, limit)
        # No gate outside the light cone matters, so this piece has no edge to be felt.
        span = Purities(model, limit, local).span(int(times[-1]), start)
        sites = range(span.start, max(span.stop, span.start + 2))
        model, start = model.window(sites.start, sites.stop), start - sites.start
        local = local and local._replace(first=local.first - sites.start)
    else:
        sites = range(model.length)
    if stepper := stepper_for(model, bond_dimension, time_step, limit):
        weights, discarded, attrs = truncated_weights(stepper, times, start, local)
        return Densities(np.diff(weights), sites, attrs, discarded)
    weights, replicates = sampled_weights(model, times, start, local, samples, seed, limit)
    attrs = sampling_attrs(samples, seed)
    return Densities(np.diff(weights), sites, attrs, replicates=np.diff(replicates))


def _from_purities(purities: Purities, times: np.ndarray, start: int, sites: range) -> np.ndarray:
    rows = purities.densities({t: [start] for t in times.tolist()}, sites, [start])[:, 0]
    return np.stack([rows, np.zeros_like(rows)], axis=1)


def _swept_densities(
    circuit: Circuit,
    times: np.ndarray,
    start: int,
    local: Block | None,
    limit: limits.MemoryLimit,
    bond: int,
) -> Densities:
    last, sites = int(times[-1]), range(circuit.sites or 0)
    require_depth(circuit, last)

    def densities(purities: Purities) -> np.ndarray:
        nonlocal sites
        sites = sites or purities.span(last, start)
        return _from_purities(purities, times, start, sites)

    values, discarded, attrs = swept(circuit, limit, local, bond, densities)
    return Densities(values, sites, attrs, np.array([discarded[t] for t in times.tolist()]))


def _require_vectors_fit(
    circuit: Circuit, t: int, start: int, local: Block | None, limit: limits.MemoryLimit
) -> None:
    def size_of(cone: range) -> int:
        return int(16 * circuit.q ** len(cone) * vectors_held(circuit.q, start - cone.start, local))

    sites = range(local.first if local else start, start + 1)
    light_cone_of(circuit, sites, t, size_of, limit, "Use earlier times")


def truncated_weights(
    stepper: Stepper, times: np.ndarray, start: int, local: Block | None = None
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """Weights on (t, value or derivative, x), the discarded weight, and the method's attrs."""
    q, terms = stepper.model.q, stepper.terms
    if local is None:
        snapshots = stepper.evolution(start, times)
    else:
        snapshots = stepper.heisenberg(local, times)
    weights = []
    with progress_bar("densities", len(times)) as advance:
        for snapshot in snapshots:
            if local is None:
                weights.append(mpo_weights.averaged_weights(snapshot, terms, q, start))
            else:
                weights.append(mpo_weights.given_weights(snapshot, terms, q))
            advance(1)
    discarded = np.array([snapshot.discarded for snapshot in snapshots])
    return np.array(weights), discarded, stepper.attrs(snapshots)
