"""Searches with soft decisions, and with the user's own codes."""

import csv
from itertools import product
from pathlib import Path

import pytest

from engine import (
    InputError,
    Scenario,
    Search,
    compare,
    key_rate,
    optimize,
    pass_rate_curve,
    robust_optimum,
    sweep,
    threshold_map,
    worst_case,
)
from engine.planning.decoder import decoder_study
from engine.planning.distance import distance_study

LAB = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04)
#: Without excess noise the rate has a closed form, so searches on it are quick.
QUIET = LAB.replace(xi=0)
SOFT = QUIET.replace(decisions="soft")
RADIAL = Search(strategy="radial")
with (Path(__file__).parents[1] / "data" / "soft_finite.csv").open(encoding="utf-8") as stream:
    SOFT_BLOCKS = list(csv.DictReader(stream))


def codes_of(result):
    return [notice.code for notice in result.notices]


@pytest.mark.parametrize("row", SOFT_BLOCKS)
@pytest.mark.slow(keep_every=5)
def test_soft_blocks_reach_the_reference_optima(row):
    link = {name: value for name, value in row.items() if not name.startswith(("best_", "rate"))}
    found = optimize(Scenario(**link, decisions="soft"))
    assert 0.995 <= found.result.key_rate / float(row["rate"]) <= 1.02
    assert list(found.candidates) == ["none", "radial"]


def test_soft_decisions_find_key_that_only_strong_postselection_has():
    link = Scenario(length_km=50, xi=0.045, decisions="soft")
    found = optimize(link)
    assert found.candidates["none"].key_rate == 0
    assert found.result.has_secure_key
    assert found.settings.delta_r > 1


@pytest.mark.parametrize(
    ("study", "field"),
    [
        (lambda: optimize(SOFT, Search(strategy="cross")), "strategy"),
        (lambda: optimize(SOFT, Search(strategy="radial-angular")), "strategy"),
        (lambda: pass_rate_curve(SOFT, "cross"), "strategy"),
        (lambda: compare(QUIET, "decisions", Search(strategy="cross")), "strategy"),
        (lambda: distance_study(SOFT, [10], Search(), ["cross"]), "strategy"),
        (lambda: sweep(SOFT, "xi", [0], Search(strategy="cross")), "strategy"),
        (lambda: sweep(SOFT, "delta_a", [0.1]), "delta_a"),
        (lambda: threshold_map(SOFT, [0], [0, 0.1]), "decisions"),
    ],
)
def test_what_does_not_apply_to_soft_decisions_is_refused(study, field):
    with pytest.raises(InputError) as refusal:
        study()
    assert (refusal.value.field, refusal.value.notice.code) == (field, "conflicting-inputs")


@pytest.mark.parametrize(
    ("code_rate", "alpha", "delta_r", "rate"),
    [(0.05, 0.682, 0.327, 0.03061), (0.10, 0.813, 0.736, 0.03055), (0.15, 0.896, 1.002, 0.02383)],
)
def test_the_settings_are_fitted_to_a_code(code_rate, alpha, delta_r, rate):
    found = optimize(LAB.replace(code_rate=code_rate), RADIAL)
    assert found.result.key_rate == pytest.approx(rate, abs=1e-5)
    assert (found.settings.alpha, found.settings.delta_r) == pytest.approx(
        (alpha, delta_r), abs=0.002
    )
    assert 0.9499 < found.result.decoder.efficiency <= 0.95


@pytest.mark.parametrize("link", [QUIET, SOFT])
@pytest.mark.parametrize("held", [(), ("alpha",), ("delta_r",)])
def test_no_grid_beats_the_fit_to_a_code(link, held):
    link = link.replace(code_rate=0.11, delta_r=0.6)
    best = optimize(link, RADIAL.replace(fixed=held))
    assert best.result.has_secure_key
    for steps in product((-0.05, -0.002, 0, 0.002, 0.05), repeat=2):
        moved = {
            name: getattr(best.settings, name) + step
            for name, step in zip(("alpha", "delta_r"), steps, strict=True)
            if name not in held
        }
        assert key_rate(best.settings.replace(**moved)).key_rate <= 1.0002 * best.result.key_rate


def test_the_code_still_decodes_at_the_settings_as_printed():
    settings = optimize(QUIET.replace(code_rate=0.12), Search(max_p_pass=0.3)).settings
    printed = {name: float(f"{getattr(settings, name):.5g}") for name in ("alpha", "delta_r")}
    result = key_rate(settings.replace(**printed))
    assert result.has_secure_key
    assert 0.299 < result.p_pass <= 0.3


def test_a_search_picks_the_best_of_several_codes():
    rates = (0.005, 0.02, 0.05, 0.13, 0.2, 0.9)
    each = {r: optimize(QUIET.replace(code_rate=r), RADIAL).result.key_rate for r in rates}
    found = optimize(QUIET, RADIAL.replace(code_rates=rates))
    assert found.settings.code_rate == max(each, key=each.get)
    assert found.result.key_rate == max(each.values())
    assert each[0.9] == 0


def test_a_code_decodes_at_every_corner_and_the_least_loss_may_be_worst():
    box = {"length_km": 2, "beta": 0.01}
    link = LAB.replace(code_rate=0.08, cutoff=9)
    found = robust_optimum(link, box | {"eta_d": 0.02}, RADIAL)
    corners = [
        key_rate(found.settings.replace(length_km=km, eta_d=eta_d, beta=0.94))
        for km, eta_d in product((23, 27), (0.7, 0.74))
    ]
    assert found.result.key_rate == min(corner.key_rate for corner in corners) > 0
    assert max(corner.decoder.efficiency for corner in corners) == pytest.approx(0.94, abs=1e-4)

    central = optimize(QUIET.replace(code_rate=0.08), RADIAL).settings
    assert codes_of(worst_case(central, box)) == ["code-cannot-decode"]
    short = robust_optimum(central, {"eta_d": 0.05}, RADIAL).result
    assert short.scenario.eta_d == pytest.approx(0.77)


def test_a_blocks_code_covers_its_calibration_errors():
    link = LAB.replace(block_length=1e9, code_rate=0.1)
    found = robust_optimum(link, {"eta_d": 0.03}, RADIAL.replace(fixed=("alpha",)))
    weakest = key_rate(found.settings.replace(block_length=None, eta_d=0.69))
    assert found.result.has_secure_key
    assert 0.9499 < weakest.decoder.efficiency <= 0.95


def test_the_decoder_sees_neither_pilots_nor_vacuum_samples():
    link, search = QUIET.replace(pilot_fraction=0.5), Search(decoder_rate=1.5e7)
    result = optimize(link, search).result
    assert result.p_pass == pytest.approx(0.3, abs=1e-4)
    assert result.decoder.raw_bits_per_second == pytest.approx(2 * 1.5e7, rel=1e-3)
    # A block takes 2n symbol periods with its pilots, and n more for 2n vacuum values.
    each_block = link.replace(block_length=1e9, calibration="each-block")
    assert search.highest_pass_rate(each_block) == pytest.approx(0.45)


def test_the_decoder_study():
    updates, search = [], Search(code_rates=(0.3, 0.1), decoder_rate=6e7)
    study = decoder_study(QUIET, {}, search, points=3, on_update=updates.append)
    assert study.result.decoder == key_rate(QUIET).decoder
    assert [code.settings.code_rate for code in study.codes] == [0.1, 0.3]
    assert study.best_code.result.key_rate == optimize(QUIET, search).result.key_rate
    assert study.any_code.result.key_rate >= study.best_code.result.key_rate
    assert study.curve.chosen.decoder.raw_bits_per_second == pytest.approx(1.2e8)
    assert (updates[0].curve, updates[0].codes, updates[-1]) == (None, (), study)


@pytest.mark.parametrize("rates", [(0,), (0.1, 1), (float("nan"),)])
def test_bad_code_rates_are_refused(rates):
    with pytest.raises(InputError) as refusal:
        Search(code_rates=rates)
    assert refusal.value.field.startswith("code_rates")
