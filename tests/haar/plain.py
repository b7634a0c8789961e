"""Slow routes to an average that take none of the package's short cuts."""

import itertools
import math
from functools import cache

import numpy as np
import sympy
from haarpy import weingarten_unitary
from sympy.combinatorics import Permutation

from tnmmf import Haar, parts

Q = sympy.Symbol("q")


def correlator(model, times):
    """The diagram of ⟨Z(t₁)…Z(t_n)⟩."""
    product = parts.compose(parts.z(model, t) for t in times)
    return parts.trace(product) / parts.Prefactor.dimension(model.q)


def moment(q, sites, layers, cut, k):
    """The diagram of tr ρ^k on the sites up to `cut`, after a brickwork from a product state."""
    zeros = parts.beside(parts.tensor(q, np.eye(q)[0], [(x, "1")], ()) for x in range(sites))
    gate = Haar(sites=2, q=q, seed=0)
    gates = [
        gate.diagram(t=t, site=x)
        for t in range(layers, 0, -1)
        for x in range((t - 1) % 2, sites - 1, 2)
    ]
    state = parts.compose([parts.identity(q, zeros.left), *gates, zeros])
    inside = parts.permutation(q, np.roll(range(k), 1), range(cut + 1))
    outside = parts.permutation(q, range(k), range(cut + 1, sites))
    return (inside | outside).H @ parts.replicated(state, k)


def series_of(function, order):
    """The coefficients of 1/q⁰…1/q^order of a rational function that is bounded at large q."""
    above, below = (sympy.Poly(part, Q).all_coeffs() for part in function.as_numer_denom())
    left = [0] * (len(below) - len(above)) + above + [0] * (order + len(below))
    assert function == 0 or len(above) <= len(below)
    terms = []
    for n in range(order + 1):
        terms.append(left[n] / below[0])
        for j, c in enumerate(below):
            left[n + j] -= terms[-1] * c
    return [complex(term) for term in terms]


def twirl(q, copies):
    """E[V^⊗k ⊗ V*^⊗k] as a sum over every pair of permutations: rows, then columns."""
    wirings = {}
    for sigma in itertools.permutations(range(copies)):
        identity = np.eye(q**copies).reshape((q,) * 2 * copies)
        wirings[sigma] = identity.transpose(*sigma, *range(copies, 2 * copies))
    return sum(
        float(weingarten_unitary(Permutation(list(s)) * ~Permutation(list(t)), q))
        * np.multiply.outer(wirings[s], wirings[t])
        for s, t in itertools.product(wirings, repeat=2)
    )


def unpruned(correlators, n):
    """The coefficient of q⁻²ⁿ in E[Π⟨…⟩], from loop equations with no power counting.

    They stop at q⁰, where V and Z are free. Letters are 0 for Z, 1 for V and −1 for V†.
    """
    words = []
    for times in correlators:
        word = []
        for t in times:
            word += [1] * t + [0] + [-1] * t
        words.append(tuple(word))
    return _tidied(words, n)


def _reduced(word):
    kept = []
    for letter in word:
        if kept and kept[-1] == -letter:
            kept.pop()
        else:
            kept.append(letter)
    return kept


@cache
def _cyclic(word):
    kept = _reduced(word)
    while len(kept) > 1 and kept[0] == -kept[-1]:
        kept = kept[1:-1]
    return tuple(max((kept[cut:] + kept[:cut] for cut in range(len(kept))), default=()))


def _tidied(words, n):
    if n == 0:
        return int(not any(map(_reduced, words)))
    return _solved(tuple(sorted(filter(None, map(_cyclic, words)))), n)


@cache
def _solved(words, n):
    if not words or (0,) in words:
        return 0
    first, *rest = sorted(words, key=len)
    first = first[1:] + first[:1] if first[0] == 0 else first
    total = 0
    for which, word in enumerate([first, *rest]):
        for place, letter in enumerate(word):
            sign = letter * first[0]
            cut = place + (sign < 0)
            if sign and which:
                joined = first + word[cut:] + word[:cut]
                total -= sign * _tidied([joined, *rest[: which - 1], *rest[which:]], n - 1)
            elif sign and place:
                total -= sign * _tidied([word[:cut], word[cut:], *rest], n)
    return total


def sampled(build, samples):
    """The mean of `build(sample).contract()`, and its standard error."""
    values = np.array([build(sample).contract() for sample in range(samples)])
    return values.mean(axis=0), values.std(axis=0, ddof=1) / math.sqrt(samples)


def at(formula, q, eps):
    """The value of an expression in q, g, h and ε."""
    values = {"q": q, "g": (math.cos(4 * eps) - 1) / 4, "h": math.sin(4 * eps) / 4, "epsilon": eps}
    return complex(sympy.sympify(formula).subs({sympy.Symbol(k): v for k, v in values.items()}))
