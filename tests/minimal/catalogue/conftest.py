import zlib

import pytest

from tests.minimal.catalogue.circuit import Circuit


@pytest.fixture(params=[2, 4], ids="q={}".format)
def c(request):
    """Each test gets its own ε, V and decorations, at two values of q."""
    return Circuit(request.param, seed=zlib.crc32(request.node.name.encode()))
