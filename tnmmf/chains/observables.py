"""OTOCs and the purity of a state: the same wirings, with other things on the four legs."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.chains import inputs, results
from tnmmf.chains.chain import Block, Chain, require_chain
from tnmmf.chains.exact import Propagator
from tnmmf.chains.floquet import Floquet
from tnmmf.chains.front import middle
from tnmmf.chains.hamiltonian import Hamiltonian
from tnmmf.chains.mpo import Snapshot, merged, stepper_for
from tnmmf.chains.networks import contract, wire
from tnmmf.replica.wirings import REPLICAS, is_barred
from tnmmf.support import arrays, checks
from tnmmf.support.limits import MemoryLimit, require_memory

if TYPE_CHECKING:
    import xarray as xr

# Beyond this time a state is not stepped forward; U(t) is formed, or refused.
_LONGEST_STEPPING = 10_000
_QUBIT_STATES = {"+": [1, 1], "-": [1, -1]}


def otoc(
    model: Chain,
    times: Any,
    start: int | None = None,
    *,
    operator: Any = "Z",
    probe: Any = "Z",
    bond_dimension: int | None = None,
    time_step: float | None = None,
    memory_limit: MemoryLimit = None,
) -> "xr.Dataset":
    """Return the out-of-time-order correlators of W(t) with V_x, at infinite temperature.

    Parameters
    ----------
    model, times, bond_dimension, time_step, memory_limit
        As for `spreading`.
    start : int
        The first site of W; by default the middle of the chain.
    operator, probe : str or matrix
        W and V, on one site or several. They are used as given, not normalised.

    Returns
    -------
    xarray.Dataset
        On (t, x), with x the first site of V: ``commutator`` is C = ⟨|[W(t), V_x]|²⟩/2, and
        ``correlator`` is the complex F = ⟨W(t)† V_x† W(t) V_x⟩. For unitaries, C = 1 − Re F.

    Examples
    --------
    >>> found = otoc(Hamiltonian({"ZZ": 1.0}, sites=3), [0], 1, operator="X")
    >>> found.commutator.values.round(12)
    array([[0., 2., 0.]])
    """
    import xarray as xr

    q, sites = require_chain(model).q, model.sites
    times = inputs.time_grid(times, discrete=model.discrete)
    start = inputs.site_in("start", middle(model, "right") if start is None else start, sites)
    matrix = inputs.local_operator("the operator", operator, q, sites)
    local = Block(start, inputs.width_of("the operator", matrix, q), matrix)
    if local.stop > sites:
        raise ValueError(f"the operator sticks out of the chain from start = {start}; move start")
    if not matrix.any():
        raise ValueError("the operator is zero")
    fixed = inputs.local_operator("the probe", probe, q, sites)
    width = inputs.width_of("the probe", fixed, q)
    stepper, method = stepper_for(model, bond_dimension, time_step, memory_limit), None
    if stepper is None:
        propagator = Propagator(model, memory_limit)
        rows = (_dense_windows(propagator.heisenberg(local, t)[0], q, sites, width) for t in times)
    else:
        snapshots = stepper.heisenberg(local, times)
        method, scale = stepper.attrs(snapshots), np.linalg.norm(matrix) / np.sqrt(len(matrix))
        rows = (_mpo_windows(snapshot, width, scale) for snapshot in snapshots)
    values = np.array([[_otoc(*window, fixed) for window in row] for row in rows])
    names = {"operator": inputs.label(operator), "probe": inputs.label(probe)}
    attrs = results.describe(model, method, start=start, **names)
    results.check_truncation(attrs)
    return xr.Dataset(
        {
            "commutator": (("t", "x"), values[..., 0].real),
            "correlator": (("t", "x"), values[..., 1]),
        },
        {"t": times, "x": np.arange(sites - width + 1)},
        attrs,
    )


def purity(
    model: Chain,
    times: Any,
    state: Any,
    *,
    bond_dimension: int | None = None,
    time_step: float | None = None,
    memory_limit: MemoryLimit = None,
) -> "xr.DataArray":
    """Return tr ρ_{≤x}(t)², the purity of an evolving state on the sites up to x, on (t, x).

    Parameters
    ----------
    model, times, bond_dimension, time_step, memory_limit
        As for `spreading`.
    state
        A product state, as a pattern that repeats along the chain ("01", or "+" for qubits) or as
        a list with a vector for each site. With the exact method, also a vector or a density
        matrix of the whole chain. It is normalised for you.

    Examples
    --------
    >>> purity(Hamiltonian({"ZZ": 1.0}, sites=2), [np.pi / 4], "+").values.round(12)
    array([[0.5, 1. ]])
    """
    import xarray as xr

    times = inputs.time_grid(times, discrete=require_chain(model).discrete)
    factors = _state(state, model.q, model.sites)
    stepper, method = stepper_for(model.reversed(), bond_dimension, time_step, memory_limit), None
    if stepper is not None:
        if len(factors) != model.sites or factors[0].ndim != 1:
            raise ValueError("with a bond dimension the state must be a product, such as '01'")
        snapshots = stepper.bra(factors, times)
        method = stepper.attrs(snapshots)
        values = [[np.vdot(r, r).real for r in _right_ends(each)[1:]] for each in snapshots]
    else:
        states = _evolved_states(model, factors, times, memory_limit)
        values = [[_purity(s, model.q ** (x + 1)) for x in range(model.sites)] for s in states]
    attrs = results.describe(model, method, state=state if isinstance(state, str) else "array")
    results.check_truncation(attrs)
    coordinates = {"t": times, "x": np.arange(model.sites)}
    return xr.DataArray(values, coordinates, ("t", "x"), name="purity", attrs=attrs)


def _otoc(window: np.ndarray, beyond: np.ndarray, probe: np.ndarray) -> tuple[complex, complex]:
    """C and F from W(t) on (rest, rows, columns, bond), and the |+⟩ wiring beyond that bond."""

    def closed(bra: np.ndarray, ket: np.ndarray) -> complex:
        return complex(contract([(ket, "aijb"), (bra.conj(), "aijc"), (beyond, "bc")]))

    after = contract([(window, "aijb"), (probe, "jk")], "aikb")
    before = contract([(probe, "ki"), (window, "aijb")], "akjb")
    # Subtracting first keeps the digits of the tail, far ahead of the front.
    return closed(after - before, after - before) / 2, closed(before, after)


def _dense_windows(
    operator: np.ndarray, q: int, sites: int, width: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    size = q**width
    for x in range(sites - width + 1):
        split = operator.reshape((q**x, size, q ** (sites - x - width)) * 2)
        window = split.transpose(0, 2, 3, 5, 1, 4).reshape(-1, size, size, 1)
        yield window, np.full((1, 1), 1 / len(operator))


def _mpo_windows(
    snapshot: Snapshot, width: int, scale: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for x, beyond in enumerate(_right_ends(snapshot)[width:]):
        yield scale * merged(snapshot.tensors[x : x + width]), beyond


def _right_ends(snapshot: Snapshot) -> list[np.ndarray]:
    """For each bond, the operator joined to its conjugate on all sites after that bond."""
    ends = [np.ones((1, 1))]
    for tensor in snapshot.tensors[::-1]:
        ends.append(contract([(tensor, "aijc"), (tensor.conj(), "bijd"), (ends[-1], "cd")], "ab"))
    return ends[::-1]


def _purity(state: np.ndarray, size: int) -> float:
    """⟨ρ ⊠ ρ|F^x⟩, where the sites up to x have dimension `size`."""
    legs = [[("+", wire("+", replica)), ("-", wire("-", replica))] for replica in REPLICAS]
    split = state.reshape((size, len(state) // size) * state.ndim)
    if state.ndim == 2:
        return float(contract([(split, legs[0] + legs[1]), (split, legs[2] + legs[3])]).real)
    copies = [split.conj() if is_barred(replica) else split for replica in REPLICAS]
    return float(contract(list(zip(copies, legs, strict=True))).real)


def _evolved_states(
    model: Chain, factors: Sequence[np.ndarray], times: np.ndarray, limit: MemoryLimit
) -> Iterator[np.ndarray]:
    from scipy.sparse.linalg import expm_multiply

    if factors[0].ndim == 2:
        propagator = Propagator(model, limit, "use fewer sites, or a pure state")
        for evolution in map(propagator.at, times):
            yield evolution @ factors[0] @ evolution.conj().T
        return
    # A Hamiltonian is held as a sparse matrix, of which expm_multiply makes copies.
    entries = (
        0
        if model.discrete
        else sum(np.count_nonzero(b.matrix) / len(b.matrix) for b in model._blocks)
    )
    require_memory(
        f"the exact state of {model.sites} sites at q = {model.q}",
        int(160 + 100 * entries) * model.q**model.sites,
        limit,
        "use fewer sites, or set a bond dimension (bond_dimension=32)",
    )
    state = np.ones(1)
    for factor in factors:
        state = np.kron(state, factor)
    if times[-1] > _LONGEST_STEPPING:
        propagator = Propagator(model, limit, "use fewer sites, or earlier times")
        yield from (propagator.at(time) @ state for time in times)
        return
    generator = -1j * model.sparse() if isinstance(model, Hamiltonian) else None
    for interval in np.diff(times, prepend=0):
        if isinstance(model, Floquet):
            for _ in range(interval):
                state = model._times(state)
        else:
            state = expm_multiply(interval * generator, state)
        yield state


def _state(state: Any, q: int, sites: int) -> list[np.ndarray]:
    """A unit vector for each site, or one vector or density matrix for the whole chain."""
    if isinstance(state, str):
        known = {str(digit): np.eye(1, q, digit)[0] for digit in range(min(q, 10))}
        letters: dict[str, Any] = known | (_QUBIT_STATES if q == 2 else {})
        if not 0 < len(state) <= sites or not set(state) <= set(letters):
            raise ValueError(
                f"the state {state!r} must be a pattern of 1 to {sites} of the characters "
                f"{''.join(letters)}"
            )
        state = [letters[state[site % len(state)]] for site in range(sites)]
    array = arrays.state("the state", state, q)
    size = q**sites
    if array.shape == (sites, q, 1):
        array = array[..., 0]
    if array.shape == (size, size):
        trace = np.trace(array).real
        slack = checks.MATRIX_TOLERANCE * trace
        if (
            trace <= 0
            or np.abs(array - array.conj().T).max() > slack
            or np.linalg.eigvalsh(array)[0] < -slack
        ):
            raise ValueError("a density matrix must be Hermitian, non-negative and not zero")
        return [array / trace]
    if array.shape not in ((sites, q), (size,), (size, 1)):
        raise ValueError(
            f"the state has the shape {array.shape}; it needs ({sites}, {q}) for a product, or "
            f"the size q^N = {q}^{sites} for a vector or a density matrix"
        )
    vectors = array if array.shape == (sites, q) else array.reshape(1, size)
    norms = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not norms.all():
        raise ValueError("the state is zero")
    return list(vectors / norms)
