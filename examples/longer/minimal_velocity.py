"""The minimal model's v_B(ε) at small q, beside the mean over circuits to order 1/q².

Each row is one circuit, and circuits differ by about 1/q, which is more than the 1/q² correction.
A value in brackets has not settled: it is only the estimate from the periods that were followed.
"""

import warnings

import numpy as np

import tnmmf
from tnmmf import theory

warnings.simplefilter("ignore", tnmmf.chains.AccuracyWarning)
print("  q    ε       this circuit   mean to order 1/q²")
for q, t_max in ((2, 8), (4, 5), (8, 5)):
    for eps in (0.3, 0.45, 0.6, 0.75):
        circuit = tnmmf.MinimalModel.haar(q, eps, seed=1).circuit()
        found = tnmmf.velocities(circuit, t_max, v=0)
        shown = f"{found.butterfly.item():.3f} ± {found.butterfly_error.item():.3f}"
        if np.isnan(found.butterfly):
            shown = f"({found.butterfly_running[-1].item():.3f})"
        print(f"{q:3} {eps:5.2f} {shown:>17} {theory.butterfly_velocity(eps, q):14.3f}")
