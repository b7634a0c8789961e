"""Pictures of a light cone, and of how its constants settle."""

from typing import TYPE_CHECKING

import numpy as np

from tnmmf.chains.results import CONSTANTS, quoted
from tnmmf.support import files, plot_style

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_COLOURS = {"left": ("Oranges", plot_style.RED), "right": ("Blues", plot_style.BLUE)}
_BAND = plot_style.COLOURS[plot_style.SKY]


def plot_cone(result: "xr.Dataset", path: files.PathLike | None = None) -> "Figure":
    """Draw the density in space and time, beside the speed and the diffusion constant.

    Parameters
    ----------
    result
        From `spreading` or `light_cone`.
    path
        Where to save the picture: a .png, .svg or .pdf file.
    """
    from matplotlib.colors import PowerNorm
    from matplotlib.ticker import MaxNLocator

    if "mean" not in getattr(result, "data_vars", ()) or "case" in result.dims:
        raise TypeError("plot_cone takes the Dataset that spreading or light_cone returns")
    if path is not None:
        files.writable(path, files.PICTURE_ENDINGS)
    fronts = by_side(result)
    figure = plot_style.new_figure(4.5 + 3.5 * len(fronts), 4.4)
    panels = figure.subplot_mosaic([[*fronts, "speed"], [*fronts, "diffusion"]])
    t = result.t.values
    reach = (t[-1] - t[0]) / (2 * len(t) - 2) if len(t) > 1 else 0.5
    edges = np.array([t[0] - reach, *(t[1:] + t[:-1]) / 2, t[-1] + reach])
    for side, front in fronts.items():
        shades, colour = _COLOURS[side]
        cone = panels[side]
        sites = np.arange(result.x.size + 1) + result.x.values[0] - 0.5
        weights = front.density.clip(0, 1)
        mesh = cone.pcolormesh(sites, edges, weights, cmap=shades, norm=PowerNorm(0.5, 0, 1))
        cone.plot(front["mean"], t, color="black", lw=1, marker=".", ms=3, label="mean")
        cone.set(xlabel="site", ylabel="t", title=f"{side} endpoint")
        cone.legend(loc="lower left" if side == "right" else "lower right", fontsize="small")
        cone.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        cone.yaxis.set_major_locator(MaxNLocator(8, integer=t.dtype.kind == "i"))
        figure.colorbar(mesh, ax=cone, label="density")
        outwards = front.velocity * (1 if side == "right" else -1)
        for name, values in (("speed", outwards), ("diffusion", front.diffusion)):
            errors = front.get("velocity_stderr" if name == "speed" else "diffusion_stderr")
            plot_style.dress(panels[name]).plot(t, values, **plot_style.line(colour, colour))
            panels[name].errorbar(t, values, errors, **plot_style.points(colour), label=side)
            panels[name].set(xlabel="t", ylabel=CONSTANTS.get(name, "outward speed"))
    for name in ("speed", "diffusion"):
        if "edge_time" in result.attrs:
            met = result.attrs["edge_time"]
            panels[name].axvspan(met, edges[-1], color="0.9", label="end reached")
        if t.dtype.kind == "i":
            panels[name].xaxis.set_major_locator(MaxNLocator(8, integer=True))
    panels["speed"].legend(fontsize="small")
    return _titled(figure, result, path)


def plot_velocities(result: "xr.Dataset", path: files.PathLike | None = None) -> "Figure":
    """Draw how each constant settles with time, and a circuit's line tension.

    Parameters
    ----------
    result
        From `velocities`.
    path
        Where to save the picture: a .png, .svg or .pdf file.
    """
    if "butterfly_running" not in getattr(result, "data_vars", ()):
        raise TypeError("plot_velocities takes the Dataset that velocities returns")
    names = [name for name in CONSTANTS if name in result]
    count = len(names) + ("tension" in result)
    figure = plot_style.new_figure(3.3 * count + 0.5, 3.4)
    panels = [plot_style.dress(axes) for axes in figure.subplots(1, count)]
    for axes, name in zip(panels, names, strict=False):
        value, error = result[name].item(), result[f"{name}_error"].item()
        axes.errorbar(result.t, result[f"{name}_running"], **plot_style.points(plot_style.BLUE))
        if np.isfinite(error):
            axes.axhspan(value - error, value + error, color=_BAND, alpha=0.3)
            axes.axhline(value, **plot_style.line(plot_style.BLUE))
        axes.set(xlabel="t", ylabel=CONSTANTS[name], title=quoted(value, error))
    if "tension" in result:
        axes, v, error = panels[-1], result.v, result.tension_error
        axes.fill_between(v, result.tension - error, result.tension + error, color=_BAND, alpha=0.3)
        axes.plot(v, result.tension, **plot_style.line(plot_style.BLUE), label="where settled")
        axes.plot(v, abs(v), **plot_style.line(plot_style.BLACK, 3), label="|v|")
        axes.set(xlabel="v", ylabel="line tension E(v)")
        axes.legend(fontsize="small")
    return _titled(figure, result, path)


def _titled(figure: "Figure", result: "xr.Dataset", path: files.PathLike | None) -> "Figure":
    plot_style.as_text(figure.suptitle(str(result.attrs.get("model", "")), fontsize="medium"))
    return plot_style.save(figure, path)


def by_side(result: "xr.Dataset") -> dict[str, "xr.Dataset"]:
    """The one or two fronts of a result."""
    if "side" not in result.dims:
        return {result.attrs["side"]: result}
    return {str(side): result.sel(side=side) for side in result.side.values}
