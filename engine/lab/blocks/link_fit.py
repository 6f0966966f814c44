"""The link that best explains a block's test cells. It never enters a key length.

The fit is by maximum likelihood, for Gaussian noise about a mean of any size and phase. The kept
and discarded symbols are left out of the fit, so that they can be compared with the tests.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from scipy.special import rel_entr

from engine.lab.blocks.link_model import Announcements, GaussianOutcome, announcements_of
from engine.model.result import Array, MeasuredVacuum
from engine.model.scenario import Scenario
from engine.proofs.receiver import added_noise
from engine.verify.document import Document

#: The share of blocks whose interval holds the true value.
CONFIDENCE = 0.95
#: Fewer tests than this give no fit.
MIN_TESTS = 100
FITTED_NAMES = ("transmittance", "xi", "phase_error", "vacuum_level")
_INTERVAL_DEVIATIONS = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
#: The limits of the fit's parameters, which are the fields of `GaussianOutcome` in their order.
#: Only counts that no receiver gives reach them, apart from across² = 0.
_LOWEST, _HIGHEST = np.array([-8.0, 0.0, 0.02]), np.array([8.0, 64.0, 30.0])
_ACROSS = 1
_TINY = 1e-200


class FittedValue(NamedTuple):
    """A value and its interval."""

    value: float
    low: float
    high: float

    def deviations_from(self, reference: float) -> float:
        """How many standard deviations the value lies above `reference`; negative if below."""
        half_width = self.value - self.low if reference < self.value else self.high - self.value
        return _INTERVAL_DEVIATIONS * (self.value - reference) / max(half_width, 1e-30)


@dataclass(frozen=True, eq=False)
class CellModel:
    """The cells' shares for an outcome, and how they move with it."""

    shares: Array
    #: d ln(share) by along, across² and variance, indexed [parameter, cell].
    slopes: Array
    #: d ln(share) by the variance of the noise level over time, in units of that level squared.
    burst_slope: Array

    @classmethod
    def of(cls, announcements: Announcements, outcome: GaussianOutcome) -> "CellModel":
        """With exact derivatives, which stay finite without a phase error."""
        cells, variance = announcements.cells, outcome.variance
        across = math.sqrt(max(outcome.across_squared, 1e-18))
        x, y = cells.x - outcome.along, cells.y
        masses = announcements.folded_masses(outcome)
        # E[± y], over the two signs of the phase that could have brought an outcome to this node.
        signed_y = y * np.tanh(y * (2 * across / variance))
        distance = (x * x + y * y + across**2 - 2 * across * signed_y) / variance
        sign_spread = (2 * across / variance) ** 2 * (y * y - signed_y**2)
        shares = np.maximum(cells.by_cell(masses), _TINY)
        along, sideways, first, second = (
            cells.by_cell(masses * term) / shares
            for term in (x, signed_y / across, distance, distance**2 + sign_spread)
        )
        slopes = np.array([2 * along, sideways - 1, first - 1]) / variance
        return cls(shares, slopes, second / 2 - 2 * first + 1)

    @cached_property
    def information(self) -> Array:
        """Fisher's information in one test. The small diagonal keeps it invertible."""
        return (self.slopes * self.shares) @ self.slopes.T + 1e-12 * np.eye(3)

    def explained(self, by_cell: Array) -> Array:
        """The part of a function of the cells that a change of the outcome can imitate."""
        return (
            np.linalg.solve(self.information, self.slopes @ (self.shares * by_cell)) @ self.slopes
        )


@dataclass(frozen=True, eq=False)
class LinkFit:
    """The link of one block. Intervals are statistical, and take the calibration as exact."""

    #: η of the channel, for the export's η_d and α.
    transmittance: FittedValue
    #: In SNU at the channel input. Chance can make it negative.
    xi: FittedValue
    #: In radians, without a sign. For a phase that moves, this is about the RMS value.
    phase_error: FittedValue
    #: The measured vacuum variance over the export's. None unless it was measured.
    vacuum_level: FittedValue | None
    vacuum: MeasuredVacuum | None
    #: The measured variance, or else the export's, in natural units.
    vacuum_variance: float
    outcome: GaussianOutcome
    #: The covariance of the three fields of `outcome`.
    covariance: Array
    #: Where across² would lie if it were allowed to be negative.
    free_across_squared: float
    tests: int
    #: Each cell's observed share of the tests.
    observed: Array
    model: CellModel
    announcements: Announcements

    @cached_property
    def burst_deviations(self) -> float:
        """By how many standard deviations the noise has heavier tails than a steady one."""
        slope = self.model.burst_slope - self.model.explained(self.model.burst_slope)
        spread = math.sqrt(max(float(self.model.shares @ slope**2), _TINY) / self.tests)
        return float((self.observed - self.model.shares) @ slope) / spread

    def summary(self) -> dict[str, Any]:
        """The key `link` of a block's JSON."""
        keys: dict[str, Any] = {}
        for name in FITTED_NAMES:
            value, *interval = getattr(self, name) or (None,)
            keys |= {name: value, f"{name}_interval": interval or None}
        return keys | {"confidence": CONFIDENCE}


def _first_guess(announcements: Announcements, observed: Array) -> Array:
    """From the moments, with each test at the mean position that a vacuum has in its cell."""
    cells = announcements.cells
    masses = cells.masses(GaussianOutcome(0.0, 0.0, 1.0))
    weights = observed / np.maximum(cells.by_cell(masses), _TINY)
    terms = (cells.x, cells.x**2, cells.y**2)
    x, xx, yy = (float(weights @ cells.by_cell(masses * term)) for term in terms)
    across_squared = max(yy - (xx - x * x), 0.0)
    guess = [x, across_squared, xx + yy - x * x - across_squared]
    return np.clip(guess, _LOWEST, _HIGHEST)


def _scoring_step(model: CellModel, observed: Array, across_squared: float) -> tuple[Array, float]:
    """The Newton step that keeps across² at or above 0, and where a free step would take it."""
    inverse = np.linalg.inv(model.information)
    step = inverse @ model.slopes @ (observed - model.shares)
    free = float(across_squared + step[_ACROSS])
    return step - min(free, 0) * inverse[_ACROSS] / inverse[_ACROSS, _ACROSS], free


def _maximise_likelihood(
    announcements: Announcements, observed: Array, tests: int
) -> tuple[Array, CellModel]:
    point = _first_guess(announcements, observed)
    model = CellModel.of(announcements, GaussianOutcome(*point))
    for _ in range(40):
        step, _ = _scoring_step(model, observed, point[_ACROSS])
        if tests * step @ model.information @ step < 1e-4:
            break
        distance = rel_entr(observed, model.shares).sum() + model.shares.sum()
        for share in 0.5 ** np.arange(10):
            trial = np.clip(point + share * step, _LOWEST, _HIGHEST)
            moved = CellModel.of(announcements, GaussianOutcome(*trial))
            if rel_entr(observed, moved.shares).sum() + moved.shares.sum() < distance + 1e-14:
                point, model = trial, moved
                break
        else:
            break
    return point, model


def _profile_intervals(
    best: Array, covariance: Array, free_across_squared: float
) -> Callable[[Callable[..., Array], float, float], FittedValue]:
    """A function that gives the profile-likelihood interval of any function of the parameters.

    The parameters whose likelihood is near the best form an ellipsoid, cut off where across² is 0.
    The range over it is taken slice by slice, at fixed values of across².
    """
    spread = math.sqrt(covariance[_ACROSS, _ACROSS])
    centre = free_across_squared / spread
    half_width = math.hypot(_INTERVAL_DEVIATIONS, min(centre, 0))
    slices = np.linspace(max(centre - half_width, 0), centre + half_width, 33)
    radii = np.sqrt(np.maximum(half_width**2 - (slices - centre) ** 2, 0))
    direction = covariance[_ACROSS] / spread
    middles = best + np.outer(slices - best[_ACROSS] / spread, direction)
    middles[:, _ACROSS] = slices * spread
    sizes, axes = np.linalg.eigh(covariance - np.outer(direction, direction))
    steps = (axes * np.sqrt(np.maximum(sizes, 0))).T[:, None, :]
    steps[..., _ACROSS] = 0

    def fitted(function: Callable[..., Array], lowest: float, highest: float) -> FittedValue:
        def evaluate(points: Array) -> Array:
            return function(*np.moveaxis(points, -1, 0))

        differences = evaluate(middles + steps) - evaluate(middles - steps)
        half_widths = radii * np.linalg.norm(differences, axis=0) / 2
        value, values = float(evaluate(best)), evaluate(middles)
        low, high = float((values - half_widths).min()), float((values + half_widths).max())
        return FittedValue(value, max(min(low, value), lowest), min(max(high, value), highest))

    return fitted


def _link_values(
    plan: Scenario, point: Array, covariance: Array, free: float, vacuum: MeasuredVacuum | None
) -> tuple[FittedValue, FittedValue, FittedValue, FittedValue | None]:
    """Transmittance, ξ, phase error and vacuum level. The vacuum is a fourth parameter."""
    electronic = added_noise(plan)
    level = vacuum.variance if vacuum else 1 + electronic
    widened = np.pad(covariance, (0, 1))
    widened[-1, -1] = 2 * level**2 / vacuum.samples if vacuum else 0
    fitted = _profile_intervals(np.append(point, level), widened, free)

    def transmittance(along: Array, across_squared: Array, _: Array, vacuum: Array) -> Array:
        shot_noise = np.maximum(vacuum - electronic, 1e-6)
        return (along**2 + across_squared) / (shot_noise * plan.eta_d * plan.alpha**2)

    def xi(along: Array, across_squared: Array, variance: Array, vacuum: Array) -> Array:
        power = np.maximum(along**2 + across_squared, 1e-12)
        return 2 * plan.alpha**2 * (variance - vacuum) / power

    return (
        fitted(transmittance, 0, math.inf),
        fitted(xi, -math.inf, math.inf),
        fitted(lambda along, across, *_: np.arctan2(np.sqrt(across), along), 0, math.pi),
        fitted(lambda *values: values[-1] / (1 + electronic), 0, math.inf) if vacuum else None,
    )


def fit_link(
    document: Document, cell_counts: Sequence[int], vacuum: MeasuredVacuum | None = None
) -> LinkFit | None:
    """Fit the link to the tests in each cell of an export's block. None for too few tests.

    A measured `vacuum` takes the place of the export's level, and its error enters the intervals.
    """
    tests = sum(cell_counts)
    if document.block is None or tests < MIN_TESTS:
        return None
    plan = document.nominal
    announcements = announcements_of(document.block.cells, plan)
    observed = np.array(cell_counts, dtype=float) / tests
    point, model = _maximise_likelihood(announcements, observed, tests)
    _, free = _scoring_step(model, observed, point[_ACROSS])
    covariance = np.linalg.inv(model.information) / tests
    return LinkFit(
        *_link_values(plan, point, covariance, free, vacuum),
        vacuum=vacuum,
        vacuum_variance=vacuum.variance if vacuum else 1 + added_noise(plan),
        outcome=GaussianOutcome(*point.tolist()),
        covariance=covariance,
        free_across_squared=free,
        tests=tests,
        observed=observed,
        model=model,
        announcements=announcements,
    )
