"""What a recording shows of the receiver itself: ripple, drift and a converter's steps."""

from collections.abc import Iterator, Mapping
from typing import Any

from engine.lab.recordings.diagnosis import Finding, finding
from engine.lab.recordings.inspection import TraceInspection
from engine.lab.recordings.link_estimate import Estimate
from engine.model.figures import rounded_up

_COST = (
    "{@vacuum_margin} must cover {margin:percent} for it, which costs as much key as "
    "{extra_xi:.2g} SNU more excess noise"
)
#: Two steps whose ratio is below this are taken for the same grid.
_SAME_STEP = 1.5


def _cost(margin: float, estimate: Estimate) -> dict[str, Any]:
    """A vacuum margin, and the excess noise in SNU that would cost as much key."""
    margin, detected = rounded_up(margin), estimate.transmittance.value * estimate.eta_d
    extra_xi = 2 * margin * (1 + estimate.nu_el.value) / detected
    return {"margin": margin, "extra_xi": extra_xi}


def level_findings(estimate: Estimate, traces: Mapping[str, TraceInspection]) -> Iterator[Finding]:
    """Warnings of ripple and drift with their size and, for the vacuum, their cost in key."""
    ripple = estimate.spectrum.ripple
    if ripple.is_significant:
        yield finding(
            "vacuum-ripple",
            "the vacuum's noise is not white and balanced: its spectrum dips about {depth:percent} "
            "below the mean. A block's proof needs the lowest point, so " + _COST + ". A fixed "
            "filter that whitens and balances the noise would save that",
            "vacuum",
            depth=rounded_up(ripple.depth),
            **_cost(ripple.margin, estimate),
        )
    for role, trace in traces.items():
        drift, swing = trace.drift, rounded_up(trace.drift.swing)
        if drift.is_significant and role == "vacuum":
            yield finding(
                "vacuum-drift",
                "the vacuum level drifts by about {swing:percent} during the recording. A fall "
                "overstates the key, so " + _COST + ". It may drift further over a longer time; "
                "consider setting {@calibration} to each-block",
                role,
                swing=swing,
                **_cost(drift.margin, estimate),
            )
        elif drift.is_significant:
            template = "the noise in {trace} drifts by about {swing:percent} during the recording"
            yield finding("noise-drift", template, role, swing=swing)
        elif trace.noise.widening > 1:
            yield finding(
                "error-widened",
                "the samples of {trace} are correlated, or its noise drifts; its error was "
                "widened {factor:.1f} times",
                role,
                factor=trace.noise.widening,
            )


def grid_findings(
    estimate: Estimate, traces: Mapping[str, TraceInspection], unscaled: list[str]
) -> Iterator[Finding]:
    """Warnings about the spacing of codes. `unscaled` lists the traces that got no factor."""
    bob = traces["bob"]
    if estimate.is_on_coarse_grid:
        offer = (
            ". If the receiver decides on these codes, set {@adc_sigma} to {steps:.4g}, and give "
            "the key map the samples divided by {step:.5g}"
        )
        yield finding(
            "coarse-grid",
            "Bob's samples lie {step:.5g} counts apart, as a converter's codes do in wider words, "
            "so σ is only {steps:.4g} steps. An export for these counts would certify a grid that "
            "does not exist, so no σ is offered for one" + (offer if estimate.adc_sigma else ""),
            "bob",
            step=bob.code_step,
            steps=estimate.shot_sigma.value / (bob.code_step or 1),
        )
    for role in unscaled:
        trace = traces[role]
        is_comparable = bob.is_whole and trace.is_whole and bob.code_step and trace.code_step
        ratio = (trace.code_step or 1) / (bob.code_step or 1)
        if is_comparable and not 1 / _SAME_STEP < ratio < _SAME_STEP:
            yield finding(
                "code-steps-differ",
                "the samples of {trace} lie {step:.5g} counts apart, and Bob's {bob_step:.5g}, so "
                "they may be at another scale. Check that, and set {option:input} to the factor "
                "that this trace needs, or to 1",
                role,
                "{trace} may be at another scale than Bob's",
                step=trace.code_step,
                bob_step=bob.code_step,
                option=f"{role}_scale",
            )
