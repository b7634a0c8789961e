"""A chain whose operators grow faster to the right, and the three ways to exchange the sides."""

import tnmmf
from tnmmf import chains

chain = tnmmf.Hamiltonian({"XX": 1.0, "XZ": 1.0, "X": 1.0, "Y": 2.0}, sites=8)
cases = chains.light_cone_relations(chain, [0.1, 0.2, 0.3, 0.4])
print("outward speed at t =", cases.t.values)
for case in cases.case.values:
    print(f"{case:>19}", cases.speed.sel(case=case).values.round(5))

# Without its fields, a rotation turns H into H*, and that forbids the asymmetry.
bare = tnmmf.Hamiltonian({"XX": 1.0, "XZ": 1.0}, sites=8)
print("proved symmetric, with fields:", bool(chains.cone_symmetry(chain, "Y")))
print("proved symmetric, without:    ", bool(chains.cone_symmetry(bare, "Y")))

chains.plot_cone(chains.light_cone(chain, [0.05 * n for n in range(9)]), "asymmetric_cone.png")
