"""Settings for the whole suite: one BLAS thread, and seeded, quick property tests."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

os.environ.setdefault("MPLBACKEND", "agg")

from hypothesis import settings  # noqa: E402

settings.register_profile("tnmmf", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("tnmmf")
