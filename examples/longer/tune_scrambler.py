"""Tune a scrambler V by its gradient, until the OTOC tr[Z Z(1) Z Z(1)]/q is as low as it can be.

The least value is −1, where Z(1) = V Z V† anticommutes with Z. This example needs JAX.
"""

import jax
import numpy as np

import tnmmf
from tnmmf import parts

jax.config.update("jax_enable_x64", True)
Q = 4
START = tnmmf.MinimalModel.haar(Q, seed=0).scrambler()


def otoc(angles):
    """The OTOC of the scrambler exp(iH) V, for the Hermitian H that a real matrix describes."""
    hermitian = (angles + angles.T) / 2 + 1j * (angles - angles.T) / 2
    model = tnmmf.MinimalModel(jax.scipy.linalg.expm(1j * hermitian) @ START)
    word = parts.z(model, t=0) @ parts.z(model, t=1)
    return (parts.trace(word @ word) / Q).contract(backend="jax").real


value_and_gradient = jax.jit(jax.value_and_grad(otoc))
angles = np.zeros((Q, Q))
for step in range(61):
    value, gradient = value_and_gradient(angles)
    angles -= 0.1 * gradient
    if step % 10 == 0:
        print(f"step {step:2}: OTOC = {value:+.6f}")
assert abs(value + 1) < 1e-4
