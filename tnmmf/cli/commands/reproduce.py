"""`tnmmf reproduce`."""

import click

from tnmmf.cli import options


@click.command(
    epilog="""\b
Examples:
  tnmmf reproduce --quick
  tnmmf reproduce --seed 1 -o second-report --json"""
)
@click.option("--quick", is_flag=True, help="Draw fewer samples, for a first look.")
@click.option("--seed", default=0, help="Chooses the random circuits.")
@click.option("--output", "-o", default="report", metavar="FOLDER", help="Where the report goes.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdicts as JSON.")
def command(quick: bool, seed: int, output: str, as_json: bool) -> None:
    """Check the whole paper, and write a report of what holds.

    FOLDER gets index.html, each figure as PDF and PNG with its data as CSV, and verdicts.json.
    An earlier report there is replaced only by a complete one, and other files are left alone.
    """
    from tnmmf.paper.report import reproduce

    report = reproduce(output, quick=quick, seed=seed)
    if as_json:
        options.echo_json(report.verdicts)
    else:
        click.echo(report)
