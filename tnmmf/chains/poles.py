"""A uniform circuit's line tension, from the pole of its memory equation.

Σ_x ρ(x,t) q^{sx} grows as λ(s)^t. The line tension is the Legendre transform

    E(v) = max_s [(1 + s) v − log_q λ(s)],

whose least value, at s = −1, is the entanglement velocity. At s = 0 it touches E = v, at v_B.
"""

import math

import numpy as np

from tnmmf.chains import transport
from tnmmf.chains.memory_equation import Steps

_POINTS_PER_UNIT = 128
# A weight q^{sx} may magnify the rounding of a density by at most this much.
_MAGNIFICATION = 1e8


class Poles:
    """log_q λ on (t, s), with the memory kept up to each t, and the memory's size at each pole."""

    def __init__(self, kernels: Steps, rows: range, q: int) -> None:
        shift = transport.displacements(rows, len(kernels.omega))
        beyond = min(3, math.log(_MAGNIFICATION, q) / max(1, np.abs(shift).max()))
        half = int((1 + beyond) * _POINTS_PER_UNIT)
        # The middle point is s = −1.
        self.s, self.middle = np.arange(-half, half + 1) / _POINTS_PER_UNIT - 1, half
        weights = (float(q) ** (self.s[:, None, None] * shift))[:, None]
        terms = transport.folded(kernels.memory, rows, weights)
        terms[:, :1] = transport.folded(kernels.omega, rows, weights) + np.eye(len(rows))
        later = kernels.density + kernels.change
        sums = np.trace(transport.folded(later, rows, weights), axis1=-2, axis2=-1)
        poles = np.array([_leading_pole(terms[:, : t + 1]) for t in kernels.times])
        exact = _exact_pole(sums)
        self.is_exact = exact is not None and abs(exact[half] - 1) > 1e-3
        if self.is_exact:
            poles[:] = exact
        poles = np.where(poles > 0, poles, np.nan)
        self.logarithm = np.log(poles) / math.log(q)
        sizes = transport.folded(np.abs(kernels.memory), rows, weights).sum(axis=(-2, -1)).T
        self.envelope = sizes / poles[-1] ** (kernels.times[:, None] + 1) * (not self.is_exact)

    def tension(self, v: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """E on (t, v); and on v, the number of the best s and what its grid may have missed."""
        # Among equal values, prefer the s that is nearest to the middle.
        gains = np.outer(v, 1 + self.s) - 1e-9 * np.abs(1 + self.s)
        known = np.nan_to_num(self.logarithm, nan=np.inf)
        running = np.array([(gains - each).max(axis=1) for each in known])
        best = (gains - known[-1]).argmax(axis=1)
        missed = np.abs(np.diff(self.logarithm[-1], 2, prepend=np.nan, append=np.nan)) / 4
        # A dual-unitary circuit has a kink in the middle, which the grid meets exactly.
        missed[self.middle] = missed[self.middle + 2]
        return running, best, missed[best]


def _leading_pole(terms: np.ndarray) -> np.ndarray:
    """The rightmost root z of det(z − Σ_T terms(T) z^{−T}), for terms on (s, T, row, column)."""
    count, depth, cell, _ = terms.shape
    companion = np.tile(np.eye(depth * cell, k=-cell), (count, 1, 1))
    companion[:, :cell] = terms.transpose(0, 2, 1, 3).reshape(count, cell, -1)
    return np.asarray(np.linalg.eigvals(companion).real.max(axis=-1))


def _exact_pole(sums: np.ndarray) -> np.ndarray | None:
    """The larger rate, if at every s the sums on (s, t) are exactly two exponentials.

    So they are for a dual-unitary circuit, whose memory converges slowly where the two cross.
    """
    if sums.shape[1] < 5 or not (sums > 0).all():
        return None
    scale = (sums[:, -1] / sums[:, -2])[:, None]
    level = sums / scale ** np.arange(sums.shape[1])
    history, now = np.stack([level[:, 1:-1], level[:, :-2]], axis=-1), level[:, 2:, None]
    weights = np.linalg.pinv(history, rcond=1e-10) @ now
    if not (np.abs(history @ weights - now) <= 1e-9 * now).all():
        return None
    return scale[:, 0] * _leading_pole(weights[..., None])
