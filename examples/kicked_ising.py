"""The constants of the infinite kicked Ising chain. With t_max=10 they have four or five digits."""

import tnmmf
from tnmmf import Circuit, Layer

kicked = Circuit(
    [Layer({"ZZ": 0.8}, step=1), Layer({"Z": 0.8 * 0.809}), Layer({"X": 0.8 * 0.9045})]
)
found = tnmmf.velocities(kicked, t_max=7, v=[0, 0.25, 0.5, 0.75])
for name in ("butterfly", "diffusion", "entanglement"):
    print(f"{name:>12} {found[name].item():.4f} ± {found[f'{name}_error'].item():.4f}")
print(found[["tension", "tension_error"]].to_pandas())
