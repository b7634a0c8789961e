"""The operator front of the chaotic Ising chain: exactly on 8 qubits, and as an MPO on 50."""

import tnmmf

terms = {"ZZ": 1.0, "X": 1.05, "Z": 0.5}
times = [0.25, 0.5, 0.75]
short = tnmmf.spreading(tnmmf.Hamiltonian(terms, sites=8), times, start=3)
long = tnmmf.spreading(tnmmf.Hamiltonian(terms, sites=50), times, bond_dimension=8)

print("   t   velocity: 8 sites   50 sites   discarded weight")
for t in times:
    exact, truncated = short.sel(t=t), long.sel(t=t)
    print(
        f"{t:5.2f} {exact.velocity.item():17.5f} {truncated.velocity.item():10.5f}"
        f" {truncated.discarded_weight.item():14.1e}"
    )

memory = tnmmf.memory_matrix(tnmmf.Hamiltonian(terms, sites=7), 0.5, points=3)
print("running Kubo formula on 7 sites:", memory.kubo_velocity.values[1:].round(5))
