"""`tnmmf gallery`."""

import click


@click.command(epilog="Example: tnmmf gallery diagrams")
@click.argument("folder", default="diagrams")
@click.option("--check", is_flag=True, help="Write nothing; fail if a file is missing or stale.")
def command(folder: str, check: bool) -> None:
    """Draw every diagram of the catalogue into a folder.

    FOLDER (default: diagrams) gets one SVG file for each entry, and a README.md that shows them.
    """
    from tnmmf.paper.gallery import gallery_faults, write_gallery

    if check:
        if faults := gallery_faults(folder):
            click.echo("\n".join(faults))
            raise SystemExit(1)
        changed = []
    else:
        changed = write_gallery(folder)
    files = f"{len(changed)} file{'s' * (len(changed) > 1)}"
    click.echo(f"Updated {files} in {folder}" if changed else f"{folder} is up to date")
