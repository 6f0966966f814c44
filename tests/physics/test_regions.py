"""The closed forms against quadrature of the detector's POVM."""

import math

import numpy as np
import pytest
from scipy.special import eval_genlaguerre, gammaln, roots_legendre

from engine.model.scenario import MAX_CUTOFF, Scenario
from engine.physics.cells import CELLS, cell_operators, envelope, weighted_cells
from engine.physics.observables import alice_weights
from engine.physics.regions import far_columns, radial_weights, region_operator
from engine.proofs.inputs import observations_of, protocol_of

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
@pytest.mark.slow(keep_every=5)
def test_operators_match_quadrature_at_every_cutoff(region, eta_d, nu_el):
    s = Scenario(length_km=10, xi=0.01, eta_d=eta_d, nu_el=nu_el, **region)
    size, (y, weights) = MAX_CUTOFF[s.states] + 1, region_grid(s)
    expected = np.zeros((size, size))
    for n, m in zip(*map(np.ndarray.tolist, np.triu_indices(size)), strict=True):
        expected[n, m] = expected[m, n] = povm_entry(n, m, y, eta_d, nu_el) @ weights
    for used in range(3, size + 1):
        assert np.abs(region_operator(protocol_of(s), used) - expected[:used, :used]).max() < 1e-12


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("detector", ["trusted", "untrusted"])
def test_observed_statistics_are_those_of_the_received_state(region, detector):
    s = Scenario(length_km=5, xi=0.05, alpha=1.1, eta_d=0.7, nu_el=0.1, detector=detector, **region)
    terms = observations_of(s).received(40) * region_operator(protocol_of(s), 40)
    lag = np.arange(40)[:, None] - np.arange(40)
    by_operator = [(terms * np.cos(2 * np.pi * z * lag / s.states)).sum() for z in range(s.states)]
    assert observations_of(s).symbols == pytest.approx(by_operator, abs=1e-13)


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize(("eta_d", "nu_el"), DETECTORS[:2])
def test_far_columns_match_quadrature_and_keep_below_their_bound(region, eta_d, nu_el):
    s = Scenario(length_km=10, xi=0.01, eta_d=eta_d, nu_el=nu_el, **region)
    wide, (y, weights) = region_operator(protocol_of(s), 13, 240), region_grid(s)
    for n, m in [(0, 20), (5, 33), (12, 13), (12, 45)]:
        assert wide[n, m] == pytest.approx(povm_entry(n, m, y, eta_d, nu_el) @ weights, abs=1e-12)
    assert (np.abs(wide) <= radial_weights(13, 240) + 1e-16).all()
    assert (radial_weights(13, 240)[:, 100:] ** 2).sum() <= far_columns(13, 100)


@pytest.mark.parametrize(("eta_d", "nu_el"), DETECTORS)
def test_cell_operators_match_quadrature_and_add_up(eta_d, nu_el):
    detector = protocol_of(Scenario(length_km=1, xi=0, eta_d=eta_d, nu_el=nu_el)).detector
    operators = cell_operators(CELLS, detector, 14)
    assert len(operators) == 103
    assert operators.sum(axis=0) == pytest.approx(np.eye(14), abs=1e-13)
    for index in (0, 13, 50, 95, 96, 102):
        inner, outer, start, end = CELLS[index]
        (r, wr), (angle, wa) = nodes(inner, outer or 14, 60), nodes(start, end, 40)
        y, weights = (r[:, None] * np.exp(1j * angle)).ravel(), 2 * np.outer(r * wr, wa).ravel()
        for n, m in [(0, 0), (1, 2), (3, 10), (13, 13)]:
            expected = povm_entry(n, m, y, eta_d, nu_el) @ weights
            assert operators[index, n, m] == pytest.approx(expected, abs=1e-12)


def test_the_envelope_of_any_scores_bounds_them_and_falls_with_the_photon_number():
    detector = protocol_of(Scenario(length_km=1, xi=0, eta_d=0.7, nu_el=0.1)).detector
    scores = np.random.default_rng(3).normal(size=103) - np.arange(103) / 30
    exact = weighted_cells(CELLS, scores, detector, 50, 50)
    above = weighted_cells(CELLS, envelope(CELLS, scores), detector, 50, 50)
    assert exact == pytest.approx(np.tensordot(scores, cell_operators(CELLS, detector, 50), 1))
    assert above == pytest.approx(np.diag(np.diag(above)), abs=1e-13)
    assert (np.diff(np.diag(above)) <= 1e-13).all()
    assert np.linalg.eigvalsh(above - exact).min() > -1e-12


@pytest.mark.parametrize("states", [4, 8])
def test_the_honest_state_has_alices_weights_and_gives_bobs_counts(states):
    s = Scenario(length_km=5, xi=0.1, alpha=1.3, eta_d=0.7, nu_el=0.1, states=states)
    protocol, seen = protocol_of(s), observations_of(s)
    state = seen.honest(40) @ seen.honest(40).mT
    assert state.sum(axis=0) == pytest.approx(seen.received(40), abs=1e-15)
    for operator, weight in alice_weights(protocol, 40).values():
        assert np.vdot(operator, state) == pytest.approx(weight, abs=1e-14)
    counts = np.tensordot(cell_operators(CELLS, protocol.detector, 40), seen.received(40), 2)
    assert seen.cells(CELLS) == pytest.approx(counts, abs=1e-14)
