"""`tnmmf contract`."""

import dataclasses
from typing import TYPE_CHECKING, Any

import click

from tnmmf.cli import options
from tnmmf.cli.entry_arguments import build_diagram
from tnmmf.version import __version__

if TYPE_CHECKING:
    from tnmmf.diagrams import Diagram

_MOST_PRINTED_ENTRIES = 64
# A number takes this much while it is a Python object and a piece of text.
_MANY_OPERATIONS = 1e11
_JSON_BYTES_PER_ENTRY = 400
_ROUNDING = 1e-13


@click.command(
    context_settings={"ignore_unknown_options": True},
    epilog="""\b
Examples:
  tnmmf contract kernel --a 2 --b 1 --x 2 --t 3 --q 8
  tnmmf contract kernel --t 5 --q 32 --cost
  tnmmf contract correlator --times 0,1,0,1 --average --symbolic
  tnmmf contract otoc --bits 10,00,01,11 --expand""",
)
@click.argument("name")
@click.argument("tokens", nargs=-1, type=click.UNPROCESSED, metavar="[--PARAMETER VALUE]...")
@click.option("--cost", is_flag=True, help="Report operations and memory, without contracting.")
@click.option("--average", is_flag=True, help="Average exactly over the scramblers, at this q.")
@click.option("--symbolic", is_flag=True, help="Average, as a function of q.")
@click.option("--expand", is_flag=True, help="Give the average as a series in 1/q.")
@click.option("--order", type=int, help="The last power of 1/q for --expand.  [default: 2]")
@click.option("--memory-limit", metavar="SIZE", help="Such as 4GB.  [default: half of the memory]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    name: str,
    tokens: tuple[str, ...],
    symbolic: bool,
    order: int | None,
    memory_limit: str | None,
    as_json: bool,
    **modes: bool,
) -> None:
    """Contract a named diagram, or average it exactly.

    `tnmmf list` gives the names, and `tnmmf list NAME` the parameters.
    """
    from tnmmf.support import limits

    modes["average"] |= symbolic
    chosen = [f"--{mode}" for mode, wanted in modes.items() if wanted]
    if len(chosen) > 1:
        raise ValueError(f"{' and '.join(sorted(chosen))} cannot be combined; give one of them")
    if order is not None and not modes["expand"]:
        raise ValueError("--order is the order of a series, so it needs --expand")
    limit = limits.resolve_limit(memory_limit)
    diagram = build_diagram(name, tokens)

    content: dict[str, Any]
    if modes["cost"]:
        cost = diagram.cost(memory_limit=limit)
        text, content = str(cost), {"cost": dataclasses.asdict(cost)}
    elif modes["expand"]:
        series = diagram.expand(order=2 if order is None else order, memory_limit=limit)
        terms = {str(power): _parts(value) for power, value in series.terms.items()}
        text, content = str(series), {"order": series.order, "coefficients": terms}
    elif symbolic:
        text = str(diagram.average(symbolic=True, memory_limit=limit))
        content = {"expression": text}
    else:
        if as_json:
            size = _JSON_BYTES_PER_ENTRY * diagram.q ** len(diagram.legs)
            limits.require_memory(f"{name!r} as JSON", size, limit, "lower q, or use Python")
        if not modes["average"]:
            _warn_if_long(diagram, limit)
        value = (diagram.average if modes["average"] else diagram.contract)(memory_limit=limit)
        text = _array_text(diagram, value) if diagram.legs else _number_text(value)
        content = {"legs": list(diagram.indices), "value": _parts(value)} if as_json else {}

    if as_json:
        described = {
            "name": name,
            "parameters": _parameters(diagram),
            "averaged": any(modes[mode] for mode in ("average", "expand")),
        }
        options.echo_json({**described, **content, "tnmmf_version": __version__})
    else:
        click.echo(text)


def _warn_if_long(diagram: "Diagram", limit: int) -> None:
    cost = diagram.cost(memory_limit=limit)
    if cost.operations > _MANY_OPERATIONS and cost.peak_bytes <= limit:
        click.echo(f"To do: {cost.operations:.1e} multiply-adds; this may take long", err=True)


def _parameters(diagram: "Diagram") -> dict[str, Any]:
    parameters = dict(diagram.parameters)
    if model := parameters.pop("model", None):
        parameters |= {key: getattr(model, key) for key in ("q", "eps", "ensemble", "seed")}
    return parameters


def _parts(value: Any) -> dict[str, Any]:
    import numpy as np

    array = np.asarray(value, dtype=complex)
    return {"real": array.real.tolist(), "imag": array.imag.tolist()}


def _number_text(value: complex) -> str:
    """Twelve digits, without a real or imaginary part that is far below the last of them."""
    number = complex(value)
    real, imag = (
        part if abs(part) > _ROUNDING * abs(number) else 0.0 for part in (number.real, number.imag)
    )
    return f"{real:.12g}{imag:+.12g}j" if imag else f"{real:.12g}"


def _array_text(diagram: "Diagram", array: Any) -> str:
    import numpy as np

    sizes = np.abs(array).ravel()
    places = np.flatnonzero(sizes > _ROUNDING * sizes.max())
    lines = [
        f"axes: {' '.join(diagram.indices)}",
        f"{len(places)} of {array.size} entries are not zero",
    ]
    for place in places[:_MOST_PRINTED_ENTRIES]:
        index = np.unravel_index(place, array.shape)
        lines.append(f"{' '.join(map(str, index))}  {_number_text(array[index])}")
    if len(places) > _MOST_PRINTED_ENTRIES:
        lines.append(f"… and {len(places) - _MOST_PRINTED_ENTRIES} more; --json prints them all")
    return "\n".join(lines)
