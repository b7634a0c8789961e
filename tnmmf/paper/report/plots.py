"""A `Plot` as SVG, PDF, PNG and CSV. The bytes depend on the numbers alone."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tnmmf.paper.report.content import Plot, with_scripts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours. Markers and dashes differ too, so the figures also work in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00")
BLUE, RED, GREEN, PINK, BLACK, ORANGE = range(6)

_MARKERS = "os^Dvp"
_LINES = {"solid": "-", "dashed": "--", "dotted": ":", "dash-dot": "-."}
_SETTINGS = {"font.size": 10, "svg.hashsalt": "tnmmf"}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
# In inches. Fixed margins are much faster than a layout engine, and line the figures up.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _BELOW, _LEGEND_ROW = 4.9, 2.6, 0.85, 0.12, 0.52, 0.19


def render(plot: Plot) -> dict[str, bytes]:
    """Return the content of each type of file."""
    from matplotlib import style

    files = {"csv": as_csv(_records(plot))}
    with style.context(["default", _SETTINGS]):
        figure = draw(plot)
        for file_type, metadata in _UNDATED.items():
            buffer = io.BytesIO()
            figure.savefig(buffer, format=file_type, dpi=200, metadata=dict(metadata))
            files[file_type] = buffer.getvalue()
    return files


def draw(plot: Plot) -> "Figure":
    """Lay the plot out, with its legend above it so that no point is covered."""
    from matplotlib.figure import Figure

    columns = 1 if max(len(series.label) for series in plot.series) > 33 else 2
    height = _BELOW + _HEIGHT + _LEGEND_ROW * -(-len(plot.series) // columns) + 0.18
    figure = Figure(figsize=(_WIDTH, height))
    width = _WIDTH - _LEFT - _RIGHT
    axes = figure.add_axes((_LEFT / _WIDTH, _BELOW / height, width / _WIDTH, _HEIGHT / height))
    if "x" in plot.log:
        axes.set_xscale("log")
    if "y" in plot.log:
        axes.set_yscale("log")
    handles = _draw_series(axes, plot)
    if plot.ticks:
        axes.set_xticks(list(plot.ticks), list(plot.ticks.values()))
        if max(map(len, plot.ticks.values())) > 8:
            axes.tick_params("x", labelsize=8.5)
    if plot.ticks and plot.dodge:
        axes.set_xlim(min(plot.ticks) - 0.5, max(plot.ticks) + 0.5)
    if plot.from_zero:
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    if plot.log:
        axes.minorticks_off()
    axes.set_xlabel(_typeset(plot.x_label))
    axes.set_ylabel(_typeset(plot.y_label))
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    labels = [_typeset(series.label) for series in plot.series]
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


def _draw_series(axes: "Axes", plot: Plot) -> list[Any]:
    handles: list[Any] = []
    with_bars = [series for series in plot.series if series.style == "sampled"]
    shifts = iter(plot.dodge * (n - (len(with_bars) - 1) / 2) for n in range(len(with_bars)))
    for series in plot.series:
        x, y, *error = series.columns
        look: dict[str, Any] = {"color": COLOURS[series.colour], "linewidth": 1.4}
        marker = _MARKERS[series.colour]
        if series.style == "sampled":
            look |= {"fmt": marker, "markersize": 4, "capsize": 2.5, "linewidth": 1, "zorder": 4}
            handles.append(axes.errorbar(x + next(shifts), y, error[0], **look))
            continue
        if series.style == "exact":
            look |= {"linestyle": "", "marker": marker, "markersize": 8, "fillstyle": "none"}
        elif series.style == "joined":
            look |= {"marker": marker, "markersize": 3.5, "linewidth": 0.9}
        else:
            look |= {"linestyle": _LINES[series.style]}
        handles += axes.plot(x, y, **look)
    return handles


def _records(plot: Plot) -> list[dict[str, Any]]:
    records = []
    for series in plot.series:
        for x, y, *error in zip(*(column.tolist() for column in series.columns), strict=True):
            row = {"series": series.label, "x": x, "y": y, "error": error[0] if error else ""}
            names = {"x_tick": (plot.ticks or {}).get(x, ""), "x_label": plot.x_label}
            records.append(row | names | {"y_label": plot.y_label})
    return records


def _typeset(text: str) -> str:
    # The default font has no 𝔇.
    text = with_scripts(text, lambda mark, content: rf"$\mathregular{{{mark}{{{content}}}}}$")
    return text.replace("𝔇", r"$\mathfrak{D}$")
