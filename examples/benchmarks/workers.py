"""The rate of sampling with one worker and with two, on Dask and on a process pool.

Run it on a quiet machine with two free cores; it needs the extra `dask`. Starting the workers and
planning are left out. Each figure is the best of three rounds, which take turns so that a drift
in the machine's speed favours neither.
"""

import argparse
import itertools
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import tnmmf


def start(kind, workers, stack):
    if kind == "process pool":
        context = multiprocessing.get_context("spawn")
        return stack.enter_context(ProcessPoolExecutor(workers, context))
    import dask
    from distributed import Client, LocalCluster

    # Dask's profiler and its 20 ms tick cost nothing beside one worker, which leaves a core free.
    quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
    stack.enter_context(dask.config.set(quiet))
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    return stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--q", type=int, default=16)
    parser.add_argument("--t-max", type=int, default=4)
    parser.add_argument("--samples", type=int, default=1000)
    options = parser.parse_args()
    task = {"q": options.q, "eps": 0.4, "t_max": options.t_max, "progress": False}
    kinds = ("Dask", "process pool")

    rates, results = {}, []
    for _, kind, workers in itertools.product(range(3), kinds, (1, 2)):
        # One set-up at a time: even an idle Dask cluster takes a little of the two cores.
        with ExitStack() as stack:
            executor = start(kind, workers, stack)
            tnmmf.average_kernel(**task, samples=50, batch_size=1, executor=executor)
            began = time.perf_counter()
            results.append(tnmmf.average_kernel(**task, samples=options.samples, executor=executor))
            rate = options.samples / (time.perf_counter() - began)
        rates[kind, workers] = max(rate, rates.get((kind, workers), 0))

    print(f"Circuits a second, whole table, q = {options.q}, T = {options.t_max}")
    print(f"{'':<14}{'1 worker':>10}{'2 workers':>11}{'ratio':>8}")
    for kind in kinds:
        one, two = rates[kind, 1], rates[kind, 2]
        print(f"{kind:<14}{one:>10.1f}{two:>11.1f}{two / one:>8.2f}")
    print("All results identical:", all(result.identical(results[0]) for result in results))


if __name__ == "__main__":
    main()
