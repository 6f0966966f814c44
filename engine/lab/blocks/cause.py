"""Why a block gave less key than was planned.

The planned link is turned into the fitted one step by step: its vacuum level, its loss, its noise
and its phase. The cause is the step that costs the most bits, if the counts clearly show it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.lab.blocks.counts import Counts
from engine.lab.blocks.link_checks import implied_shares
from engine.lab.blocks.link_fit import LinkFit
from engine.lab.blocks.link_model import GaussianOutcome, announcements_of, outcome_on
from engine.model.notices import Notice
from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.verify.charges import charges
from engine.verify.document import Document

#: A block has lost key if it is short of the plan by this share, and by this many standard
#: deviations. Chance alone does that to about 1 block in 1000.
_NOTABLE_SHARE, _NOTABLE_DEVIATIONS = 0.05, 3.2
#: A change of this many standard deviations may be named as the cause, or is beyond doubt.
_LIKELY_DEVIATIONS, _CLEAR_DEVIATIONS = 2.0, 4.0
#: A second cause is named if it costs this share of what the first does.
_SECOND_CAUSE_SHARE = 0.25


class _Candidate(NamedTuple):
    """A possible cause of the shortfall."""

    lost_bits: float
    #: How clearly the counts show this cause, in standard deviations.
    evidence: float
    notice: Notice

    @property
    def is_clear(self) -> bool:
        return self.evidence > _CLEAR_DEVIATIONS


class _BalanceModel:
    """The balance in bits, which is score − leak − charges, for given counts or on any link."""

    def __init__(self, document: Document) -> None:
        block = document.block
        assert block is not None
        self._block, self._announcements = block, announcements_of(block.cells, document.nominal)
        self._charges = sum(charges(document))
        self._scores = np.array([*block.scores, block.discarded_score, *block.kept_scores])
        self._is_kept = np.arange(len(self._scores)) > len(block.scores)

    def _net_scores(self, outcome: GaussianOutcome) -> Array:
        return self._scores - self._is_kept * self._announcements.planned_leak(outcome)

    def balance(self, counts: Counts, leak_bits: float) -> float:
        score = self._scores @ np.array(counts.by_announcement)
        return float(score) - leak_bits - self._charges

    def expected(self, outcome: GaussianOutcome) -> float:
        shares = self._announcements.block_shares(outcome, self._block.test_fraction)
        net = shares @ self._net_scores(outcome)
        return float(self._block.length * net) - self._charges

    def spread(self, outcome: GaussianOutcome) -> float:
        """The balance's standard deviation.

        The leak may be fixed, or follow the number of kept symbols. The larger result is taken.
        """
        shares = self._announcements.block_shares(outcome, self._block.test_fraction)
        variance = max(
            shares @ (scores - shares @ scores) ** 2
            for scores in (self._scores, self._net_scores(outcome))
        )
        return math.sqrt(self._block.length * variance)


def expected_balance(document: Document, link: Scenario) -> float:
    """The bits that a block of this export is expected to give on `link`; may be negative."""
    return _BalanceModel(document).expected(outcome_on(link))


def _vacuum_evidence(plan: Scenario, fit: LinkFit) -> tuple[float, Notice]:
    assert fit.vacuum is not None and fit.vacuum_level is not None
    change, samples = fit.vacuum_level.value - 1, fit.vacuum.samples
    is_proved_again = plan.calibration == "each-block"
    if is_proved_again and samples < 0.9 * (planned := plan.calibration_samples or 0):
        template = (
            "the vacuum level was measured from only {samples:,} samples, where {planned:,} were "
            "planned"
        )
        return math.inf, Notice.of(
            "vacuum-few-samples", template, "vacuum_samples", samples=samples, planned=planned
        )
    template = "the vacuum level " + ("rose" if change > 0 else "fell") + " by {size:percent}"
    evidence = math.inf if is_proved_again else abs(fit.vacuum_level.deviations_from(1))
    return evidence, Notice.of("vacuum-moved", template, change=change, size=abs(change))


def _loss_evidence(plan: Scenario, fit: LinkFit) -> tuple[float, Notice]:
    evidence = abs(fit.transmittance.deviations_from(plan.transmittance))
    has_mean_along_symbol = fit.outcome.along**2 >= _CLEAR_DEVIATIONS**2 * fit.covariance[0, 0]
    if not has_mean_along_symbol and _phase_evidence(fit)[0] < _CLEAR_DEVIATIONS:
        template = "no signal arrives: the loss is very high, or Alice's symbols are out of step"
        return math.inf, Notice.of("no-signal", template)
    change_db = 10 * math.log10(plan.transmittance / max(fit.transmittance.value, 1e-30))
    if change_db > 0:
        template = "the loss grew by {loss_db:.2g} dB"
        return evidence, Notice.of("loss-grew", template, loss_db=change_db)
    template = (
        "the signal is {gain_db:.2g} dB stronger than planned: the loss fell, or Alice sends more"
    )
    return evidence, Notice.of("signal-stronger", template, gain_db=-change_db)


def _noise_evidence(plan: Scenario, fit: LinkFit) -> tuple[float, Notice]:
    xi = fit.xi.value
    if fit.burst_deviations > _CLEAR_DEVIATIONS:
        template = "the noise comes in bursts, and averages ξ = {xi:.2g}"
        return fit.burst_deviations, Notice.of("noise-bursts", template, "xi", xi=xi)
    template = "excess noise rose to {xi:.2g}, from the planned {planned:number}"
    notice = Notice.of("noise-rose", template, "xi", xi=xi, planned=plan.xi)
    return fit.xi.deviations_from(plan.xi), notice


def _phase_evidence(fit: LinkFit) -> tuple[float, Notice]:
    evidence = fit.outcome.across_squared / math.sqrt(fit.covariance[1, 1])
    evidence = max(evidence, -fit.outcome.along / math.sqrt(fit.covariance[0, 0]))
    degrees = math.degrees(fit.phase_error.value)
    template = "the phase is off by about {degrees:" + (".0f" if degrees >= 3 else ".2g") + "}°"
    return evidence, Notice.of("phase-error", template, degrees=degrees)


def _kept_share_evidence(fit: LinkFit, counts: Counts) -> tuple[float, Notice]:
    shares = implied_shares(fit, counts.discarded, counts.kept_by_ring)
    evidence = max((abs(share.deviations) for share in shares), default=0.0)
    template = "the kept symbols do not match the tests: the receiver may use other thresholds"
    return evidence if evidence > _CLEAR_DEVIATIONS else 0.0, Notice.of("kept-share-off", template)


def _link_candidates(
    plan: Scenario, fit: LinkFit, counts: Counts, model: _BalanceModel, planned_bits: int
) -> Iterator[_Candidate]:
    start = outcome_on(plan, fit.vacuum.variance if fit.vacuum else None)
    power, mean = fit.outcome.power, math.sqrt(fit.outcome.power)
    steps = (
        start,
        GaussianOutcome(mean, 0.0, fit.vacuum_variance + power * plan.xi / (2 * plan.alpha**2)),
        GaussianOutcome(mean, 0.0, fit.outcome.variance),
        fit.outcome,
    )
    with_vacuum, with_loss, with_noise, with_phase = map(model.expected, steps)
    leak = counts.kept * fit.announcements.planned_leak(fit.outcome)
    unexplained = with_phase - model.balance(counts, leak)
    if fit.vacuum:
        yield _Candidate(planned_bits - with_vacuum, *_vacuum_evidence(plan, fit))
    loss = _Candidate(with_vacuum - with_loss, *_loss_evidence(plan, fit))
    yield loss
    # A few far outcomes can cost much score and hardly move the fit.
    lost_to_bursts = unexplained if fit.burst_deviations > _CLEAR_DEVIATIONS else 0.0
    if loss.notice.code != "no-signal":  # Without a signal, ξ and the phase have no meaning.
        yield _Candidate(with_loss - with_noise + lost_to_bursts, *_noise_evidence(plan, fit))
        yield _Candidate(with_noise - with_phase, *_phase_evidence(fit))
    yield _Candidate(unexplained, *_kept_share_evidence(fit, counts))


def _large_leak(leak_bits: int, expected: float) -> _Candidate:
    template = (
        "error correction leaked {leak_bits:,} bits, {share:percent} more than was planned for "
        "such a link"
    )
    values = {"leak_bits": leak_bits, "share": leak_bits / max(expected, 1) - 1}
    return _Candidate(
        leak_bits - expected, math.inf, Notice.of("large-leak", template, "leak_bits", **values)
    )


def _main_cause(candidates: list[_Candidate], shortfall: float, planned_bits: int) -> Notice:
    """The costliest candidate that the counts support, with a second one if that is large too."""
    likely = [c for c in candidates if c.evidence > _LIKELY_DEVIATIONS]
    likely = [c for c in likely if c.lost_bits > shortfall / 5]
    if not likely:
        template = "the score is {bits:,.0f} bits below the plan, and no single cause stands out"
        return Notice.of("score-low", template, bits=shortfall)
    first = max(likely, key=lambda c: (c.is_clear, c.lost_bits))
    cause = first.notice
    # A worse link makes frames fail, so the link is named beside a leak however large that is.
    scale = min(first.lost_bits, planned_bits) if cause.code == "large-leak" else first.lost_bits
    others = [c for c in candidates if c is not first and c.is_clear]
    second = max(others, key=lambda c: c.lost_bits, default=None)
    if second is None or second.lost_bits <= _SECOND_CAUSE_SHARE * scale:
        return cause
    values = {**cause.values, "also": second.notice}
    return Notice(cause.code, cause.field, values, cause.template + "; also, {also}")


def shortfall_cause(
    document: Document,
    fit: LinkFit | None,
    counts: Counts,
    leak_bits: int | None,
    planned_key_length: int,
) -> Notice | None:
    """Why a block falls short of the planned bits. None if chance explains the difference.

    `document` holds the table that scored the block. Without `leak_bits`, the block is judged as
    if error correction had gone as planned.
    """
    if fit is None:
        return None
    plan, model = document.nominal, _BalanceModel(document)
    expected_leak = counts.kept * fit.announcements.planned_leak(fit.outcome)
    balance = model.balance(counts, expected_leak if leak_bits is None else leak_bits)
    shortfall = planned_key_length - balance
    if shortfall < _NOTABLE_SHARE * planned_key_length:
        return None
    spread = model.spread(outcome_on(plan, fit.vacuum.variance if fit.vacuum else None))
    if shortfall < _NOTABLE_DEVIATIONS * spread:
        return None
    candidates = list(_link_candidates(plan, fit, counts, model, planned_key_length))
    if leak_bits is not None:
        candidates.append(_large_leak(leak_bits, expected_leak))
    return _main_cause(candidates, shortfall, planned_key_length)
