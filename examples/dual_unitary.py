"""A dual-unitary circuit keeps its front on the light cone; a perturbation lets it fall behind."""

import numpy as np

import tnmmf
from tnmmf import Circuit, Layer

print("perturbation      butterfly velocity      diffusion constant")
for perturbation in (0.0, 0.03, 0.06, 0.09):
    # The kicked Ising chain is dual-unitary where its coupling and its kick are both π/4.
    angle = np.pi / 4 - perturbation
    circuit = Circuit([Layer({"ZZ": angle}, step=1), Layer({"Z": 0.65}), Layer({"X": angle})])
    found = tnmmf.velocities(circuit, t_max=7, v=0)
    cells = (
        f"{found[name].item():z15.4f} ± {found[f'{name}_error'].item():.4f}"
        for name in ("butterfly", "diffusion")
    )
    print(f"{perturbation:12.2f}", *cells, sep="")
