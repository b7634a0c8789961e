"""A diamond of gates as four replicas that are contracted site by site, for large q.

Each gate is cut into a piece for each site, joined by bonds of its operator Schmidt rank r. Where r
is small, as for the minimal model's r = 2, only the sites between the two cuts cost a power of q.
The sites to the right of both cuts pair the replicas as |−⟩, and those to the left as |+⟩, so each
side is two independent halves with r^{2L} entries.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import lru_cache

import numpy as np

from tnmmf.chains.chain import Gate
from tnmmf.chains.diamond import Layers, in_sequence
from tnmmf.chains.routes import Labelled, Route, Tree
from tnmmf.chains.rows import is_diagonal

# Replicas 0 and 2 are U, and 1 and 3 its conjugate.
_REPLICAS = range(4)
_Piece = tuple[np.ndarray, list[Hashable]]


def column_routes(layers: Layers, q: int, y: int, x: int) -> Iterator[Route]:
    """Ways to the weight at or before x, averaged over operators on the diamond's sites up to y."""
    forwards = x < y
    columns = _columns([g.gate() for g in in_sequence(layers, right_first=forwards)], q)
    tensors: list[Labelled] = []
    arrays: list[np.ndarray] = []
    numbers: dict[int, list[range]] = defaultdict(list)
    for site, pieces in columns.items():
        for depth, (array, bonds) in enumerate(pieces):
            numbers[site].append(range(len(tensors), len(tensors) + 4))
            for replica in _REPLICAS:
                # Two replicas that are wired together share a label.
                pair = {False: replica // 2, True: (replica + 1) % 4 // 2}
                after = pair[site <= y] if depth == len(pieces) - 1 else replica
                before = pair[site <= x] if depth == 0 else replica
                legs: list[Hashable] = [(site, depth + 1, after), (site, depth, before)]
                tensors.append((legs + [(bond, replica) for bond in bonds], array.shape))
                arrays.append(array.conj() if replica % 2 else array)
    # The value is a purity, and a weight differs from it by q for each site between the cuts.
    excess = sum((site <= x) - (site <= y) - 2 for site in columns)
    arrays[0] = arrays[0] * float(q) ** excess

    def sweep(sites: list[int], pair: tuple[int, int], *, turned: bool = False) -> list[int]:
        step = 1 if forwards != turned else -1
        return [four[r] for site in sites for four in numbers[site][::step] for r in pair]

    sites = sorted(columns, reverse=True)
    right = [site for site in sites if site > max(x, y)]
    middle = [site for site in sites if min(x, y) < site <= max(x, y)]
    left = [site for site in sites[::-1] if site <= min(x, y)]
    ends = [sweep(left, pair, turned=True) for pair in ((1, 2), (3, 0))]
    apart: Tree = [
        [*sweep(right + middle, p), e] for p, e in (((0, 1), ends[0]), ((2, 3), ends[1]))
    ]
    yield Route(tensors, None, apart, lambda: arrays, is_real=False)

    together: list[Tree] = [sweep(right, (0, 1)), sweep(right, (2, 3))]
    for site in middle:
        together += sweep([site], (0, 1)) + sweep([site], (2, 3), turned=True)
    yield Route(tensors, None, together + ends, lambda: arrays, is_real=False)


def _columns(gates: list[Gate], q: int) -> dict[int, list[_Piece]]:
    """Each site's pieces in the order of acting, on (output, input, bonds)."""
    columns: dict[int, list[_Piece]] = defaultdict(list)
    for number, (sites, matrix) in enumerate(gates):
        if len(sites) == 1 and columns[sites[0]]:
            array, bonds = columns[sites[0]].pop()
            columns[sites[0]].append((np.tensordot(matrix, array, 1), bonds))
            continue
        for n, piece in enumerate(schmidt_pieces(matrix.tobytes(), q, len(sites))):
            left, right = (slice(None) if 0 < m < len(sites) else 0 for m in (n, n + 1))
            piece = piece.transpose(1, 2, 0, 3)[:, :, left, right]
            columns[sites[n]].append(
                (piece, [(number, m) for m in (n, n + 1) if 0 < m < len(sites)])
            )
    return columns


@lru_cache(maxsize=8)
def schmidt_pieces(content: bytes, q: int, width: int) -> list[np.ndarray]:
    """A matrix product operator on (left, row, column, right). Only rounding is dropped."""
    matrix = np.frombuffer(content, complex).reshape(q**width, -1)
    # A diagonal gate needs only the far smaller decomposition of its diagonal.
    if diagonal := is_diagonal(matrix / np.abs(matrix).max()):
        rest = matrix.diagonal()[None]
    else:
        interleaved = [axis for n in range(width) for axis in (n, n + width)]
        rest = matrix.reshape((q,) * (2 * width)).transpose(interleaved)[None]
    pieces = []
    for n in range(width):
        bond = len(rest)
        piece: np.ndarray = rest.reshape(bond * (q if diagonal else q * q), -1)
        if n < width - 1:
            left, values, right = np.linalg.svd(piece, full_matrices=False)
            kept = values > 1e-14 * values[0]
            piece, rest = left[:, kept] * values[kept], right[kept]
        if diagonal:
            piece = np.einsum("aib,ij->aijb", piece.reshape(bond, q, -1), np.eye(q))
        pieces.append(piece.reshape(bond, q, q, -1))
    return pieces
