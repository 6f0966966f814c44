import csv
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from engine import InputError, Scenario, Search, Trial, compare, key_rate, optimize
from engine.planning.thresholds import threshold_for

LINK = Scenario(length_km=50, xi=0.01)
HELD = Search(fixed=("alpha",))
with (Path(__file__).parents[1] / "data" / "optima.csv").open(encoding="utf-8") as stream:
    OPTIMA = list(csv.DictReader(stream))


@pytest.mark.parametrize("row", OPTIMA)
@pytest.mark.slow(keep_every=3)
def test_it_reaches_the_reference_optima(row):
    row = dict(row)
    alpha, delta_r, rate = (float(row.pop(key)) for key in ("best_alpha", "best_delta_r", "rate"))
    result = optimize(Scenario(**row)).result
    assert 0.9995 * rate <= result.key_rate <= 1.0001 * rate
    assert result.scenario.strategy == "radial"
    assert (result.scenario.alpha, result.scenario.delta_r) == pytest.approx(
        (alpha, delta_r), abs=0.02
    )


@pytest.mark.parametrize(
    "link",
    [
        LINK.replace(length_km=15, xi=0.03, eta_d=0.6, nu_el=0.1),
        LINK.replace(length_km=20, nu_el=0.005, detector="untrusted", accounting="moments"),
        LINK.replace(accounting="cutoff-free"),
    ],
)
@pytest.mark.slow(keep_every=3)
def test_no_grid_beats_it(link):
    link = link.replace(cutoff=9)
    best = optimize(link)
    thresholds = [{"delta_r": r, "delta_a": a} for r in (0, 0.3, 0.55, 0.8, 1.2) for a in (0, 0.05)]
    thresholds += [{"delta_c": c} for c in (0.03, 0.1, 0.3)]
    for step, threshold in product((-0.1, -0.02, 0.02, 0.1), thresholds):
        point = link.replace(alpha=best.settings.alpha + step, **threshold)
        assert key_rate(point).key_rate <= best.result.key_rate


def test_it_finds_key_that_only_strong_postselection_has():
    link = LINK.replace(xi=0.045)
    found = optimize(link, Search(strategy="radial"))
    assert found.candidates["none"].key_rate == 0
    assert key_rate(link.replace(delta_r=0.55)).key_rate == 0
    assert found.result.has_secure_key
    assert found.result.p_pass < 0.3
    assert found.gain is None


def test_without_key_it_does_not_discard_everything():
    result = optimize(LINK.replace(xi=0.1)).result
    assert (result.key_rate, result.p_pass, result.scenario.strategy) == (0, 1, "none")


def test_a_cross_can_win_on_a_lossless_link():
    link = LINK.replace(length_km=0, alpha=1.17, cutoff=14)
    found = optimize(link, HELD)
    assert found.settings.strategy == "cross"
    radial = max(key_rate(link.replace(delta_r=r)).key_rate for r in np.arange(0.4, 0.7, 0.05))
    assert radial <= found.candidates["radial"].key_rate < found.result.key_rate


@pytest.mark.parametrize("budget", [{"max_p_pass": 0.3}, {"decoder_rate": 3e7}])
def test_a_budget_is_met_and_used(budget):
    result = optimize(LINK, Search(**budget)).result
    assert 0.299 < result.p_pass <= 0.3
    assert result.key_rate >= key_rate(threshold_for(LINK, "radial", 0.3)).key_rate


def test_held_settings_stay_and_trials_are_reported():
    events = []
    search = Search(strategy="radial-angular", fixed=("alpha", "delta_a"))
    found = optimize(LINK.replace(alpha=0.6, delta_a=0.1), search, progress=events.append).settings
    assert (found.alpha, found.delta_a) == (0.6, 0.1)
    assert found.delta_r > 0.3
    assert any(isinstance(event, Trial) for event in events)


def test_an_exception_from_progress_cancels():
    def stop(event):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        optimize(LINK, progress=stop)


@pytest.mark.parametrize(
    ("link", "search", "field"),
    [
        (LINK.replace(states=8), Search(strategy="cross"), "strategy"),
        (LINK, Search(strategy="none", max_p_pass=0.5), "max_p_pass"),
        (LINK, Search(decoder_rate=1), "decoder_rate"),
        (LINK.replace(delta_c=0.1), Search(strategy="radial", fixed=("delta_c",)), "delta_c"),
    ],
)
def test_impossible_searches_name_the_field(link, search, field):
    with pytest.raises(InputError) as refusal:
        optimize(link, search)
    assert refusal.value.field == field


def test_comparisons():
    link, search = LINK.replace(length_km=20, eta_d=0.9, nu_el=0.002), Search(strategy="none")
    by_states, by_trust = compare(link, "states", search), compare(link, "detector", search)
    assert by_states["8PSK"].result.key_rate > 1.4 * by_states["QPSK"].result.key_rate
    assert by_trust["trusted"].result.key_rate == by_states["QPSK"].result.key_rate
    assert 0 < by_trust["untrusted"].result.key_rate < by_trust["trusted"].result.key_rate
