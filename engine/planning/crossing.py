"""Finds where the checked rate falls below a wanted rate, as one value rises."""

import contextlib
from collections.abc import Callable
from functools import cache

from engine.model.errors import SolverError
from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.planning.estimate import Estimator
from engine.proofs.inputs import mutual_information
from engine.proofs.rate import key_rate


def reaches(result: KeyRate, wanted: float) -> bool:
    """Whether the result has key, and at least `wanted`."""
    return result.lower_bound > 0 and result.lower_bound >= wanted


def last_reaching(
    scenario_at: Callable[[float], Scenario],
    wanted: float,
    start: tuple[float, KeyRate],
    steps: list[float],
    tolerance: float,
    progress: Progress,
) -> KeyRate:
    """The result at the highest x that still reaches `wanted`, going up from `start`, which does.

    `steps` are the rising values to try for a rate below `wanted`. Estimates find the crossing,
    and the answer is the first checked rate just short of it. A point that cannot be solved counts
    as falling short.
    """
    from scipy.optimize import brentq

    estimate = Estimator(progress, fine=True)

    @cache
    def surplus(x: float) -> float:
        try:
            scenario = scenario_at(x)
            rate = estimate(scenario).rate
        except SolverError:
            return -1.0
        # Divided like this, the rate is nearly linear in the loss and in the noise.
        return (rate - wanted) / (mutual_information(scenario) + wanted)

    last = start[0]
    for step in steps if surplus(last) > 0 else ():
        if surplus(step) <= 0:
            last = brentq(surplus, last, step, xtol=tolerance / 4, disp=False) - tolerance
            break
        last = step
    while last > start[0]:
        with contextlib.suppress(SolverError):
            if reaches(result := key_rate(scenario_at(last), progress=progress), wanted):
                return result
        last, tolerance = last - tolerance, 2 * tolerance
    return start[1]
