"""What every entry in the table of proofs must do."""

from typing import get_args

import pytest

from engine import Scenario, Step, key_rate
from engine.model.accountings import ACCOUNTINGS, Accounting
from engine.model.progress import silent
from engine.planning.estimate import Estimator
from engine.proofs.inputs import loss_only_rate
from engine.proofs.rate import PROOFS, Path, key_rate_along, second_opinion

LINK = {"length_km": 15, "xi": 0.01, "eta_d": 0.8, "nu_el": 0.03, "alpha": 0.75, "delta_r": 0.5}


@pytest.fixture(params=PROOFS, scope="module")
def result(request):
    has_block = "block_length" in ACCOUNTINGS[request.param].own_fields
    block = {"block_length": 1e10} if has_block else {}
    return key_rate(Scenario(**LINK, **block, accounting=request.param, cutoff=12))


def test_the_tables_name_the_same_accountings():
    assert set(PROOFS) == set(ACCOUNTINGS) == set(get_args(Accounting))


def test_its_bounds_are_tight_and_below_the_loss_only_rate(result):
    assert 0 < result.lower_bound <= result.upper_bound < loss_only_rate(result.scenario)
    assert result.gap < 1e-8


def test_it_says_what_it_rests_on(result):
    traits, text = result.scenario.traits, " ".join(result.assumptions)
    assert result.is_secure_bound == traits.is_secure == (not result.warnings)
    assert ("No photon cutoff" in text) != traits.assumes_cutoff
    assert result.attacks == ("general" if result.scenario.block_length else "collective")
    assert f"{result.attacks} attacks" in text.lower()
    assert "norms of Bob's samples" in text


def test_frank_wolfe_agrees(result):
    steps = []
    assert second_opinion(result, progress=steps.append).lower_bound == result.lower_bound
    assert steps[-1].method == "frank-wolfe"
    assert (steps[-1].lower, steps[-1].upper) == pytest.approx((result.key_rate,) * 2, rel=0.01)


@pytest.mark.parametrize("worse", [{"xi": 0.012}, {"length_km": 16}, {"detector": "untrusted"}])
def test_a_worse_link_gives_less(result, worse):
    assert key_rate(result.scenario.replace(**worse)).upper_bound < result.lower_bound


def test_pilots_are_a_factor_on_every_rate(result):
    steps = []
    piloted = key_rate(result.scenario.replace(pilot_fraction=0.25), progress=steps.append)
    assert piloted.lower_bound == pytest.approx(0.75 * result.lower_bound, rel=1e-12)
    assert max(s.lower for s in steps if isinstance(s, Step)) <= piloted.upper_bound * 1.001
    assert (piloted.p_pass, piloted.key_length) == (result.p_pass, result.key_length)


def test_a_failed_frame_is_disclosed(result):
    failing = key_rate(result.scenario.replace(frame_error_rate=0.05))
    same = key_rate(result.scenario.replace(beta=0.95 * 0.95))
    assert (failing.lower_bound, failing.leakage) == (same.lower_bound, same.leakage)
    assert failing.lower_bound < 0.9 * result.lower_bound


@pytest.mark.parametrize("name", ["alpha", "delta_r"])
def test_its_estimate_and_slopes_are_those_of_its_bound(result, name):
    scenario = result.scenario.replace(alpha=0.6, delta_r=0.3)
    ends = [scenario.replace(**{name: getattr(scenario, name) + step}) for step in (-0.01, 0.01)]
    below, above = (key_rate(end).lower_bound for end in ends)
    estimate = Estimator(silent)(scenario)
    assert estimate.rate == pytest.approx((below + above) / 2, rel=0.01)
    slope = (estimate.rate_after({name: 2e-3}) - estimate.rate_after({name: -2e-3})) / 4e-3
    assert slope == pytest.approx((above - below) / 0.02, rel=0.1)


def test_a_path_changes_no_rate(result):
    path = Path()
    for change in [{"delta_r": r} for r in (0.44, 0.45, 0.48, 0.47)] + [{"xi": 0.02}, {}]:
        last = key_rate_along(result.scenario.replace(**change), path, silent)
    assert last.lower_bound == pytest.approx(result.lower_bound, abs=2e-10)


def test_an_exception_from_progress_cancels_it(result):
    def stop(event):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        key_rate(result.scenario, progress=stop)
