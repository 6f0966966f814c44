import multiprocessing

import numpy as np
import pytest

from engine import InputError, Scenario, Search, Tick, key_rate, sweep, threshold_map

LINK = Scenario(length_km=50, xi=0.01, delta_r=0.55, cutoff=9)


def in_order(outcomes):
    return sorted(outcomes, key=lambda outcome: outcome.index)


def test_warm_points_are_cheaper_and_equal_cold_ones_on_any_number_of_workers():
    lengths = np.linspace(40, 60, 40)
    inline, shared = (in_order(sweep(LINK, "length_km", lengths, workers=n)) for n in (0, 2))
    assert [o.result.lower_bound for o in inline] == [o.result.lower_bound for o in shared]
    cold = [key_rate(LINK.replace(length_km=length)) for length in lengths[::4]]
    for warm, alone in zip(inline[::4], cold, strict=True):
        assert warm.result.lower_bound == pytest.approx(alone.lower_bound, abs=2e-10)
    assert (
        np.mean([o.result.iterations for o in inline]) < np.mean([r.iterations for r in cold]) / 2
    )


def test_a_failed_point_costs_no_other():
    events = []
    first, bad, last = sweep(LINK, "eta_d", [0.5, 1.5, 1], progress=events.append)
    assert (bad.result, bad.values) == (None, {"eta_d": 1.5})
    assert bad.failure.field == "eta_d"
    assert 0 < first.result.key_rate < last.result.key_rate
    assert events[-1] == Tick(3, 3)


def test_a_killed_worker_costs_one_point():
    outcomes = []
    for outcome in sweep(LINK.replace(cutoff=16), "xi", [0.01, 0.02, 0.03, 0.04], workers=1):
        if not outcomes:
            (child,) = multiprocessing.active_children()
            child.kill()
        outcomes.append(outcome)
    assert [outcome.error is None for outcome in in_order(outcomes)] == [True, False, True, True]
    assert outcomes[1].failure.code == "worker-ended"


def test_closing_a_sweep_leaves_no_process():
    running = sweep(LINK, "length_km", range(1, 200), workers=2)
    assert next(running).result.has_secure_key
    running.close()
    assert multiprocessing.active_children() == []


def test_a_swept_setting_is_held_while_the_others_are_optimised():
    (outcome,) = sweep(LINK, "alpha", [0.5], Search(strategy="radial"))
    assert outcome.result.scenario.alpha == 0.5
    assert outcome.result.key_rate >= key_rate(LINK.replace(alpha=0.5)).key_rate
    (outcome,) = sweep(LINK, "delta_r", [0.2], Search())
    assert outcome.result.scenario.delta_r == 0.2


def test_the_map_holds_every_cell():
    cells = list(threshold_map(LINK, [0, 0.55], [0, 0.1, 1.0]))
    assert [tuple(cell.values.values()) for cell in cells[:3]] == [(0, 0), (0.55, 0), (0, 0.1)]
    assert cells[1].result.lower_bound == key_rate(LINK).lower_bound
    assert cells[5].failure.code == "discards-everything"


@pytest.mark.parametrize(
    ("name", "values", "field"),
    [
        ("colour", [1], "parameter"),
        ("xi", [], "xi"),
        ("xi", [np.nan], "xi"),
        ("delta_c", [1], "delta_c"),
        ("fourth_moment", [2], "fourth_moment"),
        ("vacuum_margin", [0.001], "vacuum_margin"),
        ("rings", [2], "rings"),
    ],
)
def test_bad_sweeps_are_refused_before_any_work(name, values, field):
    with pytest.raises(InputError) as refusal:
        sweep(LINK, name, values)
    assert refusal.value.field == field
