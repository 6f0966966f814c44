"""The fourth moment κ = E|z|⁴/(E|z|²)² of Bob's noise z, and whether its tails are heavy."""

import math
from dataclasses import dataclass

import numpy as np

from engine.lab.recordings.noise import Deviation, blocks

GAUSSIAN = 2.0
#: The probability that one of the tests takes Gaussian noise for heavy-tailed.
_FALSE_ALARM = 3e-5
_FALSE_ALARM_ERRORS = 4.0
#: Gaussian noise exceeds t times its mean power with the probability e⁻ᵗ.
_LEVELS = np.array([4, 6, 8, 10, 12, 14, 16, 18, 21, 25, 30, 40])


@dataclass(frozen=True)
class FourthMoment:
    """κ as measured, and what its confidence interval needs."""

    value: float
    error: float
    #: What the strongest single symbol adds to κ.
    largest: float
    #: Whether Gaussian noise would hardly ever look like this.
    is_heavy: bool

    def limits(self, z: float) -> tuple[float, float]:
        """The interval of z standard errors. The upper limit is rounded up, and at least 2.

        κ rests on a few rare symbols, so the upper limit is the score limit of a Poisson count of
        symbols like the strongest one. Under heavy tails, the next may well add twice as much.
        """
        step = z * self.largest * (2 if self.is_heavy else 1) / 2
        high = max(self.value + z * (step + math.hypot(self.error, step)), GAUSSIAN)
        scale = 10.0 ** (5 - math.floor(math.log10(high)))
        return max(self.value - z * self.error, 1.0), math.ceil(high * scale) / scale


def _is_too_many(count: int, expected: float) -> bool:
    """Whether a Poisson count's tail, bounded by a geometric series, is below `_FALSE_ALARM`."""
    if count <= expected:
        return False
    first = math.exp(count * math.log(expected) - expected - math.lgamma(count + 1))
    return first * (count + 1) / (count + 1 - expected) < _FALSE_ALARM


def measure_fourth_moment(deviation: Deviation, size: int, mean_power: float) -> FourthMoment:
    """With p = |z|²/`mean_power`, κ is the mean of p², and a symbol moves it by p² − 2κp + κ."""
    if mean_power == 0:
        return FourthMoment(GAUSSIAN, 0.0, 0.0, False)
    sums, beyond, peak = np.zeros(3), np.zeros(len(_LEVELS), np.int64), 0.0
    for part in blocks(size):
        z = deviation(part)
        p = (z.real**2 + z.imag**2) / mean_power
        square = p * p
        sums += square.sum(), np.einsum("k,k", square, p), np.einsum("k,k", square, square)
        beyond += (p[p > _LEVELS[0], None] > _LEVELS).sum(axis=0)
        peak = max(peak, float(p.max()))
    kappa, third, fourth = (float(total) / size for total in sums)
    # The Gaussian scatter is 4. Thin tails are never taken to make κ more certain.
    scatter = max(fourth - 4 * kappa * third + 4 * kappa**3 - kappa**2, 4)
    error = math.sqrt(scatter / size)
    has_outliers = any(map(_is_too_many, beyond.tolist(), (size * np.exp(-_LEVELS)).tolist()))
    return FourthMoment(
        value=kappa,
        error=error,
        largest=max(peak**2 - 2 * kappa * peak + kappa, kappa) / size,
        is_heavy=kappa - GAUSSIAN > _FALSE_ALARM_ERRORS * error or has_outliers,
    )
