"""The chance of each label of an integer rule, summed over the grid of counts row by row."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.model.result import Array

_ROWS_AT_ONCE = 1024


@dataclass(frozen=True)
class Borders:
    """Where a rule can change its answer, in counts."""

    radii_squared: Sequence[int]
    #: (angle, distance from the origin) of whole straight lines.
    lines: Sequence[tuple[float, float]]


def label_probabilities(
    label: Callable[[NDArray[np.int64], NDArray[np.int64]], NDArray[np.integer]],
    count: int,
    borders: Borders,
    means: Sequence[complex],
    spread: float,
    reach: int,
) -> Array:
    """P[mean, label], for Gaussian outcomes that are rounded to the nearest count.

    Each quadrature has the standard deviation `spread`, and is clipped at ±`reach`. A row meets
    each region in intervals, so `label` is evaluated once for each interval.
    """
    below = [
        [_cumulative_chances(part, spread, reach) for part in (mean.real, mean.imag)]
        for mean in means
    ]
    total = np.zeros((len(means), count))
    for first in range(-reach, reach + 1, _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, reach + 1))
        cuts = _interval_starts(borders, rows, reach)
        filled = cuts[:, 1:] > cuts[:, :-1]
        start, stop = cuts[:, :-1][filled], cuts[:, 1:][filled]
        q = np.repeat(rows, filled.sum(axis=1))
        labels = label(start, q)
        for k, (along, across) in enumerate(below):
            share = along[stop + reach] - along[start + reach]
            share *= across[q + reach + 1] - across[q + reach]
            total[k] += np.bincount(labels, share, count)
    return total


def _cumulative_chances(mean: float, spread: float, reach: int) -> Array:
    """Entry k is the chance of a count below k − reach."""
    edges = (mean - np.arange(0.5 - reach, reach)) / (math.sqrt(2) * spread)
    return np.array([0, *map(math.erfc, edges.tolist()), 2]) / 2


def _interval_starts(borders: Borders, rows: NDArray[np.int64], reach: int) -> NDArray[np.int64]:
    """For each row, rising values of I at which an interval may begin.

    A border at x begins one at round(x) or just after, whichever way the rule breaks a tie.
    """
    q = rows.astype(float)
    crossings = [np.zeros_like(q)]
    for square in borders.radii_squared:
        if square > (q * q).min():
            half = np.sqrt(np.maximum(square - q * q, 0))
            crossings += [-half, half]
    for angle, distance in borders.lines:
        if math.sin(angle):
            crossings.append((math.cos(angle) * q - distance) / math.sin(angle))
    nearest = np.rint(np.clip(np.transpose(crossings), -reach, reach)).astype(np.int64)
    ends = np.tile([-reach, reach + 1], (len(rows), 1))
    return np.sort(np.hstack([ends, nearest, nearest + 1]), axis=1)
