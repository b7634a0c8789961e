"""The averaged purity of a random state of a 3 × 5 system.

For sides m and n it is (m + n)/(mn + 1), and (m + n + 1)/(mn + 2) for real states.
"""

import numpy as np

import tnmmf
from tnmmf import parts

m, n = 3, 5
start = parts.tensor(m, np.eye(m * n)[0], [(0, "1"), (1, "1")], (), dimensions=(m, n))
cut = parts.permutation(m, [1, 0], sites=0) | parts.permutation(n, [0, 1], sites=1)

known = {"unitary": (m + n) / (m * n + 1), "orthogonal": (m + n + 1) / (m * n + 2)}
for group, value in known.items():
    state = tnmmf.Haar(q=(m, n), group=group, seed=0).diagram() @ start
    purity = cut.H @ parts.replicated(state, copies=2)
    print(f"{group}: average {purity.average().real:.12f}, known {value:.12f}", end="")
    print(f"; the state of seed 0 has {purity.contract().real:.4f}")
