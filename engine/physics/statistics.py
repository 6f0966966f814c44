"""The chances of key symbols, test cells and bit errors, for a Gaussian outcome."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc, roots_legendre, softmax

from engine.model.result import Array, Cell
from engine.physics.protocol import Regions

_NODES, _WEIGHTS = roots_legendre(32)
#: No outcome lies this many natural units out.
_INFINITE_RADIUS = 1e3


class OutcomeDistribution(NamedTuple):
    """The mean of Bob's outcome y given state 0, and E|y − mean|²."""

    mean: float
    variance: float


def _wedges(
    outcome: OutcomeDistribution, radius: float | Array, middle: Array, half: float | Array
) -> Array:
    """The chance of |y| ≥ radius and |arg y − middle| ≤ half.

    The radial integral is closed; the angular one is smooth, and Gauss-Legendre is exact to
    rounding.
    """
    mean, width = outcome.mean, math.sqrt(outcome.variance)
    angle = middle[:, None] + np.multiply.outer(half, _NODES)
    along, across = mean * np.cos(angle) / width, mean * np.sin(angle) / width
    edge = np.asarray(radius)[..., None] / width - along
    radial = np.exp(-(across**2)) * (np.exp(-(edge**2)) + math.sqrt(math.pi) * along * erfc(edge))
    return radial @ _WEIGHTS * (half / math.pi / _WEIGHTS.sum())


def sector_probabilities(outcome: OutcomeDistribution, regions: Regions, states: int) -> Array:
    """The chance of each kept sector given x = 0, indexed [ring, z, slice].

    The slices run anticlockwise in every region. The sum is the pass rate.
    """
    if regions.cross > 0:
        edges = regions.cross + np.array([-1, 1]) * outcome.mean / math.sqrt(2)
        right, wrong = erfc(edges / math.sqrt(outcome.variance)) / 2
        return np.array([right * right, right * wrong, wrong * wrong, right * wrong])[None, :, None]
    slices = regions.slices
    half = (math.pi / states - regions.angular) / slices
    centres = (
        2 * np.pi * np.arange(states)[:, None] / states + np.arange(1 - slices, slices, 2) * half
    )
    beyond = _wedges(outcome, np.array(regions.ring_edges)[:, None], centres.ravel(), half)
    beyond[:-1] = np.maximum(beyond[:-1] - beyond[1:], 0)
    return beyond.reshape(-1, states, slices)


def by_grade(sectors: Array) -> Array:
    """P(grade, z | x = 0) from `sector_probabilities`. Odd regions count their slices backwards."""
    counted = sectors.copy()
    counted[:, 1::2] = sectors[:, 1::2, ::-1]
    return counted.mT.reshape(-1, sectors.shape[1])


def cell_probabilities(outcome: OutcomeDistribution, cells: Sequence[Cell]) -> Array:
    """The chance of each cell, with its mirror image. Each is summed over four slices."""
    inner, outer, start, end = np.nan_to_num(np.array(cells, dtype=float), nan=_INFINITE_RADIUS).T
    half, total = (end - start) / 8, np.zeros(len(cells))
    for middle in start + np.arange(1, 8, 2)[:, None] * half:
        total += _wedges(outcome, inner, middle, half) - _wedges(outcome, outer, middle, half)
    return 2 * total


def bit_errors(outcome: OutcomeDistribution, states: int, y: NDArray[np.complex128]) -> Array:
    """The chance that a Gray-coded key bit is wrong, given Bob's outcome y."""
    symbols = np.arange(states)
    centres = outcome.mean * np.exp(2j * np.pi * symbols / states)
    distances = np.abs(np.asarray(y)[..., None] - centres)
    posterior = softmax(-(distances**2) / outcome.variance, axis=-1)
    decided = np.rint(np.angle(y) * states / (2 * np.pi)).astype(int) % states
    gray = symbols ^ (symbols >> 1)
    wrong_bits = np.bitwise_count(gray[:, None] ^ gray)[decided]
    return (posterior * wrong_bits).sum(axis=-1) / math.log2(states)
