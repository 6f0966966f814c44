"""Converts a Scenario to a proof's inputs, and gives what follows from those without a solver."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from engine.model.errors import InputError
from engine.model.result import Array, Decoder, MeasuredVacuum
from engine.model.scenario import Scenario
from engine.physics import decoding
from engine.physics.channel import Channel, gaussian_observations
from engine.physics.constellation import Constellation
from engine.physics.observations import Observations
from engine.physics.protocol import ErrorCorrection, Protocol, Regions
from engine.physics.statistics import (
    OutcomeDistribution,
    bit_errors,
    by_grade,
    sector_probabilities,
)
from engine.proofs import asymptotic, receiver
from engine.proofs.proof import FiniteBlock, Task

#: Thresholds that keep less than this share of the symbols are refused.
MIN_P_PASS = 1e-9


def protocol_of(
    scenario: Scenario, states: int | None = None, vacuum: MeasuredVacuum | None = None
) -> Protocol:
    """The protocol at the scenario's central values, without their ±."""
    thresholds = scenario.delta_r, scenario.delta_a, scenario.delta_c
    return Protocol(
        Constellation(states or scenario.states, scenario.alpha),
        Regions(*thresholds, scenario.ring_edges[1:], scenario.slice_count, scenario.is_soft),
        receiver.expected_detector(scenario, vacuum),
        ErrorCorrection(scenario.beta, scenario.frame_error_rate, scenario.code_rate),
    )


def _untrusted_transmittance(scenario: Scenario) -> float:
    return scenario.transmittance * (scenario.eta_d if scenario.detector == "untrusted" else 1)


def channel_of(scenario: Scenario, vacuum: MeasuredVacuum | None = None) -> Channel:
    """An untrusted detector joins the channel: η' = η η_d and ξ' = ξ + 2 ν_el / η'."""
    eta = _untrusted_transmittance(scenario)
    gain = receiver.expected_detector(scenario, vacuum).efficiency
    noise_photons = eta * scenario.xi / 2 + receiver.untrusted_noise(scenario) / gain
    return Channel(eta, noise_photons, scenario.fourth_moment)


def observations_of(scenario: Scenario, vacuum: MeasuredVacuum | None = None) -> Observations:
    """What Bob is expected to see."""
    return gaussian_observations(protocol_of(scenario, vacuum=vacuum), channel_of(scenario, vacuum))


def _block_of(scenario: Scenario, vacuum: MeasuredVacuum | None) -> FiniteBlock | None:
    """Half of ε is for correctness. A vacuum variance that was sampled takes half of the rest."""
    if scenario.block_length is None:
        return None
    half = scenario.epsilon / 2
    secrecy = half / 2 if scenario.calibration_samples else half
    sampling = scenario.test_fraction, scenario.renyi_s
    factor = receiver.vacuum_factor(scenario, vacuum)
    return FiniteBlock(scenario.block_length, secrecy, half, *sampling, factor)


def _discards_everything(scenario: Scenario, p_pass: float) -> InputError:
    angular_share = 1 - scenario.delta_a * scenario.states / math.pi
    # Name the threshold that discards the most.
    name = "delta_a" if angular_share**2 < p_pass else "delta_r"
    name = "delta_c" if scenario.delta_c > 0 else name
    template = "{got:g} discards everything (the pass rate is {p_pass:.1e})"
    return InputError.of(
        "discards-everything", template, name, got=getattr(scenario, name), p_pass=p_pass
    )


def task_of(scenario: Scenario, vacuum: MeasuredVacuum | None = None) -> Task:
    """The proof takes the source and the detector at their worst; Bob sees the central values."""
    seen = observations_of(scenario, vacuum)
    if seen.p_pass < MIN_P_PASS:
        raise _discards_everything(scenario, seen.p_pass)
    central = protocol_of(scenario)
    highest_rate = highest_code_rate(scenario) if scenario.code_rate else 1.0
    protocol = replace(
        central,
        constellation=Constellation(scenario.states, scenario.alpha + scenario.alpha_pm),
        detector=receiver.declared_detector(scenario, vacuum),
        correction=replace(central.correction, highest_rate=highest_rate),
    )
    cutoff = None if scenario.cutoff == "auto" else scenario.cutoff
    return Task(protocol, seen, cutoff, _block_of(scenario, vacuum))


def payload(scenario: Scenario) -> float:
    """The share of the sent symbols that are no pilots, which is a factor on every rate."""
    return 1 - scenario.pilot_fraction


def outcome_distribution(scenario: Scenario) -> OutcomeDistribution:
    """The mean of Bob's outcome y given state 0, and E|y − mean|²."""
    return channel_of(scenario).outcome(protocol_of(scenario))


def pass_rate(scenario: Scenario) -> float:
    """The share of symbols that postselection keeps."""
    return observations_of(scenario).p_pass


def graded_probabilities(scenario: Scenario) -> Array:
    """P(grade, z | x = 0), indexed [grade, z]. Hard decisions have the one grade 0."""
    return observations_of(scenario).graded


def llr_table(scenario: Scenario) -> Array:
    """The decoder's log-likelihood ratios on the planned link, indexed [x, grade, bit]."""
    return decoding.log_likelihood_ratios(graded_probabilities(scenario))


def highest_code_rate(scenario: Scenario) -> float:
    """β times the capacity, at the worst corner of a block's ± on η_d, ν_el and α."""
    regions, capacities = protocol_of(scenario).regions, []
    efficiencies = {min(max(scenario.eta_d + sign * scenario.eta_d_pm, 0), 1) for sign in (-1, 1)}
    noises = {max(scenario.nu_el + sign * scenario.nu_el_pm, 0) for sign in (-1, 1)}
    amplitudes = {max(scenario.alpha + sign * scenario.alpha_pm, 0) for sign in (-1, 1)}
    for eta_d, nu_el, alpha in product(efficiencies, noises, amplitudes):
        corner = scenario.model_copy(
            update={"eta_d": max(eta_d, 1e-9), "nu_el": nu_el, "alpha": alpha}
        )
        sectors = sector_probabilities(outcome_distribution(corner), regions, scenario.states)
        capacities.append(decoding.capacity(by_grade(sectors)))
    return scenario.beta * min(capacities)


def code_decodes(scenario: Scenario) -> bool:
    """Whether the scenario's code, if it names one, can decode."""
    return scenario.code_rate is None or scenario.code_rate <= highest_code_rate(scenario)


def decoder_of(
    scenario: Scenario, test_fraction: float = 0.0, seen: Observations | None = None
) -> Decoder:
    """What the scenario asks of the code. Test symbols never reach the decoder."""
    seen = seen or observations_of(scenario)
    capacity, code_rate = decoding.capacity(seen.graded), scenario.code_rate
    kept_per_second = (
        scenario.sent_per_second * payload(scenario) * (1 - test_fraction) * seen.p_pass
    )
    return Decoder(
        capacity=capacity,
        code_rate=code_rate or scenario.beta * capacity,
        efficiency=code_rate / max(capacity, 1e-15) if code_rate else scenario.beta,
        bit_error_rate=decoding.bit_error_rate(seen.graded),
        snr=decoding.equivalent_snr(capacity),
        raw_bits_per_second=kept_per_second * math.log2(scenario.states),
        bitwise_capacity=min(decoding.bitwise_capacity(seen.graded), capacity),
    )


def mutual_information(scenario: Scenario) -> float:
    """Bits per sent symbol, if Eve knew nothing and β were 1."""
    return payload(scenario) * observations_of(scenario).information


def loss_only_rate(scenario: Scenario, states: int | None = None) -> float:
    """The exact signed rate of infinite blocks when Eve only keeps the lost light.

    ξ is taken as 0, as is an untrusted detector's electronic noise. `states` may be any number.
    """
    protocol = protocol_of(scenario, states)
    seen = gaussian_observations(protocol, Channel(_untrusted_transmittance(scenario), 0.0))
    return payload(scenario) * asymptotic.loss_only_rate(Task(protocol, seen, None))


def bit_error_map(scenario: Scenario, y: NDArray[np.complex128]) -> Array:
    """The chance that a Gray-coded key bit is wrong, given Bob's outcome y.

    Args:
        scenario: The link, the detector and the amplitude.
        y: Outcomes in natural units, of any shape. State 0 lies on the positive real axis.

    >>> bit_error_map(Scenario(length_km=10, xi=0.01), np.array([0, 3 + 0j])).round(2).tolist()
    [0.5, 0.03]
    """
    return bit_errors(outcome_distribution(scenario), scenario.states, y)
