import pytest

from engine import (
    InputError,
    Scenario,
    Search,
    key_budget,
    key_rate,
    limit,
    shortest_block,
    sweep,
    worst_case,
)

LINK = Scenario(
    length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55, block_length=1e9
)


def test_the_rate_rises_with_the_block_towards_the_infinite_one():
    points = sweep(LINK, "block_length", [1e3, 1e6, 1e8, 1e10, 1e13])
    rates = [point.result.key_rate for point in points]
    assert 0 == rates[0] == rates[1] < rates[2] < rates[3] < rates[4]
    assert rates[4] == pytest.approx(key_rate(LINK.replace(block_length=None)).key_rate, rel=0.02)


@pytest.mark.slow
def test_the_shortest_block_has_key_and_a_shorter_one_has_none():
    link = LINK.replace(pilot_fraction=0.5, symbol_rate=1e6)
    found = shortest_block(link)
    assert key_rate(link.replace(block_length=found.block_length)).key_length > 0
    assert key_rate(link.replace(block_length=round(0.95 * found.block_length))).key_length == 0
    assert found.seconds == pytest.approx(found.block_length / 5e5)
    assert shortest_block(link, Search(strategy="radial")).block_length < 0.8 * found.block_length


def test_no_block_is_long_enough_on_a_link_without_key():
    assert shortest_block(LINK.replace(xi=0.1)).block_length is None


def test_the_parts_of_the_budget_add_up():
    errors = {"eta_d_pm": 0.01, "nu_el_pm": 5e-4, "alpha_pm": 0.01, "vacuum_samples": 1e10}
    result = key_rate(LINK.replace(pilot_fraction=0.1, **errors))
    budget = key_budget(result)
    assert budget.start - sum(budget.parts.values()) == pytest.approx(result.key_rate, abs=1e-12)
    assert min(*budget.parts.values(), *budget.calibration.values()) > 0
    assert set(budget.calibration) == set(errors)
    assert sum(budget.calibration.values()) == pytest.approx(budget.parts["calibration"])
    infinite = key_rate(LINK.replace(block_length=None))
    assert budget.start - budget.parts["error correction"] == pytest.approx(
        infinite.key_rate, abs=1e-7
    )
    with pytest.raises(InputError) as refusal:
        key_budget(infinite)
    assert (refusal.value.notice.code, refusal.value.field) == ("missing-value", "block_length")


def test_a_calibration_error_enters_the_proof_and_a_channel_error_is_a_corner():
    worst = worst_case(LINK, {"nu_el": 5e-4, "xi": 0.002})
    assert worst.scenario == LINK.replace(nu_el_pm=5e-4, xi=0.012)


def test_the_longest_link_for_a_block():
    found = limit(LINK, "length_km")
    assert found.result.has_secure_key
    assert key_rate(LINK.replace(length_km=1.01 * found.value)).key_rate == 0
