"""A picture of a light cone."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from tnmmf.support import files

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_COLOURS = {"left": ("Oranges", "#b34700"), "right": ("Blues", "#08519c")}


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
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    if "mean" not in getattr(result, "data_vars", ()) or "case" in result.dims:
        raise TypeError("plot_cone takes the Dataset that spreading or light_cone returns")
    if path is not None:
        files.writable(path, files.PICTURE_ENDINGS)
    fronts = by_side(result)
    figure = Figure(figsize=(4.5 + 3.5 * len(fronts), 4.4), layout="constrained")
    panels = figure.subplot_mosaic([[*fronts, "speed"], [*fronts, "diffusion"]])
    t = result.t.values
    reach = (t[-1] - t[0]) / (2 * len(t) - 2) if len(t) > 1 else 0.5
    edges = np.array([t[0] - reach, *(t[1:] + t[:-1]) / 2, t[-1] + reach])
    for side, front in fronts.items():
        shades, colour = _COLOURS[side]
        cone = panels[side]
        sites = np.arange(result.x.size + 1) - 0.5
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
            style = "o-" if side == "right" else "s--"
            panels[name].plot(t, values, style, color=colour, ms=3, label=side)
            panels[name].set(xlabel="t", ylabel="outward speed" if name == "speed" else "D")
    for name in ("speed", "diffusion"):
        if "edge_time" in result.attrs:
            met = result.attrs["edge_time"]
            panels[name].axvspan(met, edges[-1], color="0.9", label="end reached")
        if t.dtype.kind == "i":
            panels[name].xaxis.set_major_locator(MaxNLocator(8, integer=True))
    panels["speed"].legend(fontsize="small")
    title = textwrap.shorten(str(result.attrs.get("model", "")), 110, placeholder=" …")
    figure.suptitle(title, fontsize="medium", parse_math=False)
    if path is not None:
        files.save_figure(figure, path)
    return figure


def by_side(result: "xr.Dataset") -> dict[str, "xr.Dataset"]:
    """The one or two fronts of a result."""
    if "side" not in result.dims:
        return {result.attrs["side"]: result}
    return {str(side): result.sel(side=side) for side in result.side.values}
