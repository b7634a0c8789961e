"""Speed and memory of `tnmmf.kernel` on one core, each case beside its target.

    python examples/benchmarks/kernel.py           # about two minutes
    python examples/benchmarks/kernel.py --long    # adds the cases that take minutes or gigabytes
    python examples/benchmarks/kernel.py --beside OTHER_CHECKOUT    # only the ratios of the times

Times are CPU times. Each case runs in a new process, so that its peak memory is its own.
"""

import argparse
import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from measuring import best_time, in_new_process, measure_kernel

import tnmmf
from tnmmf.network.elements import Diagonal
from tnmmf.network.evaluate import networks
from tnmmf.network.search import find_tree
from tnmmf.support.limits import format_bytes

LIMITS = ("4GB", "200MB", "60MB")
# Times each case that it is sent. It uses public names only, so that any checkout can run it.
TIMER = """
import json, sys, time, threadpoolctl, tnmmf
tnmmf.kernel(tnmmf.MinimalModel.haar(q=2), 1)
threadpoolctl.threadpool_limits(1)
for line in sys.stdin:
    size = json.loads(line)
    tnmmf.kernel_cost(**size)
    start = time.process_time()
    tnmmf.kernel(tnmmf.MinimalModel.haar(q=size.pop("q")), **size)
    print(time.process_time() - start, flush=True)
"""


def matrix_product_rate():
    """GFLOP/s of a large complex matrix product."""
    matrix = np.random.default_rng(0).normal(size=(2000, 2000)) * (1 + 1j)
    return 8 * 2000**3 / best_time(lambda: matrix @ matrix) / 1e9


def quimb_network(term):
    """One term with hyper-indices, which quimb contracts faster than `Diagram.network`."""
    import quimb.tensor as qtn

    tensors = []
    for item, shape, indices in zip(term.placed, term.shapes, term.structure.inputs, strict=True):
        array = item.part.weights if isinstance(item.part, Diagonal) else item.part.array
        axes = [indices.index(index) for index in indices]
        array = np.einsum(array.reshape(shape), axes, sorted(set(axes)))
        tensors.append(qtn.Tensor(array, map(str, dict.fromkeys(indices))))
    return qtn.TensorNetwork(tensors)


def flat_networks(q, t_max):
    """Seconds to plan and to contract each entry in quimb, with a tensor per gate and leg."""
    model = tnmmf.MinimalModel.haar(q=q)
    table = tnmmf.kernel(model, t_max)
    cells = [(x, t) for t in range(1, t_max + 1) for x in range(-t, t + 1)]
    planning = contracting = 0.0
    for a, b, (x, t) in itertools.product((1, 2, 3, 4), (1, 2, 3, 4), cells):
        value = 0
        for term in networks(tnmmf.diagram("kernel", model=model, a=a, b=b, x=x, t=t)):
            network = quimb_network(term)
            start = time.process_time()
            tree = find_tree(term.structure)
            # The first contraction compiles the tree, which counts as planning.
            network.contract(all, optimize=tree, output_inds=())
            planned = time.process_time()
            value += term.prefactor.value * network.contract(all, optimize=tree, output_inds=())
            contracting += time.process_time() - planned
            planning += planned - start
        assert abs(value - table.sel(a=a, b=b, x=x, t=t).item()) < 1e-12
    return planning, contracting


def start_up_time(*arguments):
    """The shortest wall time of a new interpreter."""
    command = [sys.executable, *arguments]
    return best_time(
        lambda: subprocess.run(command, check=True, capture_output=True), time.perf_counter
    )


def row(case, target, measured, met):
    print(f"| {case} | {target} | {measured} | {'yes' if met else 'NO'} |", flush=True)


def summary(result):
    return f"{result.seconds:.3g} s, {format_bytes(result.peak)}; planning {result.planning:.2g} s"


def cases(long):
    """Each case's name, arguments, most GFLOP and most bytes."""
    listed = [
        ("whole table", {"q": 16, "t_max": 4}, 0.5, 2e9),
        ("whole table", {"q": 32, "t_max": 5}, 12, 2e9),
        ("whole table", {"q": 32, "t_max": 6}, 400, 4e9),
        ("whole table", {"q": 128, "t_max": 4}, None, 2e9),
        ("whole table", {"q": 2, "t_max": 7}, 40, 12e9),
    ]
    if long:
        listed += [
            ("whole table", {"q": 32, "t_max": 7}, 170, 12e9),
            ("(4,4) at x = 0", {"q": 32, "t_max": 10, "pairs": [(4, 4)], "x": 0}, None, 12e9),
            ("(2,1) at x = 1", {"q": 32, "t_max": 8, "pairs": [(2, 1)], "x": 1}, None, 12e9),
            ("whole table", {"q": 2, "t_max": 8}, None, 12e9),
            ("whole table", {"q": 2, "t_max": 9}, None, 12e9),
            ("whole table", {"q": 32, "t_max": 9}, None, 12e9),
        ]
    for name, size, gigaflop, limit in listed:
        yield f"{name}, q = {size['q']}, T = {size['t_max']}", size, gigaflop, limit


def start_timer(checkout):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(Path(checkout).resolve())}
    return subprocess.Popen([sys.executable, "-c", TIMER], cwd=checkout, env=environment, **pipes)


def timed_by(timer, size):
    print(json.dumps(size), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def compare(checkout, long):
    """The two checkouts take turns, so that the machine's drift meets both alike."""
    print("| Case | Here | There | Ratio |\n|---|---|---|---|")
    runs = [(case, size | {"memory_limit": limit}) for case, size, _, limit in cases(long)]
    runs += [
        (f"q = 32, T = 6 in {n}", {"q": 32, "t_max": 6, "memory_limit": n}) for n in LIMITS[1:]
    ]
    with start_timer(Path(tnmmf.__file__).parents[1]) as ours, start_timer(checkout) as theirs:
        for case, size in runs:
            # An older checkout may refuse these.
            if case.startswith("whole") and size["t_max"] > 8:
                continue
            rounds = []
            while len(rounds) < 50 and sum(map(sum, rounds)) < 5:
                rounds.append([timed_by(timer, size) for timer in (ours, theirs)])
            here, there = np.min(rounds, axis=0)
            print(f"| {case} | {here:.3g} s | {there:.3g} s | {here / there:.2f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--long", action="store_true", help="add the long cases")
    parser.add_argument("--beside", metavar="CHECKOUT", help="compare with another checkout")
    options = parser.parse_args()
    if options.beside:
        compare(options.beside, options.long)
        return

    rate = in_new_process(matrix_product_rate)
    print(f"Complex matrix product: {rate:.0f} GFLOP/s\n")
    print("| Case | Target | Measured | Met |\n|---|---|---|---|")
    small = measure_kernel(q=16, t_max=4)
    planning, flat = in_new_process(flat_networks, 16, 4)
    ratio = flat / small.seconds
    measured = f"{ratio:.0f} times: {small.seconds * 1e3:.1f} ms against {flat:.1f} s"
    row("whole table, q = 16, T = 4", "100 times faster than flat networks", measured, ratio >= 100)
    measured = f"{small.planning:.2f} s (the flat networks: {planning:.0f} s)"
    row("first call, q = 16, T = 4", "planning adds under 2 s", measured, small.planning < 2)
    for case, size, gigaflop, limit in cases(options.long):
        result = measure_kernel(**size, memory_limit=limit)
        target = f"the time of {gigaflop} GFLOP" if gigaflop else "finishes"
        measured = f"{result.seconds * rate:.3g} GFLOP: {summary(result)}"
        met = result.seconds * rate <= (gigaflop or np.inf) and result.peak <= limit
        row(case, f"{target} in {format_bytes(limit)}", measured, met)
    for name, arguments in {
        "import tnmmf": ("-c", "import tnmmf"),
        "tnmmf --help": ("-m", "tnmmf", "--help"),
    }.items():
        seconds = start_up_time(*arguments)
        row(f"`{name}`", "under 0.5 s", f"{seconds:.2f} s", seconds < 0.5)

    print("\n| q = 32, T = 6: `memory_limit` | Estimate | Arrays' peak | Slices | Time |")
    print("|---|---|---|---|---|")
    for limit in LIMITS:
        result = measure_kernel(q=32, t_max=6, memory_limit=limit)
        sizes = " | ".join(map(format_bytes, (result.cost.peak_bytes, result.arrays)))
        print(f"| {limit} | {sizes} | {result.cost.slices} | {result.seconds:.2g} s |", flush=True)


if __name__ == "__main__":
    main()
