"""The evenly spaced levels that a converter's samples lie on."""

import math

import numpy as np

from engine.lab.recordings.formats.stored import Array

#: Whole numbers that lie further apart than this, on average, are on a coarser grid.
COARSE_STEP = 1.2
_INSPECTED_SAMPLES = 1 << 16
#: With this many samples for each level that occurs, few levels between them are missing.
_SAMPLES_PER_LEVEL = 3
#: Fewer near neighbours than this could lie on a grid by chance.
_LEAST_GAPS = 30


def is_whole(values: Array) -> bool:
    """Whether all values are whole numbers, whatever their type."""
    return values.dtype.kind in "biu" or bool((values == np.round(values)).all())


def _even_step(gaps: Array, rounding: float) -> float:
    """The usual gap between levels that are nearly all there. 0 if they are not evenly spaced."""
    multiples = np.maximum(np.rint(gaps / np.median(gaps)), 1)
    step = float(gaps.sum() / multiples.sum())
    return step if (np.abs(gaps - step) <= max(step / 4, rounding - 1e-9)).mean() >= 0.8 else 0.0


def code_step(values: Array) -> float | None:
    """The distance between the levels of one quadrature. None if its values are continuous.

    It is 256 for 8-bit codes in 16-bit words. Codes that were scaled and then rounded give their
    mean distance.
    """
    values = np.sort(values[:_INSPECTED_SAMPLES].astype(float))
    central = values[len(values) // 8 : len(values) - len(values) // 8]
    gaps = np.diff(np.unique(central))
    common = (
        float(np.gcd.reduce(np.diff(values).astype(np.int64))) if _are_integers(values) else 0.0
    )
    is_dense = len(gaps) and len(central) >= _SAMPLES_PER_LEVEL * (len(gaps) + 1)
    if is_dense and (step := _even_step(gaps, common)) > COARSE_STEP * common:
        return step
    if common or not len(gaps):
        return common or None
    near = gaps[gaps < 4.5 * gaps.min()]
    multiples = near / gaps.min()
    is_grid = len(near) >= _LEAST_GAPS and np.abs(multiples - np.rint(multiples)).max() < 0.1
    return float(near.sum() / np.rint(multiples).sum()) if is_grid else None


def _are_integers(values: Array) -> bool:
    """Whether the values are whole, and not merely too large to have a fraction."""
    return len(values) > 1 and is_whole(values) and np.abs(values).max() < 2**52


def is_decimal_rounding(step: float) -> bool:
    """Whether a step is 0.1, 0.01 and so on, as when numbers are saved with fixed decimals."""
    decimals = -math.log10(step)
    return decimals > 0.5 and abs(decimals - round(decimals)) < 1e-3
