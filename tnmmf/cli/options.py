"""Options that the sampling commands share."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from tnmmf.support import checks


def sampling_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --seed, --estimator, --workers, --scheduler, --memory-limit and --json."""
    options = [
        click.option("--seed", default=0, help="Chooses the stream of circuits."),
        click.option(
            "--estimator",
            default="control",
            metavar="control|plain",
            help="'control' takes most of the noise out of (2,1) at x = 1, without bias.",
        ),
        click.option("--workers", type=int, help="Share the work among this many processes."),
        click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers."),
        click.option(
            "--memory-limit",
            metavar="SIZE",
            help="For each worker, such as 4GB.  [default: half of the memory]",
        ),
        click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@contextmanager
def executor_for(
    workers: int | None, scheduler: str | None, peak_bytes: Callable[[], int]
) -> Iterator[Any]:
    """Yield the executor that --workers or --scheduler asks for.

    `peak_bytes` gives one worker's need, and refuses hopeless work before anything is started.
    """
    if workers is not None and scheduler is not None:
        raise ValueError("give --workers or --scheduler, not both")
    if scheduler is None and (workers is None or checks.integer("workers", workers, least=1) == 1):
        yield None
        return

    from tnmmf.sampling import executors

    peak = peak_bytes()
    if scheduler is not None:
        with executors.dask_client(scheduler) as client:
            yield client
    elif workers is not None:
        with executors.process_pool(workers, peak) as pool:
            yield pool


def echo_json(content: Any) -> None:
    """Print strict JSON, with null for a number that is missing."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        return None if isinstance(value, float) and math.isnan(value) else value

    click.echo(json.dumps(strict(content), indent=2, allow_nan=False))
