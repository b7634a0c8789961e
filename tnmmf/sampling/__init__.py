"""Means and errors of any function, run files and executors. This layer knows no physics."""

from tnmmf.sampling.functions import sample

__all__ = ["sample"]
