"""The sections of the report, in order. Each module turns the samples into one `Section`."""

from tnmmf.paper.report.sections import (
    constants,
    crossover,
    decay,
    ensembles,
    front,
    independent,
    late_times,
    limit,
    overlap,
    space_random,
    table,
    velocity,
)

_PAPER = (table, velocity, overlap, decay, limit, ensembles, crossover, late_times)
_OURS = (front, constants, space_random, independent)
BUILDERS = [module.build for module in _PAPER + _OURS]

# Known in advance, so that a folder with other files of these names is refused before the work.
PLOTS = (
    *("delta-v-s", "delta-v-f", "f", "f-limits", "d44", "d21", "approach", "remainder"),
    *("ensembles", "crossover", "crossover-kernel", "late-times", "late-times-scaled"),
    *("memory", "front", "variance", "diffusion", "space-random"),
    *("independent", "independent-scaled"),
)
TABLES = ("table",)
