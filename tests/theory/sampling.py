"""Sampled counterparts of our closed forms, each as (q² × value, q² × standard error).

`python -m tests.theory.sampling` prints the table of docs/beyond.md.
"""

import numpy as np
from scipy.stats import unitary_group

from tnmmf import MinimalModel, theory
from tnmmf.minimal.kernel.control import loop_variate
from tnmmf.minimal.kernel.front import front_constants, memory_kernel
from tnmmf.minimal.kernel.table import kernel_values
from tnmmf.support.checks import ENSEMBLES


def mean_and_error(values):
    return np.array([values.mean(), values.std(ddof=1) / np.sqrt(len(values))])


def draw(ensemble, q, eps, t_max, samples, seed):
    """Return each circuit's D(x,T), and a variate of mean zero that follows its O(1/q) noise."""
    totals = np.zeros((samples, 2 * t_max + 1, t_max))
    noise = np.zeros_like(totals)
    fixed_in_time = ensemble in ("floquet", "space-random")
    for sample in range(samples):
        model = MinimalModel.haar(q, eps, ensemble, seed, sample=sample)
        totals[sample] = kernel_values(model, t_max).sum(axis=(0, 1))
        scramblers = [model.scrambler(t, 1) for t in range(1, t_max + 1)]
        noise[sample, t_max + 1] = loop_variate(scramblers, eps, fixed_in_time=fixed_in_time)
    return totals, noise


def constants(totals, q, eps):
    """Return v_B − v_0 and the diffusion constant less D_0, times q², at the largest T."""
    velocity, diffusion = front_constants(memory_kernel(totals, q, eps), q, eps)
    return q**2 * np.array(
        [velocity[..., -1] - theory.v0(eps), diffusion[..., -1] - theory.D0(eps)]
    )


def sample_constants(ensemble, q, eps, t_max, samples, seed):
    totals, noise = draw(ensemble, q, eps, t_max, samples, seed)
    if ensemble == "floquet":
        values = constants(totals, q, eps)
        # The odd part in the noise is linear but for O(1/q³), so its mean is O(1/q⁴).
        linear = (constants(noise / q, q, eps) - constants(-noise / q, q, eps)) * q / 2
        variance = mean_and_error((values[0] - values[0].mean()) ** 2 / q**2)
        velocity, diffusion = values - linear
        return {
            "variance": variance,
            "velocity": mean_and_error(velocity),
            "diffusion": mean_and_error(diffusion),
        }
    quiet = totals - noise
    whole = constants(quiet.mean(axis=0), q, eps)
    left_out = constants((quiet.sum(axis=0) - quiet) / (samples - 1), q, eps)
    velocity, diffusion = samples * whole[:, None] - (samples - 1) * left_out
    return {"velocity": mean_and_error(velocity), "diffusion": mean_and_error(diffusion)}


def sample_wandering(ensemble, q, eps, t_max, samples, seed):
    """Half the growth rate of the variance of ⟨x⟩, from kernels all along one long circuit."""
    sites = 2 * t_max + 2
    scramblers = unitary_group.rvs(q, size=samples + sites, random_state=seed)
    kicks = np.zeros(samples)
    for start in range(samples):
        window = scramblers[start : start + sites]
        if ensemble == "space-random":
            window = np.broadcast_to(window, (t_max, *window.shape))
        kicks[start] = q * kernel_values(MinimalModel(window, eps), t_max).sum()
    kicks -= kicks.mean()
    neighbours = sum(np.roll(kicks, lag) for lag in range(1 - t_max, t_max))
    blocks = (kicks * neighbours).reshape(-1, 10).mean(axis=1)
    return mean_and_error(blocks) / 2 / (theory.v0(eps) if ensemble == "space-random" else 1)


def predict(ensemble, q, eps, t_max):
    diffusion = theory.diffusion_constant(eps, q, ensemble, t_max=t_max)
    own = theory.diffusion_constant(eps, q, ensemble, t_max=t_max, per_circuit=True)
    values = {
        "variance": theory.velocity_variance(eps, q, t_max=t_max),
        "velocity": theory.butterfly_velocity(eps, q, ensemble, t_max=t_max) - theory.v0(eps),
        "diffusion": diffusion - theory.D0(eps),
        "wandering": diffusion - own,
    }
    return {name: q**2 * value for name, value in values.items()}


if __name__ == "__main__":
    eps, t_max = 0.6, 3
    for ensemble in ENSEMBLES:
        samples = 2000 if ensemble in ("floquet", "time-random") else 400
        for q in (16, 32):
            results = sample_constants(ensemble, q, eps, t_max, samples, seed=0)
            if ensemble in ("time-random", "space-random"):
                results["wandering"] = sample_wandering(ensemble, q, eps, t_max, samples, seed=0)
            for name, (value, error) in results.items():
                expected = predict(ensemble, q, eps, t_max)[name]
                print(f"{ensemble:13} q={q:<3}{name:10}{expected:8.4f}{value:8.4f} ± {error:.4f}")
