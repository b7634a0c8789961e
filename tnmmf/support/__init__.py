"""Readers of input, the memory limit, storage, progress bars and the plot style."""
