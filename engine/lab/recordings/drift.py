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
#: An end is 1.5 times one stretch less 0.5 times the next, so it is less certain than either.
_END_VARIANCE = 1.5**2 + 0.5**2


def measure_drift(deviation: Deviation, noise: Noise, correlation: float, z: float) -> LevelProfile:
    """The variance stretch by stretch. `correlation` is the spectrum's, and is no drift.

    As with a ripple, the stretches are twice as fine as any significant change. A trend goes on
    within the first and the last of them, so it is followed to the ends of the recording.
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
    # For the size, only a steady trend is followed, and no jump.
    is_trend = abs(np.corrcoef(coarse, np.arange(len(coarse)))[0, 1]) > _TREND_CORRELATION
    over_time = with_ends(coarse) if is_trend else merged(powers, count)
    depth, swing = 1 - float(over_time.min()), float(np.ptp(over_time))
    return LevelProfile(levels, math.sqrt(variance), depth, 1 - limit, swing)
