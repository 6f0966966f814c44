"""The chances of a block's announcements on a Gaussian link that may have a phase error.

Everything is in the export's natural units, and turned back by the angle of Alice's symbol.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import erfc

from engine.model.result import Array, Cell
from engine.model.scenario import Scenario
from engine.physics.decoding import conditional_entropy
from engine.physics.statistics import by_grade
from engine.proofs.receiver import added_noise

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
#: Integrals are cut into panels at these radii and angles. No outcome lies beyond the last radius.
_PANEL_RADII = (*np.arange(0, 5, 0.5), *range(5, 17))
_PANEL_ANGLES = tuple(np.arange(-8, 17) * math.pi / 8)


class GaussianOutcome(NamedTuple):
    """Bob's outcome y. A cell does not show the sign of the phase, so `across` has none."""

    #: The mean's part along Alice's symbol.
    along: float
    #: The square of the mean's part at right angles to it.
    across_squared: float
    #: E|y − mean|².
    variance: float

    @property
    def power(self) -> float:
        """|mean|²."""
        return self.along**2 + self.across_squared


def outcome_on(link: Scenario, vacuum: float | None = None, phase: float = 0.0) -> GaussianOutcome:
    """Bob's outcome on a link, with a `phase` error in radians and any measured `vacuum`."""
    electronic = added_noise(link)
    shot_noise = 1.0 if vacuum is None else max(vacuum - electronic, 0.0)
    gain = shot_noise * link.eta_d * link.transmittance
    mean = math.sqrt(gain) * link.alpha
    variance = shot_noise + electronic + gain * link.xi / 2
    return GaussianOutcome(mean * math.cos(phase), (mean * math.sin(phase)) ** 2, variance)


def _axis(start: float, end: float, cuts: Iterable[float]) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, on each panel between the cuts."""
    inside = {cut for cut in cuts if start + 1e-12 < cut < end - 1e-12}
    edges = np.array([start, *sorted(inside), max(start, end)])
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


class PolarQuadrature:
    """Integrates over each cell. The integrand may jump at the given `radii` and `angles`."""

    def __init__(
        self, cells: Iterable[Cell], radii: Sequence[float] = (), angles: Sequence[float] = ()
    ) -> None:
        points, areas = [], []
        for inner, outer, start, end in cells:
            last = min(outer or math.inf, _PANEL_RADII[-1])
            r, dr = _axis(inner, last, (*_PANEL_RADII, *radii))
            angle, d_angle = _axis(start, end, (*_PANEL_ANGLES, *angles))
            points.append(np.outer(r, np.exp(1j * angle)).ravel())
            areas.append(np.outer(r * dr, d_angle).ravel())
        self.points, self._areas = np.concatenate(points), np.concatenate(areas)
        self.x, self.y = self.points.real.copy(), self.points.imag.copy()
        self._starts = np.cumsum([0, *map(len, points[:-1])])

    def masses(self, outcome: GaussianOutcome, side: int = 1) -> Array:
        """The chance that each node stands for, with the phase error to this side."""
        across = side * math.sqrt(outcome.across_squared)
        distance = (self.x - outcome.along) ** 2 + (self.y - across) ** 2
        # Densities below exp(−300) are slow to compute with, and far too small to matter.
        density = np.exp(np.maximum(distance / -outcome.variance, -300))
        return density * self._areas / (math.pi * outcome.variance)

    def by_cell(self, at_nodes: Array) -> Array:
        """Sums over each cell's nodes, along the last axis."""
        return np.add.reduceat(at_nodes, self._starts, axis=-1)


class Announcements:
    """The test cells, the key regions and the grades of one export."""

    def __init__(self, cells: Sequence[Cell], settings: Scenario) -> None:
        self._settings, states = settings, settings.states
        half = math.pi / states - settings.delta_a
        borders = np.linspace(-half, half, settings.slice_count + 1)
        centres = np.arange(states) * math.tau / states
        guards = [centre + side * half for centre in centres for side in (-1, 1)]
        self.cells = PolarQuadrature(cells, settings.ring_edges, guards)
        edges = settings.ring_edges
        self._sectors = PolarQuadrature(
            (inner, outer, centre + start, centre + end)
            for inner, outer in zip(edges, (*edges[1:], None), strict=True)
            for centre in centres
            for start, end in pairwise(borders)
        )
        self._key_announcement = self._key_announcements()
        # The fit, its checks and the cause all ask about the same few outcomes.
        self.folded_masses = lru_cache(maxsize=8)(self._folded_masses)
        self.key_symbols = lru_cache(maxsize=8)(self._key_symbols)

    def _key_announcements(self) -> Array:
        """1 where a node of the cells would be discarded (row 0), or kept in each ring."""
        settings, radius = self._settings, np.abs(self.cells.points)
        width = math.tau / settings.states
        to_border = np.abs(np.angle(self.cells.points) % width - width / 2)
        is_kept = (to_border >= settings.delta_a) & (radius * np.sin(to_border) >= settings.delta_c)
        row = np.searchsorted(settings.ring_edges, radius, side="right") * is_kept
        return (row == np.arange(len(settings.ring_edges) + 1)[:, None]).astype(float)

    def _folded_masses(self, outcome: GaussianOutcome) -> Array:
        """The chance that each node of the cells stands for, with its mirror image."""
        masses = self.cells.masses(outcome)
        return masses + (self.cells.masses(outcome, -1) if outcome.across_squared else masses)

    def cell_shares(self, outcome: GaussianOutcome) -> Array:
        """Each cell's share of the tests."""
        return self.cells.by_cell(self.folded_masses(outcome))

    def _key_symbols(self, outcome: GaussianOutcome) -> Array:
        """P(ring, z, slice | x = 0), with one ring and one slice for hard decisions."""
        settings = self._settings
        if not settings.delta_c:
            shares = self._sectors.by_cell(self._sectors.masses(outcome))
            return shares.reshape(-1, settings.states, settings.slice_count)
        across = math.sqrt(outcome.across_squared)
        means = np.array([outcome.along - across, outcome.along + across]) / math.sqrt(2)
        (right, up), (left, down) = (
            erfc((settings.delta_c - side * means) / math.sqrt(outcome.variance)) / 2
            for side in (1, -1)
        )
        return np.array([right * up, left * up, left * down, right * down]).reshape(1, 4, 1)

    def key_shares(self, outcome: GaussianOutcome) -> Array:
        """Of the symbols that are not tests: the discarded share, then that kept in each ring."""
        rings = self.key_symbols(outcome).sum(axis=(1, 2))
        return np.array([max(1 - rings.sum(), 0.0), *rings])

    def block_shares(self, outcome: GaussianOutcome, test_fraction: float) -> Array:
        """The share of all symbols in each cell, then discarded, then kept in each ring."""
        tests, others = self.cell_shares(outcome), self.key_shares(outcome)
        return np.append(test_fraction * tests, (1 - test_fraction) * others)

    def key_shares_by_cell(self, outcome: GaussianOutcome) -> Array:
        """`key_shares` of the outcomes in each cell, indexed [announcement, cell]."""
        parts = self.cells.by_cell(self._key_announcement * self.folded_masses(outcome))
        return np.asarray(parts / np.maximum(parts.sum(axis=0), 1e-300))

    def equivocation(self, outcome: GaussianOutcome) -> float:
        """H(Z|X, grade), in bits per kept symbol."""
        return conditional_entropy(by_grade(np.maximum(self.key_symbols(outcome), 1e-300)))

    def planned_leak(self, outcome: GaussianOutcome) -> float:
        """The bits per kept symbol that the export's error correction would send on this link."""
        settings, raw = self._settings, math.log2(self._settings.states)
        recovered = settings.beta * (raw - self.equivocation(outcome))
        if settings.code_rate:
            recovered = min(recovered, settings.code_rate * raw)
        return raw - (1 - settings.frame_error_rate) * recovered


@lru_cache(maxsize=4)
def announcements_of(cells: tuple[Cell, ...], settings: Scenario) -> Announcements:
    """The model of the announcements, built once for all the blocks of an export."""
    return Announcements(cells, settings)
