"""`tnmmf sweep`."""

import itertools
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tnmmf.cli import options
from tnmmf.support import files

if TYPE_CHECKING:
    import xarray as xr

_MOST_STEPS = 10_000


def _list_option(
    flag: str, read: Callable[[str], list[Any]], what: str, example: str, *default: str
) -> Callable[..., Any]:
    """An option that may be repeated, and may hold several values with commas between."""

    def callback(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
        try:
            items = [item.strip() for text in texts for item in text.split(",")]
            return [value for item in items for value in read(item)] or None
        except ValueError:
            raise click.BadParameter(f"{','.join(texts)!r}; write it like {example}") from None

    text = f"{what}, such as {example}."
    return click.option(
        flag, multiple=True, default=default, callback=callback, metavar="LIST", help=text
    )


def _couplings(text: str) -> list[float]:
    if ":" not in text:
        return [float(text)]
    first, last, count = text.split(":")
    steps = int(count) - 1
    if not 0 < steps < _MOST_STEPS:
        raise click.BadParameter(f"the COUNT in {text!r} must be from 2 to {_MOST_STEPS}")
    # Rounded, so that 0.1:0.5:5 holds 0.3 itself and results can be selected by it.
    values = (float(first) + (float(last) - float(first)) * n / steps for n in range(steps + 1))
    return [round(value, 14) for value in values]


def _pair(text: str) -> list[tuple[int, int]]:
    a, b = map(int, text)
    return [(a, b)]


@click.command(
    epilog="""\b
Examples:
  tnmmf sweep --q 8,16 --eps 0.1:0.7:7 --samples 200 -o run.nc --plot run.png
  tnmmf sweep --q 32 --pairs 44 --x 0 --target-error 0.01 --workers 2"""
)
@_list_option("--q", lambda text: [int(text)], "Dimensions of a site", "8,16", "16")
@_list_option("--eps", _couplings, "Couplings", "0.2,0.4 or FIRST:LAST:COUNT", "0.4")
@_list_option("--ensemble", lambda text: [text], "Ensembles", "floquet,time-random", "floquet")
@click.option("--t-max", default=4, help="The largest time T.")
@click.option(
    "--samples",
    type=int,
    help="Circuits at each point; with a target error, the most to take.  [default: 200]",
)
@click.option("--target-error", type=float, help="Stop a point at this error of q² Σ⟨D⟩.")
@_list_option("--pairs", _pair, "Only these pairs", "44,21 for (4,4) and (2,1)")
@_list_option("--x", lambda text: [int(text)], "Only these x", "0,1")
@click.option("--output", "-o", metavar="FILE", help="A netCDF run file to write, or to resume.")
@click.option("--plot", metavar="FILE", help="Save a picture of the result (.png, .svg, .pdf).")
@click.option("--dry-run", is_flag=True, help="Print the estimated cost, and stop.")
@options.sampling_options
def command(
    seed: int,
    output: str | None,
    plot: str | None,
    dry_run: bool,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **work: Any,
) -> None:
    """Average the kernel on a grid over q, ε and ensemble.

    Prints q² Σ⟨D⟩ at each point, summed over pairs, x and T; the run file holds every entry.
    Repeat a command to resume it, or raise --samples to extend it.
    """
    from tnmmf import runs

    if dry_run:
        cost = runs.sweep_cost(**work, seed=seed, path=output)
        options.echo_json(asdict(cost)) if as_json else click.echo(cost)
        return
    if plot is not None:
        _check_picture(Path(plot), output)
    with options.executor_for(
        workers, scheduler, lambda: runs.sweep_cost(**work).peak_bytes
    ) as executor:
        result = runs.sweep(**work, seed=seed, path=output, executor=executor)
    rows = _rows(result)
    if as_json:
        options.echo_json({**result.attrs, "pairs": work["pairs"], "x": work["x"], "points": rows})
    else:
        _echo_rows(rows, result.attrs, whole=not (work["pairs"] or work["x"]))
    if plot is not None:
        runs.plot_sweep(result, plot)


def _check_picture(picture: Path, output: str | None) -> None:
    """Find a bad name now, and not after hours of sampling."""
    files.writable(picture, files.PICTURE_ENDINGS)
    if output is not None and picture.resolve() == Path(output).resolve():
        raise ValueError("--plot would overwrite the run file; give it another name")


def _rows(result: "xr.Dataset") -> list[dict[str, Any]]:
    from tnmmf import theory

    rows = []
    axes = (result[dim].values.tolist() for dim in ("ensemble", "q", "eps"))
    for ensemble, q, eps in itertools.product(*axes):
        where = {"ensemble": ensemble, "q": q, "eps": eps}
        point = result.sel(where)
        predicted = theory.kernel_coefficients(eps, result.t.size, ensemble)
        numbers = {
            "samples": int(point.samples),
            "value": q**2 * float(point.sum_abxt),
            "stderr": q**2 * float(point.sum_abxt_stderr),
            "predicted": float((predicted * point.value.notnull()).sum()),
        }
        rows.append(where | numbers)
    return rows


def _echo_rows(rows: list[dict[str, Any]], attrs: dict[str, Any], *, whole: bool) -> None:
    from tnmmf.paper.table_content import rounded

    line = "{:<13}{:>5}{:>11}{:>10}{:>13} ± {:<11}{:>12}".format
    click.echo(
        f"q² Σ⟨D⟩ over {'all' if whole else 'the chosen'} pairs and x, T ≤ {attrs['t_max']}; "
        f"seed {attrs['seed']}, {attrs['estimator']} estimator"
    )
    click.echo(line("ensemble", "q", "ε", "circuits", "measured", "error", "q → ∞"))
    for row in rows:
        numbers = rounded(row["value"], row["stderr"], row["predicted"])
        click.echo(line(row["ensemble"], row["q"], f"{row['eps']:g}", row["samples"], *numbers))
