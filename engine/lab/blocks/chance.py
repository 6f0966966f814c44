"""When a count is too far from its expectation to be chance."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from engine.model.result import Array

#: A faultless block fails one of these tests less often than this.
_FALSE_ALARM_CHANCE = 1e-9
#: Chance exceeds this many standard deviations once in 10¹⁰ blocks.
BEYOND_CHANCE = 6.5


def tail_exponent(count: ArrayLike, trials: float, chance: ArrayLike) -> Array:
    """Minus the logarithm of Chernoff's bound on the tail in which a binomial count lies."""
    seen, expected = np.asarray(count, float), trials * np.asarray(chance, float)
    return np.asarray(rel_entr(seen, expected) + rel_entr(trials - seen, trials - expected))


def exponent_limit(attempts: float = 1, overlap: int = 1) -> float:
    """The `tail_exponent` that chance hardly ever reaches in so many attempts, in either direction.

    The trials may overlap, if they fall into `overlap` sets of independent ones.
    """
    return overlap * math.log(2 * attempts / _FALSE_ALARM_CHANCE)


def is_implausible(count: int, trials: int, chance: float) -> bool:
    """Whether a binomial count lies too far from its mean, in either direction."""
    return bool(tail_exponent(count, trials, chance) > exponent_limit())


def is_too_many(count: float, expected: float) -> bool:
    """Whether a Poisson count lies too far above its mean. The 6 allows for a small mean."""
    return count > expected + BEYOND_CHANCE * math.sqrt(expected) + 6
