"""Three orders in which to contract an amplitude, and the choice between them.

With m mixed sites and k layers, in the terms of `amplitudes`:

    route       operations     largest array     best for
    a purity    8^k q^(2m)     4^k q^(2m−2)      small q, or walls that are close
    a sweep     16^k q²        16^k              walls that are far apart
    slices      16^k q²        4^k q²            m = 2, where no sweep is needed anyway

docs/methods/kernel.md explains them.
"""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from tnmmf.minimal.kernel.amplitudes import Amplitude, Fixed, Span, both_copies, open_ends, present
from tnmmf.minimal.kernel.site_networks import SiteNetworks, bits, other_copy
from tnmmf.minimal.kernel.walls import Dressing, conjugation_sign
from tnmmf.network.program import Node, Operand, Program
from tnmmf.replica.wirings import REPLICAS

# In entries: the largest table of traces that is kept, and the block that is contracted fastest.
_LARGEST_TABLE = 2**24
_BEST_BLOCK = 2**19
# Every slice is a sub-network of its own, so more layers than these make planning slow.
_MOST_LAYERS_OF_A_BLOCK, _MOST_LAYERS_OF_A_SLICE = 4, 2
# Measured prices, in multiply-adds, of the passes over memory: for each value of the bits that a
# purity holds, and that one site of a sweep does.
_PURITY_PASSES, _SWEEP_PASSES = 500, 3000


def amplitude_nodes(
    q: int,
    ensemble: str,
    dressings: Mapping[Span, tuple[Sequence[Dressing], Sequence[Dressing]]],
    room: int,
) -> list[Node]:
    """For each span the matrix of amplitudes between its dressings of the bra and of the ket.

    No array that only saves time is larger than `room` entries.
    """
    program = Program()
    pieces = {k: SiteNetworks(program, q, ensemble, k) for k in {span.depth for span in dressings}}
    # Spans of one depth share their work only if they take one route, so the widest decides.
    widest = {k: max(len(span.mixed) for span in dressings if span.depth == k) for k in pieces}
    nodes = []
    for span, ends in dressings.items():
        m, k = len(span.mixed), span.depth
        amplitude = Amplitude(pieces[k], span, *ends)
        table_fits = 16 ** (k + 1) <= min(_LARGEST_TABLE, room)
        sweeping = table_fits and (k <= 3 or widest[k] > 2)
        if m == 0 or _purity_is_cheaper(q, k, widest[k]) or (m == 1 and not sweeping):
            nodes.append(as_purity(amplitude, room))
        elif widest[k] == 2 and k > 3:
            nodes.append(by_slices(amplitude, min(k - 3, _MOST_LAYERS_OF_A_SLICE)))
        else:
            nodes.append(by_sweep(amplitude, with_tables=table_fits))
    return nodes


def _purity_is_cheaper(q: int, k: int, m: int) -> bool:
    purity = q ** (2 * m) * 4**k * (8 * 2**k + _PURITY_PASSES)
    return k > 0 and purity < 16**k * (4 * q**2 + _SWEEP_PASSES * max(m - 1, 1))


def as_purity(amplitude: Amplitude, room: int) -> Node:
    """Sum over leg 1 of every site. That leaves a matrix ρ, and the amplitude is tr ρρ.

    ρ's rows are the bits of leg 2̄ and its columns those of leg 1̄. It is made block by block.
    """
    q, m, k, site = amplitude.pieces.q, amplitude.mixed_sites, amplitude.layers, amplitude.last_site
    operands = [*amplitude.all_left_of(site), amplitude.right_environment]
    if m:
        # At large q, joining the two legs is the dearest step, and all blocks can share it.
        shared = q >= 2 ** (k + 1) and len(amplitude.dressed_caps) > 4 and 2 * 4**k * q**2 <= room
        operands += [amplitude.half_ring(site)] if shared else amplitude.legs(site)
    rows, columns = (bits(site, leg, k) for leg in ("2bar", "1bar"))
    ends = [*amplitude.dressed_caps, *open_ends(range(m), "bra")]
    indices = present(operands, [*rows, *columns, *ends])
    entries = 2 ** (len(indices) - 2 * m) * (q // 2) ** (2 * m)
    excess = math.ceil((math.log2(entries) - math.log2(min(_BEST_BLOCK, room / 4))) / 2)
    layers = max(0, min(excess, k, _MOST_LAYERS_OF_A_BLOCK))

    def block(row: tuple[int, ...], column: tuple[int, ...]) -> Operand:
        fixed = dict(zip(rows[:layers] + columns[:layers], row + column, strict=True))
        return amplitude.contract("density_block", operands, indices, fixed)

    terms = []
    for row, column in itertools.combinations_with_replacement(_bit_strings(layers), 2):
        blocks = [block(row, column), other_copy(block(column, row))]
        trace = amplitude.close([amplitude.bra, amplitude.ket, *blocks])
        terms.append((1 if row == column else 2, trace))
    return amplitude.pieces.program.add(terms)


def by_sweep(amplitude: Amplitude, *, with_tables: bool) -> Node:
    """Carry the state of all four legs from each bond to the next."""
    last = amplitude.last_site
    if with_tables:
        left = [amplitude.bra, *both_copies(amplitude.left_environment), amplitude.ring(0)]
        right = [amplitude.ket, *both_copies(amplitude.right_environment)]
        if last == 0:
            return amplitude.close([*left, *right])
        state = _state_from_left(amplitude, 0, [*left, *amplitude.gates_after(0)])
        right += [amplitude.ring(last), *amplitude.gates_before(last)]
    else:
        state = _state_from_left(
            amplitude, 0, [amplitude.bra, *both_copies(amplitude.left_half(0))]
        )
        right = [amplitude.ket, *both_copies(amplitude.right_half())]
    for site in range(1, last):
        ring = [amplitude.ring(site)] if with_tables else both_copies(amplitude.half_ring(site))
        operands = [state, *amplitude.gates_before(site), *ring, *amplitude.gates_after(site)]
        state = _state_from_left(amplitude, site, operands)
    return amplitude.close([state, _state_from_right(amplitude, right)])


def by_slices(amplitude: Amplitude, layers: int) -> Node:
    """Two mixed sites: sum over the first `layers` of bits on their bond, one value at a time.

    Exchanging legs 1 and 2 leaves a slice as it is, and exchanging barred with unbarred legs
    conjugates it, up to the dressings' signs. So one slice serves for up to four.
    """
    program = amplitude.pieces.program
    left = [amplitude.bra, *both_copies(amplitude.left_half(0))]
    right = [amplitude.ket, *both_copies(amplitude.right_half())]
    indices = [bit for leg in REPLICAS for bit in bits(1, leg, layers)]
    classes = Counter(
        min((a, b, c, d), (c, d, a, b), (b, a, d, c), (d, c, b, a))
        for a, b, c, d in itertools.product(_bit_strings(layers), repeat=4)
    )
    terms = []
    for strings, members in classes.items():
        fixed = dict(zip(indices, itertools.chain(*strings), strict=True))
        from_left = _state_from_left(amplitude, 0, left, fixed)
        terms.append(
            (members, amplitude.close([from_left, _state_from_right(amplitude, right, fixed)]))
        )
    total = program.add(terms)
    bra_signs, ket_signs = ([conjugation_sign(d) for d in end] for end in amplitude.dressings)
    signs = amplitude.pieces.constant("sign", np.outer(bra_signs, ket_signs))
    conjugates = amplitude.close([(n, ("bra", "ket")) for n in (program.conjugate(total), signs)])
    return program.add([(0.5, total), (0.5, conjugates)])


def _state_from_left(
    amplitude: Amplitude, site: int, operands: Sequence[Operand], fixed: Fixed = None
) -> Operand:
    return amplitude.contract("bond_state", operands, ["bra", *amplitude.bond_indices(site)], fixed)


def _state_from_right(
    amplitude: Amplitude, operands: Sequence[Operand], fixed: Fixed = None
) -> Operand:
    indices = ["ket", *amplitude.bond_indices(amplitude.last_site - 1)]
    return amplitude.contract("bond_state", operands, indices, fixed)


def _bit_strings(length: int) -> list[tuple[int, ...]]:
    return list(itertools.product((0, 1), repeat=length))
