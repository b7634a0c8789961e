"""A run of a user's own function."""

import json
import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from tnmmf.sampling import identity
from tnmmf.sampling.batches import evaluate
from tnmmf.sampling.executors import Workers
from tnmmf.sampling.moments import Moments
from tnmmf.sampling.outputs import LARGEST, VALUE, Labels, Output, alike, flattened, flaw
from tnmmf.sampling.run import KEPT_COPIES, Run
from tnmmf.support import netcdf
from tnmmf.support.limits import require_memory
from tnmmf.support.storage import RUN_STATE

if TYPE_CHECKING:
    import xarray as xr

Function = Callable[[np.random.Generator], Any]

# A sample's labels and numbers, and whether it is known to have left its generator unused.
Sample = tuple[Labels, NDArray, bool]

_ARRAY_BYTES = 120
# So many samples are watched for the use of their generator, which costs a little time.
_WATCHED = 50
_PYTHON = "{}.{}".format(*sys.version_info)


def generator(seed: int, number: int) -> np.random.Generator:
    """The random generator of one sample."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(number,))))


def _state(rng: Any) -> tuple[Any, int]:
    return rng.bit_generator.state, rng.bit_generator.seed_seq.n_children_spawned


class _FunctionSampler:
    def __init__(self, function: Function, seed: int) -> None:
        self._function, self._seed = function, seed
        self._last: Labels | None = None

    def __call__(self, number: int) -> Sample:
        rng = generator(self._seed, number)
        before = _state(rng) if number < _WATCHED else None
        labels, vector = flattened(self._function(rng))
        last = self._last
        # Samples share their labels, which then travel and are compared only once.
        if not last or labels.difference(last) or labels.complex_outputs != last.complex_outputs:
            self._last = last = labels
        return last, vector, before is not None and before == _state(rng)


class FunctionRun(Run):
    """The samples of a function at its one point. A run from a file has no `function`.

    Attributes
    ----------
    labels, first
        How to read a sample's vector, and the vector of sample 0; None before there is one.
    parts
        The function's fingerprint, taken by `identify` if the run has a file.
    """

    FILE = netcdf.FUNCTION_RUN_FILE
    STATE_DIMS = ("running_point", "running_statistic")

    def __init__(
        self,
        function: Function | None,
        seeds: tuple[int, ...],
        *,
        keep: bool,
        most_kept: int = 0,
        check_function: bool = True,
    ) -> None:
        super().__init__(seeds, keep, points=1, size=0)
        self.function, self._most_kept, self._check_function = function, most_kept, check_function
        inner = getattr(function, "func", function)
        self.name: str = getattr(inner, "__name__", type(inner).__name__)
        self.python = _PYTHON
        self.parts: identity.Fingerprint = {}
        self.labels: Labels | None = None
        self.first: NDArray | None = None
        self._checked: Labels | None = None
        self._strays = False

    def identify(self) -> None:
        """Take the function's fingerprint, before it has run."""
        self.parts = identity.fingerprint(self.function)

    def sampler(self, point: int) -> Callable[[int], Any]:
        assert self.function is not None
        return _FunctionSampler(self.function, self.seeds[0])

    def add(self, point: int, value: Sample) -> None:
        labels, vector, unused = value
        if labels is not self._checked and self.labels and (odd := labels.difference(self.labels)):
            raise self._refusal(
                f"{odd}, unlike those before it", "return one shape and one set of labels"
            )
        if not abs(vector).max() < LARGEST:
            raise self._refusal(*flaw(labels, vector))
        if unused and self.first is not None and not alike(vector, self.first):
            self._strays = True
        if self.labels is None:
            self._require_room(labels, vector)
            self.moments, self.first = [Moments.empty(vector.size)], vector
        elif self.keep and self._checked is None:
            self._require_room(labels, vector)
        self.labels, self._checked = (self.labels or labels).joined(labels), labels
        self.count_in(0, vector, vector)

    def warn_of_doubtful_errors(self) -> None:
        """Tell the caller of `sample` if a standard error cannot be trusted."""
        if self._strays:
            warnings.warn(
                "the samples differ although the function draws nothing from its argument, so the "
                "seed does not fix them, and workers may repeat each other's; draw from the "
                "argument, as in unitary_group.rvs(4, random_state=rng)",
                RuntimeWarning,
                stacklevel=3,
            )
        for output, mean in self.labels.split(self.moments[0].mean) if self.labels else ():
            if 0 < abs(mean).max(initial=0) < 1 / LARGEST:
                warnings.warn(
                    f"{output.name} is too small to be squared, so its standard error may come "
                    "out as 0; multiply it by a constant",
                    RuntimeWarning,
                    stacklevel=3,
                )

    def _refusal(self, what: str, remedy: str) -> Exception:
        number, seed = self.counts[0], self.seeds[0]
        error = ValueError(
            f"sample {number} gave {what}; {remedy}. The {number} samples before it are in this "
            "error's `result`, and in the run file if there is one. Its generator is "
            f"numpy.random.default_rng(numpy.random.SeedSequence({seed}, spawn_key=({number},)))"
        )
        return self.with_result(error)

    def _require_room(self, labels: Labels, vector: NDArray) -> None:
        """Refuse names that clash, and samples too many to keep, before more work is spent."""
        size = (KEPT_COPIES * vector.nbytes + _ARRAY_BYTES) * self._most_kept
        require_memory("keeping every sample", size, None, "leave keep= out, or take fewer")
        suffixes = ("stderr", "draws")[: 1 + self.keep]
        names = [n for o in labels.outputs for n in (o.name, *map(o.twin, suffixes))]
        axes = {dim for output in labels.outputs for dim in output.dims} | set(labels.coords)
        names += [*axes, *RUN_STATE, *self.STATE_DIMS, *["sample"] * self.keep]
        if clashes := [name for name in names if names.count(name) > 1]:
            raise ValueError(
                f"the result would use the name {clashes[0]!r} twice; "
                "rename it, or leave it out, in what the function returns"
            )
        sizes = {pair for o in labels.outputs for pair in zip(o.dims, o.shape, strict=True)}
        if len(dict(sizes)) < len(sizes):
            raise ValueError("the returned arrays give one dimension two lengths; rename it in one")

    def error(self, point: int) -> float:
        return float(self.moments[0].stderr.max())

    def result(self) -> "xr.Dataset":
        import xarray as xr

        (moments,) = self.moments
        attrs = self.attrs({"function": self.name, "samples": moments.count})
        if self.labels is None:
            return xr.Dataset({VALUE: np.nan, "stderr": np.nan}, attrs=attrs)
        variables: dict[str, Any] = {}
        for output, (value, error) in self.labels.split(np.array([moments.value, moments.stderr])):
            variables[output.name] = (output.dims, value)
            variables[output.twin("stderr")] = (output.dims, error.real)
        if self.keep:
            rows = np.reshape(self.kept[0][: moments.count], (moments.count, moments.mean.size))
            for output, draws in self.labels.split(rows):
                variables[output.twin("draws")] = (("sample", *output.dims), draws)
        return xr.Dataset(variables, self.labels.coords, attrs)

    def parameters(self) -> dict[str, Any]:
        if self.function is not None:
            now = identity.fingerprint(self.function)
            self._mark_changing([name for name in self.parts if now.get(name) != self.parts[name]])
        outputs = [output.name for output in self.labels.outputs] if self.labels else []
        described = {"function": self.name, "python": self.python, "fingerprint": self.parts}
        return {**described, "keep": self.keep, "outputs": outputs}

    def _mark_changing(self, names: list[str]) -> None:
        self.parts = self.parts | {name: identity.CHANGING for name in names if name in self.parts}

    def difference(self, wanted: Self) -> str:
        if self.keep != wanted.keep:
            return f"keep = {self.keep}, not {wanted.keep}"
        if self.labels and wanted.labels and (odd := self.labels.difference(wanted.labels)):
            return odd
        found = identity.differences(self.parts, wanted.parts) if wanted._check_function else []
        if not found:
            return ""
        if self.python != wanted.python:
            found = [f"the code of Python {self.python}, not {wanted.python}"]
        return (
            f"{' and '.join(found[-3:])} (if that changes no sample, "
            "call sample once with check_function=False)"
        )

    def first_draws(self) -> list[float]:
        rng = generator(self.seeds[0], 0)
        return [rng.random(), rng.standard_normal(), float(rng.integers(10**6))]

    def mismatch(self, stored: Self, workers: Workers) -> str:
        """Take sample 0 again, since a function can also depend on files and on libraries."""
        if reason := super().mismatch(stored, workers):
            return reason
        values, _, failure = workers.result(workers.submit(evaluate, self.sampler(0), range(1)))
        if failure:
            raise failure.error
        ((labels, vector, _),) = values
        assert stored.labels is not None and stored.first is not None
        if odd := labels.difference(stored.labels):
            return f"sample 0 now gives {odd}"
        if alike(vector, stored.first):
            return ""
        return (
            "sample 0 now has another value, so the function depends on something that has "
            "changed, or draws random numbers that are not from its argument"
        )

    def absorb(self, other: Self) -> None:
        super().absorb(other)
        self._mark_changing(
            [name for name in other.parts if other.parts[name] == identity.CHANGING]
        )
        if self.labels and other.labels:
            self.labels = self.labels.joined(other.labels)
        elif other.labels:
            self.labels, self.first = other.labels, other.first

    def stored_form(self) -> "xr.Dataset":
        first = np.empty(0) if self.first is None else self.first
        return super().stored_form().assign(running_first=(self.STATE_DIMS[1], first))


def read_function_run(stored: "xr.Dataset") -> FunctionRun:
    """The run in a file's content."""
    parameters = json.loads(stored.attrs["parameters"])
    run = FunctionRun(None, tuple(parameters["seeds"]), keep=parameters["keep"])
    run.name, run.python = parameters["function"], parameters["python"]
    run.parts = dict(parameters["fingerprint"])
    run.restore(stored)
    if names := parameters["outputs"]:
        # With every coordinate, also one that no output uses.
        run.labels = flattened(stored[[*names, *stored.coords]])[0]
        run.first = stored["running_first"].values
    if run.labels and run.keep:
        outputs: tuple[Output, ...] = run.labels.outputs
        columns = [stored[o.twin("draws")].values.reshape(run.counts[0], -1) for o in outputs]
        run.kept = [list(np.hstack(columns))]
    return run
