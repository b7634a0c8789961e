"""Build the OTOC ⟨Z Z(t) Z Z(t)⟩ from parts, draw it and contract it."""

import numpy as np

import tnmmf
from tnmmf import parts

q, t = 8, 2
model = tnmmf.MinimalModel.haar(q=q, seed=0)

# The wirings − and + join a site's four legs into one contour that runs back and forth twice.
otoc = parts.Prefactor.dimension(q) * (
    parts.wiring(q, "-").T
    @ parts.z_squared(model, 0)
    @ parts.z_squared(model, t)
    @ parts.wiring(q, "+")
)
otoc.draw("otoc.svg", opened="all")

z = np.diag(np.repeat([1, -1], q // 2))
forward = np.linalg.matrix_power(model.scrambler(), t)
later = forward @ z @ forward.conj().T
by_matrices = np.trace(z @ later @ z @ later) / q

print("drew otoc.svg")
print(f"network:       {otoc.contract().real:.12f}")
print(f"matrices:      {by_matrices.real:.12f}")
print(f"Haar average:  {otoc.expand()}")
assert np.isclose(otoc.contract(), by_matrices)
