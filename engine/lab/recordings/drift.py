"""How a noise level moves during a recording."""

import math

import numpy as np

from engine.lab.recordings.level_profile import (
    LevelProfile,
    merged,
    power_of_two_below,
    significant_parts,
    with_ends,
)
from engine.lab.recordings.noise import Deviation, Noise, blocks

_DRAWN_STRETCHES = 16
_TREND_CORRELATION = 0.9
#: An end is extrapolated as 1.5 × one stretch − 0.5 × the next, which raises its variance.
_END_VARIANCE = 1.5**2 + 0.5**2


def measure_drift(deviation: Deviation, noise: Noise, correlation: float, z: float) -> LevelProfile:
    """The variance in successive stretches of a trace. The margin has `z` standard errors.

    `correlation` is `Spectrum.correlation`, which widens the scatter that chance explains. The
    stretches are half as long as the finest significant change. A trend goes on within the first
    and the last stretch, so it is extrapolated to the ends of the recording.
    """
    total = power_of_two_below(len(blocks(noise.samples)))
    length = noise.samples // total
    stretches = (deviation(slice(k * length, (k + 1) * length)) for k in range(total))
    powers = np.array([np.vdot(stretch, stretch).real for stretch in stretches])
    powers /= powers.mean() or 1
    variance = noise.power_scatter * max(correlation, 1) / (total * length)
    count = significant_parts(powers[:, None], variance)
    levels = merged(powers, min(max(2 * count, _DRAWN_STRETCHES), total))
    if count == 1:
        return LevelProfile(levels, math.sqrt(variance))
    coarse = merged(powers, min(2 * count, total))
    variances = variance * len(coarse) * np.r_[np.ones(len(coarse)), _END_VARIANCE, _END_VARIANCE]
    limit = float((with_ends(coarse) / (1 + z * np.sqrt(variances))).min())
    # The reported depth and swing extrapolate a steady trend, but not a jump.
    is_trend = abs(np.corrcoef(coarse, np.arange(len(coarse)))[0, 1]) > _TREND_CORRELATION
    over_time = with_ends(coarse) if is_trend else merged(powers, count)
    depth, swing = 1 - float(over_time.min()), float(np.ptp(over_time))
    return LevelProfile(levels, math.sqrt(variance), depth, 1 - limit, swing)
