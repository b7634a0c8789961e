"""The results of arXiv:2111.08727, set beside what the networks give."""

from tnmmf.paper.table import Table, exact_table, sampled_table

__all__ = ["Table", "exact_table", "sampled_table"]
