"""The squared commutator C and the correlator F of W(t) with V_x, by each method, on (t, x, 2)."""

from collections.abc import Iterator, Sequence

import numpy as np

from tnmmf.chains import state_vectors
from tnmmf.chains.chain import Block, Chain
from tnmmf.chains.exact import Propagator
from tnmmf.chains.mpo_operator import Snapshot, merged
from tnmmf.chains.networks import contract
from tnmmf.chains.state_vectors import Evolution
from tnmmf.support.limits import MemoryLimit
from tnmmf.support.progress import progress_bar


def exact_otocs(
    model: Chain, times: np.ndarray, local: Block, probes: Sequence[Block], limit: MemoryLimit
) -> np.ndarray:
    """From W(t) as a dense matrix."""
    remedy = "use state vectors (samples=4), a bond dimension (bond_dimension=32), or fewer sites"
    propagator, q, values = Propagator(model, limit, remedy), model.q, []
    with progress_bar("correlators", len(times) * len(probes)) as advance:
        for time in times:
            operator = propagator.heisenberg(local, time)[0]
            for probe in probes:
                size = len(probe.matrix)
                split = operator.reshape(
                    (q**probe.first, size, q ** (model.length - probe.stop)) * 2
                )
                window = split.transpose(0, 2, 3, 5, 1, 4).reshape(-1, size, size, 1)
                values.append(_otoc(window, np.full((1, 1), 1 / len(operator)), probe.matrix))
                advance(1)
    return np.reshape(values, (len(times), len(probes), 2))


def truncated_otocs(
    snapshots: Sequence[Snapshot], local: Block, probes: Sequence[Block]
) -> np.ndarray:
    """From W(t) as matrix product operators of unit norm."""
    values = []
    for snapshot in snapshots:
        ends = snapshot.right_ends()
        for probe in probes:
            window = merged(snapshot.tensors[probe.first : probe.stop])
            values.append(_otoc(window, ends[probe.stop], probe.matrix))
    weight = np.vdot(local.matrix, local.matrix).real / len(local.matrix)
    return weight * np.reshape(values, (len(snapshots), len(probes), 2))


def sampled_otocs(
    model: Chain,
    times: np.ndarray,
    local: Block,
    probes: Sequence[Block],
    samples: int,
    seed: int,
    limit: MemoryLimit,
) -> np.ndarray:
    """From W(t)V|ψ⟩ and VW(t)|ψ⟩ for random ψ, with a leading axis for the samples."""
    q, evolution = model.q, Evolution(model, limit, 2, len(times), state_vectors.SAMPLING_CUTOFF)
    echoes = (len(probes) + 1) * (1 + times.sum() / (times[-1] or 1))
    state_vectors.require_feasible(model, times[-1], samples * echoes)
    values = np.zeros((samples, len(times), len(probes), 2), complex)

    def echoed(vector: np.ndarray) -> Iterator[np.ndarray]:
        for time, evolved in zip(times, evolution.at(vector, times), strict=True):
            yield from evolution.at(local.times(q, evolved), [time], adjoint=True)
            advance(1)

    with progress_bar("echoes", samples * len(times) * (len(probes) + 1)) as advance:
        for sample, (drawn, generator) in enumerate(state_vectors.draws(model, samples, seed)):
            if drawn is not model:
                evolution = Evolution(drawn, limit, 2, kept=len(times))
            vector = state_vectors.random_vector(generator, q**model.length)
            plain = list(echoed(vector))
            for x, probe in enumerate(probes):
                for t, after in enumerate(echoed(probe.times(q, vector))):
                    before = probe.times(q, plain[t])
                    square = np.linalg.norm(after - before) ** 2 / 2
                    values[sample, t, x] = square, np.vdot(before, after)
    return values


def _otoc(window: np.ndarray, beyond: np.ndarray, probe: np.ndarray) -> tuple[complex, complex]:
    """C and F from W(t) on (rest, rows, columns, bond), and the |+⟩ wiring beyond that bond."""

    def closed(bra: np.ndarray, ket: np.ndarray) -> complex:
        return complex(contract([(ket, "aijb"), (bra.conj(), "aijc"), (beyond, "bc")]))

    after = contract([(window, "aijb"), (probe, "jk")], "aikb")
    before = contract([(probe, "ki"), (window, "aijb")], "akjb")
    # Subtracting first keeps the digits of the tail, far ahead of the front.
    return closed(after - before, after - before) / 2, closed(before, after)
