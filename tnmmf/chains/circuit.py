"""`Circuit`: layers of gates on an infinite chain, an open chain or a ring."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np

from tnmmf.chains.chain import LONGEST_CELL, Chain, Gate, repeat_length
from tnmmf.chains.layer import Layer, laid
from tnmmf.chains.rows import LaidLayer
from tnmmf.chains.sources import GatePattern, labelled_apart
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import compose, identity
from tnmmf.diagrams.random_gates import Haar
from tnmmf.replica.wirings import is_barred
from tnmmf.support import arrays, checks, foreign
from tnmmf.support.limits import require_memory

_LONGEST_DESCRIPTION = 6
_SITES_COMPARED = 64


class Circuit(Chain):
    """One period of a circuit. After t periods U(t) = U_t…U_1, and O(t) = U(t)† O U(t).

    Parameters
    ----------
    layers : list of Layer, or a quimb Circuit
        In the order in which they act on a state. A quimb `Circuit` gives each of its gates, and
        by default the number of sites.
    q : int, optional
        The dimension of a site: by default 2, or the one that the gates know.
    sites : int, optional
        The length of the chain, whose sites are 0…N−1. By default it is infinite.
    ring : bool
        Whether site 0 follows the last site.
    name : str, optional
        What results call the circuit; by default a list of its layers.

    Examples
    --------
    >>> Circuit([Layer({"ZZ": 0.8}, step=1), Layer({"X": 0.7})])
    Circuit(exp(−i(0.8 ZZ)), then exp(−i(0.7 X)), sites=None, q=2)
    """

    discrete = True

    def __init__(
        self,
        layers: Any,
        q: int | None = None,
        sites: int | None = None,
        *,
        ring: bool = False,
        name: str | None = None,
    ) -> None:
        if foreign.is_circuit(layers):
            sites = layers.N if sites is None else sites
            gates = foreign.circuit_gates("the quimb circuit", layers)
            layers = [Layer(matrix, sites=qubits) for matrix, qubits in gates] or [Layer("I")]
        listed = list(layers) if isinstance(layers, Iterable) else [layers]
        if not listed or not all(isinstance(layer, Layer | LaidLayer) for layer in listed):
            raise TypeError("layers must be a list of one or more Layer, such as [Layer(gate)]")
        given = [layer.gate for layer in listed if isinstance(layer, Layer)]
        known = [gate.q for gate in given if isinstance(gate, Haar) and isinstance(gate.q, int)]
        q = arrays.site_dimension("the circuit", given, q, default=min(known, default=2))
        if sites is not None:
            sites = checks.integer("sites", sites, least=1)
            require_memory(f"a chain of {sites} sites", 4096 * sites, None, "shorten it")
        if not isinstance(ring, bool | np.bool_):
            raise TypeError(f"ring must be True or False, got {ring!r}")
        if ring and sites is None:
            raise ValueError("a ring needs a number of sites, as in sites=8")
        self._rows = tuple(
            layer
            if isinstance(layer, LaidLayer)
            else laid(layer, number, len(listed), q, sites, ring=ring)
            for number, layer in enumerate(listed)
        )
        if name is None:
            name = ", then ".join(row.source.description for row in self._rows)
            name = name if len(listed) <= _LONGEST_DESCRIPTION else f"{len(listed)} layers"
        cells = [_cell_of(row) for row in self._rows]
        cell = math.lcm(*filter(None, cells)) if all(cells) else None
        super().__init__(q, sites, str(name), ring=bool(ring), cell=cell)

    @property
    def rows(self) -> tuple[LaidLayer, ...]:
        """The layers as they lie on this chain."""
        return self._rows

    @property
    def varies_in_time(self) -> bool:
        """Whether the periods may differ from each other."""
        return any(row.source.varies_in_time for row in self._rows)

    @property
    def is_random(self) -> bool:
        """Whether there are random gates that no seed has drawn yet."""
        return any(row.source.is_random for row in self._rows)

    @property
    def reach(self) -> int:
        """A bound on how many sites an operator can grow by on one side in one period."""
        return sum(row.span for row in self._rows)

    def numbered(self, t: int = 1, window: range | None = None) -> list[tuple[LaidLayer, range]]:
        """Each of `rows` with the numbers of its gates inside `window`, checked for period t.

        Parameters
        ----------
        t : int
            The period, counted from 1.
        window : range, optional
            The sites; by default the whole chain, which must then be finite.
        """
        t, found = checks.integer("t", t, least=1), []
        for row in self._rows:
            if window is not None or self.sites is None or row.numbers is None:
                numbers = row.inside(range(self.length) if window is None else window)
            else:
                numbers = row.numbers
            if row.source.repeat is None or row.source.varies_in_time:
                row.require_commuting(numbers, t, self.q)
            found.append((row, numbers))
        return found

    def layers(self, t: int = 1, window: range | None = None) -> list[list[Gate]]:
        """The gates of period t that lie inside `window`, layer by layer as they act on a state.

        Parameters
        ----------
        t : int
            The period, counted from 1.
        window : range, optional
            The sites; by default the whole chain, which must then be finite.
        """
        return [[row.gate(n, t) for n in numbers] for row, numbers in self.numbered(t, window)]

    def gates(self, t: int = 1, window: range | None = None) -> list[Gate]:
        """The gates of period t inside `window`, as one list. Each has `sites` and a `matrix`.

        Parameters
        ----------
        t : int
            The period, counted from 1.
        window : range, optional
            The sites; by default the whole chain, which must then be finite.
        """
        return [gate for layer in self.layers(t, window) for gate in layer]

    def apply(self, array: np.ndarray, t: int = 1) -> np.ndarray:
        """U_t times a state vector or a matrix of the whole chain.

        Parameters
        ----------
        array : numpy.ndarray
            A vector or matrix whose first axis has the length q^N.
        t : int
            The period, counted from 1.
        """
        if len(array) != self.q**self.length:
            raise ValueError(f"{self.sites} sites need a length of q^N, not {len(array)}")
        for gate in self.gates(t):
            array = gate.times(self.q, array)
        return array

    def matrix(self, t: int = 1) -> np.ndarray:
        """Period t as a dense matrix.

        Parameters
        ----------
        t : int
            The period, counted from 1.
        """
        require_memory("U as a matrix", 48 * self.q ** (2 * self.length), None, "use fewer sites")
        return self.apply(np.eye(self.q**self.length, dtype=complex), t)

    def diagram(self, t: int = 1, replica: str = "1") -> Diagram:
        """U(t) = U_t…U_1 as a `Diagram` on the legs (site, `replica`); U(t)* if that is barred.

        Parameters
        ----------
        t : int
            The number of periods.
        replica : str
            The copy of the chain that it acts on, such as "1" or "1bar".
        """
        wires = identity(self.q, [(site, replica) for site in range(self.length)])
        replica, t = wires.left[0].replica, checks.integer("t", t, least=0)
        rows = labelled_apart(self._rows)
        gates = [
            row.diagram(n, period, self.q, replica)
            for period in range(t, 0, -1)
            for row, (_, numbers) in zip(rows[::-1], self.numbered(period)[::-1], strict=True)
            for n in row.in_columns(numbers)
        ]
        whole = compose([wires, *gates])
        return (whole.conj() if is_barred(replica) else whole).named("circuit", t=t)

    def window(self, first: int, stop: int) -> "Circuit":
        """The open chain of the gates inside the sites `first` … `stop` − 1, renumbered from 0.

        Parameters
        ----------
        first, stop : int
            The first site that is kept, and the site after the last.
        """
        first = checks.integer("first", first, least=None if self.sites is None else 0)
        stop = checks.integer("stop", stop, least=first + 1, most=self.sites)
        rows = [
            replace(row, numbers=row.inside(range(first, stop)), ring=None).moved(1, -first)
            for row in self._rows
        ]
        return Circuit(rows, self.q, stop - first, name=f"{self.description} from site {first}")

    def unbounded(self) -> "Circuit":
        """The same layers continued over the infinite chain."""
        if self.cell is None:
            raise ValueError("the circuit does not repeat itself, so it cannot be continued")
        rows = []
        for row in self._rows:
            repeat = (_cell_of(row) or 1) // abs(row.step)
            if row.numbers and row.source.repeat != repeat:
                first = row.numbers.start
                plain = replace(row, transposed=False, conjugated=False)
                gates = [plain.gate(first + (n - first) % repeat, 1).matrix for n in range(repeat)]
                row = replace(row, source=GatePattern(gates, self.q, "a layer"))
            rows.append(replace(row, numbers=None, ring=None))
        return Circuit(rows, self.q, name=self.description)

    def realisation(self, seed: int = 0, sample: int = 0) -> Self:
        """The circuit with its random gates drawn: number `sample` among those of `seed`.

        Parameters
        ----------
        seed, sample : int
            A stream of independent circuits, and the place in it, from 0.
        """
        seed = checks.integer("seed", seed, least=0)
        sample = checks.integer("sample", sample, least=0)
        seeds: dict[int, int] = {}

        def reseed(old: int) -> int:
            stream = np.random.SeedSequence(seed, spawn_key=(sample, len(seeds)))
            return seeds.setdefault(old, int(np.random.default_rng(stream).integers(2**63)))

        rows = (replace(row, source=row.source.realisation(reseed)) for row in self._rows)
        return self._changed(rows, f"at seed {seed}" + f", sample {sample}" * bool(sample))

    def inverted(self) -> Self:
        """The circuit with site x moved to N − 1 − x; to −x on the infinite chain."""
        last = 0 if self.sites is None else self.sites - 1
        return self._changed((row.moved(-1, last) for row in self._rows), "inverted")

    def reversed(self) -> Self:
        """U†."""
        rows = (replace(row, conjugated=not row.conjugated) for row in self.transposed().rows)
        return self._changed(rows, "reversed")

    def transposed(self) -> Self:
        """Uᵀ, which is what H → H* does to exp(−iH)."""
        if self.varies_in_time:
            raise ValueError(
                "a circuit that varies in time has no last period to run backwards from; list "
                "the layers of all its periods as one period"
            )
        rows = (replace(row, transposed=not row.transposed) for row in self._rows[::-1])
        return self._changed(rows, "transposed")

    def _changed(self, rows: Iterable[LaidLayer], change: str) -> Self:
        name = f"{self.description} {change}"
        return self._like(Circuit(list(rows), self.q, self.sites, ring=self.ring, name=name))

    def _like(self, circuit: "Circuit") -> Any:
        """`circuit` as an object of this class."""
        return circuit

    def _may_repeat(self, cell: int) -> bool:
        if any(row.alone for row in self._rows) and self.sites is None:
            return False
        for row in self._rows:
            numbers = range(_SITES_COMPARED) if row.numbers is None else row.numbers
            if row.source.is_random and cell % row.step:
                return False
            if not (row.alone or row.source.is_random):
                matrices = [row.gate(n, 1).matrix for n in numbers]
                if cell % row.step or not repeat_length([matrices], [cell // abs(row.step)]):
                    return False
        return True


def _cell_of(row: LaidLayer) -> int | None:
    """After how many sites a layer repeats itself."""
    repeat, numbers = row.source.repeat, row.numbers
    if row.alone:
        return None
    if numbers is not None and (repeat is None or repeat >= max(len(numbers), 2)):
        if row.source.varies_in_time or row.source.is_random:
            return None
        # With a gate given for each place, only a comparison can tell.
        matrices = [row.gate(n, 1).matrix for n in numbers]
        lengths = range(1, min(LONGEST_CELL, len(numbers) // 2) + 1)
        repeat = repeat_length(
            [matrices], (n for n in lengths if not (row.ring and len(numbers) % n))
        )
    return repeat and repeat * abs(row.step)
