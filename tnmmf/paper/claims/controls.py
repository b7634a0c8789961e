"""Known values that show the networks to be at work.

A zero, a bound or a symmetry is also true of a network that gives nothing, and some identities
are true of any states. Such a claim counts only if its networks first pass these controls.
"""

import numpy as np

from tnmmf import parts, theory
from tnmmf.minimal.kernel.expansion import expand_kernel
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.claim import Control
from tnmmf.paper.claims.layers import contracted, series
from tnmmf.paper.claims.words import Traces
from tnmmf.runs import average_kernel

_EPS = 0.4


def wirings() -> float:
    """|+⟩ and |−⟩ are the two products of deltas."""
    known = [np.einsum(legs, np.eye(2), np.eye(2)) / 2 for legs in ("ad,bc", "ab,cd")]
    return np.abs(np.subtract([parts.wiring(2, sign).contract() for sign in "+-"], known)).max()


def one_layer() -> float:
    """One layer between the wirings of (4,4) gives ξ."""
    return abs(contracted("xi", _EPS, i=1, j=2) - theory.xi(_EPS))


def kernel_of_a_circuit() -> float:
    """D^{4,4}(0,1) = −4h²⟨Z Z(1)⟩², and the next period has the gates of the single network."""
    model = MinimalModel.haar(4, _EPS)
    first = -4 * theory.h(_EPS) ** 2 * Traces(model, "0,0,0,0", 1)("zt") ** 2
    known = np.array([first, contracted("kernel", _EPS, 4, a=4, b=4, x=0, t=2)])
    run = average_kernel(q=4, eps=_EPS, t_max=2, samples=2, keep=True, progress=False)
    found = [each.sel(a=4, b=4, x=0).values for each in (kernel(model, 2), run.circuits[0])]
    return np.abs([*np.subtract(found, known).flat, one_layer()]).max()


def expansion_of_the_kernel() -> float:
    return abs(expand_kernel(_EPS, 2).sel(a=4, b=4, x=0, t=2).item() - theory.d44(_EPS, 2))


def series_of_one_entry() -> float:
    return abs(series("kernel", _EPS, a=4, b=4, x=0, t=2)[2] - theory.d44(_EPS, 2))


# The other claims compare with values that a broken network cannot give.
_NEEDED_BY: dict[Control, str] = {
    wirings: """density-from-walls density-norms inner-product omega-vanishes wall-trace proxy
        spectral-function memory-from-current circuit-proxy projected-end""",
    one_layer: """order-of-layers infinite-q projected-state orthogonal-states xi-wirings
        four-four-slowest four-four-fastest symmetry-speeds-up memory-time transfer-blocks
        transfer-eigenvalues chain-sum f-at-weak-coupling f-at-strong-coupling overlapping-rate""",
    kernel_of_a_circuit: """circuit-pole infinite-q inversion symmetries four-four-sampled
        late-memory decoupling-limit density-recursion""",
    expansion_of_the_kernel: """infinite-q table four-four-stays remainder gaps-cancel time-random
        needs-translation-symmetry""",
    series_of_one_entry: """one-one behind-the-wall remainder two-one-at-0 two-one-at-1
        remaining-pairs three-four-ahead mixed-pairs four-four-sampled""",
}


def controls_of(key: str) -> tuple[Control, ...]:
    return tuple(control for control, keys in _NEEDED_BY.items() if key in keys.split())
