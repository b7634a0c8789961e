"""Wires that start and end anywhere, on so few names that inner and outer ones keep meeting."""

import numpy as np
import pytest

from tnmmf import Leg, latex, parts

NAMES = [Leg(0, "1"), Leg(0, "1′"), Leg(1, "1")]


def axes(left, right):
    """An einsum label for each leg: 0 to 2 on the left, and 3 to 5 on the right."""
    return [NAMES.index(leg) for leg in left] + [3 + NAMES.index(leg) for leg in right]


def some(rng, legs):
    return [leg for leg in legs if rng.integers(2)]


def build(rng, q, left, right, depth):
    """A diagram with these sorted legs, and its array."""
    own = axes(left, right)
    both = [leg for leg in left if leg in right]
    kind = rng.integers(7) if depth else -1
    if kind == 0:
        middle = some(rng, NAMES)
        (a, x), (b, y) = (build(rng, q, *p, depth - 1) for p in ((left, middle), (middle, right)))
        return a @ b, np.tensordot(x, y, len(middle))
    if kind == 1:
        ours = some(rng, left), some(rng, right)
        rest = [
            [n for n in side if n not in o] for side, o in zip((left, right), ours, strict=True)
        ]
        if not ({*ours[1]} & {*rest[0]} and {*ours[0]} & {*rest[1]}):
            (a, x), (b, y) = (build(rng, q, *sides, depth - 1) for sides in (ours, rest))
            return a | b, np.einsum(x, axes(*ours), y, axes(*rest), own)
    if kind == 2:
        (a, x), (b, y) = (build(rng, q, left, right, depth - 1) for _ in "ab")
        return a - b, x - y
    if kind == 3 and both:
        rest = [[leg for leg in side if leg != both[-1]] for side in (left, right)]
        a, x = build(rng, q, *rest, depth - 1)
        wire = axes(both[-1:], both[-1:])
        return a.padded(both[-1:]), np.einsum(x, axes(*rest), np.eye(q), wire, own)
    if kind == 4 and (free := [leg for leg in NAMES if leg not in left + right][:1]):
        wider = sorted(left + free), sorted(right + free)
        a, x = build(rng, q, *wider, depth - 1)
        return parts.trace(a, free), np.einsum(x, axes(*wider), np.eye(q), axes(free, free), own)
    if kind == 5:
        move = dict(zip(NAMES, (NAMES[n] for n in rng.permutation(3)), strict=True))
        before = [sorted(leg for leg in NAMES if move[leg] in side) for side in (left, right)]
        a, x = build(rng, q, *before, depth - 1)
        return a.relabel(move), np.einsum(x, axes(*(map(move.get, side) for side in before)), own)
    if depth:
        a, x = build(rng, q, right, left, depth - 1)
        return a.H, np.einsum(x.conj(), own[len(left) :] + own[: len(left)], own)
    if len(left) == len(right) and rng.integers(3):
        plain = parts.identity(q, left) if left == right else parts.rewire(q, left, right)
        return plain, np.eye(q ** len(left)).reshape((q,) * len(own))
    array = np.exp(6j * rng.random((q,) * len(own)))
    return parts.tensor(q, array, left, right), array


@pytest.mark.parametrize("q", [2, 3])
def test_any_nesting_of_the_algebra_keeps_its_wires_apart(q):
    for seed in range(40):
        rng = np.random.default_rng([q, seed])
        diagram, array = build(rng, q, some(rng, NAMES), some(rng, NAMES), 4)
        np.testing.assert_allclose(diagram.contract(), array, atol=1e-9, err_msg=f"seed {seed}")


def test_a_formula_as_a_label_names_the_diagram_in_plain_text():
    assert parts.tensor(2, np.eye(2), NAMES[:1], label=latex(r"\sigma^x")).name == r"\sigma^x"
