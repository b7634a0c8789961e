"""The short cuts of an expansion lose no product of words that has an average."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tnmmf.haar import words
from tnmmf.haar.loop_equations import coefficient
from tnmmf.haar.products import candidates, representative
from tnmmf.haar.rings import spellings

V, W = words.letter(0), words.letter(1)


def ring(*legs):
    return list(spellings((*"".join(legs), "")).classes)


@pytest.mark.parametrize("leg", [V + V, V + W])
@pytest.mark.parametrize("count", [3, 4])
def test_candidates_hold_every_product_with_an_average(leg, count):
    back = words.adjoint(leg)
    short = ring(leg, back)
    lists = [short, ring(leg, back, leg, back), short, short][:count]
    needed = {product for product in itertools.product(*lists) if coefficient(product, 2)}
    found = list(candidates(lists, 2))
    assert needed and needed <= set(found) and len(found) == len(set(found))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(ring(V + V, words.adjoint(V + V)) + ring(V, W, words.adjoint(V + W))),
        min_size=1,
        max_size=3,
    )
)
def test_symmetric_products_have_one_average(product):
    assert coefficient(representative(tuple(product)), 2) == coefficient(product, 2)
