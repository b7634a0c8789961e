import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tnmmf
from tnmmf import MinimalModel, parts
from tnmmf.minimal.decorations import format_bits, parse_bits

STRINGS = st.tuples(*[st.text("01", min_size=3, max_size=3)] * 4)


@given(st.dictionaries(st.integers(-3, 3), STRINGS, min_size=1))
def test_bits_survive_being_written_as_text(table):
    assert parse_bits(format_bits(parse_bits(table))) == table


@given(st.floats(-2, 2))
def test_the_coefficients_of_a_unitary_have_norm_one(eps):
    terms = parts.expansion(tnmmf.MinimalModel.haar(q=2, eps=eps), 2, 1)
    assert sum(abs(weight.value) ** 2 for weight, _ in terms) == pytest.approx(1)


@pytest.mark.parametrize("sites, layers", [(6, 6), (10**12, 1), (2, 10**12)])
def test_a_huge_expansion_is_refused(sites, layers):
    with pytest.raises(tnmmf.TooLargeError):
        parts.expansion(tnmmf.MinimalModel.haar(q=2), sites, layers)


def test_the_number_of_sites_may_be_an_array_of_no_axes():
    assert len(list(parts.expansion(MinimalModel.haar(2), np.array(2), 1))) == 16
