import warnings

import pytest

from tnmmf.chains import AccuracyWarning, EdgeWarning


@pytest.fixture(autouse=True)
def _strict_accuracy():
    """Small chains meet their ends all the time; a loss of accuracy must be expected by name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EdgeWarning)
        warnings.simplefilter("error", AccuracyWarning)
        yield
