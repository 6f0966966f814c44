"""Soft decisions and the decoder's figures."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from engine import InputError, Scenario, key_rate
from engine.physics.decoding import entropy, equivalent_snr
from engine.physics.regions import kept_operator, slice_operators
from engine.proofs.inputs import (
    decoder_of,
    highest_code_rate,
    llr_table,
    observations_of,
    outcome_distribution,
    protocol_of,
)
from engine.proofs.rate import second_opinion

HARD = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
SOFT = HARD.replace(decisions="soft", delta_r=0.2)


def rows(name):
    with (Path(__file__).parents[1] / "data" / name).open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def inputs(row):
    return {name: value for name, value in row.items() if name in Scenario.model_fields}


@pytest.mark.parametrize("row", rows("soft.csv"))
def test_reference_points(row):
    result, rate = key_rate(Scenario(**inputs(row), decisions="soft")), float(row["rate"])
    assert -1e-8 - 1e-6 * rate <= result.lower_bound - rate <= 1e-9
    assert result.gap <= 1e-8
    assert result.p_pass == pytest.approx(float(row["p_pass"]), abs=1e-10)
    assert result.leakage == pytest.approx(float(row["leakage"]), abs=1e-9)


@pytest.mark.parametrize("row", rows("soft_finite.csv"))
@pytest.mark.slow(keep_every=4)
def test_reference_blocks_at_their_own_settings(row):
    settings = {"alpha": row["best_alpha"], "delta_r": row["best_delta_r"]}
    result = key_rate(Scenario(**inputs(row), **settings, decisions="soft"))
    assert 0.995 <= result.key_rate / float(row["rate"]) <= 1.02


@pytest.mark.parametrize("changes", [{}, {"xi": 0}, {"block_length": 1e9}, {"states": 8}])
def test_one_ring_and_one_slice_are_hard_decisions(changes):
    hard = HARD.replace(**changes)
    soft = hard.replace(decisions="soft", rings=1, slices=1)
    assert key_rate(soft).lower_bound == pytest.approx(key_rate(hard).lower_bound, rel=1e-6)


@pytest.mark.parametrize("changes", [{}, {"length_km": 3, "slices": 3, "rings": 2}])
def test_faint_noise_meets_the_closed_form(changes):
    exact = key_rate(SOFT.replace(xi=0, **changes))
    faint, fainter = (key_rate(SOFT.replace(xi=xi, **changes)).key_rate for xi in (1e-8, 1e-10))
    assert exact.cutoff is None
    assert faint < fainter < exact.key_rate
    # The rate falls as √ξ at first.
    assert (10 * fainter - faint) / 9 == pytest.approx(exact.key_rate, rel=1e-6)


def test_the_operators_give_the_chances_of_the_rings():
    protocol, seen = protocol_of(SOFT.replace(rings=7)), observations_of(SOFT.replace(rings=7))
    rings = kept_operator(slice_operators(protocol, 30), protocol.sectors)
    assert np.tensordot(rings, seen.received(30)) == pytest.approx(seen.rings, abs=1e-13)


@pytest.mark.parametrize("below", [1e-4, 1e-8, 1e-15])
def test_a_ring_that_is_almost_empty_costs_nothing(below):
    block = SOFT.replace(block_length=1e9, slices=2, delta_r=0.5)
    sliver = key_rate(block.replace(delta_r=0.5 - below))
    assert len(sliver.table.ring_scores) == 4
    assert sliver.key_rate == pytest.approx(key_rate(block).key_rate, rel=1e-3)


@pytest.mark.parametrize("block_length", [None, 1e9])
def test_frank_wolfe_agrees(block_length):
    link = SOFT.replace(rings=2, slices=2, block_length=block_length)
    result, steps = key_rate(link), []
    second_opinion(result, progress=steps.append)
    assert (steps[-1].lower, steps[-1].upper) == pytest.approx((result.key_rate,) * 2, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "field", "code"),
    [
        ({"delta_a": 0.1}, "delta_a", "conflicting-inputs"),
        ({"delta_r": 0, "delta_c": 0.1}, "delta_c", "conflicting-inputs"),
        ({"accounting": "cutoff-free"}, "accounting", "conflicting-inputs"),
        ({"accounting": "published"}, "accounting", "conflicting-inputs"),
        ({"decisions": "hard", "rings": 2}, "rings", "needs-soft-decisions"),
        ({"slices": 9}, "slices", "invalid-value"),
        ({"rings": 1.5}, "rings", "invalid-value"),
        ({"code_rate": 1}, "code_rate", "invalid-value"),
    ],
)
def test_what_does_not_apply_is_named(changes, field, code):
    with pytest.raises(InputError) as refusal:
        SOFT.replace(**changes)
    assert (refusal.value.field, refusal.value.notice.code) == (field, code)


def test_hard_qpsk_is_two_binary_symmetric_channels():
    link = HARD.replace(delta_r=0, pilot_fraction=0.5)
    outcome, decoder = outcome_distribution(link), decoder_of(link, test_fraction=0.1)
    error = norm.sf(outcome.mean / math.sqrt(outcome.variance))
    assert decoder.bit_error_rate == pytest.approx(error, rel=1e-12)
    assert decoder.capacity == pytest.approx(1 - entropy(np.array([error, 1 - error])), rel=1e-10)
    assert decoder.bitwise_capacity == pytest.approx(decoder.capacity, rel=1e-10)
    assert (decoder.code_rate, decoder.efficiency) == (0.95 * decoder.capacity, 0.95)
    assert decoder.raw_bits_per_second == pytest.approx(1e8 * 0.5 * 0.9 * 2)
    signs = [[1, 1], [1, -1], [-1, -1], [-1, 1]]
    assert llr_table(link)[:, 0] == pytest.approx(np.multiply(signs, math.log(1 / error - 1)))


@pytest.mark.parametrize("snr", [1e-8, 1e-3, 0.1, 1, 8, 25])
def test_the_equivalent_snr_against_quadrature(snr):
    def information(z):
        return norm.pdf(z) * (1 - np.logaddexp(0, -2 * (snr + math.sqrt(snr) * z)) / math.log(2))

    bits = quad(information, -15, 15, epsabs=1e-15, points=[-5, 0])[0]
    assert equivalent_snr(bits) == pytest.approx(snr, rel=1e-4)


@pytest.mark.parametrize("states", [4, 8])
def test_the_llrs_are_the_odds_in_simulated_samples(states):
    link, rng, count = SOFT.replace(states=states, length_km=5), np.random.default_rng(2), 10**6
    outcome, x, slices = outcome_distribution(link), rng.integers(states, size=count), 16 // states
    noise = rng.normal(size=(count, 2)) @ [1, 1j] * math.sqrt(outcome.variance / 2)
    y = outcome.mean * np.exp(2j * np.pi * x / states) + noise
    z, piece = np.divmod(
        ((np.angle(y) / np.pi * states + 1) / 2 % states * slices).astype(int), slices
    )
    ring = np.searchsorted([0.2, 0.5, 1, 1.5], np.abs(y)) - 1
    grade = ring * slices + np.where(z % 2, slices - 1 - piece, piece)
    table, gray = llr_table(link), z ^ (z >> 1)
    for bit in range(table.shape[2]):
        is_one, place = gray >> (table.shape[2] - 1 - bit) & 1, (x * table.shape[1] + grade)
        total, ones = (np.bincount(place[ring >= 0], w) for w in (None, is_one[ring >= 0]))
        chance = 1 / (1 + np.exp(table[..., bit].ravel()))
        assert np.abs((ones - total * chance) / np.sqrt(total * chance * (1 - chance))).max() < 4.5


@pytest.mark.parametrize("link", [HARD, SOFT.replace(slices=2), HARD.replace(block_length=1e9)])
def test_a_code_decodes_up_to_beta_times_the_capacity(link):
    link = link.replace(frame_error_rate=0.02)
    free, highest = key_rate(link), highest_code_rate(link)
    assert highest == free.decoder.code_rate
    fitting = key_rate(link.replace(code_rate=highest))
    assert fitting.lower_bound == pytest.approx(free.lower_bound, rel=1e-6)
    failing = key_rate(link.replace(code_rate=1.0001 * highest))
    assert (failing.key_rate, failing.leakage) == (0, 2)
    [notice] = failing.notices
    assert notice.code == "code-cannot-decode"
    assert notice.values == {"code_rate": 1.0001 * highest, "highest_code_rate": highest}


def test_the_code_must_decode_at_the_worst_corner_of_a_blocks_errors():
    central = HARD.replace(block_length=1e9)
    covered = central.replace(eta_d_pm=0.02, nu_el_pm=1e-4, alpha_pm=0.01)
    worst = central.replace(eta_d=0.7, nu_el=0.0401, alpha=0.74)
    assert highest_code_rate(covered) == pytest.approx(highest_code_rate(worst), rel=1e-12)
    assert not key_rate(covered.replace(code_rate=highest_code_rate(central))).has_secure_key
