import sys
from types import SimpleNamespace

import pytest

from engine import Scenario, SolverError, Step, key_rate
from engine.proofs.rate import second_opinion
from engine.solver.backends import mosek_status


@pytest.mark.parametrize(
    "case",
    [
        {"length_km": 50},
        {"length_km": 170, "alpha": 0.65},
        {"length_km": 50, "delta_r": 0.55},
        {"length_km": 170, "alpha": 0.65, "delta_r": 0.55},
        {"length_km": 20, "delta_r": 0.55, "accounting": "cutoff-free", "cutoff": 8},
    ],
)
@pytest.mark.slow(keep_every=4)
def test_its_bracket_holds_newtons_value_within_a_percent(case):
    scenario, steps = Scenario(**{"xi": 0.01, "cutoff": 12} | case), []
    newton = key_rate(scenario)
    found = key_rate(scenario.replace(method="frank-wolfe"), progress=steps.append)
    assert found.lower_bound <= newton.lower_bound <= newton.upper_bound <= found.upper_bound
    assert found.gap < 0.01 * newton.lower_bound
    assert len(steps) == found.iterations >= 3
    assert all(isinstance(s, Step) and s.lower <= newton.upper_bound <= s.upper for s in steps)


def test_a_second_opinion_that_disagrees_is_refused():
    result = key_rate(Scenario(length_km=20, xi=0.01, cutoff=8))
    assert second_opinion(result).lower_bound == result.lower_bound
    inflated = result.replace(
        lower_bound=1.1 * result.lower_bound, upper_bound=1.2 * result.lower_bound
    )
    with pytest.raises(SolverError) as caught:
        second_opinion(inflated)
    notice = caught.value.notice
    assert notice.code == "solvers-disagree"
    assert notice.values["first_bounds"][0] > notice.values["second_bounds"][1]


def test_unlicensed_mosek_falls_back_to_clarabel(monkeypatch):
    import cvxpy  # noqa: F401 - it must not see the stand-in

    class LicenceError(Exception):
        pass

    def refuse():
        raise LicenceError

    monkeypatch.setitem(sys.modules, "mosek", SimpleNamespace(Env=refuse, Error=LicenceError))
    mosek_status.cache_clear()
    try:
        scenario = Scenario(length_km=20, xi=0.01, cutoff=8, method="frank-wolfe")
        assert key_rate(scenario).warnings == ()
        result = key_rate(scenario.replace(sdp_solver="mosek"))
    finally:
        mosek_status.cache_clear()
    assert result.solver == "Frank-Wolfe (Clarabel)"
    (notice,) = result.notices
    assert notice.code == "mosek-unavailable"
    assert notice.values == {"status": "unlicensed", "used": "Clarabel"}
