import math

import numpy as np
import pytest

from tnmmf.network.backends import read_backend
from tnmmf.network.program import Program, Schedule


def test_a_program_contracts_each_sub_network_once_and_frees_it():
    program = Program()
    power = program.input("matrix", "matrix", (8, 8))
    for _ in range(5):
        square = program.contract("square", [(power, "ij"), (power, "jk")], "ik")
        assert program.contract("square", [(power, "ab"), (power, "bc")], "ac") is square
        power = square
    schedule = Schedule([program.conjugate(power)], workspace=10**6)
    assert (schedule.held, schedule.cost.operations) == (2 * 64, 5 * 8**3)
    matrix = np.exp(1j * np.arange(64)).reshape(8, 8) / math.sqrt(8)
    (result,) = schedule.run({"matrix": matrix}.get)
    np.testing.assert_allclose(result, np.linalg.matrix_power(matrix, 32).conj(), atol=1e-12)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("jax", marks=pytest.mark.extras)])
def test_weighted_slices_add_up_to_the_whole(backend):
    program = Program()
    node = program.input("matrix", "matrix", (3, 3))
    operands = [(node, "ij"), (node, "jk")]
    slices = [program.contract("part", operands, "ik", {"j": j}) for j in range(3)]
    row = program.contract("row", operands, "ik", {"i": 2})
    total = program.add(zip((1, 2, 3), slices, strict=True))
    matrix = np.arange(9.0).reshape(3, 3) / 7 + 1j
    weighted, last_row = Schedule([total, row], workspace=10**6).run(
        {"matrix": matrix}.get, read_backend(backend)
    )
    np.testing.assert_allclose(weighted, matrix * [1, 2, 3] @ matrix, rtol=1e-14)
    np.testing.assert_allclose(last_row, (matrix @ matrix)[2])
