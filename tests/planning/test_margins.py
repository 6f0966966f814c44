"""Limits, tolerances and the pass-rate curve, each against plain solves."""

from itertools import product

import pytest

from engine import (
    InputError,
    Scenario,
    Search,
    key_rate,
    limit,
    optimize,
    pass_rate_curve,
    robust_optimum,
    sensitivities,
    worst_case,
)

LINK = Scenario(length_km=50, xi=0.01, cutoff=12)
LAB = Scenario(length_km=25, xi=0.02, eta_d=0.72, nu_el=0.04, delta_r=0.5, cutoff=9)
RADIAL = Search(strategy="radial")


@pytest.mark.parametrize(
    ("parameter", "link", "wanted"),
    [
        ("xi", LINK, 0),
        ("xi", LINK.replace(xi=0.2), 0),
        ("length_km", LINK, 1e-3),
        ("length_km", LINK.replace(xi=0.04), 0),
    ],
)
def test_a_limit_has_the_rate_and_a_little_more_does_not(parameter, link, wanted):
    found = limit(link, parameter, wanted_rate=wanted)
    assert key_rate(link.replace(**{parameter: found.value})).lower_bound > wanted
    assert key_rate(link.replace(**{parameter: 1.005 * found.value})).upper_bound < wanted
    assert not found.open_ended


@pytest.mark.slow
def test_optimising_reaches_a_higher_noise():
    found = limit(LINK.replace(cutoff="auto"), "xi", RADIAL)
    assert found.value > 0.046 > limit(LINK, "xi").value
    assert found.result.has_secure_key
    beyond = LINK.replace(xi=1.01 * found.value)
    assert optimize(beyond.replace(cutoff="auto"), RADIAL).result.key_rate == 0
    assert not optimize(beyond, RADIAL).result.has_secure_key


def test_a_limit_keeps_the_budget():
    found = limit(LINK, "length_km", RADIAL.replace(max_p_pass=0.4), wanted_rate=2e-3)
    assert found.result.p_pass <= 0.4
    assert 2e-3 <= found.result.key_rate < 2.02e-3


def test_limits_beyond_either_end():
    assert limit(LINK, "length_km").open_ended
    assert limit(LINK, "xi", wanted_rate=1).value is None


def test_the_worst_case_is_not_above_any_point_of_the_box():
    box = {"xi": 0.005, "eta_d": 0.05, "alpha": 0.1}
    worst = worst_case(LAB, box)
    for shares in product((-1, 0.3, 1), repeat=3):
        point = {n: getattr(LAB, n) + share * box[n] for n, share in zip(box, shares, strict=True)}
        assert worst.lower_bound <= key_rate(LAB.replace(**point)).upper_bound
    assert worst.scenario.xi == 0.025


def test_sensitivities_stop_at_physical_ends():
    link = LINK.replace(xi=0.001)
    noise, efficiency = sensitivities(link, {"xi": 0.002, "eta_d": 0.01})
    assert noise.rate_below == key_rate(link.replace(xi=0)).lower_bound
    assert noise.slope == pytest.approx((noise.rate_above - noise.rate_below) / 0.003)
    assert efficiency.rate_above == key_rate(link).lower_bound
    assert noise.slope < 0 < efficiency.slope


@pytest.mark.slow
def test_robust_settings_beat_the_nominal_ones_in_the_worst_case():
    box = {"xi": 0.025, "alpha": 0.05}
    robust = robust_optimum(LAB, box, RADIAL)
    assert robust.settings.xi == LAB.xi
    assert robust.result.lower_bound == worst_case(robust.settings, box).lower_bound
    assert robust.result.key_rate > 1.01 * worst_case(optimize(LAB, RADIAL).settings, box).key_rate
    for name, step in product(("alpha", "delta_r"), (-0.03, 0.03)):
        moved = robust.settings.replace(**{name: getattr(robust.settings, name) + step})
        assert worst_case(moved, box).key_rate < robust.result.key_rate


@pytest.mark.parametrize(
    "box", [{"xi": -1}, {"xi": float("nan")}, {"delta_r": 0.1}, {"eta_d": 0.9}]
)
def test_bad_tolerances_name_the_field(box):
    with pytest.raises(InputError) as refusal:
        worst_case(LAB, box)
    assert refusal.value.field in box


def test_the_pass_rate_curve_and_its_landmarks():
    curve = pass_rate_curve(LINK, points=6, chosen_p_pass=0.25)
    shares = [point.p_pass for point in curve.points]
    assert shares == sorted(shares, reverse=True)
    assert (len(shares), shares[0]) == (6, 1)
    assert curve.maximum.key_rate >= max(point.key_rate for point in curve.points)
    assert 1 <= curve.break_even.key_rate / curve.points[0].key_rate < 1.001
    assert curve.break_even.p_pass < curve.maximum.p_pass
    assert curve.chosen.p_pass == pytest.approx(0.25, abs=1e-9)


def test_without_key_the_curve_has_no_landmarks():
    curve = pass_rate_curve(LINK.replace(xi=0.1), "cross", points=3)
    assert (curve.maximum, curve.break_even, curve.chosen.key_rate) == (None, None, 0)
