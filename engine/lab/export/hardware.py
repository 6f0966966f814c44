"""The receiver that an export is made for, and the scenario on its grid of counts."""

import math

from engine.model.errors import InputError
from engine.model.record import Record
from engine.model.scenario import COUNTS_PER_STEP, THRESHOLDS, Scenario
from engine.verify.document import Document, Receiver
from engine.verify.receiver import as_rounded, round_thresholds
from engine.verify.value_types import PhaseOffset, ShotSigma

#: A threshold that is raised by this share of itself is certain to be rounded upwards.
_NUDGE_TO_NEXT_INTEGER = 1e-5


class Hardware(Record):
    """What an export needs to know about the receiver.

    Attributes:
        shot_sigma: The standard deviation of the shot noise alone in one raw quadrature, in counts.
            Without it, the thresholds are not rounded and there is no integer rule. With the
            scenario's `adc_sigma` it is 256 times that, and need not be given.
        phase_offset: The angle of symbol 0, in radians. None is π/N.

    >>> Hardware(shot_sigma=400).shot_sigma
    400.0
    """

    shot_sigma: ShotSigma | None = None
    phase_offset: PhaseOffset | None = None

    @classmethod
    def of(cls, document: Document) -> "Hardware":
        """The receiver that a document was made for."""
        shot_sigma = document.receiver.shot_sigma if document.receiver else None
        return cls(shot_sigma=shot_sigma, phase_offset=document.constellation.phase_offset)


def resolved_hardware(hardware: Hardware, scenario: Scenario) -> Hardware:
    """The hardware with its default phase offset and, with dither, the σ of the fine grid."""
    if hardware.phase_offset is None:
        hardware = hardware.replace(phase_offset=math.pi / scenario.states)
    if scenario.adc_sigma is None:
        return hardware
    fine = COUNTS_PER_STEP * scenario.adc_sigma
    if not math.isclose(hardware.shot_sigma or fine, fine, rel_tol=1e-12):
        raise InputError.of(
            "conflicting-inputs",
            "contradicts {@adc_sigma}: with dither, σ is {factor} times the converter's, which is "
            "{fine:.10g} counts (got {got:.10g}). Leave it out",
            "shot_sigma",
            factor=COUNTS_PER_STEP,
            fine=fine,
            got=hardware.shot_sigma,
        )
    return hardware.replace(shot_sigma=fine)


def rounded_to_grid(scenario: Scenario, hardware: Hardware) -> tuple[Scenario, Receiver | None]:
    """The scenario with its thresholds as rounded, and the integers. `hardware` is resolved."""
    sigma, offset = hardware.shot_sigma, hardware.phase_offset or 0.0
    if sigma is None:
        return scenario, None
    receiver = round_thresholds(scenario, sigma, offset)
    rounded = as_rounded(scenario, receiver)
    # Rounding may lower a threshold very slightly, and so the capacity. A code that only just
    # decodes would then fail, so such a threshold goes up to the next integer.
    lowered = [name for name in THRESHOLDS if getattr(rounded, name) < getattr(scenario, name)]
    if scenario.code_rate and lowered:
        raised = {name: getattr(scenario, name) * (1 + _NUDGE_TO_NEXT_INTEGER) for name in lowered}
        receiver = round_thresholds(scenario.replace(**raised), sigma, offset)
    return as_rounded(scenario, receiver), receiver
