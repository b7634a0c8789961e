"""A `Plot` as SVG, PDF, PNG and CSV. The bytes depend on the numbers alone."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tnmmf.paper.report.content import Plot, with_scripts
from tnmmf.support import plot_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DASHES = ("solid", "dashed", "dash-dot", "dotted")
# In inches. Fixed margins are much faster than a layout engine, and line the figures up.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _BELOW, _LEGEND_ROW = 4.9, 2.6, 0.85, 0.12, 0.52, 0.19


def render(plot: Plot) -> dict[str, bytes]:
    """Return the content of each type of file."""
    from matplotlib import style

    with style.context(["default", {"svg.hashsalt": "tnmmf"}]):
        figure = draw(plot)
        files = {kind: plot_style.as_bytes(figure, kind) for kind in ("svg", "pdf", "png")}
    return files | {"csv": as_csv(_records(plot))}


def draw(plot: Plot) -> "Figure":
    """Lay the plot out, with its legend above it so that no point is covered."""
    labels = [_typeset(curve.label) for curve in plot.curves]
    columns = 1 if max(len(curve.label) for curve in plot.curves) > 33 else 2
    height = _BELOW + _HEIGHT + _LEGEND_ROW * -(-len(labels) // columns) + 0.18
    figure = plot_style.new_figure(_WIDTH, height, laid_out=False)
    width = _WIDTH - _LEFT - _RIGHT
    axes = figure.add_axes((_LEFT / _WIDTH, _BELOW / height, width / _WIDTH, _HEIGHT / height))
    axes.set(**{f"{axis}scale": "log" for axis in plot.log})
    handles = _draw_curves(plot_style.dress(axes), plot)
    if plot.ticks:
        axes.set_xticks(list(plot.ticks), list(plot.ticks.values()))
        if max(map(len, plot.ticks.values())) > 8:
            axes.tick_params("x", labelsize=8.5)
    if plot.ticks and plot.dodge:
        axes.set_xlim(min(plot.ticks) - 0.5, max(plot.ticks) + 0.5)
    if plot.from_zero:
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.minorticks_off()
    axes.set(xlabel=_typeset(plot.x_label), ylabel=_typeset(plot.y_label))
    spacing: dict[str, Any] = {"columnspacing": 1.0, "labelspacing": 0.35, "borderaxespad": 0.2}
    figure.legend(
        handles, labels, loc="upper center", ncols=columns, frameon=False, fontsize=9, **spacing
    )
    return figure


def as_csv(records: Sequence[Mapping[str, Any]]) -> bytes:
    """Rows with the same keys, at full precision."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().encode()


def _draw_curves(axes: "Axes", plot: Plot) -> list[Any]:
    handles: list[Any] = []
    with_bars = sum(curve.style == "sampled" for curve in plot.curves)
    shifts = iter(plot.dodge * (n - (with_bars - 1) / 2) for n in range(with_bars))
    for curve in plot.curves:
        x, y, *error = curve.columns
        look = plot_style.line(
            curve.colour, _DASHES.index(curve.style) if curve.style in _DASHES else 0
        )
        marker = plot_style.MARKERS[curve.colour]
        if curve.style == "sampled":
            x = x + next(shifts)
            handles.append(axes.errorbar(x, y, error[0], **plot_style.points(curve.colour)))
            if plot.shared:
                axes.plot(x, y, color=look["color"], linewidth=0.7, alpha=0.5)
            continue
        if curve.style == "exact":
            look |= {"linestyle": "", "marker": marker, "markersize": 8, "fillstyle": "none"}
        elif curve.style == "joined":
            look |= {"marker": marker, "markersize": 3.5, "linewidth": 0.9}
        handles += axes.plot(x, y, **look)
    return handles


def _records(plot: Plot) -> list[dict[str, Any]]:
    records = []
    for curve in plot.curves:
        for x, y, *error in zip(*(column.tolist() for column in curve.columns), strict=True):
            row = {"series": curve.label, "x": x, "y": y, "error": error[0] if error else ""}
            names = {"x_tick": (plot.ticks or {}).get(x, ""), "x_label": plot.x_label}
            records.append(row | names | {"y_label": plot.y_label})
    return records


def _typeset(text: str) -> str:
    # The default font has no 𝔇.
    text = with_scripts(text, lambda mark, content: rf"$\mathregular{{{mark}{{{content}}}}}$")
    return text.replace("𝔇", r"$\mathfrak{D}$")
