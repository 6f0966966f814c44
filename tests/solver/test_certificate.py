"""Whatever is proposed, what comes out of step 2 is a lower bound."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Scenario
from engine.model.progress import silent
from engine.proofs.inputs import task_of
from engine.proofs.proof import SolveOptions
from engine.proofs.rate import PROOFS
from engine.solver.certificate import certify


def solution(scenario):
    return PROOFS[scenario.accounting].minimum(task_of(scenario), 8, SolveOptions(silent)).solution


@pytest.mark.parametrize("accounting", ["certified", "cutoff-free"])
def test_spoiled_multipliers_never_prove_more_than_the_minimum(accounting):
    scenario = Scenario(length_km=30, xi=0.02, delta_r=0.6, accounting=accounting)
    solved, rng = solution(scenario), np.random.default_rng(2)
    for size in np.geomspace(1e-12, 10, 27):
        noise = size * rng.normal(size=len(solved.point.multipliers))
        spoiled = replace(solved.point, multipliers=solved.point.multipliers + noise)
        assert certify(solved.problem, spoiled).lower <= solved.bracket.upper


def test_a_state_far_from_feasible_proves_nothing():
    solved = solution(Scenario(length_km=30, xi=0.02))
    assert certify(solved.problem, replace(solved.point, factors=3 * solved.point.factors)) is None
