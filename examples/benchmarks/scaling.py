"""Plot the kernel's time and peak memory against q, T and the number of circuits.

python examples/benchmarks/scaling.py scaling.png
"""

import sys
import time

from matplotlib.figure import Figure
from measuring import in_new_process, measure_kernel, peak_memory

import tnmmf

STYLES = [("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^")]


def measure_sampling(samples):
    tnmmf.average_kernel(q=16, t_max=4, samples=10, progress=False)
    start = time.process_time()
    tnmmf.average_kernel(q=16, t_max=4, samples=samples, progress=False)
    return time.process_time() - start, peak_memory()


def plot(column, values, seconds, sizes, label, style):
    for axis, heights in zip(column, (seconds, [size / 1e6 for size in sizes]), strict=True):
        axis.plot(values, heights, color=style[0], marker=style[1], label=label)
        axis.set_xticks(values, map(str, values))


def main(path):
    figure = Figure(figsize=(11, 6), layout="constrained")
    by_q, by_t, by_samples = figure.subplots(2, 3, sharex="col").T
    for axis in (*by_q, *by_t):
        axis.set_yscale("log")
    by_q[0].set_xscale("log")
    by_q[0].tick_params(which="minor", labelbottom=False)
    by_q[1].tick_params(which="minor", bottom=False, labelbottom=False)

    dimensions, times = [2, 4, 8, 16, 32, 64, 128], [1, 2, 3, 4, 5, 6]
    for style, t_max, q in zip(STYLES, (3, 4, 5), (2, 16, 64), strict=True):
        for column, values, label, results in (
            (
                by_q,
                dimensions,
                f"T = {t_max}",
                [measure_kernel(q=n, t_max=t_max) for n in dimensions],
            ),
            (by_t, times, f"q = {q}", [measure_kernel(q=q, t_max=t) for t in times]),
        ):
            plot(
                column,
                values,
                [r.seconds for r in results],
                [r.arrays for r in results],
                label,
                style,
            )

    counts = [500, 1500, 3000, 5000]
    seconds, peaks = zip(*(in_new_process(measure_sampling, n) for n in counts), strict=True)
    plot(by_samples, counts, seconds, peaks, "q = 16, T = 4", STYLES[0])
    for count, taken, peak in zip(counts, seconds, peaks, strict=True):
        print(f"{count} circuits: {taken / count * 1e3:.1f} ms each, {peak / 1e6:.0f} MB")

    for column, name in ((by_q, "q"), (by_t, "T")):
        column[0].set_ylabel("CPU time for one circuit (s)")
        column[1].set(xlabel=name, ylabel="peak memory of arrays (MB)")
        column[0].legend()
    by_samples[0].set(ylabel="CPU time (s)", xlim=(0, None), ylim=(0, None))
    by_samples[1].set(
        xlabel="circuits",
        ylabel="peak memory of the process (MB)",
        ylim=(0, 1.5 * max(peaks) / 1e6),
    )
    by_samples[0].legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "scaling.png")
