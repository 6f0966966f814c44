import math

import numpy as np
import pytest
from scipy.special import erfc

from engine import Scenario, bit_error_map, key_rate, reference_rates
from engine.physics.closed_forms import gaussian_rate, repeaterless_bound
from engine.physics.decoding import leakage
from engine.physics.protocol import ErrorCorrection
from engine.physics.statistics import sector_probabilities
from engine.proofs.inputs import (
    channel_of,
    loss_only_rate,
    observations_of,
    outcome_distribution,
    protocol_of,
)


def entropy_of_mixture(amplitudes, weights):
    """From the Gram matrix of the coherent states."""
    a = np.asarray(amplitudes)
    gram = np.exp(np.outer(a.conj(), a) - (abs(a[:, None]) ** 2 + abs(a) ** 2) / 2)
    values = np.linalg.eigvalsh(np.sqrt(np.outer(weights, weights)) * gram)
    return -sum(v * math.log2(v) for v in values if v > 1e-16)


@pytest.mark.parametrize("states", [4, 8, 16, 32])
def test_loss_only_rate_from_eves_gram_matrix(states):
    s = Scenario(length_km=30, xi=0, alpha=0.9, eta_d=0.8, nu_el=0.05, delta_r=0.5)
    p = sector_probabilities(outcome_distribution(s), protocol_of(s).regions, states).ravel()
    eve = math.sqrt(1 - s.transmittance) * s.alpha * np.exp(2j * np.pi * np.arange(states) / states)
    holevo = entropy_of_mixture(eve, [1 / states] * states) - entropy_of_mixture(eve, p / p.sum())
    expected = p.sum() * (math.log2(states) - holevo - leakage(p[None], ErrorCorrection(s.beta)))
    assert loss_only_rate(s, states) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("settings", [{}, {"delta_r": 0.5, "eta_d": 0.7}, {"states": 8}])
def test_the_solver_approaches_the_closed_form(settings):
    s = Scenario(length_km=20, xi=0, **settings)
    exact = key_rate(s)
    assert (exact.solver, exact.cutoff) == ("closed form", None)
    far, near = (exact.lower_bound - key_rate(s.replace(xi=xi)).lower_bound for xi in (1e-6, 1e-8))
    assert 0 < near < 1e-3 * exact.lower_bound
    assert far / near == pytest.approx(10, rel=0.05)  # Eve's gain goes as √ξ.


def mode_entropy(covariance):
    omega = np.kron(np.eye(len(covariance) // 2), [[0, 1], [-1, 0]])
    photons = (np.sort(abs(np.linalg.eigvals(omega @ covariance)))[::2] - 1) / 2
    return sum((n + 1) * math.log2(n + 1) - n * math.log2(n) for n in photons if n > 1e-9)


def entangled(variance):
    correlation = math.sqrt(variance**2 - 1) * np.diag([1, -1])
    return np.block([[variance * np.eye(2), correlation], [correlation, variance * np.eye(2)]])


def test_gaussian_rate_from_covariance_matrices():
    s, modulation = Scenario(length_km=25, xi=0.02, eta_d=0.6, nu_el=0.1), 4.0
    t, shared = s.transmittance, entangled(modulation + 1)
    scale = np.sqrt([1, 1, t, t])
    shared = np.outer(scale, scale) * shared + np.diag([0, 0, 1, 1]) * (1 - t + t * s.xi)
    detector = entangled(1 + 2 * s.nu_el / (1 - s.eta_d))
    c, r = math.sqrt(s.eta_d), math.sqrt(1 - s.eta_d)
    splitter = np.kron([[1, 0, 0, 0], [0, c, r, 0], [0, -r, c, 0], [0, 0, 0, 1]], np.eye(2))
    whole = np.block([[shared, np.zeros((4, 4))], [np.zeros((4, 4)), detector]])
    whole, rest = splitter @ whole @ splitter.T, [0, 1, 4, 5, 6, 7]
    cross, outcome = whole[rest, 2:4], whole[2, 2] + 1
    holevo = mode_entropy(shared) - mode_entropy(
        whole[np.ix_(rest, rest)] - cross @ cross.T / outcome
    )
    information = math.log2(outcome / (outcome - s.eta_d * t * modulation))
    assert gaussian_rate(protocol_of(s), channel_of(s), modulation) == pytest.approx(
        s.beta * information - holevo, abs=1e-9
    )


def test_reference_curves_are_in_order_and_at_their_best():
    s = Scenario(length_km=50, xi=0)
    rates = reference_rates(s)
    assert list(rates.values()) == sorted(rates.values())
    assert rates["repeaterless"] == pytest.approx(-math.log2(0.9))
    grid = max(loss_only_rate(s.replace(alpha=a)) for a in np.arange(0.5, 1, 0.005))
    assert grid <= rates["loss_only_4"] < grid * 1.0001
    assert repeaterless_bound(1) == math.inf


def test_qpsk_bit_errors_are_those_of_two_binary_channels():
    s = Scenario(length_km=0, xi=0, alpha=0.8)
    q, p = np.array([0.1, -0.9, 1.4]), np.array([0.6, 0.3, -2.0])
    flips = 1 / (1 + np.exp(4 * np.abs([q, p]) * 0.8 / math.sqrt(2)))
    found = bit_error_map(s, (q + 1j * p) * np.exp(-0.25j * np.pi))
    assert found == pytest.approx(flips.mean(axis=0), abs=1e-14)
    assert observations_of(s).symbols[2] == pytest.approx(
        erfc(0.8 / math.sqrt(2)) ** 2 / 4, abs=1e-15
    )
