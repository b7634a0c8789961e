"""State vectors of the Ising chain on 20 qubits: one evolution beside QuSpin's, and the front.

QuSpin is optional. Add --front for the front to t = 7, which takes minutes.
"""

import sys
import time
import warnings

import numpy as np
from measuring import peak_memory
from threadpoolctl import threadpool_limits

import tnmmf
from tnmmf.chains import EdgeWarning
from tnmmf.chains.state_vectors import SAMPLING_CUTOFF, Evolution

SITES, ISING = 20, {"ZZ": 1.0, "X": 1.05, "Z": 0.5}


def timed(function):
    begin = time.process_time()
    result = function()
    return time.process_time() - begin, result


def gflop_per_second():
    matrix = np.ones((1000, 1000), complex)
    return 8 / min(timed(lambda: matrix @ matrix)[0] for _ in range(2))


def quspin_evolution():
    """exp(−iH) by `expm_multiply_parallel`. Its basis counts down, and so is in our order."""
    from quspin.basis import spin_basis_1d
    from quspin.operators import hamiltonian
    from quspin.tools.evolution import expm_multiply_parallel

    terms = [
        [name.lower(), [[coupling, *range(n, n + len(name))] for n in range(SITES - len(name) + 1)]]
        for name, coupling in ISING.items()
    ]
    checks = {"check_symm": False, "check_herm": False, "check_pcon": False}
    matrix = hamiltonian(terms, [], basis=spin_basis_1d(SITES), dtype=np.float64, **checks).tocsr()
    return expm_multiply_parallel(matrix, a=-1j, dtype=np.complex128)


def compare_evolutions(chain, rate):
    vector = np.random.default_rng(0).normal(size=(2**SITES, 2)) @ [1, 1j]
    vector /= np.linalg.norm(vector)
    evolution = Evolution(chain, None, cutoff=SAMPLING_CUTOFF)
    list(evolution.at(vector, [0.0]))  # loads what SciPy needs, which is not to be timed
    seconds, (found,) = timed(lambda: list(evolution.at(vector, [1.0])))
    print(f"one complex vector to t = 1: {seconds:.2f} s, {seconds * rate:.0f} GFLOP")
    try:
        peer = quspin_evolution()
    except ImportError:
        print("QuSpin is not installed, so there is nothing to compare with")
        return
    slow, expected = timed(lambda: peer.dot(vector))
    gap = np.linalg.norm(found * np.exp(-1j * evolution.product.centre) - expected)
    print(f"QuSpin, once its matrix is built: {slow:.2f} s, ", end="")
    print(f"{slow / seconds:.1f} times as long; equal to {gap:.0e}")


def follow_front(chain, rate):
    warnings.simplefilter("ignore", EdgeWarning)
    seconds, front = timed(lambda: tnmmf.spreading(chain, range(1, 8), start=0, samples=2))
    print(front[["mean", "mean_stderr", "velocity", "velocity_stderr"]].to_pandas())
    print(f"front to t = 7: {seconds:.0f} s, {seconds * rate:.0f} GFLOP, ", end="")
    print(f"peak {peak_memory() / 1e9:.2f} GB")


if __name__ == "__main__":
    with threadpool_limits(1):
        ising, speed = tnmmf.Hamiltonian(ISING, SITES), gflop_per_second()
        print(f"Complex matrix product: {speed:.0f} GFLOP/s")
        (follow_front if "--front" in sys.argv else compare_evolutions)(ising, speed)
