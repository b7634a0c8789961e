"""Sections 5 and 7: where the expansion in 1/q ends, at late times and at weak coupling."""

import numpy as np

from tnmmf import theory
from tnmmf.minimal.kernel.table import kernel
from tnmmf.minimal.model import MinimalModel
from tnmmf.paper.claims.claim import Correction, Evidence, Setting, claim
from tnmmf.paper.claims.layers import spatial_velocity, xi_values
from tnmmf.paper.claims.variants import summed_two_contours
from tnmmf.runs import average_kernel


@claim(
    "5",
    "The memory time reaches q when ε is of order 1/q.",
    lambda at: -1,
    Correction(
        "flawed step",
        "the memory time is 1/|g| ≈ 1/(2ε²), which reaches q at ε of order 1/√q. The scale 1/q is "
        "that of appendix E.1, where it reaches q².",
        lambda at: -2,
    ),
    method="It would then grow like 1/ε, so we find its power of ε.",
)
def memory_time(setting: Setting) -> Evidence:
    couplings = np.array([0.01, 0.02])
    times = -1 / np.log(np.abs(xi_values(couplings)))
    return Evidence("power of ε in the memory time", np.log2(times[1] / times[0]), tolerance=0.01)


@claim(
    "7.1",
    "The averaged memory decays exponentially at all times and finite q, in a time of order 1/|g|.",
    lambda at: np.exp(theory.g(at.eps) * (at.t - 2)) * at.early,
    relation="≤",
    beyond_reach="the paper offers this as a conjecture, and a contraction reaches only small T",
    method="We ask that it falls at least as fast as exp(−|g|T).",
)
def late_memory(setting: Setting) -> Evidence:
    q, eps = 8, 0.6
    t, samples = (4, 150) if setting.quick else (5, 100)
    run = average_kernel(q=q, eps=eps, t_max=t, samples=samples, seed=setting.seed, progress=False)
    early = np.abs(theory.kernel_coefficients(eps, 2).sel(t=2).sum().item())
    return Evidence(
        f"q²|Σ_x ⟨D(x,T)⟩| at q = {q}, ε = {eps}, T = {t}",
        q**2 * abs(run.sum_abx.values[-1]),
        {"eps": eps, "t": t, "early": early},
        stderr=q**2 * run.sum_abx_stderr.values[-1],
        notes={"samples": samples, "limit at T = 2, from which the bound starts,": early},
    )


@claim(
    "7.2",
    "As ε → 0 the 1/q² formula tends to v_B = 1/q², although decoupled sites have v_B = 0.",
    lambda at: [1, 0],
)
def decoupling_limit(setting: Setting) -> Evidence:
    decoupled = kernel(MinimalModel.haar(4, 0.0, seed=setting.seed), 3)
    values = [spatial_velocity([1e-3])[0], 16 * np.abs(decoupled.values).sum()]
    cases = ["the formula at ε = 0.001", "a circuit at ε = 0"]
    return Evidence("q²δv", values, cases=cases, tolerance=1e-5)


@claim(
    "7.2",
    "The correction to v_B falls to zero in a window of ε whose width is of order 1/q.",
    lambda at: -1,
    beyond_reach="this is one family of diagrams with a new scrambler in each period, and "
    "says nothing sure of the Floquet model",
)
def window(setting: Setting) -> Evidence:
    def width(q: int) -> float:
        """Of the Lorentzian dip through the sum at qε = 1/3."""
        eps = 1 / (3 * q)
        return eps * np.sqrt(-1 / (q**2 * summed_two_contours(eps, q)) - 1)

    power = np.log2(width(32) / width(16))
    return Evidence("power of q in the width of the dip in D₂", power, tolerance=0.01)
