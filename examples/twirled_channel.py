"""Twirling a channel with a Haar gate makes it depolarising: ρ → pρ + (1 − p) tr(ρ)/q.

With Kraus operators K, the known value is p = (Σ|tr K|² − 1)/(q² − 1).
"""

import numpy as np

import tnmmf
from tnmmf import parts

q, damping, leg = 2, 0.3, [(0, "1")]
kraus = [np.diag([1, np.sqrt(1 - damping)]), np.array([[0, np.sqrt(damping)], [0, 0]])]

# One replica is an operator beside its conjugate: the map ρ → AρA†.
gate = tnmmf.Haar(q=q).diagram(leg)
channel = sum(parts.replicated(parts.tensor(q, k, leg, label="K"), copies=1) for k in kraus)
twirled = parts.replicated(gate.H, copies=1) @ channel @ parts.replicated(gate, copies=1)

eigenvalues = np.linalg.eigvalsh(twirled.averaged().matrix())
print("eigenvalues of the twirled channel:", eigenvalues.round(12))
print("known p:", (sum(abs(np.trace(k)) ** 2 for k in kraus) - 1) / (q**2 - 1))
