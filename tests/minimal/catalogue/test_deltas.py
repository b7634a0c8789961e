"""The pictured equations of appendix B."""

from tests.minimal.catalogue.circuit import all_strings, close, is_identity


def examples(c, layers):
    """Random decorations, and as many that leave an OTOC's contour bare."""
    every = all_strings(layers)
    bare = [bits for bits in every if is_identity(*(bits[k] for k in (0, 3, 2, 1)))]
    return [pool[k] for pool in (every, bare) for k in c.rng.choice(len(pool), 24, replace=False)]


def test_a_cut_contour_compares_two_bit_strings(c):
    for first, second in all_strings(3, count=2):
        close(c.value("contour-delta", bits=[first, second]), first == second)


def test_projectors_select_undecorated_wirings(c):
    """As printed, |+⟩⟨+| stands beside the deltas that |−⟩⟨−| imposes."""
    for bits in examples(c, 2):
        one, one_bar, two, two_bar = bits
        close(c.value("projector-insertion", sign="+", bits=bits), (one, two) == (two_bar, one_bar))
        close(c.value("projector-insertion", sign="-", bits=bits), (one, two) == (one_bar, two_bar))


def test_the_otoc_delta(c):
    for bits in examples(c, 3):
        one, one_bar, two, two_bar = bits
        expected = is_identity(one, two_bar, two, one_bar)
        close(c.value("otoc-delta", bits=bits), expected)


def test_the_average_otoc_in_terms_of_deltas(c):
    for bits in examples(c, 2):
        one, one_bar, two, two_bar = bits
        plus, minus = (one, two) == (two_bar, one_bar), (one, two) == (one_bar, two_bar)
        crossing = is_identity(one, two_bar, two, one_bar) - minus
        close(c.value("crossing-sum", bits=bits), crossing)
        close(c.value("otoc-average", bits=bits), (crossing - plus) / c.q**2)
