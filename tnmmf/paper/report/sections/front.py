"""One circuit's irreducible kernel, front and constants."""

import numpy as np

from tnmmf import theory
from tnmmf.minimal.kernel.front import circuit_front
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.report.content import Curve, Grid, Illustration, Plot, Section, ticks_at
from tnmmf.paper.report.numbers import Cell, written
from tnmmf.paper.report.questions import equal
from tnmmf.paper.report.samples import Samples
from tnmmf.paper.report.sizes import EPS
from tnmmf.support.plot_style import BLACK

_Q, _STEPS = 8, 200
_COLUMNS = {
    "velocity": "v_B",
    "velocity_truncation": "truncation",
    "diffusion": "𝔇",
    "diffusion_truncation": "truncation",
}


def build(samples: Samples) -> Section:
    t_max, seed = samples.plan.front_t, samples.plan.seed
    table = kernel(MinimalModel.haar(_Q, EPS, seed=seed), t_max)
    front = circuit_front(table, steps=_STEPS)
    x, density = front.position.values, front.density.values
    centre = density @ x
    width = (density * (x - centre[:, None]) ** 2).sum(axis=1)
    velocity, diffusion = float(front.velocity[-1]), float(front.diffusion[-1])
    mean_steps = theory.v0(EPS) - table.sum(("a", "b", "x")).values.cumsum()

    reach = np.arange(-2, t_max + 1)
    memory = [
        Curve(f"T = {t}", reach, _Q**2 * front.memory.sel(t=t, x=reach).values, "joined", t - 1)
        for t in range(1, t_max + 1)
    ]
    shown, times = (x >= -2) & (x <= 28), (t_max + 1, 20, 50)
    fronts = [
        Curve(f"t = {t}", x[shown], density[t, shown], "joined", colour)
        for colour, t in enumerate(times)
    ]
    spread, fine = 4 * diffusion * times[-1], np.linspace(6, 28, 111)
    gaussian = np.exp(-((fine - velocity * times[-1]) ** 2) / spread) / np.sqrt(np.pi * spread)
    fronts.append(Curve(f"Gaussian of v_B and 𝔇, t = {times[-1]}", fine, gaussian, "dashed", BLACK))
    rows: list[list[Cell]] = [
        [
            f"T ≤ {t}",
            *(written(float(front[name].sel(t=t)), 2 if "_" in name else 5) for name in _COLUMNS),
        ]
        for t in range(1, t_max + 1)
    ]
    return Section(
        key="front",
        title="One circuit's memory and front",
        place=None,
        summary="The kernel of a single circuit gives its whole front, with its velocity and "
        "diffusion constant.",
        text=f"One Floquet circuit at q = {_Q} and ε = {EPS}, the first of seed {seed}. Its "
        "irreducible kernel M is D without the paths that return to the slow space, and M gives "
        f"the density ρ(x,t) of the operator's right end. With the memory up to T = {t_max}, it "
        f"has v_B = {velocity:.4f} and the diffusion constant 𝔇 = {diffusion:.4f}, against "
        f"{theory.v0(EPS):.4f} and {theory.D0(EPS):.4f} at q = ∞. Nothing here is "
        "averaged, so there are no error bars.",
        pictures=[
            Illustration(
                "projected-state", "The four fast states, through which M leaves the slow space"
            )
        ],
        plots=[
            Plot(
                "memory",
                "The irreducible kernel.",
                "distance x",
                "q² M(x,T)",
                memory,
                ticks=ticks_at(reach),
            ),
            Plot(
                "front",
                f"The front. Times after t = {t_max + 1} leave out the memory at T > {t_max}.",
                "position x",
                "ρ(x,t)",
                fronts,
            ),
        ],
        tables=[
            Grid(
                "The constants as more memory is kept. The truncation continues |M| as exp(−2|g|T) "
                "to estimate what all later memory could add; it is not a bound.",
                ["memory", *_COLUMNS.values()],
                rows,
            )
        ],
        questions=[
            equal(
                "Does the centre of this front move by v₀ − Σ D in each early period?",
                "ours",
                np.diff(centre)[1 : t_max + 1],
                mean_steps,
            ),
            equal(
                f"Do its centre and width grow at the rates v_B and 𝔇 at t = {_STEPS}?",
                "ours",
                [centre[-1] - centre[-2], (width[-1] - width[-2]) / 2],
                [velocity, diffusion],
            ),
        ],
    )
