"""What a sampled function may return."""

import numpy as np
import pandas as pd

from tnmmf.sampling import sample


class OtherFrame:
    """Like the frames of Polars, which have named columns and no `to_xarray`."""

    columns = ("a", "b")

    def __array__(self, dtype=None, copy=None):
        return np.array([[1.0, 2.0]])


def test_only_a_pandas_frame_is_read_by_its_columns():
    series = pd.Series({"rows": 1.0, "columns": 2.0})
    assert sample(lambda rng: series, 2).value.sel(index="columns") == 2
    assert sample(lambda rng: {"size": series}, 2)["size"].dims == ("index",)
    assert sample(lambda rng: OtherFrame(), 2).value.values.tolist() == [[1, 2]]
