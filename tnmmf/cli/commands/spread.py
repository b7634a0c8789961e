"""`tnmmf spread`."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tnmmf.cli import options
from tnmmf.support.files import PICTURE_ENDINGS, expanded, writable

if TYPE_CHECKING:
    import xarray as xr

_COLUMNS = ("mean", "variance", "velocity", "diffusion")


def _terms(context: click.Context, option: click.Option, texts: tuple[str, ...]) -> Any:
    """Read ZZ=1,X=0.5 as pairs, or take the name of a matrix's file."""
    if len(texts) == 1 and texts[0].lower().endswith(".npy"):
        return expanded(texts[0])
    items = [item for text in texts for item in text.replace("−", "-").split(",")]
    try:
        return [(name, float(value)) for name, value in (i.split("=") for i in items)] or None
    except ValueError:
        raise click.BadParameter(f"{','.join(texts)!r}; write it like ZZ=1,X=1.05") from None


def _times(context: click.Context, option: click.Option, text: str | None) -> Any:
    try:
        return None if text is None else [float(item) for item in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r}; write it like 0,0.5,1") from None


@click.command(
    epilog="""\b
Examples:
  tnmmf spread --hamiltonian ZZ=1,X=1.05,Z=0.5 --sites 8 --start 1 --t-max 2
  tnmmf spread --gate XX=0.7,YY=0.7,ZI=0.4 --sites 30 --t-max 2 --bond-dimension 16
  tnmmf spread --gate XX=0.7,YY=0.6,ZI=0.4,IX=0.9 --t-max 4
  tnmmf spread model.toml --side both --plot cone.png -o cone.nc"""
)
@click.argument("file", required=False)
@click.option(
    "--hamiltonian",
    multiple=True,
    callback=_terms,
    metavar="TERMS",
    help="Pauli strings to sum along the chain, such as ZZ=1,X=1.05; or a .npy file.",
)
@click.option(
    "--gate",
    multiple=True,
    callback=_terms,
    metavar="TERMS",
    help="A brickwork of the gate exp(−i TERMS), such as XX=0.7,ZI=0.4; or a .npy file.",
)
@click.option("--period", type=Path, metavar="FILE", help="A .npy file with one whole period U.")
@click.option("--sites", type=int, help="The length of the chain.  [default: infinite, for gates]")
@click.option("--q", type=int, help="The dimension of a site.  [default: 2]")
@click.option("--times", callback=_times, metavar="LIST", help="Such as 0,0.5,1.")
@click.option("--t-max", type=float, help="Eleven times, or each period, up to this.  [default: 2]")
@click.option("--start", type=int, help="Where the operator ends.  [default: the middle]")
@click.option("--side", metavar="right|left|both", help="Which endpoint.  [default: right]")
@click.option("--operator", metavar="PAULIS", help="One operator, in place of the average.")
@click.option("--bond-dimension", type=int, help="Evolve a matrix product operator.")
@click.option("--time-step", type=float, help="Its Trotter step.")
@click.option("--samples", type=int, help="Estimate the front from random state vectors.")
@click.option("--seed", type=int, help="Their seed.  [default: 0]")
@click.option(
    "--constants/--no-constants",
    default=None,
    help="Print v_B, D and v_E with their errors.  [default: on the infinite chain]",
)
@click.option("--memory-limit", metavar="SIZE", help="Such as 4GB.  [default: half of the memory]")
@click.option("--density", is_flag=True, help="Also print the density on every site.")
@click.option("--output", "-o", metavar="FILE", help="Write all numbers to a netCDF file (.nc).")
@click.option("--plot", metavar="FILE", help="Save the light cone (.png, .svg, .pdf).")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    file: str | None,
    density: bool,
    output: str | None,
    plot: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Follow the operator front of your own Hamiltonian or circuit.

    The model comes from the flags or from a TOML FILE, whose keys are named like the flags.
    A flag overrides the file, and only the file can list the layers of a circuit.
    """
    from tnmmf import chains
    from tnmmf.chains import settings
    from tnmmf.chains.plot import by_side
    from tnmmf.support.storage import result_target

    for key in settings.MODELS:
        if isinstance(flags.get(key), list):
            flags[key] = settings.couplings(flags[key])
    chosen = settings.overridden({} if file is None else settings.read(file), flags)
    if output is not None:
        result_target(output)
    if plot is not None:
        writable(plot, PICTURE_ENDINGS)
    with warnings.catch_warnings(record=True) as caught:
        for category in (chains.EdgeWarning, chains.AccuracyWarning):
            warnings.simplefilter("always", category)
        result, constants = settings.run(chosen)
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    fronts = by_side(result)
    if as_json:
        numbers = {
            side: {"start": int(front.start)} | {n: front[n].values.tolist() for n in front}
            for side, front in fronts.items()
        }
        axes = {name: result[name].values.tolist() for name in ("t", "x")}
        report = {**result.attrs, **axes, "fronts": numbers, "warnings": notes}
        if constants:
            report["constants"] = {side: _numbers(found) for side, found in constants.items()}
        options.echo_json(report)
    else:
        _echo_method(result.attrs)
        for side, front in fronts.items():
            _echo_front(side, front, density=density)
            if side in constants:
                _echo_constants(constants[side])
    for note in notes:
        click.echo(f"tnmmf: warning: {note}", err=True)
    if output is not None:
        for side, found in constants.items():
            scalars = {name: found[name].item() for name in found if not found[name].dims}
            result.attrs |= {f"{side}_{name}": value for name, value in scalars.items()}
        chains.save(result, output)
    if plot is not None:
        chains.plot_cone(result, plot)


def _echo_method(attrs: dict[str, Any]) -> None:
    method = "exact"
    if attrs["method"] == "mpo":
        method = (
            "matrix product operator, bond dimension {bond_dimension}, time step {time_step:g}, "
            "discarded weight {discarded_weight:.1e}".format(**attrs)
        )
    elif "samples" in attrs:
        method = f"state vectors, {attrs['samples']} samples of seed {attrs['seed']}"
    click.echo(f"{attrs['model']}\nmethod: {method}; operator: {attrs['operator']}")


def _numbers(found: "xr.Dataset") -> dict[str, Any]:
    """The constants for JSON, in which one that has not settled is null, and so is its error."""
    return {
        str(name): found[name].where(abs(found[name]) < math.inf).values.tolist()
        for name in found.variables
    }


def _echo_constants(found: "xr.Dataset") -> None:
    from tnmmf.chains.results import CONSTANTS, quoted

    click.echo()
    for name, text in CONSTANTS.items():
        if name in found:
            click.echo(f"{text:<23}{quoted(found[name].item(), found[f'{name}_error'].item())}")


def _echo_front(side: str, front: "xr.Dataset", *, density: bool) -> None:
    columns = [name for each in _COLUMNS for name in (each, f"{each}_stderr") if name in front]
    names = [
        *("±" if "stderr" in name else name for name in columns),
        *(f"ρ({x})" for x in front.x.values if density),
    ]
    click.echo(f"\n{side} endpoint from site {int(front.start)}")
    click.echo(f"{'t':>8}" + "".join(f"{name:>12}" for name in names))
    for t in front.t.values:
        row = front.sel(t=t)
        values = [
            *(row[name].item() for name in columns),
            *(row.density.values if density else ()),
        ]
        cells = (f"{value:z.6f}".replace("nan", "-") for value in values)
        click.echo(f"{t:>8g}" + "".join(f"{cell:>12}" for cell in cells))
