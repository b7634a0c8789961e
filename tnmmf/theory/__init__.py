"""Closed forms for the minimal model at large q. They share no code with the networks.

Corrected forms are the default, and ``printed=True`` gives those of arXiv:2111.08727.
"""

from tnmmf.theory.beyond import delta_v_independent, diffusion_constant, velocity_variance
from tnmmf.theory.coefficients import d21, d44, kernel_coefficients, kernel_polynomials
from tnmmf.theory.coupling import D0, g, h, nu, s, v0, xi
from tnmmf.theory.crossover import crossover_kernel, crossover_matrix, crossover_sum
from tnmmf.theory.decay import decay_rate
from tnmmf.theory.overlap import f, f_fit
from tnmmf.theory.velocity import butterfly_velocity, delta_v_f, delta_v_s

__all__ = [
    "D0",
    "butterfly_velocity",
    "crossover_kernel",
    "crossover_matrix",
    "crossover_sum",
    "d21",
    "d44",
    "decay_rate",
    "delta_v_f",
    "delta_v_independent",
    "delta_v_s",
    "diffusion_constant",
    "f",
    "f_fit",
    "g",
    "h",
    "kernel_coefficients",
    "kernel_polynomials",
    "nu",
    "s",
    "v0",
    "velocity_variance",
    "xi",
]
