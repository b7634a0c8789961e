"""The terms of a Hamiltonian that is given as a large sparse matrix."""

from typing import Any

import numpy as np

from tnmmf.chains.chain import Gate

# A smaller matrix is read as a dense one, which keeps every digit of its weakest terms.
_LARGEST_DENSE = 1024
_LARGEST_TERM = 64
_ROUNDING = 1e-14


def sparse_parts(name: str, matrix: Any, q: int, sites: int) -> list[Gate] | None:
    """The matrix as a sum of matrices on few sites; None if it is small, or is no such sum.

    One site after another gives either its trace, which leaves a smaller matrix, or the rest.
    """
    from scipy import sparse

    # The noise of single precision would pass for terms on many sites.
    if q**sites <= _LARGEST_DENSE or matrix.dtype in (np.float32, np.complex64):
        return None
    whole = sparse.csr_array(matrix, dtype=complex, copy=True)
    if not np.isfinite(whole.data).all():
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    least, parts = _ROUNDING * np.abs(whole.data).max(initial=0), []
    waiting: list[tuple[tuple[int, ...], int, Any]] = [((), 0, whole)]
    while waiting:
        kept, site, block = waiting.pop()
        if np.abs(block.data).max(initial=0) <= least:
            continue
        if q ** len(kept) > _LARGEST_TERM:
            return None
        if site == sites:
            parts.append(Gate(kept, block.toarray()))
            continue
        states = np.arange(block.shape[0]).reshape(q ** len(kept), q, -1)
        every = sparse.eye_array(block.shape[0], format="csr")
        levels = [every[states[:, level].ravel()] for level in range(q)]
        trace = sum(level @ block @ level.T for level in levels) / q
        rest = block - sum(level.T @ trace @ level for level in levels)
        waiting += [(kept, site + 1, trace), ((*kept, site), site + 1, rest)]
    return parts
