"""Too small a cutoff overstates the key."""

import numpy as np
import pytest

from engine import InfeasibleError, InputError, Scenario, key_rate
from engine.model.progress import silent
from engine.proofs.inputs import task_of
from engine.proofs.proof import SolveOptions
from engine.proofs.rate import PROOFS, second_opinion

BRIGHT = Scenario(states=8, alpha=1.8, length_km=5, xi=0.01)
STRONG = Scenario(length_km=50, xi=0.01, delta_r=1.848)


@pytest.mark.parametrize(
    "case",
    [
        {"length_km": 50, "delta_r": 0.55},
        {"length_km": 0, "alpha": 1.2, "delta_c": 0.08},
        {"length_km": 50, "xi": 0.04, "delta_r": 1.0},
        {"length_km": 2, "alpha": 1.6, "xi": 0.1, "eta_d": 0.5, "nu_el": 0.2},
        {"length_km": 200, "delta_r": 0.5, "delta_a": 0.2},
    ],
)
def test_auto_is_within_1e_4_of_a_much_larger_cutoff(case):
    auto = key_rate(Scenario(**{"xi": 0.01} | case))
    larger = key_rate(auto.scenario.replace(cutoff=auto.cutoff + 8))
    assert auto.lower_bound == pytest.approx(larger.lower_bound, rel=1e-4)
    assert auto.warnings == ()


def test_a_bright_signal_at_small_cutoffs():
    assert key_rate(BRIGHT).lower_bound == pytest.approx(0.20779, rel=1e-4)
    small = key_rate(BRIGHT.replace(cutoff=10))
    assert small.lower_bound == pytest.approx(0.230, abs=1e-3)
    assert not small.has_secure_key
    assert small.notices[0].code == "cutoff-not-settled"


@pytest.mark.parametrize("method", ["newton", "frank-wolfe"])
def test_an_infeasible_cutoff_gives_no_rate(method):
    with pytest.raises(InfeasibleError) as caught:
        key_rate(BRIGHT.replace(cutoff=8, method=method))
    notice = caught.value.notice
    assert (notice.code, notice.field, notice.values) == ("cutoff-too-low", "cutoff", {"cutoff": 8})


def test_auto_is_not_fooled_by_a_plateau():
    """Cutoffs 12 and 16 agree to 1e-8 here, and larger ones fall further."""
    scenario = STRONG.replace(eta_d=0.6, nu_el=0.1)
    flat = [key_rate(scenario.replace(cutoff=cutoff)) for cutoff in (12, 16)]
    assert flat[0].lower_bound == pytest.approx(flat[1].lower_bound, rel=1e-6)
    assert flat[1].notices[0].values["settled_rate"] < flat[1].lower_bound
    assert not flat[1].is_secure_bound
    assert key_rate(scenario).lower_bound < (1 - 5e-4) * flat[1].lower_bound


@pytest.mark.parametrize("method", ["newton", "frank-wolfe"])
@pytest.mark.parametrize("alpha", [0.7, 0.8])
@pytest.mark.slow(keep_every=4)
def test_a_fixed_cutoff_that_has_not_settled_is_no_bound(alpha, method):
    link = Scenario(length_km=5, xi=0.1114, alpha=alpha, delta_r=1.1)
    fixed = key_rate(link.replace(cutoff=8, method=method))
    assert fixed.upper_bound > 1.001 * key_rate(link).upper_bound
    assert not fixed.is_secure_bound
    assert fixed.notices[0].code == "cutoff-not-settled"


def secure_rates_over_the_automatic_one(seed):
    rng = np.random.default_rng(seed)
    link = Scenario(
        length_km=rng.uniform(0, 20),
        xi=rng.uniform(0, 0.05),
        alpha=rng.uniform(0.6, 1),
        delta_r=rng.uniform(0, 1.7),
        eta_d=rng.uniform(0.3, 1),
        accounting=["certified", "moments"][seed % 2],
    )
    auto = key_rate(link)
    fixed = [key_rate(link.replace(cutoff=cutoff)) for cutoff in (7, 9, 12, 15)]
    called_secure = [result.key_rate for result in fixed if result.has_secure_key]
    return [rate / auto.upper_bound for rate in called_secure]


def test_a_fixed_cutoff_with_a_secure_key_is_never_above_the_automatic_one():
    ratios = [ratio for seed in range(12) for ratio in secure_rates_over_the_automatic_one(seed)]
    assert len(ratios) > 20
    assert max(ratios) <= 1 + 1e-4


def test_frank_wolfe_does_not_climb_the_ladder_again():
    steps = []
    second_opinion(key_rate(Scenario(length_km=30, xi=0.01)), progress=steps.append)
    assert {step.method for step in steps} == {"frank-wolfe"}


def test_far_noise_lies_below_every_cutoff_and_above_the_moments():
    auto = key_rate(STRONG)
    fixed = [key_rate(STRONG.replace(cutoff=cutoff)).lower_bound for cutoff in (16, 20, 24)]
    assert fixed[0] > fixed[1] > fixed[2] > auto.upper_bound
    assert auto.lower_bound > key_rate(STRONG.replace(accounting="moments")).upper_bound


def test_frank_wolfe_confirms_a_rate_with_far_noise():
    result, steps = key_rate(Scenario(length_km=30, xi=0.01, eta_d=0.1, delta_r=0.55)), []
    assert second_opinion(result, progress=steps.append).lower_bound == result.lower_bound
    assert steps[-1].method == "frank-wolfe"
    assert steps[-1].lower <= result.lower_bound <= steps[-1].upper


@pytest.mark.parametrize(("states", "cutoff"), [(4, 41), (8, 33), (4, 1)])
def test_cutoffs_out_of_range_are_refused(states, cutoff):
    with pytest.raises(InputError) as caught:
        Scenario(length_km=1, xi=0.01, states=states, cutoff=cutoff)
    assert (caught.value.notice.code, caught.value.field) == ("out-of-range", "cutoff")


def test_a_heavier_tail_costs_key_without_a_cutoff():
    scenario = Scenario(length_km=20, xi=0.01, delta_r=0.5, accounting="cutoff-free", cutoff=12)
    gaussian, heavy = key_rate(scenario), key_rate(scenario.replace(fourth_moment=2.001))
    n_bar = scenario.transmittance * 0.01 / 2
    assert gaussian.weight == pytest.approx(2 * n_bar**2 / (12 * 13))
    assert heavy.weight == pytest.approx((2.001 * (1 + n_bar) ** 2 - 2 - 4 * n_bar) / (12 * 13))
    assert heavy.lower_bound < gaussian.lower_bound
    with pytest.raises(InputError) as caught:
        key_rate(scenario.replace(fourth_moment=1.5))
    notice = caught.value.notice
    assert (notice.code, notice.field) == ("impossible-fourth-moment", "fourth_moment")
    assert notice.values == {"got": 1.5}


@pytest.mark.parametrize("length_km", [0, 2, 25])
def test_an_attack_cut_short_bounds_the_lower_cutoff_closely(length_km):
    link = Scenario(length_km=length_km, xi=0.01, eta_d=0.72, alpha=1.1, delta_r=0.5)
    high, low = (
        PROOFS["certified"].minimum(task_of(link), cutoff, SolveOptions(silent)).solution
        for cutoff in (14, 10)
    )
    rise = low.bracket.upper - high.bracket.lower
    assert low.bracket.lower <= high.upper_bound_at_cutoff(10) <= high.bracket.upper + 5 * rise
