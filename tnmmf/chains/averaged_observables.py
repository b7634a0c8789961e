"""OTOCs and the purities of a state, averaged exactly over independent random gates."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tnmmf.chains.averages import (
    NO_TRUNCATION,
    ONES,
    evolution_of,
    first_legs,
    is_reached,
    on_sites,
    require_depth,
    twirled,
    two_copies,
)
from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.diamond import in_cone, placed_layers, sites_of
from tnmmf.chains.initial_states import InitialState
from tnmmf.chains.pairing_chain import (
    EXACT_BOND,
    PairingChain,
    cycle_number,
    is_pairing_circuit,
)
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, compose, tensor, trace
from tnmmf.diagrams.random_gates import Haar
from tnmmf.support.limits import MemoryLimit, TooLargeError
from tnmmf.support.progress import progress_bar


def averaged_otocs(
    circuit: Circuit,
    times: np.ndarray,
    local: Block,
    probes: list[Block],
    bond_dimension: int | None,
    limit: MemoryLimit,
) -> np.ndarray:
    """The commutator and the correlator on (t, probe, 2), on a finite chain or a ring."""
    q = circuit.q
    swept = is_pairing_circuit(circuit) and is_reached(circuit, local) and probes[0].width == 1
    if bond_dimension is not None and not swept:
        raise ValueError(NO_TRUNCATION)
    require_depth(circuit, times[-1])

    def by_diagrams(t: int, probe: Block) -> list[complex]:
        own, other = (range(block.first, block.stop) for block in (local, probe))
        past = in_cone(placed_layers(circuit, t, _whole(circuit))[::-1], None, own)[::-1]
        sites = sorted({*sites_of(past), *own, *other})
        evolution = evolution_of(past, q, sites)
        evolved = evolution.H @ on_sites(local, q, sites) @ evolution
        fixed = on_sites(probe, q, sites)
        ordered, swapped = evolved @ fixed, fixed @ evolved
        pairs = ((ordered, ordered), (swapped, swapped), (swapped, ordered))
        first, second, crossed = (
            (trace(a.H @ b) / q ** len(sites)).average(memory_limit=limit) for a, b in pairs
        )
        return [(first + second).real / 2 - crossed.real, crossed]

    if not swept:
        return _tabulated("OTOCs", times, probes, by_diagrams)
    chain = two_copies(circuit, limit, local.first, seed=twirled(local.matrix, q).real)
    matrix, rows = probes[0].matrix, []
    # What the identity and the swap on the probe's site give to ⟨W†V†WV⟩ and to ⟨W†V†VW⟩.
    norm, square = np.vdot(matrix, matrix).real / q, abs(np.trace(matrix) / q) ** 2
    for t in times.tolist():
        chain.advance_to(t)
        crossed = chain.totals(range(circuit.length), ONES, np.array([norm, square]), ONES)
        ordered = norm * np.vdot(local.matrix, local.matrix).real / q
        rows.append(
            [
                [ordered - crossed[probe.first], crossed[probe.first]]
                if t or probe.first != local.first
                else by_diagrams(0, probe)
                for probe in probes
            ]
        )
    return np.array(rows, dtype=complex)


def averaged_purities(
    circuit: Circuit,
    times: np.ndarray,
    initial: InitialState,
    cuts: list[int],
    order: int,
    bond_dimension: int | None,
    limit: MemoryLimit,
) -> tuple[np.ndarray, dict[str, Any] | None]:
    """E tr ρ^k on (t, cut), and the attrs of the truncation if there is one."""
    swept = is_pairing_circuit(circuit) and initial.is_product
    if bond_dimension is not None and not swept:
        raise ValueError(NO_TRUNCATION)
    require_depth(circuit, times[-1])

    def sweep(bond: int) -> tuple[np.ndarray, float, bool]:
        columns, discarded, is_truncated = [], 0.0, False
        with progress_bar("purities", len(cuts) * int(times[-1])) as advance:
            for cut in cuts:
                chain = PairingChain(circuit, order, None, bond, limit, cut, cycle_number(order))
                ones, found = np.ones(math.factorial(order)), {}
                for t in range(times[-1] + 1):
                    chain.advance_to(t)
                    if t in times:
                        (found[t],) = chain.totals(range(cut, cut + 1), ones, ones, ones)
                    advance(t > 0)
                columns.append([found[t] for t in times.tolist()])
                discarded = max(discarded, chain.discarded)
                is_truncated |= chain.is_truncated
        return np.transpose(columns), discarded, is_truncated

    def by_diagrams(t: int, cut: int) -> float:
        window = range(cut - t * circuit.reach, cut + t * circuit.reach + 2)
        layers = placed_layers(circuit, t, window if circuit.sites is None else _whole(circuit))
        layers = layers if circuit.ring else in_cone(layers[::-1], cut)[::-1]
        sites = sorted({*sites_of(layers), cut} if initial.is_product else range(circuit.length))
        evolution = evolution_of(layers, circuit.q, sites)
        state = evolution @ _density(initial, circuit.q, sites) @ evolution.H
        reduced = trace(state, first_legs(site for site in sites if site > cut))
        return float(trace(compose([reduced] * order)).average(memory_limit=limit).real)

    if bond_dimension is not None:
        values, discarded, is_truncated = sweep(bond_dimension)
        error = math.inf if is_truncated else 0.0
        if is_truncated and bond_dimension > 1:
            error = float(np.abs(sweep(bond_dimension // 2)[0] / values - 1).max())
        attrs = {"method": "mps", "bond_dimension": bond_dimension, "discarded_weight": discarded}
        return values, attrs | {"relative_error": error}
    if swept and order == 2:
        return sweep(EXACT_BOND)[0], None
    try:
        return _tabulated("purities", times[::-1], cuts, by_diagrams)[::-1], None
    except TooLargeError as error:
        remedy = "bond_dimension=32 or samples=" if swept and order <= 5 else "samples="
        cause = str(error).partition(";")[0]
        raise TooLargeError(f"{cause}; use earlier times, or {remedy}") from None


def _tabulated(
    what: str, times: np.ndarray, places: list[Any], value: Callable[[int, Any], Any]
) -> np.ndarray:
    rows = []
    with progress_bar(what, len(times)) as advance:
        for t in times.tolist():
            rows.append([value(t, place) for place in places])
            advance(1)
    return np.array(rows)


def _whole(circuit: Circuit) -> Any:
    """The window that holds every gate, also one that closes a ring."""
    return None if circuit.ring else range(circuit.length)


def _density(initial: InitialState, q: int, sites: list[int]) -> Diagram:
    if initial.is_mixed:
        return tensor(q, initial.dense(range(len(sites))), first_legs(sites))
    if not initial.is_product:
        ket = tensor(q, initial.dense(range(len(sites))), first_legs(sites), ())
    elif initial.is_random:
        turn, zero = Haar(q=q), np.eye(q)[0]
        ket = beside(turn.diagram(site=s) @ tensor(q, zero, first_legs([s]), ()) for s in sites)
    else:
        ket = beside(tensor(q, initial.dense(range(s, s + 1)), first_legs([s]), ()) for s in sites)
    return ket @ ket.H
