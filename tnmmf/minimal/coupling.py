"""All that depends on the coupling ε: the gate's phases, g, h and v₀.

The networks read them here. `tnmmf.theory` has its own, so that it stays an independent check.
"""

from typing import Any

import numpy as np

from tnmmf.network.backends import is_tracer, namespace
from tnmmf.network.prefactor import Prefactor

Z_EIGENVALUES = np.array([1.0, -1.0])
# The gate exp(−iε Z⊗Z) is exp(iεn), with this n for each pair of Z's eigenvalues.
GATE_PHASES = -np.outer(Z_EIGENVALUES, Z_EIGENVALUES).astype(int)


def gate_weights(eps: Any) -> Any:
    """The entries of the gate, as a 2×2 array over the eigenvalues of Z on its two legs."""
    return namespace(eps).exp(1j * eps * GATE_PHASES)


def v0(eps: Any) -> Any:
    """v₀ = (1 − cos 4ε)/4, the butterfly velocity at q = ∞, with all its digits at small ε."""
    return _sine(2 * eps) ** 2 / 2


def g(eps: Any) -> Any:
    """g = (cos 4ε − 1)/4 = −v₀."""
    return -v0(eps)


def h(eps: Any) -> Any:
    """h = sin(4ε)/4."""
    return _sine(4 * eps) / 4


def g_factor(eps: Any) -> Prefactor:
    """g as a named factor."""
    return Prefactor.periodic("g", g(eps), eps, {-4: 1 / 8, 0: -1 / 4, 4: 1 / 8})


def h_factor(eps: Any) -> Prefactor:
    """h as a named factor."""
    return Prefactor.periodic("h", h(eps), eps, {-4: 1j / 8, 4: -1j / 8})


def cosine_factor(eps: Any) -> Prefactor:
    """cos ε as a named factor."""
    return Prefactor.periodic("cos ε", namespace(eps).cos(eps), eps, {-1: 1 / 2, 1: 1 / 2})


def sine_factor(eps: Any) -> Prefactor:
    """sin ε as a named factor."""
    return Prefactor.periodic("sin ε", _sine(eps), eps, {-1: 1j / 2, 1: -1j / 2})


def _sine(angle: Any) -> Any:
    return namespace(angle).sin(angle) if is_tracer(angle) else float(np.sin(angle))
