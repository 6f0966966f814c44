import pytest

from engine import (
    Change,
    InputError,
    Scenario,
    Search,
    improve,
    optimize,
    robust_optimum,
    suggested_changes,
)

#: Without excess noise the rate has a closed form, so searches on it are quick.
QUIET = Scenario(length_km=25, xi=0, eta_d=0.72, nu_el=0.04, frame_error_rate=0.1)
BOX = {"length_km": 1}


def codes(scenario, tolerances):
    return {change.code for change in suggested_changes(scenario, tolerances)}


def test_changes_are_ranked_and_each_is_at_its_best_worst_case():
    updates = []
    study = improve(QUIET, BOX, on_update=updates.append)
    rates = [each.bits_per_second for each in study.changes]
    assert rates == sorted(rates, reverse=True)
    assert rates[-1] > study.baseline.result.bits_per_second
    for each in study.changes:
        link, box = each.change.applied_to(QUIET, BOX)
        alone = robust_optimum(link, box, Search(strategy="radial"))
        assert each.result.key_rate == pytest.approx(alone.result.key_rate, rel=1e-4)
        assert (each.settings.length_km, each.tolerances) == (link.length_km, box)
    assert study.gaussian_bits_per_second > study.baseline.result.bits_per_second
    assert study.budget.net == pytest.approx(study.baseline.result.key_rate)
    assert [len(update.pending) for update in updates[1:]] == list(range(len(rates), -1, -1))


def test_only_changes_that_apply_are_suggested():
    ideal = Scenario(length_km=0, xi=0, beta=1, states=8, decisions="soft")
    assert codes(ideal, {}) == set()
    block = QUIET.replace(xi=0.01, block_length=1e9, pilot_fraction=0.5, nu_el_pm=0.005)
    assert codes(block, {"xi": 0.005}) == {
        "soft-decisions",
        "8psk",
        "longer-block",
        "fewer-pilots",
        "better-detector",
        "less-noise",
        "less-loss",
        "higher-beta",
        "no-failed-frames",
        "each-block",
        "tighter-nu-el",
        "tighter-xi",
    }
    assert "soft-decisions" not in codes(QUIET.replace(accounting="cutoff-free"), {})


def test_a_tighter_uncertainty_also_replaces_the_one_in_a_blocks_scenario():
    block = QUIET.replace(block_length=1e9, nu_el_pm=0.005)
    changed, _ = Change(tolerances={"nu_el": 0.001}).applied_to(block)
    assert changed.nu_el_pm == 0.001


def test_it_works_without_key_and_a_failed_change_costs_no_other():
    link = QUIET.replace(beta=0.1)
    better, short = Change(values={"beta": 0.95}), Change(values={"length_km": 20})
    changes = [Change(values={"eta_d": 2}), short, better, Change.combined(better, short)]
    study = improve(link, search=Search(strategy="none"), changes=changes)
    assert study.baseline.result.key_rate == 0
    assert [each.change for each in study.changes] == changes[::-1]
    assert [each.bits_per_second > 0 for each in study.changes] == [True, True, False, False]
    assert study.changes[-1].failure.field == "eta_d"


def test_a_setting_or_a_code_in_a_change_is_held():
    changes = [Change(values={"alpha": 0.5}), Change(values={"code_rate": None})]
    study = improve(QUIET, search=Search(code_rates=(0.02,)), changes=changes, workers=1)
    found = {next(iter(each.change.values)): each for each in study.changes}
    assert (found["alpha"].settings.alpha, found["alpha"].settings.code_rate) == (0.5, 0.02)
    assert found["code_rate"].result.key_rate == pytest.approx(optimize(QUIET).result.key_rate)


@pytest.mark.parametrize(
    ("change", "field"),
    [({"values": {"colour": 1}}, "colour"), ({"tolerances": {"delta_r": 1}}, "delta_r")],
)
def test_a_change_of_something_unknown_is_refused(change, field):
    with pytest.raises(InputError) as refusal:
        Change(**change)
    assert refusal.value.field == field
