"""Averages over random circuits: sampling, errors, run files and executors."""

from tnmmf.runs.cost import SweepCost, sweep_cost
from tnmmf.runs.files import RunFileError, load, merge
from tnmmf.runs.plot import plot_sweep
from tnmmf.runs.sampling import average_kernel, sweep
from tnmmf.runs.statistics import average

__all__ = [
    "RunFileError",
    "SweepCost",
    "average",
    "average_kernel",
    "load",
    "merge",
    "plot_sweep",
    "sweep",
    "sweep_cost",
]
