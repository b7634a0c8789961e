"""Build a diagram that is not in the catalogue, contract it and draw it.

Two sites start in ⟨+|⟨−| and end in |+⟩|−⟩, with two layers of the circuit between them. An
operator of our own, the shift X, is put on leg 1 of site 0 before the first layer and taken off
after the second.
"""

import numpy as np

import tnmmf
from tnmmf import parts

q = 4
model = tnmmf.MinimalModel.haar(q=q, eps=0.4, seed=1)
shift = parts.tensor(q, np.roll(np.eye(q), 1, axis=0), [(0, "1")], label="X")
wall = parts.wiring(q, "+", 0) | parts.wiring(q, "-", 1)
layers = [parts.layer(model, sites=2, t=t) for t in (1, 2)]

# compose() adds a plain wire wherever an operator has none.
echo = parts.compose([wall.T, shift, *layers, shift.H, wall]).named("echo")

print(f"value: {echo.contract():.6f}")
print(echo.cost())

echo.draw("echo.svg")
echo.draw("echo.pdf", boxed="layer")
echo.draw("echo-gates.png", opened="brick")
echo.draw("echo-tree.svg", view="tree")
print("drew echo.svg, echo.pdf, echo-gates.png and echo-tree.svg")
