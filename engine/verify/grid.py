"""What the grid of counts does to a key that was proved for continuous outcomes.

This is an estimate for the stated link, in floating point. It is no part of the proof.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from engine.model.notices import Notice
from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.verify.balls import precise
from engine.verify.cells import cell_probabilities, rings_of
from engine.verify.document import Block, Receiver
from engine.verify.grades import with_grades
from engine.verify.lattice import Borders, label_probabilities
from engine.verify.link import StatedLink, by_grade, for_each_state, link_of, sector_probabilities
from engine.verify.receiver import round_thresholds, with_cells
from engine.verify.rule import Integers, cell_indices, key_grades, key_symbols
from engine.verify.thresholds import integer_region
from engine.verify.value_types import MAX_SHOT_SIGMA, SLOPE_SCALE
from engine.verify.verdict import NotVerifiedError

#: The share by which a grid may move the key or the pass rate, either way.
MAX_SHIFT = 0.005
#: Grids up to this many counts per σ are summed. A finer one's shift is extrapolated.
MAX_SUMMED_SIGMA = 2**14
#: The extrapolation is pessimistic, so a grid that fails it is summed after all, up to this σ.
_MAX_RECHECKED_SIGMA = 2**17
#: The code of the refusal.
TOO_COARSE = "grid-too-coarse"
#: A grid's shift is erratic in σ, so its size is sampled at these shares of σ.
_PROBES = (0.5303, 0.6180, 0.7321, 0.8660, 0.9487)
_MAX_PROBED_SIGMA = 2**12
#: The estimate for a noisy link is widened by this share of (the key that the noise costs) × (the
#: relative change of the pass rate). Its differences from the solver's results were smaller.
_MARGIN = 0.25


class CoarseGridError(NotVerifiedError):
    """The receiver's regions are not those that were proved."""


@dataclass(frozen=True)
class Shift:
    """How far a grid moves the key and the pass rate, as signed shares of each."""

    key: float
    p_pass: float

    @property
    def size(self) -> float:
        return max(abs(self.key), abs(self.p_pass))

    def notice(self, shot_sigma: float) -> Notice:
        """Why the grid with this shift is refused."""
        return Notice.of(
            TOO_COARSE,
            "the grid of {shot_sigma:g} counts per σ is too coarse: it moves the key by "
            "{key_shift:percent} and the pass rate by {pass_shift:percent}, where "
            "{allowed:percent} is allowed",
            field="shot_sigma",
            shot_sigma=shot_sigma,
            key_shift=abs(self.key),
            pass_shift=abs(self.p_pass),
            allowed=MAX_SHIFT,
        )


class Grids:
    """The grids that one link's settings could be put on. `rate` is per sent symbol."""

    def __init__(
        self, inputs: Scenario, phase_offset: float, block: Block | None, rate: float
    ) -> None:
        self._inputs, self._offset, self._block = inputs, phase_offset, block
        self._rate = rate / (1 - inputs.pilot_fraction)
        self._shifts: dict[float, Shift] = {}

    def shift(self, receiver: Receiver) -> Shift:
        """The shift on this receiver's grid. One too fine to sum gets twice the typical shift."""
        if receiver.shot_sigma > MAX_SUMMED_SIGMA:
            typical = self._typical_shift(receiver.shot_sigma)
            judged = Shift(2 * typical.key, 2 * typical.p_pass)
            if judged.size <= MAX_SHIFT or receiver.shot_sigma > _MAX_RECHECKED_SIGMA:
                return judged
        states = self._inputs.states
        with precise():
            link = link_of(self._inputs, integer_region(receiver, states))
            given_0 = by_grade(sector_probabilities(link)).astype(float)
        continuous = for_each_state(given_0) / states
        joint = self._key_symbols(link, receiver) / states
        if self._block is None:
            change = asymptotic_change(self._inputs, self._rate, continuous, joint)
        else:
            change = self._score_change(link, receiver, self._block, continuous, joint)
        return Shift(change / self._rate, float(joint.sum() / continuous.sum() - 1))

    def sufficient_sigma(self, too_coarse: float) -> int | None:
        """The least power of two above `too_coarse`, in counts per σ, whose grid is fine enough.

        Its own shift and the typical one must both keep a margin to the limit. None if no σ does.
        """
        sigma = 2 ** math.floor(math.log2(too_coarse) + 1)
        while sigma <= MAX_SHOT_SIGMA:
            is_fine = self._typical_shift(sigma).size <= MAX_SHIFT / 2
            if is_fine and self._shift_at(sigma).size <= 0.8 * MAX_SHIFT:
                return sigma
            sigma *= 2
        return None

    def receiver(self, sigma: float) -> Receiver:
        """The settings as the integers of a grid with `sigma` counts per σ."""
        return self.with_rules(round_thresholds(self._inputs, sigma, self._offset))

    def with_rules(self, receiver: Receiver) -> Receiver:
        """The receiver with its rule for the grades and, for a block, that for the test cells."""
        receiver = with_grades(receiver, self._inputs, self._offset)
        if self._block is None:
            return receiver
        return with_cells(receiver, self._inputs.states, self._offset, self._block.cells)

    def _shift_at(self, sigma: float) -> Shift:
        if sigma not in self._shifts:
            self._shifts[sigma] = self.shift(self.receiver(sigma))
        return self._shifts[sigma]

    def _typical_shift(self, sigma: float) -> Shift:
        """The largest of a few coarser grids' shifts, scaled by 1/σ. They fall at least so fast."""
        probes = [share * min(sigma, _MAX_PROBED_SIGMA) for share in _PROBES]
        return Shift(
            max(abs(self._shift_at(probe).key) * probe for probe in probes) / sigma,
            max(abs(self._shift_at(probe).p_pass) * probe for probe in probes) / sigma,
        )

    def _outcomes(self, link: StatedLink, receiver: Receiver) -> tuple[list[complex], float, int]:
        """In counts: each symbol's mean, the spread of a quadrature, and where outcomes end."""
        inputs, scale = self._inputs, math.sqrt(2) * receiver.shot_sigma
        mean, width = float(link.amplitude * link.eta_d.sqrt()), math.sqrt(float(link.variance))
        angles = self._offset + math.tau * np.arange(inputs.states) / inputs.states
        reach = scale * (max(mean, inputs.delta_r, 2 * inputs.delta_c) + 5 * width)
        means = [cmath.rect(scale * mean, angle) for angle in angles]
        return means, receiver.shot_sigma * width, math.ceil(reach)

    def _key_symbols(self, link: StatedLink, receiver: Receiver) -> Array:
        """P(grade, z | x) on the grid, indexed [x, grade, z]."""
        states, gain = self._inputs.states, math.hypot(receiver.rotation_cos, receiver.rotation_sin)
        edge = math.atan2(receiver.rotation_sin, receiver.rotation_cos)
        guard = math.atan(receiver.guard_slope / SLOPE_SCALE)
        distance = max(receiver.min_distance - 0.5, 0) / gain
        sectors = states * self._inputs.slice_count
        lines = {
            (edge + math.tau * k / sectors + sign * guard, sign * distance)
            for k in range(sectors // 2)
            for sign in (-1, 1)
        }
        rule = receiver.grades
        radii = rule.ring_radii_squared if rule else [receiver.min_radius_squared]

        def label(i: Integers, q: Integers) -> Integers:
            """0 for a discard, and otherwise 1 + grade × states + symbol."""
            grades = key_grades(receiver, states, i, q).astype(np.int64)
            return np.maximum(grades * states + key_symbols(receiver, states, i, q) + 1, 0)

        borders, outcomes = Borders(radii, sorted(lines)), self._outcomes(link, receiver)
        shares = label_probabilities(label, len(radii) * sectors + 1, borders, *outcomes)
        return shares[:, 1:].reshape(states, -1, states)

    def _score_change(
        self, link: StatedLink, receiver: Receiver, block: Block, continuous: Array, joint: Array
    ) -> float:
        """The change of the expected score, or of the score less the leak if that moves more."""
        assert receiver.cells is not None
        states, (means, spread, reach) = self._inputs.states, self._outcomes(link, receiver)
        edges = [math.atan2(sin, cos) for cos, sin in receiver.cells.sector_edges]
        lines = [(edge + turn, 0.0) for edge in edges for turn in (0, math.pi / 2)]
        borders = Borders(receiver.cells.ring_radii_squared, lines)

        def cells_given(x: int) -> Array:
            return label_probabilities(
                lambda i, q: cell_indices(receiver, states, i, q, x),
                *(len(block.cells), borders, means[x : x + 1], spread, reach),
            )[0]

        # A quarter turn maps the grid and the rule onto themselves.
        cells = np.mean([cells_given(x) for x in range(states // 4)], axis=0)
        test_share, key_share = block.test_fraction, 1 - block.test_fraction
        with precise():
            expected = cell_probabilities(link, rings_of(block.cells)).astype(float)
        score = test_share * (cells - expected) @ block.scores
        by_ring = (joint - continuous).sum(axis=0).reshape(len(block.kept_scores), -1).sum(axis=1)
        score += key_share * by_ring @ np.subtract(block.kept_scores, block.discarded_score)
        leak = key_share * (_leak(self._inputs, joint) - _leak(self._inputs, continuous))
        return float(max(score, score - leak, key=abs))


def asymptotic_change(inputs: Scenario, rate: float, before: Array, after: Array) -> float:
    """How the rate moves when other regions change the joint chances of x, a grade and a kept z.

    The loss-only rate is computed for both, which is exact at ξ = 0. What the noise gives Eve
    beyond that moves nearly as her loss-only information does. `_MARGIN` covers the difference.
    """
    photons = (1 - inputs.transmittance) * inputs.alpha**2
    old, new = (_loss_only(joint, photons)[0] - _leak(inputs, joint) for joint in (before, after))
    known, known_now = (_loss_only(joint, max(photons, 0.01))[1] for joint in (before, after))
    from_noise = max(old - rate, 0)
    change = new - old - from_noise * (known_now / known - 1)
    margin = _MARGIN * from_noise * abs(after.sum() / before.sum() - 1)
    return math.copysign(abs(change) + margin, change)


def _leak(inputs: Scenario, joint: Array) -> float:
    """p_pass δ_EC."""
    raw = joint.sum() * math.log2(len(joint))
    information = raw - _entropy(joint) + _entropy(joint.sum(axis=2))
    recovered = inputs.code_rate * raw if inputs.code_rate else inputs.beta * information
    return float(raw - (1 - inputs.frame_error_rate) * recovered)


def _entropy(weights: Array) -> float:
    """−Σ w log₂ w."""
    weights = weights[weights > 0]
    return float(-weights @ np.log2(weights))


def _loss_only(joint: Array, photons: float) -> tuple[float, float]:
    """p_pass H(Z | E, grade) and p_pass I(Z:E | grade) in bits, if Eve holds this many photons."""
    x = np.arange(len(joint))
    overlaps = np.exp(photons * np.expm1(2j * np.pi * (x - x[:, None]) / len(joint)))

    def eve(weights: Array) -> float:
        roots = np.sqrt(np.maximum(weights, 0))
        return _entropy(np.linalg.eigvalsh(overlaps * np.outer(roots, roots)))

    secret = sum(map(eve, joint.reshape(len(x), -1).T)) - sum(map(eve, joint.sum(axis=2).T))
    return secret, _entropy(joint.sum(axis=0)) - _entropy(joint.sum(axis=(0, 2))) - secret
