"""Where the key goes, what a margin costs, and what would bring key back."""

import pytest

from engine import Scenario, Search, key_budget, key_rate, robust_optimum, worst_case
from engine.planning.advice import advise, margin_notice
from engine.planning.budget import where_key_went
from engine.planning.remedies import ways_to_key

LAB = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
BLOCK = LAB.replace(block_length=1e9)
#: Ordinary values that give no key, because ν_el is known too poorly for a fixed calibration.
BENCH = Scenario(
    length_km=20,
    xi=0.015,
    eta_d=0.6,
    nu_el=0.08,
    beta=0.93,
    frame_error_rate=0.1,
    pilot_fraction=0.5,
    block_length=1e9,
    adc_sigma=150,
)
BENCH_WIDTHS = {"eta_d": 0.02, "nu_el": 0.005, "xi": 0.005}


def test_the_cause_of_no_key_is_the_uncertainty_of_the_electronic_noise():
    best = robust_optimum(BENCH, BENCH_WIDTHS, Search(strategy="radial"))
    assert best.result.key_rate == 0
    remedies = ways_to_key(best.result, best.settings, BENCH_WIDTHS, optimised=True)
    tighter, each_block = next(remedies), next(remedies)
    assert (tighter.field, tighter.notice.code) == ("nu_el_pm", "way-to-key")
    assert tighter.tolerances == BENCH_WIDTHS | {"nu_el": tighter.value}
    assert 0.002 < tighter.value < 0.005
    assert (each_block.field, each_block.value) == ("calibration", "each-block")
    for remedy in (tighter, each_block):
        assert remedy.result.has_secure_key
        assert (remedy.scenario.xi, remedy.result.scenario.xi) == (0.015, 0.02)


def test_a_remedy_gives_key_and_lies_near_the_border():
    link, updates = LAB.replace(xi=0.09), []
    advice = advise(key_rate(link), on_update=updates.append)
    assert [remedy.field for remedy in advice.remedies] == ["xi", "length_km"]
    assert [len(update.remedies) for update in updates] == [1, 2]
    for remedy in advice.remedies:
        assert key_rate(link.replace(**{remedy.field: remedy.value})).lower_bound > 0
        assert key_rate(link.replace(**{remedy.field: 1.15 * remedy.value})).lower_bound < 0


def test_the_settings_or_the_code_may_be_the_cause():
    link = LAB.replace(xi=0, code_rate=0.2)
    settings, code = advise(key_rate(link)).remedies[:2]
    assert (settings.field, settings.scenario.code_rate) == ("settings", 0.2)
    assert key_rate(settings.scenario).has_secure_key
    assert code.value == pytest.approx(0.95 * key_rate(link).decoder.capacity, rel=2e-3)
    assert key_rate(link.replace(code_rate=code.value)).has_secure_key


def test_when_no_single_input_helps_it_says_so():
    link = Scenario(length_km=100, xi=0.9, beta=0.1, frame_error_rate=0.5, cutoff=8)
    advice = advise(key_rate(link), search=Search(strategy="none"))
    assert ([notice.code for notice in advice.no_key], advice.remedies) == (
        ["no-single-remedy"],
        (),
    )


def test_what_a_vacuum_margin_would_cost():
    result, guarded = key_rate(BLOCK), key_rate(BLOCK.replace(vacuum_margin=0.001))
    notice = margin_notice(result)
    assert (notice.code, notice.field) == ("optimistic-default", "vacuum_margin")
    assert notice.values["lost_share"] == pytest.approx(1 - guarded.key_rate / result.key_rate)
    assert margin_notice(guarded) is None


def test_each_loss_of_infinite_blocks_is_a_difference_of_two_rates():
    link = LAB.replace(frame_error_rate=0.1, code_rate=0.06, pilot_fraction=0.25)
    budget = where_key_went(worst_case(link, {"xi": 0.002}), link)
    steps = {
        "beta": {"beta": 0.95},
        "code_rate": {"code_rate": 0.06},
        "frame_error_rate": {"frame_error_rate": 0.1},
        "xi_pm": {"xi": 0.012},
        "pilot_fraction": {"pilot_fraction": 0.25},
    }
    assert list(budget.losses) == list(steps)
    before = key_rate(LAB.replace(beta=1))
    assert budget.ideal == pytest.approx(before.key_rate, abs=1e-7)
    for cause, change in steps.items():
        after = key_rate(before.scenario.replace(**change))
        assert budget.losses[cause] == pytest.approx(before.key_rate - after.key_rate, abs=1e-7)
        before = after
    assert budget.net == pytest.approx(before.key_rate, abs=1e-9)


def test_the_budget_of_a_real_receiver_ends_at_its_bits_per_second():
    receiver = {"calibration": "each-block", "vacuum_margin": 2e-4, "adc_sigma": 20}
    result = key_rate(BLOCK.replace(frame_error_rate=0.05, pilot_fraction=0.5, **receiver))
    budget = key_budget(result)
    assert {"vacuum_samples", "vacuum_margin", "adc_sigma", "vacuum_time"} < set(budget.losses)
    assert min(budget.losses.values()) > 0
    assert budget.losses["vacuum_time"] == pytest.approx(result.key_rate / 3)
    assert budget.net * 1e8 == pytest.approx(result.bits_per_second)
    assert budget.ideal == pytest.approx(key_rate(LAB.replace(beta=1)).key_rate, abs=1e-7)
    assert budget.start - sum(budget.parts.values()) == pytest.approx(result.key_rate)


def test_the_share_that_each_uncertainty_costs():
    link, box = LAB.replace(cutoff=10), {"xi": 0.005, "length_km": 0.5}
    worst = worst_case(link, box)
    shares = advise(worst, link, box).costs.values["shares"]
    assert [share.field for share in shares] == ["xi_pm", "length_km_pm"]
    lost = 1 - worst.key_rate / key_rate(link).key_rate
    assert sum(share.values["share"] for share in shares) == pytest.approx(lost)
