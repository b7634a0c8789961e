"""OTOCs and the purities of a state, averaged exactly over independent random gates."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from tnmmf.chains.averages import evolution_of, first_legs, on_sites, require_depth
from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.diamond import in_cone, placed_layers, sites_of
from tnmmf.chains.initial_states import InitialState
from tnmmf.chains.pairing_chain import EXACT_BOND, Loss, PairingChain, is_pairing_circuit
from tnmmf.chains.pairing_tables import SitePairings
from tnmmf.chains.sweeps import (
    is_exact,
    no_truncation,
    pairing_group,
    remedies,
    traced_with,
    truncated,
    two_copies,
)
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import beside, compose, tensor, trace
from tnmmf.diagrams.random_gates import Haar
from tnmmf.haar.permutation_network import pairing_states
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory, resolve_limit
from tnmmf.support.progress import progress_bar

_FIRST_TRIED, _GROWTH = 10, 1.4
# A plan can be unlucky, but not by this factor.
_HOPELESS = 10**3


def averaged_otocs(
    circuit: Circuit,
    times: np.ndarray,
    local: Block,
    probes: list[Block],
    bond_dimension: int | None,
    limit: MemoryLimit,
) -> tuple[np.ndarray, dict[str, Any] | None]:
    """The commutator and the correlator on (t, probe, 2), and the attrs of any truncation."""
    q = circuit.q
    if bond_dimension is not None and probes[0].width > 1:
        raise no_truncation("a probe on several sites")
    require_depth(circuit, times[-1])

    def diagrams(t: int, probe: Block) -> list[Diagram]:
        own, other = (range(block.first, block.stop) for block in (local, probe))
        past = in_cone(placed_layers(circuit, t, _whole(circuit))[::-1], None, own)[::-1]
        sites = sorted({*sites_of(past), *own, *other})
        evolution = evolution_of(past, q, sites)
        evolved = evolution.H @ on_sites(local, q, sites) @ evolution
        fixed = on_sites(probe, q, sites)
        ordered, swapped = evolved @ fixed, fixed @ evolved
        pairs = ((swapped, ordered), (ordered, ordered), (swapped, swapped))
        return [trace(a.H @ b) / q ** len(sites) for a, b in pairs]

    def combined(crossed: Any, first: Any, second: Any) -> np.ndarray:
        return np.stack([(first + second).real / 2 - crossed.real, crossed + 0j], axis=-1)

    def sweep(bond: int) -> tuple[np.ndarray, list[Loss]]:
        chain, one, v = two_copies(circuit, bond, limit, local), np.eye(q), probes[0].matrix
        orders = ((v.conj().T, v), (one, v @ v.conj().T), (v.conj().T @ v, one))
        idle, places = traced_with(chain, one, one), [probe.first for probe in probes]
        closings = [np.array([idle, traced_with(chain, *order), idle]) for order in orders]
        rows = []
        for t in times.tolist():
            chain.advance_to(t)
            row = combined(*(chain.totals(range(circuit.length), [c]) for c in closings))[places]
            # A bare chain starts from the operator as its first gate will leave it.
            if t == 0 and local.first in places:
                own = places.index(local.first)
                row[own] = combined(*(each.contract() for each in diagrams(0, probes[own])))
            rows.append(row)
        return np.array(rows), [chain.loss]

    if is_exact(circuit, local) and probes[0].width == 1:
        return sweep(EXACT_BOND)[0], None
    if bond_dimension is not None:
        return truncated(sweep, bond_dimension, by_entry=False)
    others = (
        partial(remedies, circuit, 2, times[-1], limit, local) if probes[0].width == 1 else None
    )
    found = _tabulated("OTOCs", times, probes, diagrams, limit, others)
    return combined(*np.moveaxis(found, -1, 0)), None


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
    if bond_dimension is not None and not initial.is_product:
        raise no_truncation("a state that is not given as a product")
    require_depth(circuit, times[-1])
    is_bare = is_pairing_circuit(circuit)

    def sweep(bond: int) -> tuple[np.ndarray, list[Loss]]:
        pairings = SitePairings(order, circuit.q, pairing_group(circuit, is_bare), limit)
        if is_bare:
            closings = [np.ones((3, pairings.size))]
        else:
            pairings.require_matrices(3 * initial.cell)
            closings = [np.array([each] * 3) for each in _copies(initial, circuit.q, order)]
        values, losses = np.zeros((times[-1] + 1, len(cuts))), []
        with progress_bar("purities", values.size) as advance:
            for n, cut in enumerate(cuts):
                chain = PairingChain(circuit, pairings, bond, limit, cut)
                for t in range(len(values)):
                    if t in times or not chain.varies_in_time:
                        chain.advance_to(t)
                    if t in times:
                        (values[t, n],) = chain.totals(range(cut, cut + 1), closings).real
                    advance(1)
                losses.append(chain.loss)
        return values[times], losses

    def diagrams(t: int, cut: int) -> list[Diagram]:
        window = range(cut - t * circuit.reach, cut + t * circuit.reach + 2)
        layers = placed_layers(circuit, t, window if circuit.sites is None else _whole(circuit))
        layers = layers if circuit.ring else in_cone(layers[::-1], cut)[::-1]
        sites = sorted({*sites_of(layers), cut} if initial.is_product else range(circuit.length))
        evolution = evolution_of(layers, circuit.q, sites)
        state = evolution @ _density(initial, circuit.q, sites) @ evolution.H
        reduced = trace(state, first_legs(site for site in sites if site > cut))
        return [trace(compose([reduced] * order))]

    if is_bare and initial.is_product and order == 2:
        return sweep(EXACT_BOND)[0], None
    if bond_dimension is not None:
        return truncated(sweep, bond_dimension, by_entry=True)
    others = partial(remedies, circuit, order, times[-1], limit) if initial.is_product else None
    found = _tabulated("purities", times, cuts, diagrams, limit, others)
    return found[..., 0].real, None


def _tabulated(
    what: str,
    times: np.ndarray,
    places: list[Any],
    diagrams: Callable[[int, Any], list[Diagram]],
    limit: MemoryLimit,
    other_methods: Callable[[], str] | None,
) -> np.ndarray:
    """The averages on (t, place, diagram). The last time comes first, and with it any refusal."""
    rows = []
    try:
        _require_hope(int(times[-1]), lambda t: diagrams(t, places[len(places) // 2])[0], limit)
        with progress_bar(what, len(times)) as advance:
            for t in times[::-1].tolist():
                rows.append(
                    [[d.average(memory_limit=limit) for d in diagrams(t, p)] for p in places]
                )
                advance(1)
    except TooLargeError as error:
        remedy = other_methods() if other_methods else "samples="
        cause = str(error).partition(";")[0].partition(". Instead")[0]
        raise TooLargeError(f"{cause}; use earlier times, or {remedy}") from None
    return np.array(rows[::-1])


def _require_hope(last: int, diagram: Callable[[int], Diagram], limit: MemoryLimit) -> None:
    """Refuse from an earlier time if that is far too large, since a late one is slow to plan."""
    limit, t, size = resolve_limit(limit), _FIRST_TRIED, 0
    while t * _GROWTH < last:
        cost = diagram(t).averaged(memory_limit=limit).cost(memory_limit=limit)
        if cost.peak_bytes > _HOPELESS * limit:
            require_memory(f"already the average at t = {t}", cost.peak_bytes, limit, "")
        # On a short chain the network stops growing wider.
        if cost.peak_bytes <= 2 * size:
            return
        t, size = round(t * _GROWTH), cost.peak_bytes


def _copies(initial: InitialState, q: int, copies: int) -> list[np.ndarray]:
    """The transposed density matrix of all copies of a site, for each site of one cell."""
    if initial.is_random:
        symmetric = pairing_states(copies, q).sum(axis=0).reshape(q**copies, -1)
        return [symmetric / np.trace(symmetric)]
    sites = (initial.dense(range(site, site + 1)) for site in range(initial.cell))
    kets = (reduce(np.kron, [vector] * copies) for vector in sites)
    return [np.outer(ket.conj(), ket) for ket in kets]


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
