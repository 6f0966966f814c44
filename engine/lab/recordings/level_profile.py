"""A noise level along frequency or time, and how finely its changes can be told from chance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.figures import percent, rounded_up

#: The false-alarm rate of each test. White, steady noise fails about 1 recording in 10,000.
FALSE_ALARM = 3e-6
#: A smooth change of this many standard errors of the mean level is found more often than not.
_DETECTABLE_ERRORS = 8

Levels = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class LevelProfile:
    """The variance in equal parts of a spectrum or of a recording, as shares of its mean."""

    #: The levels to plot, which are usually finer than the significant changes.
    levels: Levels
    #: The relative standard error of the mean level.
    error: float
    #: The share by which the lowest point lies below the mean. 0 unless that is significant.
    depth: float = 0.0
    #: The upper confidence limit of `depth`.
    margin: float = 0.0
    #: The highest level less the lowest. 0 unless that is significant.
    swing: float = 0.0

    @property
    def is_significant(self) -> bool:
        """Whether chance cannot explain the changes."""
        return self.margin > 0

    @property
    def detection_limit(self) -> float:
        """Roughly the smallest depth that this many samples can reveal."""
        return min(_DETECTABLE_ERRORS * self.error, 1.0)

    def describe(self) -> str:
        """The finding in a few words, for a table of results."""
        if self.is_significant:
            return f"down to {percent(rounded_up(self.depth))} below the mean"
        limit = percent(rounded_up(self.detection_limit))
        return f"none found; the detection limit is about {limit}"

    def summary(self) -> dict[str, Any]:
        """The entry of the JSON keys `ripple` and `drift`."""
        return {
            "significant": self.is_significant,
            "depth": self.depth,
            "margin": self.margin,
            "swing": self.swing,
            "detection_limit": self.detection_limit,
            "levels": self.levels.tolist(),
        }


def power_of_two_below(count: int) -> int:
    """The largest power of two up to `count`, and at least 1."""
    return 1 << max(count, 1).bit_length() - 1


def merged(parts: Levels, count: int) -> Levels:
    """The means of `count` equal groups of neighbouring parts."""
    return np.asarray(parts.reshape(count, -1, *parts.shape[1:]).mean(axis=1))


def with_ends(levels: Levels) -> Levels:
    """The levels, and those at both ends if the trend goes on within the outer parts."""
    ends = 1.5 * levels[[0, -1]] - 0.5 * levels[[1, -2]] if len(levels) > 1 else levels
    return np.concatenate([levels, np.maximum(ends, 0)])


def exceeds_chance_anywhere(scores: Levels) -> bool:
    """Whether standard normal scores are too large, taken together or any one of them."""
    from scipy.special import chdtrc

    squares = np.square(scores)
    together, single = chdtrc(squares.size, squares.sum()), chdtrc(1, squares.max()) * squares.size
    return bool(min(together, single) < FALSE_ALARM)


def significant_parts(parts: Levels, variance: float) -> int:
    """Into how many groups the parts can be halved while neighbours still differ. 1 if never.

    Each row of `parts` is a level, and further values of the same scatter. `variance` is the
    relative variance of their mean over all rows.
    """
    count = len(parts)
    while count > 1:
        groups = merged(parts, count)
        left, right = groups[::2], groups[1::2]
        level = np.maximum((left + right)[:, :1] / 2, np.finfo(float).tiny)
        if exceeds_chance_anywhere((left - right) / level / np.sqrt(2 * count * variance)):
            break
        count //= 2
    return count
