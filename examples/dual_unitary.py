"""A dual-unitary circuit keeps its front on the light cone; a perturbation lets it fall behind."""

import numpy as np
from scipy.linalg import expm

import tnmmf

kick = expm(-1j * tnmmf.Hamiltonian({"X": 0.6, "Z": 0.3}, sites=2).matrix())
print("perturbation   weight on the cone after 1, 2, 3 periods   velocity")
for perturbation in (0.0, 0.05, 0.1, 0.2):
    exchange = np.pi / 4 - perturbation
    generator = tnmmf.Hamiltonian({"XX": exchange, "YY": exchange, "ZZ": 0.3}, sites=2)
    circuit = tnmmf.Floquet.brickwork(expm(-1j * generator.matrix()) @ kick, sites=9)
    front = tnmmf.spreading(circuit, [1, 2, 3], start=1)
    on_cone = [front.density.sel(t=t, x=1 + 2 * t).item() for t in (1, 2, 3)]
    weights = "".join(f"{weight:12.5f}" for weight in on_cone)
    print(f"{perturbation:12.2f}{weights}{front.velocity[-1].item():18.5f}")
