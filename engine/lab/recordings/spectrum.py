"""The lowest point of a noise spectrum, which is what the proof needs of the vacuum.

In each band of frequencies, I and Q have a 2 × 2 matrix of spectra and cross-spectra. Its smaller
eigenvalue is the noise of the weakest quadrature there. So unbalanced quadratures, a skew between
them, and a spectrum that differs between ±f all lower it, as a plain ripple does.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.lab.recordings.level_profile import (
    FALSE_ALARM,
    LevelProfile,
    Levels,
    exceeds_chance_anywhere,
    merged,
    power_of_two_below,
    significant_parts,
    with_ends,
)
from engine.lab.recordings.noise import Deviation, Noise

MOST_BANDS = 512
_DRAWN_BANDS = 32
#: With fewer Fourier coefficients, a band's level is far from normally distributed.
_LEAST_COEFFICIENTS = 64
_LONGEST_SEGMENT = 1 << 17
#: A spur stands out from the median of this many bands around it, which adds to its scatter.
_SPUR_NEIGHBOURS, _MEDIAN_SCATTER = 9, 1.1


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The noise spectrum from 0 to half the symbol rate, in shares of the variance."""

    #: Its `levels` are the mean of I and Q, and its depth is that of the weakest quadrature.
    ripple: LevelProfile
    #: The weakest quadrature in each of the bands that the depth was taken from.
    weakest: Levels
    #: By this factor the colour of the noise raises the variance of a measured variance.
    correlation: float = 1.0


def _band_matrices(deviation: Deviation, size: int, quadratures: int) -> tuple[Levels, int]:
    """Each band's mean level and its three departures from a multiple of the unit matrix.

    Also the number of Fourier coefficients in all bands. Without a window, those of white noise
    are independent, and the segments are long enough for leakage not to matter.
    """
    segments = -(-size // _LONGEST_SEGMENT)
    bands = min(power_of_two_below(size // (2 * _LEAST_COEFFICIENTS)), MOST_BANDS)
    half = size // segments // (2 * bands) * bands
    sums = np.zeros((bands, 4 if quadratures == 2 else 1))
    for start in range(0, 2 * half * segments, 2 * half):
        z = deviation(slice(start, start + 2 * half))
        i, q = np.fft.rfft(z.real)[:half], np.fft.rfft(z.imag)[:half]
        i_power, q_power, cross = np.abs(i) ** 2, np.abs(q) ** 2, 2 * i * q.conj()
        rows = (i_power + q_power, i_power - q_power, cross.real, cross.imag)
        sums += np.stack([merged(row, bands) for row in rows[: sums.shape[1]]], axis=1)
    return sums / (sums[:, 0].mean() or 1), half * segments


def _without_spurs(bands: Levels, variance: float) -> Levels | None:
    """The bands with each spur replaced by the median around it. None if there is no spur.

    A spur would call for narrow bands, and so only make the lowest point less certain.
    """
    from scipy.special import ndtri

    if len(bands) < _SPUR_NEIGHBOURS:
        return None
    padded = np.pad(bands, ((_SPUR_NEIGHBOURS // 2,), (0,)), mode="reflect")
    around = np.median(sliding_window_view(padded, _SPUR_NEIGHBOURS, axis=0), axis=2)
    scatter = _MEDIAN_SCATTER * math.sqrt(variance * len(bands))
    is_spur = bands[:, 0] > around[:, 0] * math.exp(-ndtri(FALSE_ALARM / len(bands)) * scatter)
    return np.where(is_spur[:, None], around, bands) if is_spur.any() else None


def measure_spectrum(deviation: Deviation, noise: Noise, z: float, size: int) -> Spectrum:
    """The spectrum of the first `size` samples. The margin has `z` standard errors.

    A band's mean lies above its lowest point. So the bands are made twice as fine as any
    significant change, and the least of them is taken, which chance also pushes down. The margin
    allows for a slope within that band, and for a roll-off that goes on to the spectrum's edge.
    """
    measured, coefficients = _band_matrices(deviation, size, noise.quadratures)
    eigenvalue_variance = (1 + max(noise.tails, 0)) / coefficients
    variance = eigenvalue_variance / noise.quadratures
    cleaned = _without_spurs(measured, variance)
    bands = measured if cleaned is None else cleaned
    count, error = significant_parts(bands, variance), math.sqrt(variance)
    imbalance = bands.mean(axis=0)[1:] / (bands[:, 0].mean() or 1)
    is_unbalanced = len(imbalance) > 0 and exceeds_chance_anywhere(imbalance / error)
    is_coloured = count > 1 or is_unbalanced
    drawn = max(2 * count, _DRAWN_BANDS) if cleaned is None else MOST_BANDS
    levels = merged(measured[:, 0], min(drawn, len(bands)))
    if not is_coloured and cleaned is None:
        return Spectrum(LevelProfile(levels, error), np.empty(0))
    coarse = merged(bands, min(2 * count, len(bands)) if is_coloured else 1)
    departure = np.linalg.norm(coarse[:, 1:], axis=1)
    weakest = np.maximum(coarse[:, 0] - departure, 0)
    lowest = float(weakest.min())
    halves = merged(bands[:, 0], min(2 * len(coarse), len(bands))).reshape(len(coarse), -1)
    floor = min(with_ends(weakest).min(), lowest - np.ptp(halves[weakest.argmin()]) / 2)
    limit = max(float(floor), 0) / (1 + z * math.sqrt(eigenvalue_variance * len(coarse)))
    swing = float((coarse[:, 0] + departure).max() - lowest)
    return Spectrum(
        LevelProfile(levels, error, 1 - lowest, 1 - limit, swing),
        weakest,
        float(np.square(coarse).sum(axis=1).mean() / (coarse[:, 0].mean() ** 2 or 1)),
    )
