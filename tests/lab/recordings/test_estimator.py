import math

import numpy as np
import pytest

from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.simulation import EXAMPLE, EXAMPLE_FILE, simulate_recording
from engine.model.errors import InputError, RefusedError
from engine.model.resources import resource_path
from engine.model.scenario import Scenario


def run(recording, **changes):
    return estimate(**{"alpha": 0.7, "eta_d": 0.72} | recording | changes)


def codes_of(result):
    return [notice.code for notice in result.notices]


def objection(result):
    with pytest.raises(RefusedError) as caught:
        result.inputs()
    return caught.value.notice.code


def covers(interval, truth):
    return interval.low <= truth <= interval.high


def test_against_a_channel_built_from_beam_splitters():
    """Shares no formula with the estimator or our simulator: every vacuum port is drawn."""
    rng, n = np.random.default_rng(1), 400_000
    alpha, eta, eta_d, xi, nu_el, sigma = 1.0, 0.8, 0.6, 0.3, 0.1, 37.0

    def mode(variance=1.0):
        return math.sqrt(variance) * (rng.normal(size=n) + 1j * rng.normal(size=n))

    def mix(field, transmittance):
        return math.sqrt(transmittance) * field + math.sqrt(1 - transmittance) * mode()

    def detect(field):
        return sigma * (mix(mix(field, eta_d), 0.5) + mode(nu_el))

    alice = np.exp(1j * np.pi / 4 * (2 * rng.integers(4, size=n) + 1))
    bob = detect(mix(2 * alpha * alice + mode() + mode(xi), eta)) * np.exp(-2j)
    result = estimate(
        5 * alice,
        bob,
        detect(mode()),
        sigma * mode(nu_el),
        alpha=alpha,
        eta_d=eta_d,
        confidence=0.999,
    )
    truth = {"transmittance": eta, "xi": xi, "nu_el": nu_el, "phase": -2, "shot_sigma": sigma}
    assert all(covers(getattr(result, name), value) for name, value in truth.items())
    assert result.xi.reach < 0.04
    assert result.phase_offset == pytest.approx(np.pi / 4 - 2, abs=0.01)
    assert result.notices == ()
    # Four states on the axes, under circular Gaussian noise.
    photons, variance = eta * eta_d * alpha**2, 1 + nu_el + eta * eta_d * xi / 2
    assert result.samples.var() == pytest.approx(photons + variance, rel=0.05)
    sent = alice[np.linspace(0, n - 1, len(result.samples)).astype(int)] * np.exp(-0.25j * np.pi)
    assert (result.samples / sent).mean() == pytest.approx(math.sqrt(photons), abs=0.05)


@pytest.mark.parametrize(("states", "calibration"), [(4, 4000), (8, 1000)])
@pytest.mark.slow(keep_every=2)
def test_intervals_cover_the_truth_95_times_in_100(link, states, calibration):
    """With short calibration traces, an interval that ignored their error would cover 62 %."""
    link = link.replace(states=states)
    truth = {"xi": link.xi, "transmittance": link.transmittance, "nu_el": link.nu_el}
    truth |= {"phase": 0.3, "shot_sigma": 100}
    results = [
        run(
            simulate_recording(
                link, 4000, seed=seed, phase=0.3, shot_sigma=100, calibration_samples=calibration
            )
        )
        for seed in range(200)
    ]
    for name, value in truth.items():
        # A true 95 % lands in this range 99.5 times in 100.
        assert 181 <= sum(covers(getattr(r, name), value) for r in results) <= 198, name
    false_alarms = [code for r in results for code in codes_of(r) if not code.startswith("xi-")]
    assert false_alarms == []


def test_correlated_calibration_samples_widen_the_interval(recording):
    oversampled = np.repeat(recording["vacuum"][:2000], 10)
    result = run(recording, vacuum=oversampled)
    honest = run(recording, vacuum=recording["vacuum"][:2000])
    assert "vacuum-ripple" in codes_of(result)
    assert result.xi.reach == pytest.approx(honest.xi.reach, rel=0.2)


@pytest.mark.parametrize("states", [4, 8])
def test_alice_in_any_form_gives_one_answer(link, states):
    recording = simulate_recording(link.replace(states=states), 5000, seed=2, phase=0.3)
    k = recording["alice"]
    values = np.exp(2j * np.pi * k / states)
    turned = values * np.exp(1j * np.pi / states)
    expected = run(recording)
    for alice, phase in (
        (k + 1.0, 0),
        (1e-3 * values, 0),
        (np.round(turned, 3), np.pi / states),
        (np.rint(3e4 * np.c_[turned.real, turned.imag]).astype(np.int16), np.pi / states),
    ):
        result = run(recording, alice=alice)
        assert (result.states, result.xi) == (states, expected.xi)
        assert result.phase.value == pytest.approx(expected.phase.value - phase, abs=1e-3)
        assert result.phase_offset == pytest.approx(expected.phase_offset)


def test_the_scale_and_an_offset_change_nothing_else(recording):
    expected = run(recording)
    moved = {name: 1e-6 * (recording[name] + 500 - 200j) for name in ("bob", "vacuum", "dark")}
    result = run(recording | moved)
    assert result.xi.value == pytest.approx(expected.xi.value, rel=1e-6)
    assert result.shot_sigma.value == pytest.approx(1e-6 * expected.shot_sigma.value)
    assert "dc-offset" in codes_of(result)


def test_calibration_traces_may_hold_one_quadrature(recording):
    result = run(
        recording, vacuum=recording["vacuum"].view(float), dark=recording["dark"].real + 0j
    )
    expected = run(recording)
    assert result.xi.value == pytest.approx(expected.xi.value, abs=1e-3)
    assert result.xi.reach == pytest.approx(expected.xi.reach, rel=0.02)
    assert result.nu_el.value == pytest.approx(0.04, rel=0.05)


@pytest.mark.parametrize(("lag", "mirrored"), [(1, False), (-3000, False), (0, True), (17, True)])
def test_misaligned_and_mirrored_symbols(recording, link, lag, mirrored):
    bob = np.roll(recording["bob"], lag)
    result = run(recording, bob=1j * bob.conj() if mirrored else bob)
    assert (result.lag, result.mirrored) == (lag, mirrored)
    assert ("misaligned" in codes_of(result), "mirrored" in codes_of(result)) == (
        lag != 0,
        mirrored,
    )
    assert all(n.values["lag"] == lag for n in result.notices if n.code == "misaligned")
    assert result.transmittance.value == pytest.approx(link.transmittance, rel=0.06)


def test_different_lengths_need_consent(recording):
    with pytest.raises(InputError) as caught:
        run(recording, bob=recording["bob"][5:])
    assert caught.value.notice.values == {"bob": 19_995, "alice": 20_000}
    assert run(recording, bob=recording["bob"][5:], trim=True).lag == -5


@pytest.mark.parametrize("rotation", [1, np.exp(0.4j)])
def test_clipping_is_reported_and_blocks_the_key_rate(recording, rotation):
    """Clipping lowers the variance, so that ξ looks smaller than it is."""
    clipped = np.clip(np.rint(recording["bob"].view(float)), -200, 199).view(complex)
    result = run(recording, bob=clipped * rotation)
    assert objection(result) in ("clipping", "thin-tails")
    assert result.summary()["inputs"] is None


def test_a_coarse_converter_is_not_taken_for_clipping(link):
    for seed in range(10):
        recording = simulate_recording(link, 20_000, seed=seed, shot_sigma=2)
        rounded = {name: np.round(trace) for name, trace in recording.items()}
        assert "clipping" not in codes_of(run(rounded))


def test_faults_of_the_receiver_are_named(recording):
    bob, drift = recording["bob"], np.exp(1j * np.linspace(0, 1, 20_000))
    notices = {notice.code: notice.values for notice in run(recording, bob=bob * drift).notices}
    assert notices["gain-drift"]["degrees"] == pytest.approx(math.degrees(1), rel=0.2)
    assert "noise-drift" in codes_of(run(recording, dark=recording["dark"] * (1 + drift.imag)))
    assert "unbalanced-quadratures" in codes_of(run(recording, bob=bob.real * 1.1 + 1j * bob.imag))
    assert "states-misplaced" in codes_of(
        run(recording, alice=recording["alice"] ^ recording["alice"] >> 1)
    )
    assert "short-trace" in codes_of(run({name: t[:300] for name, t in recording.items()}))
    assert objection(run(recording, eta_d=0.3)) == "transmittance-above-one"


def test_a_negative_estimate_never_becomes_a_noiseless_channel(link):
    negative = 0
    for seed in range(40):
        result = run(simulate_recording(link.replace(xi=0.001), 3000, seed=seed))
        if result.xi.high <= 0:
            continue
        values, tolerances = result.inputs()
        assert values["xi"] > result.xi.reach / 2
        assert values["xi"] + tolerances["xi"] >= result.xi.high - 1e-15
        if result.xi.value < 0:
            negative += 1
            assert "xi-unresolved" in codes_of(result)
    assert negative > 10


def test_a_calibration_that_cannot_fit_is_not_carried(recording):
    result = run(recording, vacuum=1.1 * recording["vacuum"])
    assert result.xi.high < 0
    assert objection(result) == "xi-negative"


@pytest.mark.parametrize("fixed_loss", [0, 0.5, 3])
def test_inputs_reproduce_the_measured_loss(recording, link, fixed_loss):
    result = run(recording)
    values, tolerances = result.inputs(
        link.replace(attenuation_db_km=0.3, extra_loss_db=fixed_loss)
    )
    scenario = Scenario(**values)
    assert scenario.transmittance == pytest.approx(result.transmittance.value)
    longest = scenario.replace(length_km=scenario.length_km + tolerances["length_km"])
    needed = 10 * math.log10(result.transmittance.value / result.transmittance.low) / 0.3
    assert longest.transmittance <= result.transmittance.low
    assert tolerances["length_km"] == float(f"{tolerances['length_km']:.2g}") < 1.1 * needed


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda r: {"vacuum": r["dark"], "dark": r["vacuum"]}, "vacuum no-shot-noise"),
        (lambda r: {"dark": r["vacuum"]}, "vacuum no-shot-noise"),
        (lambda r: {"bob": r["vacuum"]}, "bob no-correlation"),
        (lambda r: {"bob": 0 * r["bob"]}, "bob no-correlation"),
        (lambda r: {"bob": r["bob"].real}, "bob one-quadrature-only"),
        (lambda r: {"bob": r["bob"].real + 0j}, "bob noise-in-one-direction"),
        (
            lambda r: {"dark": r["dark"].real + 0.01j * r["dark"].imag},
            "dark noise-in-one-direction",
        ),
        (lambda r: {"bob": r["bob"] * 1e200}, "bob values-out-of-range"),
        (lambda r: {"alice": r["bob"]}, "alice not-psk-points"),
        (lambda r: {"alice": r["alice"] % 2}, "alice not-state-numbers"),
        (lambda r: {"alice": r["alice"] % 2 * 3}, "alice too-few-states"),
        (lambda r: {"alpha": math.nan}, "alpha invalid-value"),
        (lambda r: {"eta_d": 72}, "eta_d invalid-value"),
        (lambda r: {"confidence": 95}, "confidence invalid-value"),
    ],
)
def test_refusals_name_the_trace_and_the_cause(recording, change, cause):
    with pytest.raises(InputError) as caught:
        run(recording, **change(recording))
    assert [caught.value.field, caught.value.notice.code] == cause.split()


def test_the_shipped_example_is_what_the_simulator_gives():
    fresh = simulate_recording(EXAMPLE, 100_000, seed=1, phase=0.3, shot_sigma=16)
    with np.load(resource_path(*EXAMPLE_FILE)) as shipped:
        assert str(shipped["about"]).startswith("Simulated")
        np.testing.assert_array_equal(shipped["bob"].ravel(), np.rint(fresh["bob"].view(float)))
