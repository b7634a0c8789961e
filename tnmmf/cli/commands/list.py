"""`tnmmf list`."""

import click

from tnmmf.cli import options
from tnmmf.cli.entry_arguments import as_text


@click.command(
    epilog="""\b
Examples:
  tnmmf list
  tnmmf list otoc kernel"""
)
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every default.")
def command(names: tuple[str, ...], as_json: bool) -> None:
    """List the named diagrams, or the parameters of some of them, with defaults and meanings.

    The sections are those of arXiv:2111.08727.
    """
    from tnmmf.minimal.catalogue import catalogue
    from tnmmf.minimal.catalogue.names import meaning

    entries = [catalogue()[name] for name in names or catalogue()]
    if as_json:
        options.echo_json(
            [
                {
                    "name": e.name,
                    "section": e.section,
                    "summary": e.summary,
                    "defaults": {**e.defaults},
                    "meanings": {parameter: meaning(e.name, parameter) for parameter in e.defaults},
                }
                for e in entries
            ]
        )
    elif not names:
        click.echo(catalogue())
    else:
        for entry in entries:
            click.echo(f"{entry.name} (section {entry.section}): {entry.summary}")
            flags = {
                parameter: f"--{parameter} {'(not set)' if default is None else as_text(default)}"
                for parameter, default in entry.defaults.items()
            }
            for parameter, flag in flags.items():
                click.echo(f"  {flag:20}  {meaning(entry.name, parameter)}")
