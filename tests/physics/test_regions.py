"""The closed forms against quadrature of the detector's POVM."""

import math

import numpy as np
import pytest
from scipy.special import eval_genlaguerre, gammaln, roots_legendre

from engine.model.scenario import MAX_CUTOFF, Scenario
from engine.physics.channel import channel_of, received_state
from engine.physics.regions import region_operator
from engine.physics.statistics import symbol_probabilities

REGIONS = [
    {},
    {"delta_r": 0.55},
    {"delta_r": 2.1, "delta_a": 0.3},
    {"delta_c": 0.225},
    {"delta_c": 1.1},
    {"states": 8, "delta_r": 0.6, "delta_a": 0.1},
]
DETECTORS = [(1, 0), (0.72, 0.04), (1, 1e-9), (0.1, 0.5)]


def nodes(low, high, count):
    x, w = roots_legendre(count)
    return low + (high - low) * (x + 1) / 2, (high - low) * w / 2


def region_grid(s):
    """Outcomes y in region 0, and their weights."""
    if s.delta_c:
        x, w = nodes(s.delta_c, 13, 90)
        return ((x[:, None] + 1j * x) * np.exp(-0.25j * np.pi)).ravel(), np.outer(w, w).ravel()
    half = np.pi / s.states - s.delta_a
    (r, wr), (angle, wa) = nodes(s.delta_r, 13, 90), nodes(-half, half, 40)
    return (r[:, None] * np.exp(1j * angle)).ravel(), np.outer(r * wr, wa).ravel()


def povm_entry(n, m, y, eta_d, nu_el):
    """⟨n|G_y|m⟩ for n ≤ m: a displaced thermal state, after Lin and Lütkenhaus."""
    gamma, thermal = y / math.sqrt(eta_d), (1 - eta_d + nu_el) / eta_d
    size = abs(gamma) ** 2
    phase = np.cos((m - n) * np.angle(y))
    if thermal == 0:
        log = -size + (n + m) / 2 * np.log(size) - (gammaln(n + 1) + gammaln(m + 1)) / 2
        return np.exp(log) * phase / np.pi
    if thermal < 1e-6:  # The Laguerre polynomial overflows, so sum its first terms.
        laguerre = sum(
            math.comb(m, n - k)
            * (size / (1 + thermal)) ** k
            / math.factorial(k)
            * thermal ** (n - k)
            for k in range(max(n - 3, 0), n + 1)
        )
    else:
        laguerre = thermal**n * eval_genlaguerre(n, m - n, -size / (thermal * (1 + thermal)))
    log = -size / (1 + thermal) + (m - n) / 2 * np.log(size) - (m + 1) * math.log1p(thermal)
    return np.exp(log + (gammaln(n + 1) - gammaln(m + 1)) / 2) * laguerre * phase / np.pi / eta_d


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize(("eta_d", "nu_el"), DETECTORS)
def test_operators_match_quadrature_at_every_cutoff(region, eta_d, nu_el):
    s = Scenario(length_km=10, xi=0.01, eta_d=eta_d, nu_el=nu_el, **region)
    size, (y, weights) = MAX_CUTOFF[s.states] + 1, region_grid(s)
    expected = np.zeros((size, size))
    for n, m in zip(*map(np.ndarray.tolist, np.triu_indices(size)), strict=True):
        expected[n, m] = expected[m, n] = povm_entry(n, m, y, eta_d, nu_el) @ weights
    for used in range(3, size + 1):
        assert np.abs(region_operator(s, used) - expected[:used, :used]).max() < 1e-12


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("detector", ["trusted", "untrusted"])
def test_observed_statistics_are_those_of_the_received_state(region, detector):
    s = Scenario(length_km=5, xi=0.05, alpha=1.1, eta_d=0.7, nu_el=0.1, detector=detector, **region)
    terms = received_state(channel_of(s), 40) * region_operator(s, 40)
    lag = np.arange(40)[:, None] - np.arange(40)
    by_operator = [(terms * np.cos(2 * np.pi * z * lag / s.states)).sum() for z in range(s.states)]
    assert symbol_probabilities(s) == pytest.approx(by_operator, abs=1e-13)
