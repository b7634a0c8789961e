"""tr ρ^k of an evolving state on the sites up to each cut, on (t, cut)."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tnmmf.chains import state_vectors
from tnmmf.chains.chain import Chain
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.exact import Propagator
from tnmmf.chains.mpo_operator import Snapshot
from tnmmf.support.limits import MemoryLimit, TooLargeError
from tnmmf.support.progress import progress_bar

# Less work than this, in updated entries, is never worth forming U(t) for.
_QUICK_WORK = 1e7


def exact_purities(
    model: Chain,
    times: np.ndarray,
    state: Callable[[], np.ndarray],
    mixed: bool,
    cuts: Sequence[int],
    order: int,
    limit: MemoryLimit,
) -> list[list[float]]:
    """From the state as a vector or a density matrix, which is built once there is room for it."""
    q = model.q
    if mixed:
        propagator = Propagator(model, limit, "use fewer sites, or a pure state")
        states: Iterator[np.ndarray] = (U @ state() @ U.conj().T for U in map(propagator.at, times))
    else:
        states = _evolved(model, times, state, limit)
    rows = []
    with progress_bar("purities", len(times)) as advance:
        for evolved in states:
            moments = _moments(evolved, q, order) if mixed else None
            rows.append(
                [moments[n] for n in cuts] if moments else _pure(evolved, model, cuts, order)
            )
            advance(1)
    return rows


def truncated_purities(snapshot: Snapshot, cuts: Sequence[int], order: int) -> list[float]:
    """From a left-canonical matrix product state, whose right ends have the spectrum of ρ."""
    ends = snapshot.right_ends()
    return [_trace_of_power(ends[cut + 1], order) for cut in cuts]


def _evolved(
    model: Chain, times: np.ndarray, state: Callable[[], np.ndarray], limit: MemoryLimit
) -> Iterator[np.ndarray]:
    evolution = state_vectors.Evolution(model, limit)
    stepping = times[-1] * state_vectors.work_per_time(model)
    forming = float(model.q**model.length) ** 3 * (
        math.log2(times[-1] + 2) if model.discrete else 2
    )
    varies = isinstance(model, Circuit) and model.varies_in_time
    if stepping > max(forming, _QUICK_WORK) and not varies:
        try:
            propagator = Propagator(model, limit)
        except TooLargeError:
            pass
        else:
            vector = state()
            return (propagator.at(time) @ vector for time in times)
    state_vectors.require_feasible(model, times[-1], 1)
    return evolution.at(state(), times)


def _pure(vector: np.ndarray, model: Chain, cuts: Sequence[int], order: int) -> list[float]:
    """The two sides of a cut have the same spectrum, so each cut takes the smaller one."""
    q, sites = model.q, model.length
    near = max((cut + 1 for cut in cuts if cut < sites // 2), default=0)
    far = max((sites - 1 - cut for cut in cuts if cut >= sites // 2), default=0)
    mirrored = vector.reshape((-1,) + (q,) * far).T.reshape(q**far, -1)
    left = _moments(state_vectors.gram_matrix(vector.reshape(q**near, -1)), q, order)
    right = [1.0, *_moments(state_vectors.gram_matrix(mirrored), q, order)]
    return [left[cut] if cut < sites // 2 else right[sites - 1 - cut] for cut in cuts]


def _moments(density: np.ndarray, q: int, order: int) -> list[float]:
    """tr ρ^k on the first site, on the first two, and so on up to all of them."""
    moments = []
    while (size := len(density) // q) > 0:
        moments.append(_trace_of_power(density, order))
        density = np.einsum("aibi->ab", density.reshape(size, q, size, q))
    return moments[::-1]


def _trace_of_power(density: np.ndarray, order: int) -> float:
    half = np.linalg.matrix_power(density, order // 2)
    return float(np.vdot(half, half @ density if order % 2 else half).real)
