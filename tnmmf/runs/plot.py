"""A picture of a sweep beside the large-q prediction."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from tnmmf import theory
from tnmmf.support import files, plot_style

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    if path is not None:
        files.writable(path, files.PICTURE_ENDINGS)
    if not {"ensemble", "q", "eps"} <= set(getattr(result, "dims", ())):
        raise TypeError("plot_sweep needs the Dataset of a sweep, on (ensemble, q, eps)")
    result = result.sortby("eps").sortby("q")
    along, across = ("q", "eps") if result.eps.size == 1 < result.q.size else ("eps", "q")
    figure = plot_style.new_figure(7.5, 4.5)
    axes = plot_style.dress(figure.subplots())
    series = itertools.product(result.ensemble.values, result[across].values)
    for number, (ensemble, other) in enumerate(series):
        line = result.sel({"ensemble": ensemble, across: other})
        axes.errorbar(
            line[along],
            line.sum_abxt * line.q**2,
            line.sum_abxt_stderr * line.q**2,
            **plot_style.points(number),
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
    plot_style.as_text(axes.title, most=62)
    figure.legend(loc="outside right upper", fontsize="small")
    return plot_style.save(figure, path)


def _draw_predictions(axes: "Axes", result: "xr.Dataset", along: str) -> None:
    computed = result.value.notnull().any(("ensemble", "q", "eps"))
    couplings = np.unique(np.linspace(result.eps.values[0], result.eps.values[-1], 101))
    for dash, ensemble in enumerate(result.ensemble.values):
        style = plot_style.line(plot_style.BLACK, dash)
        tables = (theory.kernel_coefficients(e, result.t.size, str(ensemble)) for e in couplings)
        limits = [float((table * computed).sum()) for table in tables]
        label = f"{ensemble}, q → ∞"
        if along == "q" or len(limits) == 1:
            axes.axhline(limits[0], label=label, **style)
        else:
            axes.plot(couplings, limits, label=label, **style)
