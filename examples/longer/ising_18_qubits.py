"""The front of the chaotic Ising chain on 18 qubits, from random state vectors."""

import tnmmf

ising = tnmmf.Hamiltonian({"ZZ": 1.0, "X": 1.05, "Z": 0.5}, sites=18)
front = tnmmf.spreading(ising, times=[2, 4], start=0, samples=2, seed=0)
print(front[["mean", "mean_stderr", "velocity", "velocity_stderr"]].to_pandas().round(4))
print("Errors from two samples are rough; take samples=16 for a number to quote.")
print("The speed still drifts by more than its error, so it is not yet the butterfly velocity.")
