"""Our NumPy step against cotengra's own, on each step of real contractions.

Ours is kept for the kinds of step on which it gains a factor of 1.5. The last kind is timed with
ours forced on, to show why it is left to cotengra.
"""

import math
import time
from collections import defaultdict
from functools import partial
from unittest.mock import patch

import numpy as np
from cotengra.contract import einsum

import tnmmf
from tnmmf.network import pairwise

KINDS = ("small", "large, not copied", "large, copied (left to cotengra)")


def seconds(step, *operands):
    times = []
    for _ in range(3):
        start = time.process_time()
        step(*operands)
        times.append(time.process_time() - start)
    return min(times)


def main():
    chosen, totals = pairwise._step, defaultdict(lambda: np.zeros(3))

    def timed_step(equation, *layout):
        with patch.object(pairwise, "_LARGEST_SMALL_STEP", math.inf):
            ours = chosen.__wrapped__(equation, *layout)
        sizes = dict(zip(equation.replace(",", ""), layout[0] + layout[2], strict=False))
        is_large = math.prod(sizes.values()) > pairwise._LARGEST_SMALL_STEP
        kind = KINDS[is_large + isinstance(chosen(equation, *layout), partial)]

        def step(*operands):
            totals[kind] += 1, seconds(ours, *operands), seconds(einsum, equation, *operands)
            return ours(*operands)

        return step

    with patch.object(pairwise, "_step", timed_step):
        for q, t in [(4, 2), (16, 4), (16, 5)]:
            tnmmf.diagram("kernel", q=q, a=3, b=3, x=1, t=t).contract()
        for q, t in [(16, 4), (32, 6), (2, 7)]:
            tnmmf.kernel(tnmmf.MinimalModel.haar(q=q), t)

    print("| Kind of step | Steps | Our time | cotengra's time over ours |\n|---|---|---|---|")
    for kind in KINDS:
        count, ours, theirs = totals[kind]
        print(f"| {kind} | {count:.0f} | {ours:.2g} s | {theirs / ours:.2f} |")


if __name__ == "__main__":
    main()
