"""The work of one worker: a batch of consecutive samples."""

import pickle
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from tnmmf.support.threads import one_blas_thread


@dataclass
class Failure:
    """An error that ended a batch. It travels beside the samples before it, which still count."""

    error: Exception

    def __reduce__(self) -> tuple[Any, ...]:
        # A traceback cannot leave its process, and some errors cannot be built again in another.
        where = "In the worker:\n" + "".join(traceback.format_tb(self.error.__traceback__))
        try:
            error = pickle.loads(pickle.dumps(self.error))
        except Exception:
            error = RuntimeError(f"{type(self.error).__name__}: {self.error}")
        error.add_note(where)
        return Failure, (error,)


class Outcome(NamedTuple):
    """What a batch gave, and the seconds that one sample took."""

    values: list[Any]
    seconds: float
    failure: Failure | None


def evaluate(sampler: Callable[[int], Any], numbers: range) -> Outcome:
    """Take these samples, up to the first that fails."""
    values, failure = [], None
    # With one BLAS thread, workers do not compete and sums are always rounded in one order.
    with one_blas_thread():
        start = time.perf_counter()
        try:
            for number in numbers:
                values.append(sampler(number))
                # The first may pay for plans and imports, so it is timed only if it is alone.
                if number == numbers[0] != numbers[-1]:
                    start = time.perf_counter()
        except Exception as error:
            failure = Failure(error)
        return Outcome(values, (time.perf_counter() - start) / max(1, len(values) - 1), failure)
