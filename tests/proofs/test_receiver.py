"""Dither, the vacuum margin, and a calibration for each block."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import chi2

from engine import InputError, Scenario, key_rate
from engine.model.defaults import optimistic_defaults
from engine.model.result import MeasuredVacuum
from engine.physics.protocol import Detector
from engine.proofs.inputs import outcome_distribution, task_of
from engine.proofs.rate import key_rate_for_vacuum
from engine.proofs.receiver import declared_detector

LINK = Scenario(
    length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.73, delta_r=0.6, block_length=1e9
)
EACH = LINK.replace(calibration="each-block")


def test_the_declared_detector():
    sampled = LINK.replace(vacuum_samples=10**6, eta_d_pm=0.5)
    vacuum = declared_detector(sampled).vacuum
    assert chi2.sf((10**6 - 2) * 1.04 / vacuum, 10**6 - 2) == pytest.approx(2.5e-11, rel=2e-4)
    assert declared_detector(sampled.replace(nu_el=0)).transmittance == 1
    assert task_of(sampled).block.secrecy == task_of(EACH).block.secrecy == 2.5e-11
    untrusted = LINK.replace(detector="untrusted", nu_el_pm=0.01, eta_d_pm=0.1)
    assert declared_detector(untrusted) == Detector(0.99, 0.99)


@pytest.mark.parametrize("detector", ["trusted", "untrusted"])
def test_a_converters_sigma_is_the_recipe_by_hand(detector):
    link = LINK.replace(detector=detector, nu_el_pm=1e-4)
    by_hand = link.replace(nu_el=0.04 + (2 / 19) ** 2, nu_el_pm=1e-4 + 1 / (12 * 19**2))
    dithered = link.replace(adc_sigma=19)
    assert outcome_distribution(dithered) == pytest.approx(outcome_distribution(by_hand))
    assert vars(declared_detector(dithered)) == pytest.approx(vars(declared_detector(by_hand)))


def test_with_infinite_blocks_the_rounding_is_excess_noise():
    link, rounding = LINK.replace(block_length=None), 1 / (12 * 19**2)
    xi = 0.01 + 2 * rounding / (link.transmittance * 0.72)
    by_hand = link.replace(nu_el=0.04 + (2 / 19) ** 2 - rounding, xi=xi)
    rate = key_rate(link.replace(adc_sigma=19)).key_rate
    assert rate == pytest.approx(key_rate(by_hand).key_rate, rel=1e-8)


def test_a_margin_takes_its_share_off_the_vacuum():
    assert declared_detector(LINK.replace(vacuum_margin=0.002)) == Detector(0.72, 0.998 * 1.04)


def test_only_a_fixed_calibration_without_a_margin_is_called_optimistic():
    def fields(scenario):
        return [notice.field for notice in optimistic_defaults(scenario, dict(scenario))]

    assert fields(LINK) == ["vacuum_margin"]
    for other in (EACH, LINK.replace(vacuum_margin=1e-4), LINK.replace(block_length=None)):
        assert fields(other) == []


@pytest.mark.parametrize("detector", ["trusted", "untrusted"])
def test_the_declared_receiver_covers_every_real_one_that_the_measurement_allows(detector):
    """A real one must be the declared one behind a loss, an amplifier or added noise."""
    link = EACH.replace(
        detector=detector, eta_d_pm=0.02, nu_el_pm=0.005, vacuum_margin=1e-3, adc_sigma=30
    )
    measured = MeasuredVacuum(variance=1.03, samples=10**7)
    declared = declared_detector(link, measured)
    lowest = 1.03 * (1 - 1e-3) * (10**7 - 2) / chi2.isf(2.5e-11, 10**7 - 2)
    for variance, eta_d, nu_el in product([lowest, 1.03, 1.2], [0.7, 0.74], [0.035, 0.045]):
        shot = variance - nu_el - link.dither_noise
        gain = eta_d * shot
        vacuum = variance - link.rounding_noise if detector == "trusted" else shot
        assert vacuum >= declared.vacuum + max(gain - declared.efficiency, 0)


def test_with_a_calibration_for_each_block_the_error_of_nu_el_is_cheap():
    exact, covered = (key_rate(EACH.replace(nu_el_pm=pm)) for pm in (0, 0.005))
    assert 0.99 * exact.key_rate < covered.key_rate <= exact.key_rate
    assert key_rate(LINK.replace(nu_el_pm=0.005)).key_rate < 0.2 * exact.key_rate


def test_the_throughput_counts_the_time_for_the_vacuum():
    result = key_rate(EACH.replace(pilot_fraction=0.5, vacuum_samples=4e9))
    seconds = (1e9 / 0.5 + 4e9 / 2) / 1e8
    assert result.bits_per_second == pytest.approx(result.key_length / seconds)


def test_a_table_for_a_moved_oscillator_keeps_the_key():
    plan = key_rate(EACH)
    held = EACH.replace(test_fraction=plan.test_fraction, renyi_s=plan.renyi_s)
    rates = [
        key_rate_for_vacuum(held, MeasuredVacuum(variance=shot + 0.04, samples=2e9)).key_rate
        for shot in (0.99, 1, 1.01)
    ]
    assert rates[1] == pytest.approx(plan.key_rate, rel=1e-4)
    assert np.abs(np.divide(rates, plan.key_rate) - 1).max() < 0.01


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"block_length": None, "vacuum_margin": 0.001}, "vacuum_margin"),
        ({"block_length": None, "calibration": "each-block"}, "calibration"),
        ({"vacuum_margin": -0.001}, "vacuum_margin"),
        ({"adc_sigma": 1}, "adc_sigma"),
        ({"detector": "untrusted", "nu_el": 2, "vacuum_margin": 0.4}, "vacuum_margin"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    with pytest.raises(InputError) as refusal:
        key_rate(LINK.replace(**changes))
    assert refusal.value.field == field
