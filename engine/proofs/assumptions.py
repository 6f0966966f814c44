"""What a rate rests on, in words."""

from collections.abc import Iterator

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.figures import percent
from engine.model.parameters import PARAMETERS
from engine.model.requirements import claim_of
from engine.model.scenario import Scenario

_DETECTORS = {
    "trusted": "Trusted detector: Eve has no access to its loss or its electronic noise.",
    "untrusted": "Untrusted detector: its loss and its electronic noise are counted as Eve's.",
}


def _calibration(scenario: Scenario) -> str:
    errors = ", ".join(
        PARAMETERS[name].symbol
        + (f" within {width:g}" if (width := getattr(scenario, field)) else " exactly")
        for name, field in CALIBRATION_ERRORS.items()
    )
    samples = scenario.calibration_samples
    vacuum = f"from {samples:,} samples" if samples else "exactly"
    when = " for each block" if scenario.calibration == "each-block" else ""
    margin = (
        f", with a margin of {percent(scenario.vacuum_margin)}" if scenario.vacuum_margin else ""
    )
    return f"The calibration gives {errors}, and the vacuum's variance {vacuum}{when}{margin}."


def _error_correction(scenario: Scenario) -> str:
    code = (
        f"A code of rate {scenario.code_rate:g} is used, and error"
        if scenario.code_rate
        else "Error"
    )
    return (
        f"{code} correction reaches β = {scenario.beta:g} with a frame-error rate of "
        f"{scenario.frame_error_rate:g}, and pilots take a share of {scenario.pilot_fraction:g}. "
        "Whatever else reconciliation discloses, such as the norms of Bob's samples, counts as "
        "leakage."
    )


def _receiver(scenario: Scenario) -> Iterator[str]:
    yield _DETECTORS[scenario.detector]
    if scenario.block_length:
        yield _calibration(scenario)
    if scenario.adc_sigma:
        yield (
            f"The converter has {scenario.adc_sigma:g} codes per σ, and the receiver adds "
            "secret dither to every sample before it decides."
        )
    if scenario.is_soft:
        yield (
            f"Soft decisions: Bob announces each kept symbol's ring (one of "
            f"{len(scenario.ring_edges)}) and slice (one of {scenario.slice_count}), and the proof "
            "pays for that. This method has not been peer-reviewed."
        )


def assumptions_of(scenario: Scenario, of_the_proof: tuple[str, ...]) -> tuple[str, ...]:
    """The proof's own assumptions, and those that all share. A block's claim comes first."""
    collective = "Collective attacks; reverse reconciliation at the stated efficiency."
    return (
        *(
            (claim_of(scenario), *of_the_proof)
            if scenario.block_length
            else (*of_the_proof, collective)
        ),
        f"Ideal {scenario.constellation} source of coherent states, and no side channels.",
        *_receiver(scenario),
        _error_correction(scenario),
    )
