"""Times of the exact averages, each in a new process on one core.

`expand_kernel` is also compared with `tnmmf.theory`, as polynomials. `.average()` is timed beside
the plain Weingarten sum, which contracts one network for each pair of permutations.
"""

import argparse
import itertools
import time

import numpy as np
from measuring import best_time, in_new_process, peak_memory

import tnmmf
from tnmmf import expand_kernel_polynomials, parts
from tnmmf.support.checks import ENSEMBLES
from tnmmf.support.limits import format_bytes

Q = 4


def time_expansion(t_max, ensemble):
    expand_kernel = tnmmf.expand_kernel
    import xarray  # noqa: F401  (loading it is not part of the work)

    start = time.process_time()
    expand_kernel(0.4, t_max, ensemble)
    seconds, peak = time.process_time() - start, peak_memory()
    closed = tnmmf.theory.kernel_polynomials(t_max, ensemble)
    expected = {entry: polynomial.expand() for entry, polynomial in closed.items()}
    return seconds, peak, expand_kernel_polynomials(t_max, ensemble) == expected


def plain_sum(k):
    """E tr[(Z V)^k (Z V†)^k], with one einsum for each pair of permutations."""
    from haarpy import weingarten_unitary
    from sympy.combinatorics import Permutation

    z = np.diag([1.0] * (Q // 2) + [-1.0] * (Q // 2))
    permutations = [Permutation(list(p)) for p in itertools.permutations(range(k))]
    total = 0.0
    for sigma, tau in itertools.product(permutations, repeat=2):
        # V number n has row n and column k + n; a V† has those of its partners, exchanged.
        ends = [(n, k + n) for n in range(k)] + [(k + tau(n), sigma(n)) for n in range(k)]
        links = [(z, [ends[n - 1][1], ends[n][0]]) for n in range(2 * k)]
        traces = np.einsum(*itertools.chain(*links), [], optimize="greedy")
        total += float(weingarten_unitary(sigma * ~tau, Q)) * traces
    return total


def time_average(k):
    model = tnmmf.MinimalModel.haar(Q)
    z, v = parts.z(model), parts.scrambler(model)
    diagram = parts.trace(parts.compose([z, v] * k + [z, v.H] * k))
    value = diagram.average()
    if k > 4:
        return best_time(diagram.average), None, None
    return best_time(diagram.average), best_time(lambda: plain_sum(k)), abs(value - plain_sum(k))


def moment(k, layers, q=2):
    """The diagram of tr ρ^k for one cut of a Haar brickwork that is wider than the light cone."""
    half = layers + 2
    rows = [tnmmf.Layer(tnmmf.Haar(sites=2), first=first) for first in (0, 1)]
    circuit = tnmmf.Circuit(rows, q=q, sites=2 * half).diagram(layers // 2)
    zeros = parts.beside(parts.tensor(q, np.eye(q)[0], [leg], ()) for leg in circuit.right)
    inside = parts.permutation(q, np.roll(range(k), 1), range(half))
    outside = parts.permutation(q, range(k), range(half, 2 * half))
    return (inside | outside).H @ parts.replicated(circuit @ zeros, k)


def time_moment(k, layers):
    """The value or the refusal; the times to build the diagram and to average it; the memory."""
    moment(2, 2).average()
    start = time.process_time()
    diagram = moment(k, layers)
    built = time.process_time()
    try:
        result = f"{diagram.average().real:.12g}"
    except tnmmf.TooLargeError:
        result = "refused"
    return result, built - start, time.process_time() - built, peak_memory()


def time_deep_purity(layers):
    """The relative error of tr ρ² with a bond dimension, its time and its memory."""
    brickwork = tnmmf.Circuit([tnmmf.Layer(tnmmf.Haar(sites=2), first=first) for first in (0, 1)])
    tnmmf.chains.purity(brickwork, [4], "0", x=1, bond_dimension=8)
    start = time.process_time()
    found = tnmmf.chains.purity(brickwork, [layers // 2], "0", x=1, bond_dimension=8).item()
    return abs(found / 0.8**layers - 1), time.process_time() - start, peak_memory()


def time_front(t_max):
    tnmmf.independent_spreading(t_max=1)
    return best_time(lambda: tnmmf.independent_spreading(t_max=t_max)), peak_memory()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--t-max", type=int, default=5)
    parser.add_argument("--ensembles", nargs="+", default=ENSEMBLES)
    parser.add_argument("--brickwork", action="store_true", help="time only the Haar brickwork")
    options = parser.parse_args()

    for k, layers in [(2, 24), (3, 10), (4, 6), (7, 6), (6, 6), (4, 16), (2, 40)]:
        result, building, seconds, peak = in_new_process(time_moment, k, layers)
        known = f" (known: {0.8**layers:.12g})" if k == 2 else ""
        print(
            f"tr ρ^{k}, {layers} layers: {result}{known} in {seconds:.2g} s, "
            f"after {building:.2g} s to build it; {format_bytes(peak)}",
            flush=True,
        )
    error, seconds, peak = in_new_process(time_deep_purity, 200)
    print(f"tr ρ^2, 200 layers: off by {error:.0e} in {seconds:.2g} s; {format_bytes(peak)}")
    if options.brickwork:
        return
    for k in (3, 4, 5, 6):
        seconds, plain, difference = in_new_process(time_average, k)
        line = f".average(), {k} copies: {1e3 * seconds:.3g} ms"
        if plain:
            line += f"; plain sum {1e3 * plain:.3g} ms, {plain / seconds:.0f} times as long"
            line += f"; they differ by {difference:.0e}"
        print(line, flush=True)
    for t_max in (10, 20):
        seconds, peak = in_new_process(time_front, t_max)
        print(f"independent_spreading, t ≤ {t_max}: {seconds:.2g} s, {format_bytes(peak)}")
    for t_max, ensemble in itertools.product(range(4, options.t_max + 1), options.ensembles):
        seconds, peak, equal = in_new_process(time_expansion, t_max, ensemble)
        print(
            f"expand_kernel, T ≤ {t_max}, {ensemble}: {seconds:.3g} s, {format_bytes(peak)}; "
            f"{'equal to' if equal else 'DIFFERS FROM'} tnmmf.theory",
            flush=True,
        )
        if not equal:
            raise SystemExit(1)


if __name__ == "__main__":
    main()
