"""How far a running estimate may still move. See docs/methods/light-cones.md."""

import numpy as np

ROUNDING = 1e-10
# A memory that keeps more than this share from one period to the next has not begun to decay.
_SLOWEST_DECAY = 0.8
# The tail is that of a geometric series, times a margin that was set on random circuits.
_MARGIN = 3
_TERMS_USED = 3


def truncation_error(
    running: np.ndarray, envelope: np.ndarray, *, weighs_delay: bool = False
) -> np.ndarray:
    """The error of the last of the `running` estimates on (t, …), or infinity if none can be given.

    `envelope` is the size of the memory at each t. Its decay is read in place of that of the
    estimate's own steps, which change sign and can be small by chance. The diffusion constant
    `weighs_delay`: it takes each term of the memory times T, and so has a longer tail.
    """
    signed, envelope = np.diff(running, axis=0)[-_TERMS_USED:], envelope[1:]
    steps = np.abs(signed)
    if len(steps) < 2:
        return np.full(running.shape[1:], np.inf)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        lags = range(min(2, len(envelope) - 1), min(_TERMS_USED + 1, len(envelope)))
        decay = np.max([(envelope[-1] / envelope[-1 - n]) ** (1 / n) for n in lags], axis=0)
        # One period in which the memory held its size is a sign of a slow part beneath.
        worst = (envelope[1:] / envelope[:-1])[-2:].max(axis=0)
        decay = np.maximum(decay, (decay + np.minimum(worst, 1)) / 2)
        # So are steps that keep their sign and hardly shrink.
        is_drifting = np.abs(np.sign(signed).sum(axis=0)) == _TERMS_USED
        decay = np.fmax(decay, is_drifting * np.minimum(steps[-1] / steps[-2], _SLOWEST_DECAY))
        # A short series tends to begin with a faster decay than it keeps.
        decay = np.maximum(decay, 1.5 / (len(envelope) + 1))
        step = np.max([each * decay**age for age, each in enumerate(steps[::-1])], axis=0)
        # A few steps can all be small by chance; many small ones show a real cancellation.
        depth = len(envelope)
        step = np.maximum(step, envelope[-1] * 0.5 ** (depth + 1) * depth**weighs_delay)
        tail = step * decay / (1 - decay) * (1 + weighs_delay / (depth * (1 - decay)))
        error = np.where(decay <= _SLOWEST_DECAY, _MARGIN * tail, np.inf)
    error = np.where(envelope[-2:].max(axis=0) < ROUNDING / 100, 0.0, error)
    return np.where(np.isnan(error + steps.sum(axis=0)), np.inf, error + ROUNDING)
