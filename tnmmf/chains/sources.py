"""The gates of a layer, from each of the forms in which a user may give them."""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tnmmf.chains import inputs
from tnmmf.chains.rows import GateSource, LaidLayer
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.random_gates import Haar
from tnmmf.drawing.text import superscript
from tnmmf.network.legs import Leg
from tnmmf.support import arrays, checks

_ARGUMENTS = {"x": "site", "site": "site", "t": "t"}
_LONGEST_LABEL = 8


class GatePattern(GateSource):
    """Matrices that follow each other along the chain, over and over."""

    def __init__(self, gates: Sequence[Any], q: int, name: str, label: str = "U") -> None:
        if not gates:
            raise ValueError(f"{name} has an empty list of gates")
        names = [f"gate {n} of {name}" for n in range(len(gates))]
        names = names if len(gates) > 1 else [f"the gate of {name}"]
        self.matrices = [read_gate(*pair, q) for pair in zip(names, gates, strict=True)]
        if len(sizes := {len(matrix) for matrix in self.matrices}) > 1:
            raise ValueError(f"the gates of {name} differ in size, {sorted(sizes)}; use two layers")
        self.width = inputs.width_of(name, self.matrices[0], q)
        self.repeat, self.label = len(gates), label
        self.description = describe_gate(gates[0], self.width)
        if len(gates) > 1:
            self.description = f"{len(gates)} gates on {self.width} sites"

    def matrix(self, n: int, site: int, t: int) -> np.ndarray:
        """See `GateSource`."""
        return self.matrices[n % len(self.matrices)]


class GateFunction(GateSource):
    """A user's function of the site, the period or both. It is asked about each gate once."""

    def __init__(
        self, function: Callable[..., Any], q: int, name: str, label: str, first: int
    ) -> None:
        self._function, self._q, self._name, self.label = function, q, name, label
        self._arguments = {}
        for key, parameter in inspect.signature(function).parameters.items():
            if parameter.default is parameter.empty:
                if key not in _ARGUMENTS:
                    raise TypeError(
                        f"the function of {name} takes {key!r}; name its arguments x (the gate's "
                        "first site) and t (the period, from 1), as in lambda x, t: ..."
                    )
                self._arguments[key] = _ARGUMENTS[key]
        if not self._arguments:
            raise TypeError(f"the function of {name} must take x, t or both; or give its matrix")
        self.varies_in_time = "t" in self._arguments
        self.repeat = None if "site" in self._arguments.values() else 1
        self._cache: dict[tuple[int, ...], np.ndarray] = {}
        self.width = inputs.width_of(name, self.matrix(0, first, 1), q)
        self.description = f"gate({', '.join(self._arguments)})"

    def matrix(self, n: int, site: int, t: int) -> np.ndarray:
        """See `GateSource`."""
        given = {key: t if meaning == "t" else site for key, meaning in self._arguments.items()}
        place = tuple(given.values())
        if place not in self._cache:
            where = ", ".join(f"{key} = {value}" for key, value in given.items())
            name = f"the gate of {self._name} at {where}"
            matrix = read_gate(name, self._function(**given), self._q)
            size = len(next(iter(self._cache.values()), matrix))
            if len(matrix) != size:
                raise ValueError(f"{name} has size {len(matrix)}, but its others have size {size}")
            self._cache[place] = matrix
        return self._cache[place]


class HaarSource(GateSource):
    """The Haar gates of layer `number`, in a period of `count` layers."""

    def __init__(self, gate: Haar, q: int, number: int, count: int) -> None:
        gate.variable(q=q)
        self.gate, self._q, self._number, self._count = gate, q, number, count
        self.width, self.is_random = gate.sites, not gate.seeded
        self.varies_in_time = gate.varies_in_time
        # Each realisation is disordered, but the ensemble is uniform.
        self.repeat = None if gate.varies_in_space and gate.seeded else 1
        seed = f", seed {gate.seed}" if gate.seeded else ""
        self.description = f"Haar({gate.sites} sites, {gate.group}, {gate.ensemble}{seed})"

    def matrix(self, n: int, site: int, t: int) -> np.ndarray:
        """See `GateSource`."""
        if self.is_random:
            raise ValueError(
                "this circuit has Haar gates with no seed, so it stands for their whole ensemble; "
                "for one member use circuit.realisation(seed), or Haar(..., seed=0)"
            )
        return self.gate.matrix(self._depth(t), site, self._q)

    def diagram(self, n: int, site: int, t: int, q: int, legs: list[Leg]) -> Diagram:
        """See `GateSource`."""
        return self.gate.diagram(legs, self._depth(t), site, q)

    def realisation(self, reseed: Callable[[int], int]) -> GateSource:
        """See `GateSource`."""
        if not self.is_random:
            return self
        gate = replace(self.gate, seed=reseed(self.gate.seed))
        return HaarSource(gate, self._q, self._number, self._count)

    def _depth(self, t: int) -> int:
        return (t - 1) * self._count + self._number + 1


def source_of(gate: Any, q: int, first: int, number: int, count: int) -> GateSource:
    """Read what was given as the gate of layer `number`, in a period of `count` layers."""
    name = f"layer {number}"
    label = inputs.label(gate) if isinstance(gate, str) else chr(ord("A") + number % 26)
    if isinstance(gate, Mapping):
        strings = "+".join(map(inputs.label, gate))
        label = f"U({strings})" if len(strings) <= _LONGEST_LABEL else label
    if isinstance(gate, Haar):
        return HaarSource(gate, q, number, count)
    if isinstance(gate, GateSource):
        return gate
    if is_one_gate(gate):
        return GatePattern([gate], q, name, label)
    if callable(gate):
        return GateFunction(gate, q, name, label, first)
    if not np.iterable(gate):
        raise TypeError(
            f"the gate of {name} must be a matrix, Pauli strings such as {{'ZZ': 0.8}}, a list of "
            f"these, a function or tnmmf.Haar; got {gate!r}"
        )
    return GatePattern(list(gate), q, name, label)


def labelled_apart(rows: Sequence[LaidLayer]) -> list[LaidLayer]:
    """The same layers, with primes where different gates have one label: Z, Z′, Z′′, Z⁽³⁾, …."""
    seen: dict[str, dict[object, int]] = {}
    found = []
    for row in rows:
        source, gates = copy.copy(row.source), row.source
        if not isinstance(source, HaarSource):
            key = np.array(gates.matrices).tobytes() if isinstance(gates, GatePattern) else gates
            alike = seen.setdefault(source.label, {})
            count = alike.setdefault(key, len(alike))
            source.label += "′" * count if count < 3 else f"⁽{superscript(count)}⁾"
        found.append(replace(row, source=source))
    return found


def is_one_gate(gate: Any) -> bool:
    """Whether `gate` is a single unitary in some form, and not a list or a function."""
    shape = getattr(gate, "shape", ())
    by_leg = len(shape) > 2 and len(shape) % 2 == 0
    return isinstance(gate, str | Mapping) or by_leg or arrays.is_matrix(gate)


def read_gate(name: str, gate: Any, q: int) -> np.ndarray:
    """A unitary on whole sites, from a matrix, a Pauli string, or the terms G of exp(−iG)."""
    if isinstance(gate, Mapping):
        return _exponential(name, gate, q)
    if isinstance(gate, Haar):
        raise TypeError(f"{name} is random; a Haar gate needs a layer of its own, Layer(Haar(...))")
    if hasattr(gate, "__array__") and (legs := len(gate.shape)) > 2 and legs % 2 == 0:
        gate = np.reshape(gate, (np.prod(gate.shape[: legs // 2]), -1))
    return arrays.unitary(name, inputs.local_operator(name, gate, q))


def _exponential(name: str, terms: Mapping[Any, Any], q: int) -> np.ndarray:
    if not terms or not all(isinstance(key, str) for key in terms):
        raise ValueError(f"{name} needs Pauli strings with their angles, such as {{'ZZ': 0.8}}")
    if len({len(inputs.label(key)) for key in terms}) > 1:
        raise ValueError(
            f"the strings of {name} differ in length ({', '.join(terms)}); say on which site of "
            "the gate each letter acts, as in ZI or IZ"
        )
    generator = sum(
        checks.real(f"the angle of {key} in {name}", angle) * inputs.local_operator(name, key, q)
        for key, angle in terms.items()
    )
    levels, basis = np.linalg.eigh(generator)
    return np.asarray((basis * np.exp(-1j * levels)) @ basis.conj().T)


def describe_gate(gate: Any, width: int) -> str:
    """One gate in a few words."""
    if isinstance(gate, Mapping):
        terms = (
            f"{checks.real(key, angle):.12g} {inputs.label(key)}" for key, angle in gate.items()
        )
        return f"exp(−i({' + '.join(terms).replace('+ -', '- ')}))"
    return inputs.label(gate) if isinstance(gate, str) else f"{width}-site gate"
