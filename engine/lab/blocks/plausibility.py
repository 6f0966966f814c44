"""Whether a block's counts, leak and vacuum can be right for its export."""

import math
from collections.abc import Iterable, Iterator

from scipy.special import chdtr, ndtr

from engine.lab.blocks.chance import BEYOND_CHANCE, is_implausible
from engine.lab.blocks.counts import Counts
from engine.lab.blocks.link_checks import implied_shares, least_leak, noise_deficit
from engine.lab.blocks.link_fit import LinkFit
from engine.lab.blocks.moments import SampleNoise
from engine.model.errors import InputError, RefusedError
from engine.model.notices import Notice
from engine.model.result import MeasuredVacuum
from engine.model.scenario import Scenario
from engine.verify.document import Block, Document

#: In standard deviations. A link right at its limit lies this far beyond it in 1 of 10⁶ blocks.
_LIMIT_DEVIATIONS = 4.75
#: The same for the kept shares, which are tested in both directions and ring by ring.
_KEPT_SHARE_DEVIATIONS = 5.5
#: On a grid of whole counts, a threshold is exact only to about a quarter of a count. A strip that
#: wide holds this share of the symbols, divided by σ in counts.
_GRID_ALLOWANCE = 0.1
#: A fitted transmittance may exceed its limit by this share, for a shot noise that has moved.
_POWER_ALLOWANCE = 0.02


def require_block_length(field: str, symbols: int, block: Block) -> None:
    """Refuse counts or a trace with another number of symbols than the export's block."""
    if symbols != block.length:
        raise InputError.of(
            "not-a-whole-block",
            ("add up to" if field == "counts" else "has")
            + " {got:,} symbols, but the export's block has n = {expected:,}; every symbol of a "
            "block must be counted, and none may be added",
            field,
            got=symbols,
            expected=block.length,
        )


def require_whole_block(document: Document, block: Block, counts: Counts) -> None:
    """Refuse counts that the export's protocol cannot have given."""
    require_block_length("counts", counts.total, block)
    if counts.discarded and document.inputs.strategy == "none":
        raise RefusedError.of(
            "discards-without-threshold",
            "{discarded:,} symbols are counted as discarded, but this export has no threshold and "
            "discards nothing; its table proves nothing about discards",
            discarded=counts.discarded,
        )
    if is_implausible(counts.tests, block.length, block.test_fraction):
        expected = block.length * block.test_fraction
        raise RefusedError.of(
            "implausible-test-count",
            "the number of tests, {tests:,}, is implausible for the export's test fraction "
            "γ = {test_fraction:.6g}, which gives {expected:,.0f} ± {spread:,.0f}; each symbol "
            "must be a test by its own coin flip",
            tests=counts.tests,
            test_fraction=block.test_fraction,
            expected=expected,
            spread=math.sqrt(expected * (1 - block.test_fraction)),
        )


def with_electronic_noise(plan: Scenario, declared_variance: float) -> float:
    """The least vacuum variance that a calibration allows, in natural units.

    The proof's V leaves out an untrusted detector's noise, which a measurement includes.
    """
    if plan.detector == "trusted":
        return declared_variance
    return declared_variance + max(plan.nu_el - plan.nu_el_pm, 0) + plan.dither_noise


def _noise_below_vacuum(share: float, deviations: float, part: Notice | None = None) -> Notice:
    """`share` is the noise over the declared vacuum's."""
    return Notice.of(
        "noise-below-vacuum",
        ("{part}, " if part else "")
        + "the noise is {share:.3g} % below the declared vacuum's ({deviations:.3g} standard "
        "deviations), which no laser light gives: the receiver's gain or its local oscillator "
        "has fallen, or σ or the vacuum's variance is too high. Calibrate again",
        share=100 * (1 - share),
        deviations=deviations,
        part=part,
    )


def sample_contradictions(noises: Iterable[SampleNoise], vacuum: float) -> Iterator[Notice]:
    """The noise that lies most clearly below the `vacuum` variance, if any does.

    Many parts of the block are tested, so a part must deviate further than the whole block.
    """

    def deviations(noise: SampleNoise) -> float:
        """The cube root of a sample variance is nearly normal (Wilson and Hilferty)."""
        return 3 * math.sqrt(noise.samples) * (1 - math.cbrt(noise.variance / vacuum))

    low = [n for n in noises if deviations(n) > (BEYOND_CHANCE if n.part else _LIMIT_DEVIATIONS)]
    if clearest := max(low, key=deviations, default=None):
        yield _noise_below_vacuum(clearest.variance / vacuum, deviations(clearest), clearest.part)


def vacuum_contradictions(measured: MeasuredVacuum, least: float) -> Iterator[Notice]:
    """A vacuum that was measured clearly below the `least` that a fixed calibration allows."""
    degrees = measured.samples - 2
    if chdtr(degrees, degrees * measured.variance / least) < ndtr(-_LIMIT_DEVIATIONS):
        yield Notice.of(
            "vacuum-below-calibration",
            "the vacuum was measured {share:.3g} % below the least that the export's fixed "
            "calibration allows. Calibrate again, and export with a larger {@vacuum_margin} or "
            "with a calibration for each block",
            "vacuum_variance",
            share=100 * (1 - measured.variance / least),
        )


def _stronger_than_source(plan: Scenario, fit: LinkFit) -> Iterator[Notice]:
    efficiency = 1 if plan.detector == "untrusted" else min(plan.eta_d + plan.eta_d_pm, 1)
    lossless = efficiency / plan.eta_d * (1 + plan.alpha_pm / plan.alpha) ** 2
    if fit.transmittance.deviations_from(lossless * (1 + _POWER_ALLOWANCE)) > _LIMIT_DEVIATIONS:
        yield Notice.of(
            "signal-above-source",
            "the signal is stronger than a link without loss gives (a transmittance of "
            "{transmittance:.3g}): Alice's amplitude or the receiver's efficiency is above the "
            "export's",
            transmittance=fit.transmittance.value,
        )


def _shares_against_tests(document: Document, counts: Counts, fit: LinkFit) -> Iterator[Notice]:
    grid_allowance = _GRID_ALLOWANCE / document.receiver.shot_sigma if document.receiver else 0.0
    for share in implied_shares(fit, counts.discarded, counts.kept_by_ring):
        allowed = _KEPT_SHARE_DEVIATIONS * share.spread + grid_allowance
        if abs(share.observed - share.implied) > allowed:
            yield Notice.of(
                "kept-share-contradicts-tests",
                "{observed:.6g} % of the symbols that are not tests were kept"
                + ("" if share.ring is None else " in ring {ring} (counted from 0)")
                + ", and the tests imply {implied:.6g} % ({deviations:.3g} standard deviations): "
                "the receiver ran with other thresholds or rings than this export's, or its tests "
                "were not chosen at random",
                ring=share.ring,
                observed=100 * share.observed,
                implied=100 * share.implied,
                deviations=abs(share.deviations),
            )
            return


def link_contradictions(
    document: Document, counts: Counts, fit: LinkFit, least_noise: float
) -> Iterator[Notice]:
    """Findings in the counts that no channel explains, given the export's source and receiver."""
    if (deviations := noise_deficit(fit, least_noise)) > _LIMIT_DEVIATIONS:
        yield _noise_below_vacuum(fit.outcome.variance / least_noise, deviations)
    yield from _stronger_than_source(document.nominal, fit)
    yield from _shares_against_tests(document, counts, fit)


def leak_contradictions(
    document: Document, counts: Counts, fit: LinkFit | None, leak_bits: int, key_length: int
) -> Iterator[Notice]:
    """A key and a leak that together exceed the raw key, and a leak too small for any code."""
    raw_bits = counts.kept * (document.inputs.states.bit_length() - 1)
    if key_length and key_length + leak_bits > raw_bits:
        yield Notice.of(
            "more-than-raw-key",
            "these counts would give {key_bits:,} bits of key beside a leak of {leak_bits:,}, but "
            "their raw key has only {raw_bits:,}; they are not those of this export's receiver",
            key_bits=key_length,
            leak_bits=leak_bits,
            raw_bits=raw_bits,
        )
    if fit and leak_bits < (least := least_leak(fit, counts.kept)).lowest_credible:
        yield Notice.of(
            "leak-too-small",
            "no code leaks as little as {leak_bits:,} bits: on this block's link, correcting "
            "{kept:,} kept symbols takes at least about {needed:,.0f}. Count all messages of the "
            "whole block, in both directions, in bits and not in bytes",
            "leak_bits",
            leak_bits=leak_bits,
            kept=counts.kept,
            needed=least.needed,
        )
