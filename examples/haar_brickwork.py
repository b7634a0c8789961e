"""The brickwork of Haar gates: its picture, its averaged network, and its purity.

After n layers from a product state, the averaged purity of a half chain is (2q/(q² + 1))ⁿ.
"""

import tnmmf
from tnmmf import parts

q, sites, periods = 2, 8, 2
layers = [tnmmf.Layer(tnmmf.Haar(sites=2), first=first) for first in (0, 1)]
circuit = tnmmf.Circuit(layers, q=q, sites=sites).diagram(periods)
circuit.draw("brickwork.svg")

# tr ρ² joins two copies of the state crosswise on the left half, and each to itself on the right.
zeros = parts.beside(parts.tensor(q, [1, 0], [(x, "1")], (), label="0") for x in range(sites))
cut = parts.permutation(q, [1, 0], range(4)) | parts.permutation(q, [0, 1], range(4, sites))
purity = cut.H @ parts.replicated(circuit @ zeros, copies=2)

network = purity.averaged()
network.draw("brickwork-averaged.svg")
print(network.cost())
print("averaged purity:", network.contract().real)
print("known value:    ", (2 * q / (q**2 + 1)) ** (2 * periods))
print("for every q:    ", purity.average(symbolic=True))
