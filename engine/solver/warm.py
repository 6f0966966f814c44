"""Warm starts for a sweep, by extrapolating the solutions before.

An interior-point method gains little from the last solution as it stands. But the centred point at
a fixed gap is a smooth function of the swept parameter, and a polynomial through the last few lands
within two or three Newton steps of the next. A poor prediction costs time, never correctness.
"""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from engine.model.result import Array
from engine.solver.point import Point, triangular

_MOST_POINTS = 7
#: Two successive orders must predict factors this close, in each other's coordinates.
_TRUSTED_CHANGE = 3.0


def _positive_triangular(factors: Array) -> Array:
    lower = triangular(factors)
    return lower * np.sign(np.einsum("cnn->cn", lower))[:, None, :]


class Trail:
    """Centred solutions of consecutive problems of one shape, at evenly spaced values."""

    def __init__(self) -> None:
        self._points: deque[tuple[Array, ...]] = deque(maxlen=_MOST_POINTS)

    def record(self, point: Point, guess: Point) -> None:
        """Keep `point`, relative to the problem's first guess, which has the fastest changes."""
        relative = np.linalg.solve(
            _positive_triangular(guess.factors), _positive_triangular(point.factors)
        )
        scale = np.einsum("cnn->cn", relative)
        slacks = np.log(point.slacks / guess.slacks)
        self._points.appendleft(
            (relative / scale[:, None, :], np.log(scale), slacks, point.multipliers)
        )

    def _extrapolated(self, count: int) -> Point:
        weights = [(-1) ** j * math.comb(count, j + 1) for j in range(count)]
        shear, scale, slacks, multipliers = (
            np.tensordot(weights, part[:count], 1) for part in zip(*self._points, strict=True)
        )
        return Point(shear * np.exp(scale)[:, None, :], np.exp(slacks), multipliers)

    def predict(self, guess: Point) -> Point | None:
        """The next solution, at the order that has settled best; None if none has."""
        best, least = None, _TRUSTED_CHANGE
        with np.errstate(all="ignore"):
            orders = [self._extrapolated(count + 1) for count in range(len(self._points))]
            for lower, higher in pairwise(orders):
                change = np.abs(
                    np.linalg.solve(higher.factors, lower.factors - higher.factors)
                ).max()
                if change < least:
                    best, least = higher, change
        if best is None:
            return None
        factors = _positive_triangular(guess.factors) @ best.factors
        return Point(factors, guess.slacks * best.slacks, best.multipliers)
