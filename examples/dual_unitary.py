"""A dual-unitary circuit keeps its front on the light cone; a perturbation lets it fall behind."""

import numpy as np

import tnmmf
from tnmmf import Circuit, Layer

print("perturbation      butterfly velocity      diffusion constant")
for perturbation in (0.0, 0.05, 0.1, 0.2):
    exchange = np.pi / 4 - perturbation
    gate, kick = {"XX": exchange, "YY": exchange, "ZZ": 0.3}, Layer({"X": 0.6, "Z": 0.3})
    circuit = Circuit([kick, Layer(gate, first=0), kick, Layer(gate, first=1)])
    found = tnmmf.velocities(circuit, t_max=4, v=0)
    cells = (
        f"{found[name].item():z15.4f} ± {found[f'{name}_error'].item():.4f}"
        for name in ("butterfly", "diffusion")
    )
    print(f"{perturbation:12.2f}", *cells, sep="")
