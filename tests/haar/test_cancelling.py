import numpy as np
import pytest

from tnmmf import Haar, parts

WIRES = [(0, "1"), (1, "1"), (2, "1")]


def near_inverses(seed):
    """Nested pairs of gates, some of which are inverse, with other things between them."""
    choose, factors = np.random.default_rng(seed), []
    for number in range(3):
        group = ("unitary", "orthogonal")[choose.integers(2)]
        gate = Haar(int(choose.integers(1, 3)), 2, group=group, ensemble="floquet", seed=number)
        here, there = ([WIRES[n] for n in choose.permutation(3)[: gate.sites]] for _ in range(2))
        first = gate.diagram(here) if number else parts.tensor(2, gate.matrix(), here)
        partners = [first.H, first.H, first.conj(), gate.diagram(there).H if number else first.T]
        place = choose.integers(len(factors) + 1)
        factors[place:place] = [first, partners[choose.integers(4)]]
    obstacles = [
        parts.diagonal(2, [[1, 2], [0.5j, -1]], WIRES[:2]),
        parts.rewire(2, WIRES[:2], WIRES[1::-1]),
        parts.tensor(2, [[0, 0], [0, 1]], WIRES[2:]),
    ]
    for obstacle in obstacles[: choose.integers(4)]:
        factors.insert(choose.integers(7), obstacle)
    return parts.trace(parts.compose([parts.identity(2, WIRES), *factors]), WIRES[seed % 2 :])


@pytest.mark.parametrize("seed", range(16))
def test_cancelling_changes_no_average(seed, monkeypatch):
    diagram = near_inverses(seed)
    cancelled = diagram.average()
    monkeypatch.setattr("tnmmf.haar.skeleton.cancel", lambda boxes, *_: (boxes, {}))
    np.testing.assert_allclose(cancelled, diagram.average(), atol=1e-12)
