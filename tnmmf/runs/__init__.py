"""Sweeps of the kernel over random circuits, and the reading and merging of run files."""

from tnmmf.runs.cost import SweepCost, sweep_cost
from tnmmf.runs.files import load, merge
from tnmmf.runs.plot import plot_sweep
from tnmmf.runs.sweeps import average_kernel, sweep
from tnmmf.sampling.files import RunFileError
from tnmmf.sampling.moments import average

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
