"""`tnmmf draw`."""

from typing import Any

import click

from tnmmf.cli.entry_arguments import build_diagram


@click.command(
    context_settings={"ignore_unknown_options": True},
    epilog="Example: tnmmf draw kernel --a 2 --b 1 --x 2 --t 3 -o d21.pdf",
)
@click.argument("name")
@click.argument("parameters", nargs=-1, type=click.UNPROCESSED)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="An .svg, .pdf, .png or .tex file, or - for SVG on standard output.  [default: NAME.svg]",
)
@click.option(
    "--view",
    default="wires",
    metavar="wires|motifs|network|tree",
    help="Wires and boxes, the wall as a line, quimb's tensors, or cotengra's order.",
)
@click.option(
    "--detail",
    default="auto",
    metavar="auto|legs|sites",
    help="A wire for each leg, or a thick one for each site.",
)
@click.option("--opened", multiple=True, metavar="KIND", help="Open up such parts, or 'all'.")
@click.option("--boxed", multiple=True, metavar="KIND", help="Show such parts as one box.")
@click.option("--alone", is_flag=True, help="Leave out the equation that the diagram stands in.")
@click.option("--key", is_flag=True, help="Explain the symbols under the picture.")
@click.option("--theme", default="light", metavar="light|dark", help="The colours.")
@click.option("--time-axis/--no-time-axis", default=True, help="Line parts up by their time.")
@click.option("--wrap", default=720.0, help="The width, in points, at which a sum wraps.")
@click.option("--dpi", default=200.0, help="The resolution of a PNG file.")
def command(
    name: str, parameters: tuple[str, ...], output: str | None, alone: bool, **options: Any
) -> None:
    """Draw a diagram of the catalogue, in its equation.

    `tnmmf list` shows each NAME. Give its PARAMETERS after it, as --x 2 or x=2.
    """
    from tnmmf.minimal.catalogue.equations import equation_of

    diagram: Any = build_diagram(name, parameters)
    if not alone and options["view"] == "wires":
        diagram = equation_of(diagram)
    if output == "-":
        click.echo(diagram.draw(**options).svg.encode(), nl=False)
    else:
        path = f"{name}.svg" if output is None else output
        diagram.draw(path, **options)
        click.echo(path)
