"""The door: a flat `Scenario` taken apart into what the physics and the proofs use."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv

from engine.model.errors import InputError
from engine.model.result import Array
from engine.model.scenario import Scenario
from engine.physics.channel import Channel, gaussian_observations
from engine.physics.constellation import Constellation
from engine.physics.observations import Observations
from engine.physics.protocol import Detector, Protocol, Regions
from engine.physics.statistics import OutcomeDistribution, bit_errors
from engine.proofs import asymptotic
from engine.proofs.proof import FiniteBlock, Task

#: Thresholds that keep less than this share of the symbols are refused.
MIN_P_PASS = 1e-9


def protocol_of(scenario: Scenario, states: int | None = None) -> Protocol:
    """With the central values. An untrusted detector is an ideal one behind a worse channel."""
    trusted = scenario.detector == "trusted"
    return Protocol(
        Constellation(states or scenario.states, scenario.alpha),
        Regions(scenario.delta_r, scenario.delta_a, scenario.delta_c),
        Detector(scenario.eta_d, 1 + scenario.nu_el) if trusted else Detector(),
        scenario.beta * (1 - scenario.frame_error_rate),  # A failed frame is disclosed.
    )


def channel_of(scenario: Scenario) -> Channel:
    """An untrusted detector joins the channel: η' = η η_d and ξ' = ξ + 2 ν_el / η'."""
    eta, detector_noise = scenario.transmittance, 0.0
    if scenario.detector == "untrusted":
        eta, detector_noise = eta * scenario.eta_d, scenario.nu_el
    return Channel(eta, eta * scenario.xi / 2 + detector_noise, scenario.fourth_moment)


def observations_of(scenario: Scenario) -> Observations:
    """What Bob is expected to see."""
    return gaussian_observations(protocol_of(scenario), channel_of(scenario))


def _block_of(scenario: Scenario) -> FiniteBlock | None:
    """Half of ε is for correctness. A vacuum variance that was sampled takes half of the rest."""
    if scenario.block_length is None:
        return None
    half = scenario.epsilon / 2
    secrecy = half / 2 if scenario.vacuum_samples else half
    sampling = scenario.test_fraction, scenario.renyi_s
    return FiniteBlock(scenario.block_length, secrecy, half, *sampling, _vacuum_factor(scenario))


def _vacuum_factor(scenario: Scenario) -> float:
    """The chi-square lower limit of a variance over its estimate, with a mean fitted to I and Q.

    It fails with a chance just under ε/4, so that the verifier's rigorous bound accepts it.
    """
    if scenario.vacuum_samples is None:
        return 1.0
    half_freedom = (scenario.vacuum_samples - 2) / 2
    return half_freedom / float(gammainccinv(half_freedom, 0.9999 * scenario.epsilon / 4))


def declared_detector(scenario: Scenario) -> Detector:
    """The highest gain and the lowest vacuum variance that the calibration allows.

    Every other receiver within it is this one behind a channel that Eve may have.
    """
    share, nu_el = _vacuum_factor(scenario), scenario.nu_el
    if scenario.detector == "trusted":
        vacuum = share * (1 + max(nu_el - scenario.nu_el_pm, 0))
        return Detector(min(scenario.eta_d + scenario.eta_d_pm, 1, vacuum), vacuum)
    shot_noise = 1 - (1 - share) * (1 + nu_el) - scenario.nu_el_pm
    if shot_noise < 0.01:
        field = "vacuum_samples" if scenario.vacuum_samples else "nu_el_pm"
        raise InputError(field, "leaves no shot noise that is sure to be there")
    return Detector(shot_noise, shot_noise)


def task_of(scenario: Scenario) -> Task:
    """The proof takes the source and the detector at their worst; Bob sees the central values."""
    if (
        scenario.is_soft
        or scenario.code_rate
        or scenario.adc_sigma
        or scenario.vacuum_margin
        or scenario.calibration != "fixed"
    ):
        raise InputError("scenario", "this option has no proof yet")
    seen = observations_of(scenario)
    if seen.p_pass < MIN_P_PASS:
        angular_share = 1 - scenario.delta_a * scenario.states / math.pi
        name = "delta_a" if angular_share**2 < seen.p_pass else "delta_r"
        name = "delta_c" if scenario.delta_c > 0 else name
        raise InputError(
            name,
            f"{getattr(scenario, name):g} discards everything (the pass rate is {seen.p_pass:.1e})",
        )
    protocol = replace(
        protocol_of(scenario),
        constellation=Constellation(scenario.states, scenario.alpha + scenario.alpha_pm),
        detector=declared_detector(scenario),
    )
    cutoff = None if scenario.cutoff == "auto" else scenario.cutoff
    return Task(protocol, seen, cutoff, _block_of(scenario))


def payload(scenario: Scenario) -> float:
    """The share of the sent symbols that are no pilots, which is a factor on every rate."""
    return 1 - scenario.pilot_fraction


def outcome_distribution(scenario: Scenario) -> OutcomeDistribution:
    """The mean of Bob's outcome y given state 0, and E|y − mean|²."""
    return channel_of(scenario).outcome(protocol_of(scenario))


def pass_rate(scenario: Scenario) -> float:
    """The share of symbols that postselection keeps."""
    return observations_of(scenario).p_pass


def mutual_information(scenario: Scenario) -> float:
    """Bits per sent symbol, if Eve knew nothing and β were 1."""
    return payload(scenario) * observations_of(scenario).information


def loss_only_rate(scenario: Scenario, states: int | None = None) -> float:
    """The exact signed rate of infinite blocks when Eve only keeps the lost light.

    ξ is taken as 0, as is an untrusted detector's electronic noise. `states` may be any number.
    """
    protocol = protocol_of(scenario, states)
    seen = gaussian_observations(protocol, Channel(channel_of(scenario).transmittance, 0.0))
    return payload(scenario) * asymptotic.loss_only_rate(Task(protocol, seen, None))


def bit_error_map(scenario: Scenario, y: NDArray[np.complex128]) -> Array:
    """The chance that a Gray-coded key bit is wrong, given Bob's outcome y.

    State 0 lies on the positive real axis.
    """
    return bit_errors(outcome_distribution(scenario), scenario.states, y)
