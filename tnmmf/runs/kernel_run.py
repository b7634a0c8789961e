"""A run of the kernel, and the Dataset that shows it."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tnmmf.minimal.model import MinimalModel
from tnmmf.runs.circuits import CircuitSampler
from tnmmf.runs.sums import CircuitSums, Floats
from tnmmf.runs.task import GRID_DIMS, KERNEL_DIMS, KernelTask
from tnmmf.sampling.executors import Workers
from tnmmf.sampling.run import Run
from tnmmf.support import netcdf

if TYPE_CHECKING:
    import xarray as xr

# The first files did not record their draws. In their day, seed 0 gave this V[0, 0] at q = 2.
_FIRST_SCRAMBLER = complex(-0.126142939097, 0.435689613326)


class KernelRun(Run):
    """The circuits taken so far at each point of a task.

    `made_by` is "sweep", whose result has the grid's dimensions, or "average_kernel", whose result
    has not. `memory_limit` and `peak_bytes` go to the workers; a run from a file needs neither.
    """

    FILE = netcdf.KERNEL_RUN_FILE
    SAMPLES_ARE = "circuits"

    def __init__(
        self,
        task: KernelTask,
        seeds: tuple[int, ...],
        weights: dict[str, Floats],
        *,
        keep: bool,
        made_by: str,
        memory_limit: int = 0,
        peak_bytes: int = 0,
    ) -> None:
        self.task, self.weights, self.made_by = task, weights, made_by
        self._sums, self._memory = CircuitSums(task, weights), (memory_limit, peak_bytes)
        super().__init__(seeds, keep, len(task.points), self._sums.size)

    def sampler(self, point: int) -> CircuitSampler:
        return CircuitSampler(self.task, self.task.points[point], self.seeds[0], *self._memory)

    def add(self, point: int, value: Floats) -> None:
        self.count_in(point, value, self._sums.of(value))

    def error(self, point: int) -> float:
        """The standard error of q² times the sum of all entries."""
        return float(self.moments[point].stderr[self._sums.total]) * self.task.points[point].q ** 2

    def parameters(self) -> dict[str, Any]:
        options = {"keep": self.keep, "sums": list(self.weights)}
        return {"made_by": self.made_by, **asdict(self.task), **options}

    def difference(self, wanted: Self) -> str:
        def show(value: Any) -> str:
            if isinstance(value, tuple):
                value = value[0] if len(value) == 1 else list(value)
            return repr(value)

        pairs = zip(self.parameters().items(), wanted.parameters().values(), strict=True)
        changes = [f"{name} = {show(a)}, not {show(b)}" for (name, a), b in pairs if a != b]
        return " and ".join(changes) or " and ".join(
            f"other weights for the sum {name!r}"
            for name, ours in self.weights.items()
            # The last digit of a user's cosine may differ between machines.
            if not np.allclose(ours, wanted.weights[name], rtol=0, atol=1e-14 * abs(ours).max())
        )

    def first_draws(self) -> list[float]:
        """The last entry of two scramblers, which depends on all the numbers drawn for each."""
        models = [
            MinimalModel.haar(min(self.task.q), 0, ensemble, self.seeds[0], sample=1)
            for ensemble in self.task.ensemble
        ]
        places = ((1, 0), (self.task.t_max, -1))
        return [float(model.scrambler(*at)[-1, -1].real) for model in models for at in places]

    def mismatch(self, stored: Self, workers: Workers) -> str:
        if stored.recorded_draws is None:
            same = np.isclose(MinimalModel.haar(2, seed=0).scrambler()[0, 0], _FIRST_SCRAMBLER)
        else:
            same = not super().mismatch(stored, workers)
        return "" if same else "its seed no longer gives the same matrices"

    def result(self) -> "xr.Dataset":
        import xarray as xr

        task = self.task
        grid = {dim: list(getattr(task, dim)) for dim in GRID_DIMS if self.made_by == "sweep"}
        shape = tuple(map(len, grid.values()))

        def on_grid(rows: Any) -> Any:
            return np.reshape(rows, shape + np.shape(rows)[1:])

        values = self._sums.blocks(on_grid([moments.value for moments in self.moments]))
        errors = self._sums.blocks(on_grid([moments.stderr for moments in self.moments]))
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
                padded[point, :count] = self.kept[point][:count]
        return padded

    def _attrs(self) -> dict[str, Any]:
        task = self.task
        attrs: dict[str, Any] = {}
        if self.made_by != "sweep":
            attrs = {**task.points[0]._asdict(), "samples": self.counts[0]}
        pairs = task.pairs and " ".join(f"{a},{b}" for a, b in task.pairs)
        return self.attrs(
            {**attrs, "t_max": task.t_max, "estimator": task.estimator, "pairs": pairs}
        )


def read_kernel_run(stored: "xr.Dataset") -> KernelRun:
    """The run in a file's content."""
    given = dict(json.loads(stored.attrs["parameters"]))
    task, seeds = KernelTask.checked(given), tuple(given["seeds"])
    weights = {name: stored["sums_weights"].sel(name=name).values for name in given["sums"]}
    run = KernelRun(task, seeds, weights, keep=given["keep"], made_by=given["made_by"])
    run.restore(stored)
    if run.keep:
        shape = (len(run.moments), stored.sizes["sample"], *task.computed.shape)
        padded = stored["circuits"].values.reshape(shape)
        run.kept = [list(rows[:count]) for rows, count in zip(padded, run.counts, strict=True)]
    return run
