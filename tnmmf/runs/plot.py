"""A picture of a sweep beside the large-q prediction."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from tnmmf import theory
from tnmmf.support import files

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "os^Dv<>P"
_LINES = ("-", "--", "-.", ":")


def plot_sweep(result: "xr.Dataset", path: files.PathLike | None = None) -> "Figure":
    """Plot q² times the sum of a sweep's entries, with the prediction for q → ∞.

    The axis is ε, or q if the sweep has one ε and several q. The prediction covers the same
    entries and times as the sweep.

    Parameters
    ----------
    result
        From `sweep`, `load` or `merge`.
    path
        Where to save the picture. Its ending, .png, .svg or .pdf, chooses the format.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from matplotlib.figure import Figure

    if path is not None:
        files.writable(path, files.PICTURE_ENDINGS)
    if not {"ensemble", "q", "eps"} <= set(getattr(result, "dims", ())):
        raise TypeError("plot_sweep needs the Dataset of a sweep, on (ensemble, q, eps)")
    result = result.sortby("eps").sortby("q")
    along, across = ("q", "eps") if result.eps.size == 1 < result.q.size else ("eps", "q")
    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    series = itertools.product(result.ensemble.values, result[across].values)
    for (ensemble, other), marker in zip(series, itertools.cycle(_MARKERS)):
        line = result.sel({"ensemble": ensemble, across: other})
        axes.errorbar(
            line[along],
            line.sum_abxt * line.q**2,
            line.sum_abxt_stderr * line.q**2,
            fmt=marker,
            markersize=4,
            capsize=3,
            label=f"{ensemble}, {'q' if across == 'q' else 'ε'} = {other:g}",
        )
    _draw_predictions(axes, result, along)
    if along == "q":
        axes.set_xscale("log")
        axes.set_xticks(result.q.values, labels=map(str, result.q.values))
        axes.minorticks_off()
    light_cone = np.arange(-result.t.size, result.t.size + 1)
    whole = "pairs" not in result.attrs and np.isin(light_cone, result.x).all()
    axes.set_xlabel("ε" if along == "eps" else "q")
    axes.set_ylabel(r"$q^2 \sum\, \langle D^{a,b}(x,T) \rangle$")
    axes.set_title(
        f"Sum over {'all' if whole else 'the chosen'} pairs and x, T ≤ {result.t.size}; "
        f"seed {result.attrs['seed']}",
        fontsize="medium",
    )
    figure.legend(loc="outside right upper", fontsize="small")
    if path is not None:
        files.save_figure(figure, path)
    return figure


def _draw_predictions(axes: "Axes", result: "xr.Dataset", along: str) -> None:
    computed = result.value.notnull().any(("ensemble", "q", "eps"))
    couplings = np.unique(np.linspace(result.eps.values[0], result.eps.values[-1], 101))
    for ensemble, style in zip(result.ensemble.values, _LINES, strict=False):
        tables = (theory.kernel_coefficients(e, result.t.size, str(ensemble)) for e in couplings)
        limits = [float((table * computed).sum()) for table in tables]
        label = f"{ensemble}, q → ∞"
        if along == "q" or len(limits) == 1:
            axes.axhline(limits[0], color="black", ls=style, lw=1, label=label)
        else:
            axes.plot(couplings, limits, color="black", ls=style, lw=1, label=label)
