"""Our NumPy step against cotengra's own, on the same trees and arrays.

python examples/benchmarks/steps.py
"""

import time
import tracemalloc
from functools import partial
from unittest.mock import patch

import numpy as np
from cotengra.contract import einsum

import tnmmf
from tnmmf.network import pairwise
from tnmmf.network.evaluate import networks
from tnmmf.network.planning import plan_for

CASES = [(4, 2), (16, 3), (16, 4), (16, 5), (128, 3)]
TABLES = [(16, 4), (128, 4), (32, 6)]
STEPS = {
    "cotengra": {},
    "ours": {"implementation": (pairwise.einsum, None), "prefer_einsum": True},
}


def seconds_and_peak(run):
    """The least CPU time of a second's worth of runs, and the most memory that one holds."""
    run()
    times = []
    while sum(times) < 1:
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak


def row(case, operations, theirs, ours):
    gains = " | ".join(f"{a / b:.2f}" for a, b in zip(theirs, ours, strict=True))
    print(f"| {case} | {operations:.1e} | {ours[0]:.2g} s | {gains} |", flush=True)


def cotengra_step(equation, *shapes_and_strides):
    return partial(einsum, equation)


def main():
    generator = np.random.default_rng(0)
    print("| Case | Multiply-adds | Our time | Gain in time | Gain in memory |")
    print("|---|---|---|---|---|")
    for q, t in CASES:
        (network,) = networks(tnmmf.diagram("kernel", q=q, a=3, b=3, x=1, t=t))
        plan = plan_for(network.structure)
        arrays = [np.exp(6j * generator.random(shape)) / 2 for shape in network.shapes]
        runs = [partial(plan.tree.contract, arrays, backend="numpy", **s) for s in STEPS.values()]
        np.testing.assert_allclose(runs[0](), runs[1](), rtol=1e-6)
        row(
            f"(3,3) as one diagram, q = {q}, T = {t}", plan.operations, *map(seconds_and_peak, runs)
        )
    for q, t in TABLES:
        model = tnmmf.MinimalModel.haar(q=q)
        run = partial(tnmmf.kernel, model, t)
        ours = seconds_and_peak(run)
        with patch.object(pairwise, "_step", cotengra_step):
            theirs = seconds_and_peak(run)
        operations = tnmmf.kernel_cost(q=q, t_max=t).operations
        row(f"whole table, q = {q}, T = {t}", operations, theirs, ours)


if __name__ == "__main__":
    main()
