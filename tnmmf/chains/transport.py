"""v_B and D of a uniform chain, from the pole of ρ(k,z).

Write K(x,T) for the rate at which weight moves by x after a delay T: Ω + Σ for a circuit, and −Σ
for a Hamiltonian. With ⟨·⟩ the sum over x and T against K,

    v_B = ⟨x⟩,        D = ⟨x²⟩/2 − v_B ⟨xT⟩ − v_B²/2   (the last term for circuits only).

If the chain repeats after several sites, K is a matrix on the sites of a cell. The pole then
follows its leading eigenvalue, which second-order perturbation theory gives.
"""

import numpy as np


def folded(matrices: np.ndarray, rows: range, weights: np.ndarray) -> np.ndarray:
    """Sum (…, y, x) over the x of each site of a cell, for `weights` on (…, row, x).

    The sites of a cell are numbered as y modulo its length.
    """
    cell = len(rows)
    member = np.arange(matrices.shape[-1])[:, None] % cell == np.arange(cell)
    order = np.argsort(np.array(rows) % cell)
    return ((matrices[..., rows.start : rows.stop, :] * weights) @ member)[..., order, :]


def displacements(rows: range, sites: int) -> np.ndarray:
    """x − y, on (row, x)."""
    return np.arange(sites) - np.array(rows)[:, None]


def constants(
    rates: np.ndarray, delays: np.ndarray, rows: range, start: int, *, discrete: bool
) -> np.ndarray:
    """v_B and D on (quantity, t), from the running sums of K and of T·K on (t, y, x)."""
    shift = displacements(rows, rates.shape[-1])
    moments = [folded(rates, rows, shift**power) for power in range(3)]
    moments += [folded(delays, rows, shift**power) for power in range(2)]
    # A circuit's rates are pure numbers; a Hamiltonian's have units, and no floor of their own.
    found, rounding = [], 1e-13 * discrete
    for total, first, second, delay, cross in zip(*moments, strict=True):
        projector = _stationary_projector(total, np.abs(rates).max(), rounding)
        share, drift = projector[start % len(rows)], first.sum(axis=1)
        velocity, unit = share @ drift, np.abs(rates).max() or 1.0
        response = np.linalg.solve(unit * projector - total, drift) - projector @ drift / unit
        diffusion = share @ (second / 2 - velocity * cross).sum(axis=1)
        diffusion += share @ (first - velocity * delay) @ response
        found.append((velocity, diffusion - discrete * velocity**2 / 2))
    return np.array(found).T


def _stationary_projector(rates: np.ndarray, scale: float, rounding: float) -> np.ndarray:
    """The projector on the modes that `rates` leaves alone; there is always one."""
    left, values, right = np.linalg.svd(rates)
    still = values <= max(1e-9 * scale, rounding, values[-1])
    kets, bras = right[still].T, left[:, still].T
    return kets @ np.linalg.pinv(bras @ kets) @ bras
