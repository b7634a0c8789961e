"""The terms of a Hamiltonian that is given as a long matrix product operator."""

import numpy as np

from tnmmf.chains.chain import Gate

# A shorter operator is read as one dense matrix, which keeps every digit of its weakest terms.
_LARGEST_DENSE = 256
_ROUNDING = 1e-13
_MOST_ENTRIES = 10**7


def local_parts(tensors: list[np.ndarray]) -> list[Gate] | None:
    """The operator as a sum of matrices on few sites; None if it is short, or is no such sum.

    Each site gives either its trace or its traceless part. A choice is followed along the chain for
    as long as anything but the identity can still come after it.
    """
    q = tensors[0].shape[1]
    if q ** len(tensors) <= _LARGEST_DENSE:
        return None
    traces = [np.einsum("aiib->ab", tensor) / q for tensor in tensors]
    rests = [
        a - np.einsum("ab,ij->aijb", t, np.eye(q)) for a, t in zip(tensors, traces, strict=True)
    ]
    # On each bond: the trace of what follows, and a factor of the Gram matrix of all else.
    ends, others = [np.ones(1)], [np.zeros((1, 1))]
    for trace, rest in zip(traces[::-1], rests[::-1], strict=True):
        after = (rest @ np.column_stack([ends[0], others[0]])).reshape(len(rest), -1) / np.sqrt(q)
        others.insert(0, np.linalg.qr(np.hstack([trace @ others[0], after]).T).R.T)
        ends.insert(0, trace @ ends[0])
    least = _ROUNDING * np.linalg.norm(others[0])
    parts, entries = [Gate((), ends[0].reshape(1, 1))], 0
    growing: list[tuple[tuple[int, ...], np.ndarray]] = [((), np.ones((1, 1, 1)))]
    for site, (trace, rest) in enumerate(zip(traces, rests, strict=True)):
        choices = []
        for sites, block in growing:
            entries += 1000 + block.size * q * q
            if entries > _MOST_ENTRIES:
                return None
            longer = np.einsum("ija,aklb->ikjlb", block, rest).reshape(*[len(block) * q] * 2, -1)
            if _norm(matrix := longer @ ends[site + 1]) > least:
                parts.append(Gate((*sites, site), matrix))
            choices += [(sites, block @ trace), ((*sites, site), longer)]
        growing = [each for each in choices if _norm(each[1] @ others[site + 1]) > least]
    return parts if abs(ends[0].item()) > least else parts[1:]


def _norm(block: np.ndarray) -> float:
    return float(np.linalg.norm(block) / np.sqrt(len(block)))
