"""A run's state, and the Dataset that shows it."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf.runs.statistics import Floats, Moments, Statistics
from tnmmf.runs.task import GRID_DIMS, KERNEL_DIMS, Task
from tnmmf.version import __version__

if TYPE_CHECKING:
    import xarray as xr


@dataclass(eq=False)
class Run:
    """The samples taken so far at each point of a task."""

    task: Task
    seeds: tuple[int, ...]
    weights: dict[str, Floats]
    keep: bool
    # "sweep", whose result has the grid's dimensions, or "average_kernel", whose result has not.
    made_by: str
    statistics: Statistics = field(init=False)
    moments: list[Moments] = field(init=False)
    circuits: list[list[Floats]] = field(init=False)

    def __post_init__(self) -> None:
        self.statistics = Statistics(self.task, self.weights)
        self.moments = [Moments.empty(self.statistics.size) for _ in self.task.points]
        self.circuits = [[] for _ in self.task.points]

    @property
    def counts(self) -> list[int]:
        return [moments.count for moments in self.moments]

    def add(self, point: int, circuit: Floats) -> None:
        """Take in the next circuit. It counts from the last line on, so Ctrl-C cannot tear it."""
        if self.keep:
            self.circuits[point].append(circuit)
        self.moments[point] = self.moments[point].including(self.statistics.of(circuit))

    def scaled_error(self, point: int) -> float:
        """The standard error of q² times the sum of all entries."""
        error = self.moments[point].stderr[self.statistics.total]
        return float(error) * self.task.points[point].q ** 2

    def parameters(self) -> dict[str, Any]:
        """What two runs must share to be merged, with the weights of their sums."""
        options = {"keep": self.keep, "sums": list(self.weights)}
        return {"made_by": self.made_by, **asdict(self.task), **options}

    def result(self) -> "xr.Dataset":
        """The means and errors, labelled."""
        import xarray as xr

        task = self.task
        grid = {dim: list(getattr(task, dim)) for dim in GRID_DIMS if self.made_by == "sweep"}
        shape = tuple(map(len, grid.values()))

        def on_grid(rows: Any) -> Any:
            return np.reshape(rows, shape + np.shape(rows)[1:])

        values = self.statistics.blocks(on_grid([moments.value for moments in self.moments]))
        errors = self.statistics.blocks(on_grid([moments.stderr for moments in self.moments]))
        variables: dict[str, Any] = {}
        for (name, dims, value), (_, _, error) in zip(values, errors, strict=True):
            variables[name] = ((*grid, *dims), value)
            variables["stderr" if name == "value" else f"{name}_stderr"] = ((*grid, *dims), error)

        coords: dict[str, Any] = {**grid, **task.labels}
        if self.weights:
            coords["name"] = list(self.weights)
            variables["sums_weights"] = (("name", *KERNEL_DIMS), list(self.weights.values()))
        if self.keep:
            variables["circuits"] = ((*grid, "sample", *KERNEL_DIMS), on_grid(self._padded()))
        if grid:
            variables["samples"] = (tuple(grid), on_grid(self.counts))
        return xr.Dataset(variables, coords, self._attrs())

    def _padded(self) -> Floats:
        """The kept circuits of all points, with NaN after the last of each."""
        shape = (len(self.counts), max(self.counts), *self.task.computed.shape)
        padded = np.full(shape, np.nan)
        for point, count in enumerate(self.counts):
            if count:
                padded[point, :count] = self.circuits[point][:count]
        return padded

    def _attrs(self) -> dict[str, Any]:
        task = self.task
        attrs: dict[str, Any] = {}
        if self.made_by != "sweep":
            attrs = {**task.points[0]._asdict(), "samples": self.counts[0]}
        attrs["t_max"] = task.t_max
        attrs["seed"] = self.seeds[0] if len(self.seeds) == 1 else list(self.seeds)
        attrs["estimator"] = task.estimator
        if task.pairs is not None:
            attrs["pairs"] = " ".join(f"{a},{b}" for a, b in task.pairs)
        return {**attrs, "tnmmf_version": __version__}
