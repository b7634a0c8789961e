"""The spectral form factor K(t) = E|tr Uᵗ|² of the minimal model on two sites.

Each site has its own scrambler. Without coupling, each gives the min(t, q) of one Haar unitary.
For t = 1 and any coupling, K = 1, since one layer of scramblers hides the gate.
"""

import tnmmf
from tnmmf import parts

q, sites = 4, 2


def form_factor(eps, t):
    model = tnmmf.MinimalModel.haar(q, eps, ensemble="space-random")
    period = parts.scramblers(model, 1, [(x, "1") for x in range(sites)]) @ parts.gate(model)
    trace = parts.trace(parts.compose([period] * t))
    return trace @ trace.conj()


print("t   ε = 0   known   ε = 0.4")
for t in range(1, 6):
    free, coupled = (form_factor(eps, t).average().real for eps in (0, 0.4))
    print(f"{t}  {free:6.3f}  {min(t, q) ** sites:6d}  {coupled:8.4f}")
print("K(2) =", form_factor(0.4, 2).expand(order=2, symbolic="eps"))
