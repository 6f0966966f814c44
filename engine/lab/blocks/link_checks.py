"""What a block's tests imply for the rest of it: the noise, the kept symbols and the least leak.

Each figure is in standard deviations or has a margin, and allows for a link that drifts.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.lab.blocks.link_fit import LinkFit
from engine.lab.blocks.link_model import GaussianOutcome
from engine.model.result import Array

#: Within this many standard deviations, the tests count as those of a steady Gaussian link.
_STEADY_DEVIATIONS = 3.0
#: The least leak is lowered by this many standard deviations, for the fit and for a lucky block.
_LEAK_MARGIN = 5.0


def noise_deficit(fit: LinkFit, declared_vacuum: float) -> float:
    """By how many standard deviations the noise lies below the vacuum variance V of the proof.

    V is in natural units. Drift and bursts only add noise, so they never raise the figure.
    """
    variance = fit.covariance[2, 2]
    if fit.free_across_squared < 0:  # The phase is held at 0, so its error does not enter.
        variance -= fit.covariance[1, 2] ** 2 / fit.covariance[1, 1]
    return (declared_vacuum - fit.outcome.variance) / math.sqrt(max(variance, 1e-30))


class ImpliedShare(NamedTuple):
    """A share of the symbols that are not tests, beside what the tests say that it should be."""

    #: The ring from the inside out, or None for all kept symbols.
    ring: int | None
    observed: float
    implied: float
    #: The standard deviation of their difference.
    spread: float

    @property
    def deviations(self) -> float:
        """Positive if there are more such symbols than the tests imply."""
        return (self.observed - self.implied) / self.spread


def _implied_share(fit: LinkFit, modelled: float, by_cell: Array) -> tuple[float, float]:
    """A share of the kept symbols as the tests imply it, and its variance.

    `modelled` is the share on the fitted link, and `by_cell` that share within each cell. If the
    tests do not look like a steady link's, the share is counted from the tests instead. That needs
    the model only within the cells that a threshold cuts, so it holds under drift and bursts, but
    it is less precise.
    """
    shares = fit.model.shares
    residuals = fit.observed - shares
    correction = float(by_cell @ residuals)
    centred = by_cell - shares @ by_cell
    explained = fit.model.explained(centred)
    fit_variance = float(shares @ explained**2) / fit.tests
    unexplained_variance = float(shares @ (centred - explained) ** 2) / fit.tests
    has_steady_noise = abs(fit.burst_deviations) < _STEADY_DEVIATIONS
    if has_steady_noise and correction**2 < _STEADY_DEVIATIONS**2 * unexplained_variance:
        return modelled, fit_variance
    count_variance = float(fit.observed @ (by_cell - fit.observed @ by_cell) ** 2) / fit.tests
    within_cut_cells = float(np.abs(residuals).sum() * (shares @ (by_cell * (1 - by_cell)))) / 4
    variance = max(count_variance, fit_variance + unexplained_variance) + within_cut_cells**2
    return modelled + correction, variance


def implied_shares(fit: LinkFit, discarded: int, kept: Sequence[int]) -> list[ImpliedShare]:
    """The kept share, and then each ring's if there are several. `kept` is by ring."""
    others = discarded + sum(kept)
    if not others:
        return []
    modelled = fit.announcements.key_shares(fit.outcome)[1:]
    by_cell = fit.announcements.key_shares_by_cell(fit.outcome)[1:]
    parts: dict[int | None, slice] = {None: slice(0, len(kept))}
    if len(kept) > 1:
        parts |= {ring: slice(ring, ring + 1) for ring in range(len(kept))}
    found = []
    for ring, part in parts.items():
        implied, variance = _implied_share(fit, modelled[part].sum(), by_cell[part].sum(axis=0))
        observed, implied = sum(kept[part]) / others, min(max(float(implied), 0.0), 1.0)
        # The larger variance, and two symbols, keep a nearly empty ring from looking significant.
        variance += max(p * (1 - p) for p in (observed, implied)) / others + (2 / others) ** 2
        found.append(ImpliedShare(ring, observed, implied, math.sqrt(variance + 1e-18)))
    return found


class LeastLeak(NamedTuple):
    """Bits of error correction for a block's kept symbols."""

    #: H(Z|X, grade) times their number, on the fitted link. No code needs less on average.
    needed: float
    #: A leak below this is not explained by chance, by drift or by the error of the fit.
    lowest_credible: float


def least_leak(fit: LinkFit, kept: int) -> LeastLeak:
    """What any code must send for `kept` symbols. The margin grows with the excess noise."""
    along, _, variance = fit.outcome
    # Excess noise may be drift or bursts that a decoder follows. The best case takes it as signal.
    noise = min(variance, fit.vacuum_variance)
    slopes = np.array([2 * along, 1.0, 1.0])
    power = fit.outcome.power + variance - noise
    power += _LEAK_MARGIN * math.sqrt(slopes @ fit.covariance @ slopes)
    needed = kept * fit.announcements.equivocation(fit.outcome)
    best_case = GaussianOutcome(math.sqrt(power), 0.0, noise)
    lowest = min(needed, kept * fit.announcements.equivocation(best_case))
    return LeastLeak(needed, max(lowest - _LEAK_MARGIN * math.sqrt(kept), 0.0))
