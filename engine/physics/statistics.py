"""What Bob observes: symbol probabilities, the pass rate and the cost of error correction."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, erfc, roots_legendre, softmax

from engine.model.errors import InputError
from engine.model.result import Array
from engine.model.scenario import Scenario

#: Thresholds that keep less than this share of the symbols are refused.
MIN_P_PASS = 1e-9
_NODES, _WEIGHTS = roots_legendre(32)


def entropy(probabilities: Array) -> float:
    """Shannon entropy in bits."""
    return float(entr(np.maximum(probabilities, 0)).sum() / math.log(2))


def outcome_distribution(scenario: Scenario) -> tuple[float, float]:
    """The mean of Bob's outcome y given state 0, and E|y − mean|²."""
    efficiency = scenario.transmittance * scenario.eta_d
    return math.sqrt(efficiency) * scenario.alpha, 1 + efficiency * scenario.xi / 2 + scenario.nu_el


def symbol_probabilities(scenario: Scenario, states: int | None = None) -> Array:
    """P(z | x = 0) for each key symbol z. The sum is the pass rate."""
    states = states or scenario.states
    mean, variance = outcome_distribution(scenario)
    width = math.sqrt(variance)
    if scenario.delta_c > 0:
        right, wrong = erfc((scenario.delta_c + np.array([-mean, mean]) / math.sqrt(2)) / width) / 2
        return np.array([right * right, right * wrong, wrong * wrong, right * wrong])
    # The radial integral is closed; the angular one is smooth, and Gauss-Legendre is exact to
    # rounding.
    half_angle = math.pi / states - scenario.delta_a
    angle = 2 * np.pi * np.arange(states)[:, None] / states + half_angle * _NODES
    along, across = mean * np.cos(angle) / width, mean * np.sin(angle) / width
    edge = scenario.delta_r / width - along
    radial = np.exp(-(across**2)) * (np.exp(-(edge**2)) + math.sqrt(math.pi) * along * erfc(edge))
    return radial @ _WEIGHTS * (half_angle / math.pi / _WEIGHTS.sum())


def pass_rate(scenario: Scenario) -> float:
    """The share of symbols that postselection keeps."""
    if scenario.strategy == "none":
        return 1.0
    return min(float(symbol_probabilities(scenario).sum()), 1.0)


def check_something_is_kept(scenario: Scenario) -> None:
    """Refuse thresholds that discard everything, naming the one that does."""
    kept = pass_rate(scenario)
    if kept >= MIN_P_PASS:
        return
    angular_share = 1 - scenario.delta_a * scenario.states / math.pi
    name = (
        "delta_c" if scenario.delta_c > 0 else "delta_a" if angular_share**2 < kept else "delta_r"
    )
    raise InputError(
        name, f"{getattr(scenario, name):g} discards everything (the pass rate is {kept:.1e})"
    )


def leakage(probabilities: Array, beta: float) -> float:
    """δ_EC = (1 − β) H(Z) + β H(Z|X) in bits per kept symbol, from P(z | x = 0)."""
    conditional = entropy(probabilities / probabilities.sum())
    return (1 - beta) * math.log2(len(probabilities)) + beta * conditional


def mutual_information(scenario: Scenario) -> float:
    """p_pass I(X:Z) in bits per sent symbol: the rate if Eve knew nothing and β were 1."""
    probabilities = symbol_probabilities(scenario)
    bits = math.log2(scenario.states) - leakage(probabilities, 1.0)
    return float(probabilities.sum()) * max(bits, 1e-15)


def bit_error_map(scenario: Scenario, y: NDArray[np.complex128]) -> Array:
    """The chance that a Gray-coded key bit is wrong, given Bob's outcome y.

    State 0 lies on the positive real axis.
    """
    states = scenario.states
    mean, variance = outcome_distribution(scenario)
    symbols = np.arange(states)
    centres = mean * np.exp(2j * np.pi * symbols / states)
    posterior = softmax(-(np.abs(np.asarray(y)[..., None] - centres) ** 2) / variance, axis=-1)
    decided = np.rint(np.angle(y) * states / (2 * np.pi)).astype(int) % states
    gray = symbols ^ (symbols >> 1)
    wrong_bits = np.bitwise_count(gray[:, None] ^ gray)[decided]
    return (posterior * wrong_bits).sum(axis=-1) / math.log2(states)
