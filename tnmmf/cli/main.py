"""The `tnmmf` command: finds the subcommands and turns errors into one line."""

import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from tnmmf.cli import commands
from tnmmf.cli.encoding import readable_output
from tnmmf.support import checks
from tnmmf.version import __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        name = checks.choice("command", cmd_name, self.list_commands(ctx))
        command: click.Command = import_module(f"{commands.__name__}.{name}").command
        return command


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog="Example: tnmmf table --q 16 --eps 0.4",
)
@click.version_option(__version__, prog_name="tnmmf")
@click.pass_context
def tnmmf(context: click.Context) -> None:
    """Operator spreading in the memory matrix formalism (arXiv:2111.08727)."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2, Ctrl-C with 130."""
    with readable_output():
        _run(arguments)


def _run(arguments: Sequence[str] | None) -> None:
    try:
        tnmmf.main(arguments, prog_name="tnmmf", standalone_mode=False)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", 130)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (ValueError, TypeError, OSError, MemoryError, OverflowError, ImportError) as error:
        _fail(str(error) or type(error).__name__, 2)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"tnmmf: {' '.join(message.split())}", err=True)
    sys.exit(status)
