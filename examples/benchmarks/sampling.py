"""The overhead of `sample` for a trivial function, and its memory, as the samples grow."""

import argparse
import time

import psutil

from tnmmf.sampling import sample


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10**6)
    most = parser.parse_args().samples
    process = psutil.Process()
    sample(lambda rng: rng.random(), samples=2)
    print(f"{'samples':>9}{'CPU ms each':>13}{'peak MB':>9}")
    for samples in (max(2, most // 100), most):
        held = [process.memory_info().rss]

        def trivial(rng, held=held):
            if (value := rng.random()) < 1e-3:
                held[0] = max(held[0], process.memory_info().rss)
            return value

        start = time.process_time()
        sample(trivial, samples=samples, progress=False)
        each = 1e3 * (time.process_time() - start) / samples
        print(f"{samples:>9}{each:>13.3f}{held[0] / 1e6:>9.0f}")


if __name__ == "__main__":
    main()
