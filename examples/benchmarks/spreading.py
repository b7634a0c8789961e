"""CPU time and memory of `spreading`. Add --large for the cases that take minutes."""

import itertools
import resource
import sys
import time
import warnings
from functools import reduce

import numpy as np
from scipy.stats import unitary_group
from threadpoolctl import threadpool_limits

import tnmmf
from tnmmf.chains import EdgeWarning

ISING = {"ZZ": 1.0, "X": 1.05, "Z": 0.5}
# The Y makes H complex, which is the slower case.
GENERIC = ISING | {"XY": 0.3}
PAULIS = np.array([np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def timed(function, *arguments, **options):
    begin = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - begin, result


def sum_over_strings(chain, t, start):
    """Evolve each Pauli string that ends at `start`, and weigh it by partial traces."""
    energies, states = np.linalg.eigh(chain.matrix())
    evolution = (states * np.exp(-1j * t * energies)) @ states.conj().T
    inverse, weights = evolution.conj().T, np.zeros(chain.sites + 1)
    for letters in itertools.product(*[range(4)] * start, range(1, 4)):
        string = reduce(np.kron, PAULIS[list(letters)])
        evolved = inverse @ (string @ evolution.reshape(len(string), -1)).reshape(evolution.shape)
        for kept in range(chain.sites, 0, -1):
            weights[kept] += np.vdot(evolved, evolved).real / len(evolved)
            evolved = (evolved[::2, ::2] + evolved[1::2, 1::2]) / 2
    return np.diff(weights) / weights[-1]


def infinite_chains(large):
    """Times in GFLOP of a large complex matrix product on the same core."""
    matrix = np.full((1500, 1500), 1 + 1j)
    rate = 8e-9 * len(matrix) ** 3 / min(timed(np.matmul, matrix, matrix)[0] for _ in range(3))
    layers = [({"ZZ": 0.8}, 0, 1), ({"Z": 0.6472},), ({"X": 0.7236},)]
    kicked = tnmmf.Circuit([tnmmf.Layer(*layer) for layer in layers])
    brickwork = tnmmf.Floquet.brickwork(unitary_group.rvs(4, random_state=0))
    tnmmf.spreading(kicked, 2)
    cases = [("brickwork", brickwork, 5), ("kicked chain", kicked, 10)]
    cases += [("brickwork", brickwork, 6), ("kicked chain", kicked, 12)] * large
    for name, circuit, t in cases:
        seconds, _ = timed(tnmmf.spreading, circuit, t)
        print(
            f"infinite {name} at t = {t}: {seconds:.1f} s, the time of {seconds * rate:.0f} GFLOP, "
            f"peak {peak_memory() / 1e9:.2f} GB",
            flush=True,
        )


def peak_memory():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def main():
    infinite_chains("--large" in sys.argv)
    warnings.simplefilter("ignore", EdgeWarning)
    small = tnmmf.Hamiltonian(GENERIC, 8)
    for bond_dimension in (None, 4):
        tnmmf.spreading(small, 0.1, 4, bond_dimension=bond_dimension)

    slow, expected = timed(sum_over_strings, small, 1.0, 4)
    fast, found = timed(tnmmf.spreading, small, 1.0, 4)
    gap = np.abs(found.density.values - expected).max()
    print(f"8 qubits from site 4: {fast:.3f} s, against {slow:.2f} s for Pauli strings: ", end="")
    print(f"{slow / fast:.0f} times faster, equal to {gap:.0e}")

    seconds, _ = timed(tnmmf.spreading, tnmmf.Hamiltonian(GENERIC, 10), np.linspace(0.2, 2, 10))
    print(f"10 qubits at ten times: {seconds:.1f} s")

    for sites in (25, 50, 100):
        seconds, found = timed(
            tnmmf.spreading, tnmmf.Hamiltonian(ISING, sites), 1, bond_dimension=16
        )
        print(
            f"{sites} qubits to t = 1 at bond dimension 16: {seconds:.1f} s, "
            f"{1000 * seconds / sites:.0f} ms a site, "
            f"discarded {found.attrs['discarded_weight']:.0e}"
        )

    if "--large" in sys.argv:
        seconds, _ = timed(tnmmf.spreading, tnmmf.Hamiltonian(GENERIC, 12), 1, memory_limit="4GB")
        print(f"12 qubits at one time: {seconds:.0f} s, peak {peak_memory() / 1e9:.2f} GB")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
