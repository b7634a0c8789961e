"""How fast each part of the kernel falls with T at order 1/q²."""

import numpy as np
from numpy.typing import ArrayLike

from tnmmf.support import checks
from tnmmf.theory import coupling
from tnmmf.theory.coupling import Real, plain
from tnmmf.theory.overlap import chain_rate
from tnmmf.theory.transfer import norm_deficit


def decay_rate(eps: ArrayLike, part: str = "d44", *, printed: bool = False) -> Real:
    """Return the rate γ at which a part of the kernel falls, as exp(−γT).

    Parameters
    ----------
    eps : float or array
        The coupling ε.
    part : str
        "d44" gives −ln|ξ|. "d21" gives −ln⟨M|M⟩/2, for (2,1) summed over x; touching and
        overlapping OTOCs share this rate, and so does one circuit's D^{2,1}(1,T). "chain" gives
        −ln of the leading eigenvalue of the 5×5 transfer matrix, for OTOCs one layer apart.
    printed : bool
        For "d44", use the paper's ξ. For "d21", return the paper's −ln⟨M|M⟩, which counts the
        layers of one OTOC, T/2.

    Examples
    --------
    >>> round(decay_rate(0.4), 3), round(decay_rate(0.4, "d21"), 3)
    (0.588, 0.588)
    """
    part, s = checks.choice("part", part, ("d44", "d21", "chain")), np.asarray(coupling.s(eps))
    if part == "d44":
        phase = np.angle(coupling.xi(eps, printed=printed))
        return plain(-2 * np.log1p(-2 * s) - np.log1p(np.tan(phase) ** 2) / 2)
    if part == "d21":
        return plain(-np.log1p(-norm_deficit(s)) / (1 if printed else 2))
    return plain(chain_rate(s))
