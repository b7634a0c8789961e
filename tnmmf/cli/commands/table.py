"""`tnmmf table`."""

import sys
from typing import Any

import click

from tnmmf.cli import options

_SAMPLING_ONLY = (
    "q",
    "samples",
    "seed",
    "estimator",
    "workers",
    "scheduler",
    "memory_limit",
    "remainder_t_max",
)


@click.command(
    epilog="""\b
Examples:
  tnmmf table
  tnmmf table --q 32 --eps 0.6 --samples 1000 --details
  tnmmf table --exact"""
)
@click.option("--q", default=16, help="The dimension of a site; even.")
@click.option("--eps", default=0.4, help="The coupling ε.")
@click.option("--t-max", default=4, help="The largest time T.")
@click.option("--samples", default=500, help="The number of random circuits.")
@click.option(
    "--ensemble", default="floquet", help="floquet, time-random, space-random or independent."
)
@click.option("--printed", is_flag=True, help="Judge the paper's formulas, not the corrected ones.")
@click.option("--exact", is_flag=True, help="Average exactly at q → ∞, with no sampling.")
@click.option("--details", is_flag=True, help="Add rows for each T.")
@click.option(
    "--remainder-t-max",
    default=3,
    help="The largest T that gets its exact term in 1/q⁴; 4 takes minutes.",
)
@options.sampling_options
@click.pass_context
def command(
    context: click.Context, /, exact: bool, details: bool, as_json: bool, **chosen: Any
) -> None:
    """The paper's 4×4 table: printed, exact and sampled.

    Sets the paper's formulas for the kernel D^{a,b}(x,T) beside its exact average, and that
    beside random circuits. The status is 1 if a value disagrees, except with --printed.
    """
    from tnmmf import paper, runs

    if exact:
        for name in _SAMPLING_ONLY:
            del chosen[name]
            if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
                flag = name.replace("_", "-")
                raise ValueError(f"--exact samples nothing and has q → ∞; leave out --{flag}")
        table = paper.exact_table(**chosen)
    else:
        workers, scheduler = chosen.pop("workers"), chosen.pop("scheduler")
        others = ("seed", "printed", "remainder_t_max")
        sizes = {name: value for name, value in chosen.items() if name not in others}
        with options.executor_for(
            workers, scheduler, lambda: runs.sweep_cost(**sizes).peak_bytes
        ) as executor:
            table = paper.sampled_table(**chosen, executor=executor)
    if as_json:
        options.echo_json(table.to_dict())
    else:
        click.echo(table.text(details=details))
    if table.disagreements and not chosen["printed"]:
        sys.exit(1)
