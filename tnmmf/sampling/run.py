"""The state of a run, and what a kind of run must say about itself."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from tnmmf.sampling.executors import Workers
from tnmmf.sampling.moments import Moments
from tnmmf.support.netcdf import FileFormat
from tnmmf.support.provenance import result_attrs, versions

if TYPE_CHECKING:
    import xarray as xr

# Kept samples are held as they came, in the result, and twice more while a file is written.
KEPT_COPIES = 4


class Run(ABC):
    """The samples taken so far at each of some points. Sample n is a function of a seed and n.

    Attributes
    ----------
    seeds
        One seed, or those of the runs that were merged.
    kept
        The samples themselves at each point, if `keep`.
    versions
        Those of tnmmf and NumPy that computed the samples.
    recorded_draws
        What `first_draws` gave when the run's file was written, if it came from one that says.
    """

    FILE: ClassVar[FileFormat]
    SAMPLES_ARE: ClassVar[str] = "samples"
    STATE_DIMS: ClassVar[tuple[str, str]] = ("point", "statistic")

    def __init__(self, seeds: tuple[int, ...], keep: bool, points: int, size: int) -> None:
        if not isinstance(keep, bool):
            raise TypeError(f"keep must be True or False, got {keep!r}")
        self.seeds, self.keep = seeds, keep
        self.moments = [Moments.empty(size) for _ in range(points)]
        self.kept: list[list[NDArray]] = [[] for _ in range(points)]
        self.versions = versions()
        self.recorded_draws: list[float] | None = None

    @abstractmethod
    def sampler(self, point: int) -> Callable[[int], Any]:
        """The function that a worker calls with a sample's number."""

    @abstractmethod
    def add(self, point: int, value: Any) -> None:
        """Take in what the sampler gave for the next sample."""

    @abstractmethod
    def error(self, point: int) -> float:
        """The standard error that is held against a target."""

    @abstractmethod
    def result(self) -> "xr.Dataset":
        """The means and errors, labelled."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """All that fixes the value of each sample, bar the seed, for JSON."""

    @abstractmethod
    def difference(self, wanted: Self) -> str:
        """Name what keeps this run's samples from being pooled with those of `wanted`."""

    @abstractmethod
    def first_draws(self) -> list[float]:
        """A few random numbers of the seed, by which to notice that it draws others one day."""

    @property
    def counts(self) -> list[int]:
        return [moments.count for moments in self.moments]

    def count_in(self, point: int, values: NDArray, statistics: NDArray) -> None:
        """A sample counts from the last line on, so Ctrl-C cannot tear it."""
        if self.keep:
            self.kept[point].append(values)
        self.moments[point] = self.moments[point].including(statistics)

    def absorb(self, other: Self) -> None:
        """Add the samples of a run from which this one has no `difference`."""
        if any(other.counts):
            self._credit(other.versions)
        self.moments = [a + b for a, b in zip(self.moments, other.moments, strict=True)]
        self.kept = [a + b for a, b in zip(self.kept, other.kept, strict=True)]

    def credit_this_version(self) -> None:
        """Record that the installed versions are about to add samples."""
        self._credit(versions())

    def _credit(self, more: Mapping[str, str]) -> None:
        earlier = self.versions if any(self.counts) else {}
        self.versions = {
            name: ", ".join(dict.fromkeys(v for each in texts for v in each.split(", ")))
            for name in versions()
            if (texts := [source[name] for source in (earlier, more) if name in source])
        }

    def mismatch(self, stored: Self, workers: Workers) -> str:
        """Say why samples drawn here and now would not continue those of `stored`."""
        then, now = stored.recorded_draws, self.first_draws()
        if then is None or (len(then) == len(now) and np.allclose(then, now, rtol=0, atol=1e-9)):
            return ""
        return "its seed no longer draws the same random numbers"

    def with_result(self, error: Exception) -> Exception:
        """Give an error the average so far as its `result`, so that it loses nothing."""
        vars(error).setdefault("result", self.result())
        return error

    def attrs(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The attrs of the result."""
        seed = self.seeds[0] if len(self.seeds) == 1 else list(self.seeds)
        attrs = result_attrs({**parameters, "seed": seed})
        return {name: attrs[name] for name in attrs if name not in versions()} | self.versions

    def stored_form(self) -> "xr.Dataset":
        """The result, with the exact state from which the run resumes."""
        state = {
            "running_count": (self.STATE_DIMS[0], self.counts),
            "running_mean": (self.STATE_DIMS, [each.mean for each in self.moments]),
            "running_squares": (self.STATE_DIMS, [each.squares for each in self.moments]),
        }
        parameters = json.dumps({**self.parameters(), "seeds": self.seeds})
        return self.result().assign(state).assign_attrs(parameters=parameters)

    def restore(self, stored: "xr.Dataset") -> None:
        """Take the state back from `stored_form`."""
        columns = (stored[f"running_{part}"].values for part in ("count", "mean", "squares"))
        self.moments = [Moments(int(n), *sums) for n, *sums in zip(*columns, strict=True)]
        self.versions = {
            name: str(stored.attrs[name]) for name in versions() if name in stored.attrs
        }
        self.recorded_draws = stored.attrs.get("running_draws")
