"""Dense references that share no code with the package: Pauli strings, one at a time."""

import itertools
from functools import cache, reduce

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

from tnmmf.chains import Floquet, Hamiltonian

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
SWAP = np.eye(4)[[0, 2, 1, 3]]


def embed(matrix, first, q, sites):
    return np.kron(np.kron(np.eye(q**first), matrix), np.eye(q ** (sites - first) // len(matrix)))


def hermitian(size, seed):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, size, size))
    return (real + real.T + 1j * (imaginary - imaginary.T)) / (2 * np.sqrt(size))


def random_hamiltonian(q, sites, seed=0):
    """A model with no symmetry at all, and its U(t)."""
    bonds = np.array([hermitian(q * q, (seed, bond)) for bond in range(sites - 1)])
    matrix = sum(embed(term, bond, q, sites) for bond, term in enumerate(bonds))
    return Hamiltonian(bonds, sites, q=q), lambda t: expm(-1j * t * matrix)


def random_circuit(q, sites, seed=0):
    gates = [unitary_group.rvs(q * q, random_state=100 * seed + n) for n in range(sites - 1)]

    def evolution(t):
        period = np.eye(q**sites)
        for bond in [*range(0, sites - 1, 2), *range(1, sites - 1, 2)]:
            period = embed(gates[bond], bond, q, sites) @ period
        return np.linalg.matrix_power(period, t)

    return Floquet.brickwork(gates), evolution


@cache
def paulis(q):
    shift, clock = np.roll(np.eye(q), 1, axis=0), np.diag(np.exp(2j * np.pi * np.arange(q) / q))
    power = np.linalg.matrix_power
    return np.array([power(shift, a) @ power(clock, b) for a in range(q) for b in range(q)])


def strings_ending_at(start, q, sites, side="right"):
    free, fixed, end = range(q * q), [0], range(1, q * q)
    before, after = (free, fixed) if side == "right" else (fixed, free)
    for letters in itertools.product(*[before] * start, end, *[after] * (sites - start - 1)):
        yield reduce(np.kron, paulis(q)[list(letters)])


def endpoint_weights(operator, q, sites, side="right"):
    """Expand in Pauli strings, and add up the weights by endpoint."""
    order = [axis for site in range(sites) for axis in (site, site + sites)]
    amplitudes = operator.reshape((q,) * 2 * sites).transpose(order)
    for _ in range(sites):
        amplitudes = amplitudes.reshape(q * q, -1).T @ paulis(q).reshape(q * q, -1).conj().T / q
    weights = np.abs(amplitudes.reshape((q * q,) * sites)) ** 2
    weights = weights if side == "right" else weights.T
    found = [weights[(..., slice(1, None), *[0] * (sites - 1 - x))].sum() for x in range(sites)]
    return np.array(found if side == "right" else found[::-1])


def density(evolution, start, q, sites, side="right"):
    inverse = evolution.conj().T
    strings = strings_ending_at(start, q, sites, side)
    return np.mean([endpoint_weights(inverse @ s @ evolution, q, sites, side) for s in strings], 0)


def moments(weights):
    x = np.arange(len(weights))
    return np.array([weights @ x, (weights @ x**2 - (weights @ x) ** 2) / 2])


def slow_modes(q, sites):
    """The vectors W^x = Σ σ ⊠ σ† over the strings that end at x, in the paper's normalisation."""
    return np.array(
        [
            sum(np.kron(s.ravel(), s.conj().T.ravel()) for s in strings_ending_at(x, q, sites))
            / q ** (2 * sites)
            for x in range(sites)
        ]
    )
