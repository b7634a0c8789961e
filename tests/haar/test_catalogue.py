"""Every diagram of the catalogue is averaged consistently, or refused with a reason."""

import pytest

import tnmmf
from tests.haar.plain import Q, series_of
from tnmmf.network.flatten import Flattened

CLOSED = [name for name in tnmmf.catalogue() if not tnmmf.diagram(name).legs]


@pytest.mark.parametrize("name", CLOSED)
def test_the_routes_agree(name):
    diagram = tnmmf.diagram(name)
    copies = tnmmf.haar.copies(diagram)
    if copies > 6:
        with pytest.raises(tnmmf.TooLargeError, match="copies"):
            diagram.average()
        return
    number = diagram.average()
    placed = [item.part for term in Flattened(diagram) for item in term.placed]
    if not any(getattr(part, "random", None) for part in placed):
        assert number == pytest.approx(diagram.contract(), abs=1e-12)
    if any(getattr(part, "random", True) is None for part in placed):
        with pytest.raises(ValueError, match="fixed array"):
            diagram.expand()
        return
    function, series = diagram.average(symbolic=True), diagram.expand()
    if diagram.q >= copies:
        assert complex(function.subs(Q, diagram.q)) == pytest.approx(number, abs=1e-12)
    assert [series[n] for n in range(3)] == pytest.approx(series_of(function, 2), abs=1e-12)
