"""Ripple and drift of simulated vacuum traces, whose true lowest points are known exactly."""

import json

import numpy as np
import pytest

from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.hand_over import hand_over
from engine.lab.recordings.inspection import inspect_trace
from engine.lab.recordings.noise import about_mean, measure_noise, quadratures_of
from engine.lab.recordings.simulation import EXAMPLE, simulate_recording

SIZE = 1 << 17
FREQUENCY, TIME = np.fft.fftfreq(SIZE), np.linspace(-1, 1, SIZE)


def white(seed, size=SIZE):
    return np.random.default_rng(seed).normal(size=2 * size).view(complex)


def inspected(trace):
    deviation = about_mean(trace)
    noise = measure_noise(deviation, len(trace), quadratures_of(trace), 1)
    found = inspect_trace("vacuum", trace, deviation, noise, 1.96)
    return found.spectrum.ripple, found.drift


def filtered(spectrum):
    def shape(z):
        return np.fft.ifft(np.fft.fft(z) * np.sqrt(spectrum))

    return shape, 1 - spectrum.min() / spectrum.mean()


def shared_late(z):
    """I and Q are each white and uncorrelated at equal times. The eigenvalues are 1 ± 0.1."""
    return z.real + 1j * (0.1 * np.roll(z.real, 1) + 0.99**0.5 * z.imag)


RIPPLES = {
    "two taps": (lambda z: z + 0.04 * np.roll(z, 1), 1 - 0.96**2 / (1 + 0.04**2)),
    "one quadrature": (lambda z: (z + 0.05 * np.roll(z, 1)).real, 1 - 0.95**2 / (1 + 0.05**2)),
    "echo": filtered(1 + 0.15 * np.cos(14 * np.pi * FREQUENCY)),
    "roll-off": filtered(1 / (1 + (FREQUENCY / 0.7) ** 4)),
    "one-sided": filtered(1 + 0.2 * FREQUENCY),
    "notch": filtered(1 - 0.6 * np.exp(-(((abs(FREQUENCY) - 0.2) / 0.006) ** 2))),
    "imbalance": (lambda z: (1.05 * z.real + 1j * z.imag) * np.exp(0.7j), 1 - 2 / (1 + 1.05**2)),
    "skew": (shared_late, 0.1),
    "spur": (lambda z: z + 0.3 * np.exp(1.234j * np.arange(SIZE)), 0.09 / 2.09),
}


@pytest.mark.parametrize("name", RIPPLES)
def test_the_margin_covers_the_lowest_point_of_the_spectrum(name):
    shape, depth = RIPPLES[name]
    for seed in range(3):
        ripple, drift = inspected(shape(white(seed)))
        assert depth <= ripple.margin < 2 * depth
        assert not drift.is_significant


@pytest.mark.parametrize(
    "level", [1 + 0.05 * TIME, 1 - 0.15 * (TIME > 0.8), 1 + 0.1 * np.sin(9 * TIME)], ids=range(3)
)
def test_the_margin_covers_the_lowest_point_of_a_drift(level):
    depth = 1 - level.min() / level.mean()
    for seed in range(3):
        ripple, drift = inspected(white(seed) * np.sqrt(level))
        assert depth <= drift.margin < 2 * depth
        assert drift.swing == pytest.approx(np.ptp(level), rel=0.5)
        assert not ripple.is_significant


@pytest.mark.parametrize(
    "change",
    [
        lambda z: z,
        lambda z: z.real,
        lambda z: z[:40],
        lambda z: np.round(0.7 * z) + 30,
        lambda z: z * np.where(np.random.default_rng(9).random(len(z)) < 0.004, 5, 1),
    ],
    ids=["white", "one quadrature", "short", "coarse codes", "bursts"],
)
def test_white_noise_raises_no_alarm(change):
    for seed in range(60):
        assert [level.margin for level in inspected(change(white(seed, 3001)))] == [0, 0]


@pytest.fixture(scope="module")
def traces():
    traces = simulate_recording(EXAMPLE.replace(xi=0.3), SIZE, seed=2, shot_sigma=150)
    vacuum = RIPPLES["two taps"][0](traces["vacuum"]) * np.sqrt(1 - 0.05 * TIME)
    return {name: np.round(trace) for name, trace in (traces | {"vacuum": vacuum}).items()}


@pytest.fixture(scope="module")
def result(traces):
    return estimate(**traces, alpha=0.7, eta_d=0.72)


def test_ripple_and_drift_are_reported_with_their_cost(result):
    notices = {notice.code: notice.values for notice in result.notices}
    assert set(notices) == {"vacuum-ripple", "vacuum-drift"}
    assert notices["vacuum-drift"]["swing"] == pytest.approx(0.1, rel=0.3)
    assert result.vacuum_margin >= 1 - (1 - RIPPLES["two taps"][1]) * 0.95


def test_the_stated_cost_is_the_excess_noise_that_a_lower_vacuum_shows(result, traces):
    cost = next(notice.values for notice in result.notices if notice.code == "vacuum-ripple")
    lower = traces | {"vacuum": traces["vacuum"] * np.sqrt(1 - cost["margin"])}
    shown = estimate(**lower, alpha=0.7, eta_d=0.72).xi.value - result.xi.value
    assert cost["extra_xi"] == pytest.approx(shown, rel=1e-3)


def test_the_command_hands_on_the_margin_and_the_converter(qkdplan, tmp_path, traces, result):
    np.savez(tmp_path / "run.npz", **traces)
    line = [word for role in traces for word in (f"--{role}", tmp_path / "run.npz")]
    line = ("estimate", *line, "--alpha", 0.7, "--eta-d", 0.72)
    answer, words = json.loads(qkdplan(*line, "--json").out), qkdplan(*line).out.split()
    assert answer["ripple"]["significant"] and answer["drift"]["vacuum"]["significant"]
    assert [notice["text"] for notice in answer["notices"]] == answer["warnings"] != []
    for key, value in (("vacuum_margin", result.vacuum_margin), ("adc_sigma", result.adc_sigma)):
        printed = float(words[words.index("--" + key.replace("_", "-")) + 1])
        assert answer[key] == value == pytest.approx(printed, rel=1e-5)


def test_what_the_user_entered_is_only_lowered_on_request(result):
    own = result.inputs()[1]
    entered = {"nu_el": 0.005, "xi": 1e-4, "eta_d": 0.02, "vacuum_margin": 0.3}
    kept = hand_over(result, EXAMPLE, entered)
    assert kept.tolerances == own | {"nu_el": 0.005} and "vacuum_margin" not in kept.values
    assert kept.larger == {"nu_el": 0.005, "vacuum_margin": 0.3}
    replaced = hand_over(result, EXAMPLE, entered, replace_larger=True)
    assert (replaced.tolerances, replaced.values["vacuum_margin"]) == (own, result.vacuum_margin)


def test_a_calibration_for_each_block_keeps_its_own_samples(result):
    block = EXAMPLE.replace(block_length=1e9, calibration="each-block")
    values = hand_over(result, block, {}, calibration="each-block").values
    assert "vacuum_samples" not in values and values["vacuum_margin"] == result.vacuum_margin
    assert hand_over(result, EXAMPLE, {}).values["vacuum_samples"] == result.vacuum_samples


def test_sigma_goes_to_the_converter_or_to_the_calibration(result):
    codes = hand_over(result, EXAMPLE, {}, decides_on_codes=True)
    assert (codes.values["adc_sigma"], codes.shot_sigma) == (result.shot_sigma.value, None)
    counts = hand_over(result, EXAMPLE.replace(adc_sigma=99), {})
    assert (counts.values["adc_sigma"], counts.shot_sigma) == (None, result.shot_sigma.value)
