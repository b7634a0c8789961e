"""Section 6.2.4: the entry (4,4), and the velocity δv_S that comes from it."""

import numpy as np

from tnmmf import theory
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.replica.catalogue import diagram
from tnmmf.replica.model import MinimalModel

_EPS = np.array([0.1, 0.3, 0.5, np.pi / 4])
_CASES = [f"ε = {eps:.3g}" for eps in _EPS]


def _xi() -> np.ndarray:
    return np.array([diagram("xi", model=MinimalModel.haar(2, eps)).contract() for eps in _EPS])


@claim(
    "6.2.4",
    "Each layer multiplies (4,4) by ξ = ⟨𝒞|𝒯|𝒞⟩ = (1 + g)² − 2ihg, or by its conjugate.",
    lambda at: theory.xi(at.eps, printed=True),
    Correction("wrong result", "ξ = (1 + g)² − ihg.", lambda at: theory.xi(at.eps)),
)
def xi(setting: Setting) -> Evidence:
    value = _xi()
    sign = np.sign(theory.xi(_EPS).imag)
    return Evidence("ξ", value.real + 1j * sign * np.abs(value.imag), {"eps": _EPS}, _CASES)


@claim(
    "6.2.4",
    "(4,4) decays at a rate γ = −ln|ξ| of at least 2|g|.",
    lambda at: 2 * np.abs(theory.g(at.eps)),
    relation="≥",
)
def four_four_slowest(setting: Setting) -> Evidence:
    return Evidence("γ", -np.log(np.abs(_xi())), {"eps": _EPS}, _CASES)
