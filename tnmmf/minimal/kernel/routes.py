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
from typing import Literal

import numpy as np

from tnmmf.minimal.kernel.amplitudes import (
    Amplitude,
    Fixed,
    SiteSpan,
    both_copies,
    open_ends,
    present,
)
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
    dressings: Mapping[SiteSpan, tuple[Sequence[Dressing], Sequence[Dressing]]],
    room: int,
    outline: bool = False,
) -> list[Node]:
    """For each span the matrix of amplitudes between its dressings of the bra and of the ket.

    No array that only saves time is larger than `room` entries. An `outline` holds as much
    memory and is far quicker to make, but cannot be run.
    """
    program = Program()
    pieces = {k: SiteNetworks(program, q, ensemble, k) for k in {span.depth for span in dressings}}
    # Spans of one depth share their work only if they take one route, so the widest decides.
    widest = {k: max(len(span.mixed) for span in dressings if span.depth == k) for k in pieces}
    return [
        _cheapest(Amplitude(pieces[span.depth], span, *ends), widest[span.depth], room, outline)
        for span, ends in dressings.items()
    ]


def _cheapest(amplitude: Amplitude, widest: int, room: int, outline: bool) -> Node:
    q, m, k = amplitude.pieces.q, amplitude.mixed_sites, amplitude.layers
    half_ring = 2 * 4**k * q**2
    table_fits = 16 ** (k + 1) <= min(_LARGEST_TABLE, room)
    if m == 0 or purity_is_cheaper(q, k, widest):
        return as_purity(amplitude, room, outline)
    if m == 1:
        # A table of traces is worth using if it is small, or if a sweep needs it anyway.
        worth_it = table_fits and half_ring <= room and (k <= 3 or widest > 2)
        return by_sweep(amplitude, "tables") if worth_it else as_purity(amplitude, room, outline)
    # The two halves take four times a half-ring's memory, and spare that of two bond states.
    halves_fit = 4 * half_ring <= max(2 * room, half_ring + 10 * 16**k)
    if widest == 2 and k > 3 and halves_fit:
        return by_slices(amplitude, min(k - 3, _MOST_LAYERS_OF_A_SLICE))
    return by_sweep(amplitude, "tables" if table_fits else "halves" if halves_fit else "half-rings")


def purity_is_cheaper(q: int, k: int, m: int) -> bool:
    """Whether a purity is faster than a sweep. If it is not at one m, it is not at any larger."""
    purity = q ** (2 * m) * 4**k * (8 * 2**k + _PURITY_PASSES)
    return k > 0 and purity < 16**k * (4 * q**2 + _SWEEP_PASSES * max(m - 1, 1))


def as_purity(amplitude: Amplitude, room: int, outline: bool = False) -> Node:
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
    if m <= 1 and 2 * entries > room * 4**layers:
        return at_once(amplitude)

    def block(row: tuple[int, ...], column: tuple[int, ...]) -> Operand:
        fixed = dict(zip(rows[:layers] + columns[:layers], row + column, strict=True))
        return amplitude.contract("density_block", operands, indices, fixed)

    _, transposed = other_copy(block((0,) * layers, (0,) * layers))

    def term(row: tuple[int, ...], column: tuple[int, ...]) -> tuple[int, Node]:
        blocks = [block(row, column), (block(column, row)[0], transposed)]
        return 1 if row == column else 2, amplitude.close([amplitude.bra, amplitude.ket, *blocks])

    program = amplitude.pieces.program
    pairs = list(itertools.combinations_with_replacement(_bit_strings(layers), 2))
    if not outline or len(pairs) <= 3:
        return program.add(itertools.starmap(term, pairs))
    # All blocks are alike, so the terms between the first and the last two only add their results.
    first, *last = itertools.starmap(term, [pairs[0], *pairs[-2:]])
    between = program.input("terms", first[1], (len(pairs) - 3, first[1].size))
    return program.add([first, (1, between), *last])


def at_once(amplitude: Amplitude) -> Node:
    """At most one mixed site, as a single network. It is slower, but can be sliced to any size."""
    legs = amplitude.legs(0, REPLICAS) if amplitude.mixed_sites else []
    return amplitude.close([*_bra_side(amplitude), *legs, *_ket_side(amplitude)])


def by_sweep(amplitude: Amplitude, sites_as: Literal["tables", "half-rings", "halves"]) -> Node:
    """Carry the state of all four legs from each bond to the next.

    With "halves", the first and last sites are joined to their environments before their two
    copies are joined to each other, and the sites between them are half-rings.
    """

    def ring(site: int) -> list[Operand]:
        as_table = sites_as == "tables"
        return [amplitude.ring(site)] if as_table else both_copies(amplitude.half_ring(site))

    last = amplitude.last_site
    if last == 0:
        return amplitude.close([*_bra_side(amplitude), *ring(0), *_ket_side(amplitude)])
    if sites_as == "halves":
        left, right = _joined_halves(amplitude)
    else:
        left = [*_bra_side(amplitude), *ring(0), *amplitude.gates_after(0)]
        right = [*_ket_side(amplitude), *ring(last), *amplitude.gates_before(last)]
    state = _state_from_left(amplitude, 0, left)
    for site in range(1, last):
        operands = [state, *amplitude.gates_before(site), *ring(site), *amplitude.gates_after(site)]
        state = _state_from_left(amplitude, site, operands)
    return amplitude.close([state, _state_from_right(amplitude, right)])


def by_slices(amplitude: Amplitude, layers: int) -> Node:
    """Two mixed sites: sum over the first `layers` of bits on their bond, one value at a time.

    Exchanging legs 1 and 2 leaves a slice as it is, and exchanging barred with unbarred legs
    conjugates it, up to the dressings' signs. So one slice serves for up to four.
    """
    program = amplitude.pieces.program
    left, right = _joined_halves(amplitude)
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


def _bra_side(amplitude: Amplitude) -> list[Operand]:
    return [amplitude.bra, *both_copies(amplitude.left_environment)]


def _ket_side(amplitude: Amplitude) -> list[Operand]:
    return [amplitude.ket, *both_copies(amplitude.right_environment)]


def _joined_halves(amplitude: Amplitude) -> tuple[list[Operand], list[Operand]]:
    left, right = amplitude.left_half(0), amplitude.right_half()
    return [amplitude.bra, *both_copies(left)], [amplitude.ket, *both_copies(right)]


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
