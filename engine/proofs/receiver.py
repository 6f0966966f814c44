"""Bob's receiver as he expects it, and as a block's proof declares it. See docs/finite-size.md.

Variances are in the natural units of the export, where the calibrated shot noise is 1.
"""

from scipy.special import gammainccinv

from engine.model.errors import InputError
from engine.model.result import MeasuredVacuum
from engine.model.scenario import Scenario
from engine.physics.protocol import Detector

#: With less shot noise than this, the inputs describe no receiver.
_LEAST_SHOT_NOISE = 0.01


def added_noise(scenario: Scenario) -> float:
    """ν_el and the dither: all that the receiver adds to the shot noise."""
    return scenario.nu_el + scenario.dither_noise


def _vacuum_variance(scenario: Scenario, vacuum: MeasuredVacuum | None) -> float:
    return vacuum.variance if vacuum else 1 + added_noise(scenario)


def shot_noise(scenario: Scenario, vacuum: MeasuredVacuum | None) -> float:
    """1, unless a block's own vacuum shows that the local oscillator has moved."""
    if vacuum is None:
        return 1.0
    return _checked_shot_noise(vacuum.variance - added_noise(scenario), "vacuum_variance")


def untrusted_noise(scenario: Scenario) -> float:
    """The part of `added_noise` that is counted as the channel's.

    A block's proof takes the converter's rounding off the declared vacuum instead.
    """
    if scenario.detector == "untrusted":
        return added_noise(scenario)
    return 0.0 if scenario.block_length else scenario.rounding_noise


def expected_detector(scenario: Scenario, vacuum: MeasuredVacuum | None = None) -> Detector:
    """At the central values. An untrusted detector is an ideal one behind a worse channel."""
    shot = shot_noise(scenario, vacuum)
    if scenario.detector == "untrusted":
        return Detector(shot, shot)
    variance = _vacuum_variance(scenario, vacuum) - untrusted_noise(scenario)
    return Detector(min(scenario.eta_d * shot, variance), variance)


def vacuum_factor(scenario: Scenario, vacuum: MeasuredVacuum | None = None) -> float:
    """The chi-square lower limit of a variance over its estimate, with a mean fitted to I and Q.

    It fails with a chance just under ε/4, so that the verifier's rigorous bound accepts it.
    """
    samples = vacuum.samples if vacuum else scenario.calibration_samples
    if samples is None:
        return 1.0
    half_freedom = (samples - 2) / 2
    return half_freedom / float(gammainccinv(half_freedom, 0.9999 * scenario.epsilon / 4))


def declared_detector(scenario: Scenario, vacuum: MeasuredVacuum | None = None) -> Detector:
    """The highest gain and the lowest vacuum variance that the calibration allows.

    Every other receiver within it is this one behind a channel that Eve may have.
    """
    if scenario.block_length is None:
        return expected_detector(scenario)
    margin, rounding, noise = scenario.vacuum_margin, scenario.rounding_noise, added_noise(scenario)
    share = vacuum_factor(scenario, vacuum) * (1 - margin)
    measured = _vacuum_variance(scenario, vacuum)
    efficiency = min(scenario.eta_d + scenario.eta_d_pm, 1)
    if scenario.detector == "untrusted":
        lowest = (
            shot_noise(scenario, vacuum) - (1 - share) * measured - scenario.nu_el_pm - rounding
        )
        losses = {
            "nu_el_pm": scenario.nu_el_pm,
            "vacuum_margin": margin * measured,
            "vacuum_samples": (1 - share - margin) * measured,
        }
        lowest = _checked_shot_noise(lowest, max(losses, key=losses.__getitem__))
        return Detector(lowest, lowest)
    if scenario.calibration == "fixed":
        lowest = share * (1 + max(noise - scenario.nu_el_pm - rounding, 0))
        return Detector(min(efficiency, lowest), lowest)
    lowest = _checked_shot_noise(share * measured - rounding, "vacuum_variance")
    least_noise = max(scenario.nu_el - scenario.nu_el_pm, 0) + scenario.dither_noise
    return Detector(min(efficiency * (measured * (1 + margin) - least_noise), lowest), lowest)


def _checked_shot_noise(shot: float, field: str) -> float:
    if not shot >= _LEAST_SHOT_NOISE:
        template = "leaves less than {least:g} SNU of the vacuum's variance as shot noise"
        raise InputError.of("no-shot-noise", template, field, least=_LEAST_SHOT_NOISE)
    return shot
