"""The cells of the phase plane that Bob announces for a test symbol, and their operators."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from engine.model.result import Array, Cell
from engine.physics.protocol import Detector
from engine.physics.regions import (
    beyond_radius,
    radial_weights,
    root_binomials,
    through_loss,
    within_angle,
)

_RING_WIDTH, _RINGS, _DIVIDED_RINGS, _SECTORS = 0.25, 19, 12, 8
_EDGES = [ring * _RING_WIDTH for ring in range(_RINGS)]

#: Finer cells gain under 0.1 % of the key.
CELLS: tuple[Cell, ...] = tuple(
    (inner, outer, start, end)
    for ring, (inner, outer) in enumerate(zip(_EDGES, [*_EDGES[1:], None], strict=True))
    for start, end in pairwise(
        np.linspace(0, math.pi, 1 + (_SECTORS if ring < _DIVIDED_RINGS else 1)).tolist()
    )
)


@lru_cache(maxsize=8)
def _factors(cells: tuple[Cell, ...], detector: Detector, count: int) -> tuple[Array, Array]:
    """Each cell's radial factor by n + m, and its angular one by |n − m|."""
    table = np.nan_to_num(np.array(cells, dtype=float), nan=np.inf)
    radii, ring = np.unique(table[:, :2], return_inverse=True)
    angles, sector = np.unique(table[:, 2:], return_inverse=True)
    beyond = beyond_radius(radii / detector.gain, count)[ring.reshape(-1, 2)]
    within = within_angle(angles, count)[sector.reshape(-1, 2)]
    return beyond[:, 0] - beyond[:, 1], within[:, 1] - within[:, 0]


@lru_cache(maxsize=4)
def cell_operators(cells: tuple[Cell, ...], detector: Detector, size: int) -> Array:
    """A_c for each cell, on the first `size` Fock states. A search asks for the same many times."""
    radial, angular = _factors(cells, detector, 2 * size)
    n, m = np.arange(size)[:, None], np.arange(size)
    ideal = radial_weights(size, size) * radial[:, n + m] * angular[:, np.abs(n - m)]
    operators = through_loss(ideal, detector.transmittance)
    operators.flags.writeable = False
    return operators


def weighted_cells(
    cells: tuple[Cell, ...], weights: Array, detector: Detector, rows: int, columns: int
) -> Array:
    """Σ_c w_c A_c."""
    radial, angular = _factors(cells, detector, rows + columns)
    n, m = np.arange(rows)[:, None], np.arange(columns)
    ideal = radial_weights(rows, columns) * ((radial.T * weights) @ angular)[n + m, np.abs(n - m)]
    return through_loss(ideal, detector.transmittance)


def envelope(cells: Sequence[Cell], weights: Array) -> Array:
    """For each cell, the largest weight in its ring or in any ring outside it."""
    inner = np.array([cell[0] for cell in cells])
    return np.where(inner >= inner[:, None], weights, -np.inf).max(axis=1)


def ring_chances(edges: Array, detector: Detector, photons: int) -> Array:
    """The chance of each ring that begins at one of `edges`, for the Fock state `photons`."""
    k, tau = np.arange(photons + 1), detector.transmittance
    survivors = root_binomials(photons + 1)[-1] ** 2 * tau**k * (1 - tau) ** (photons - k)
    beyond = beyond_radius(edges / detector.gain, 2 * photons + 1)[:, ::2] @ survivors
    return -np.diff(beyond, append=0)
