"""The studies that put several results into one record."""

import pytest

from engine import Notice, Scenario, Search, SolverError, compare, key_rate, limit, shortest_block
from engine.planning import blocks, limits, sweeps, tolerance_study
from engine.planning.distance import distance_study

#: Without excess noise the rate has a closed form, so searches on it are quick.
QUIET = Scenario(length_km=25, xi=0, eta_d=0.72, nu_el=0.04, delta_r=0.5)


def test_the_distance_study_keeps_failed_points_and_reports_as_it_goes():
    updates, link = [], QUIET.replace(attenuation_db_km=1)
    study = distance_study(link, [200, 10, 5], Search(), references=False, on_update=updates.append)
    assert list(study.curves) == ["none", "radial"]
    near, far, beyond = study.curves["radial"]
    assert (near.values, beyond.failure.code) == ({"length_km": 5}, "too-much-loss")
    assert study.longest == far.result
    assert (len(updates), updates[-1]) == (6, study)


def test_the_block_study_keeps_failed_points(monkeypatch):
    def fail_for_blocks(scenario, path, progress):
        if scenario.block_length:
            raise SolverError.of("no-table", "no table was found")
        return key_rate(scenario)

    none = blocks.ShortestBlock(block_length=None, seconds=None, result=None)
    monkeypatch.setattr(sweeps, "key_rate_along", fail_for_blocks)
    monkeypatch.setattr(blocks, "shortest_block", lambda *_, **__: none)
    study = blocks.block_study(QUIET.replace(block_length=3e7), lengths=[1e8, 1e6])
    assert [point.values["block_length"] for point in study.points] == [1e6, 3e7, 1e8]
    assert {point.failure.code for point in study.points} == {"no-table"}
    assert study.infinite.result.key_rate == key_rate(QUIET).key_rate


@pytest.mark.parametrize(
    ("notices", "code"),
    [((), "no-block-length"), ([Notice.plain("", "loose-table")], "block-length-not-found")],
)
def test_a_loose_proof_never_rules_out_every_block_length(monkeypatch, notices, code):
    no_key = key_rate(QUIET).replace(lower_bound=-1).with_notices(*notices)
    monkeypatch.setattr(limits, "key_rate", lambda *_, **__: no_key)
    assert shortest_block(QUIET).notice.code == code


def test_the_limit_study_has_both_limits_on_its_frontier():
    link = QUIET.replace(xi=0.01, cutoff=9)
    study = limits.limit_study(link, wanted_rate=0.01, points=1)
    assert study.longest.value == limit(link, "length_km", wanted_rate=0.01).value
    assert [result.scenario.length_km for result in study.frontier] == [0, 25, study.longest.value]
    noises = [result.scenario.xi for result in study.frontier]
    assert noises == sorted(noises, reverse=True)


def test_the_best_worst_case_is_never_below_the_worst_case():
    # The search may not postselect, so it cannot match the settings that are held.
    study = tolerance_study.tolerance_study(
        QUIET, {"length_km": 2}, Search(strategy="none"), hold=True
    )
    assert study.robust.result.lower_bound == study.worst_case.lower_bound
    assert study.robust.settings == QUIET


def test_without_any_uncertainty_the_sensitivities_are_examples():
    study = tolerance_study.tolerance_study(QUIET, {}, hold=True)
    assert (study.is_example, study.worst_case, study.robust) == (True, None, None)
    assert [each.parameter for each in study.sensitivities] == ["eta_d", "nu_el", "length_km"]


def test_comparisons_leave_out_what_does_not_apply():
    soft = QUIET.replace(decisions="soft")
    assert list(compare(soft, "accounting", published=True)) == ["certified", "moments"]
    assert list(compare(soft, "strategy")) == ["none", "radial"]
    by_decisions = compare(QUIET, "decisions")
    assert by_decisions["soft"].result.key_rate > 1.3 * by_decisions["hard"].result.key_rate
