"""The fit against outcomes that are drawn and binned here, and against the physics' own sums."""

import math
from pathlib import Path

import numpy as np
import pytest

from engine.lab.blocks.link_checks import implied_shares, least_leak, noise_deficit
from engine.lab.blocks.link_fit import fit_link
from engine.lab.blocks.link_model import announcements_of, outcome_on
from engine.lab.export import read_document
from engine.model.result import MeasuredVacuum
from engine.model.scenario import Scenario
from engine.physics.cells import CELLS
from engine.physics.statistics import by_grade, cell_probabilities
from engine.proofs.inputs import graded_probabilities, observations_of, outcome_distribution

LINK = Scenario(length_km=10, xi=0.02, eta_d=0.7, nu_el=0.05, alpha=0.9, block_length=10**7)
SETTINGS = {
    "radial": {"delta_r": 0.6},
    "none, untrusted": {"detector": "untrusted"},
    "cross": {"delta_c": 0.3},
    "angular 8PSK": {"states": 8, "delta_r": 0.4, "delta_a": 0.06},
    "soft, dithered": {"decisions": "soft", "delta_r": 0.3, "adc_sigma": 8},
    "soft 8PSK": {"decisions": "soft", "states": 8, "rings": 3},
}
each_setting = pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)


@pytest.fixture(scope="module")
def export_for():
    """The fit reads only an export's cells and its link."""
    kept = read_document(Path(__file__).parents[2] / "data" / "export-2-block.json")
    return lambda link: kept.model_copy(update={"inputs": link, "worst_case": None})


def draw(rng, link, size, degrees=0.0, loss_db=0.0, extra_noise=0.0, shot_noise=1.0):
    gain = shot_noise * link.eta_d * 10 ** (-(link.loss_db + loss_db) / 10)
    variance = shot_noise + link.nu_el + link.dither_noise + gain * link.xi / 2 + extra_noise
    noise = rng.normal(size=size) + 1j * rng.normal(size=size)
    mean = np.sqrt(gain) * link.alpha * np.exp(1j * np.radians(degrees))
    return mean + noise * np.sqrt(variance / 2)


def cell_counts(y):
    ring = np.minimum(np.abs(y) // 0.25, 18).astype(int)
    sector = np.minimum(np.abs(np.angle(y)) // (math.pi / 8), 7).astype(int)
    return np.bincount(np.where(ring < 12, 8 * ring + sector, 84 + ring), minlength=103).tolist()


def key_counts(link, y):
    width = math.tau / link.states
    to_border = width / 2 - np.abs(np.angle(y) - width * np.rint(np.angle(y) / width))
    diagonal = y * np.exp(0.25j * math.pi)
    kept = (to_border >= link.delta_a) & (np.abs(y) >= link.delta_r)
    kept &= np.minimum(abs(diagonal.real), abs(diagonal.imag)) >= link.delta_c
    rings, _ = np.histogram(np.abs(y[kept]), [*link.ring_edges, np.inf])
    return int((~kept).sum()), rings.tolist()


def from_shares(rng, link, outcome, tests):
    shares = announcements_of(CELLS, link).cell_shares(outcome)
    return rng.multinomial(tests, shares / shares.sum()).tolist()


@each_setting
def test_without_a_phase_error_the_model_is_the_planned_link(settings):
    link = LINK.replace(**settings)
    model, outcome = announcements_of(CELLS, link), outcome_on(link)
    expected = cell_probabilities(outcome_distribution(link), CELLS)
    assert model.cell_shares(outcome) == pytest.approx(expected, rel=1e-6, abs=1e-11)
    graded = by_grade(model.key_symbols(outcome))
    assert graded / graded.sum() == pytest.approx(
        graded_probabilities(link) / graded_probabilities(link).sum(), abs=1e-9
    )
    assert 1 - model.key_shares(outcome)[0] == pytest.approx(observations_of(link).p_pass, abs=1e-9)


@each_setting
def test_drawn_outcomes_give_their_link_and_their_kept_shares(export_for, settings):
    link, rng = LINK.replace(**settings), np.random.default_rng(1)
    truth = link.replace(xi=0.15, extra_loss_db=1)
    fit = fit_link(export_for(link), cell_counts(draw(rng, truth, 300_000, degrees=-15)))
    assert abs(fit.transmittance.deviations_from(truth.transmittance)) < 3.5
    assert abs(fit.xi.deviations_from(0.15)) < 3.5 < fit.xi.deviations_from(link.xi)
    assert abs(fit.phase_error.deviations_from(math.radians(15))) < 3.5
    assert fit.phase_error.low > math.radians(10)
    shares = implied_shares(fit, *key_counts(link, draw(rng, truth, 300_000, degrees=-15)))
    assert len(shares) == (len(link.ring_edges) + 1 if link.is_soft else 1)
    assert max(abs(share.deviations) for share in shares) < 3.5


@pytest.mark.parametrize(
    ("degrees", "tests", "vacuum_samples"), [(0, 10**5, None), (3, 10**6, None), (8, 10**12, 10**9)]
)
def test_the_intervals_cover_the_truth(export_for, degrees, tests, vacuum_samples):
    rng, document, level = np.random.default_rng(2), export_for(LINK), 1.01 if vacuum_samples else 1
    outcome = outcome_on(LINK, level * 1.05, math.radians(degrees))
    truth = (LINK.transmittance, LINK.xi, math.radians(degrees))
    hits = []
    for _ in range(200):
        vacuum = vacuum_samples and MeasuredVacuum(
            variance=level * 1.05 * rng.chisquare(vacuum_samples) / vacuum_samples,
            samples=vacuum_samples,
        )
        fit = fit_link(document, from_shares(rng, LINK, outcome, tests), vacuum)
        pairs = [*zip((fit.transmittance, fit.xi, fit.phase_error), truth, strict=True)]
        pairs += [(fit.vacuum_level, level)] if vacuum else []
        hits.append([fitted.low <= value <= fitted.high for fitted, value in pairs])
    coverage = np.mean(hits, axis=0)
    assert coverage.min() >= 0.91  # 2.6 standard deviations below 95 %
    assert coverage[:2].max() <= 0.99


def test_a_low_gain_shows_as_noise_below_the_vacuum(export_for):
    y = draw(np.random.default_rng(3), LINK, 500_000, degrees=10)
    honest, low = (fit_link(export_for(LINK), cell_counts(gain * y)) for gain in (1, 0.99))
    assert noise_deficit(honest, 1.05) < 2
    assert noise_deficit(low, 1.05) > 6
    assert low.xi.high < 0


@pytest.mark.parametrize("settings", [SETTINGS["radial"], SETTINGS["soft, dithered"]])
def test_drift_and_bursts_contradict_nothing_even_in_a_huge_block(export_for, settings):
    link, rng = LINK.replace(**settings), np.random.default_rng(4)
    model, calm = announcements_of(CELLS, link), outcome_on(link)
    stretches = [
        outcome_on(link.replace(length_km=km), phase=math.radians(degrees))
        for km, degrees in zip(np.linspace(5, 15, 9), np.linspace(-20, 25, 9), strict=True)
    ]
    for mix in (stretches, [calm] * 49 + [calm._replace(variance=3)]):
        cells, others = (
            np.mean([shares(outcome) for outcome in mix], axis=0)
            for shares in (model.cell_shares, model.key_shares)
        )
        fit = fit_link(export_for(link), rng.multinomial(10**11, cells / cells.sum()).tolist())
        discarded, *kept = rng.multinomial(10**12, others).tolist()
        assert max(abs(s.deviations) for s in implied_shares(fit, discarded, kept)) < 4
        assert noise_deficit(fit, 1.05 + link.dither_noise) < 0
        following_the_drift = np.average(
            [model.equivocation(outcome) for outcome in mix],
            weights=[1 - model.key_shares(outcome)[0] for outcome in mix],
        )
        lowest = least_leak(fit, sum(kept)).lowest_credible / sum(kept)
        assert 0.96 * following_the_drift < lowest < following_the_drift
    assert fit.burst_deviations > 100


def test_another_threshold_or_ring_edge_contradicts_the_tests(export_for):
    link, rng = LINK.replace(decisions="soft", delta_r=0.3), np.random.default_rng(5)
    fit = fit_link(export_for(link), cell_counts(draw(rng, link, 400_000)))
    y = draw(rng, link, 800_000)
    assert implied_shares(fit, *key_counts(link.replace(delta_r=0.31), y))[0].deviations < -6
    discarded, kept = key_counts(link, y)
    moved = implied_shares(fit, discarded, [kept[0], kept[1] + 5000, kept[2] - 5000, kept[3]])
    assert [share.ring for share in moved if abs(share.deviations) > 6] == [1, 2]


def test_any_counts_give_a_finite_fit_or_none(export_for):
    document, rng = export_for(LINK), np.random.default_rng(6)
    assert fit_link(document, [0] * 102 + [99]) is None
    odd = [np.eye(103, dtype=int)[cell] * 10**14 for cell in (0, 7, 50, 95, 102)]
    odd += [rng.integers(0, 1000, 103), cell_counts(draw(rng, LINK, 500, loss_db=90))]
    for counts in odd:
        fit = fit_link(document, list(map(int, counts)))
        for fitted in (fit.transmittance, fit.xi, fit.phase_error):
            assert -math.inf < fitted.low <= fitted.value <= fitted.high < math.inf
        figures = (fit.burst_deviations, noise_deficit(fit, 1.05), *least_leak(fit, 1000))
        assert np.isfinite([*figures, implied_shares(fit, 5, [5])[0].deviations]).all()
