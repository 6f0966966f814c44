"""Where a checked rate falls through a wanted one."""

import contextlib
from collections.abc import Callable

from engine.model.errors import SolverError
from engine.model.result import KeyRate
from engine.physics.statistics import mutual_information


def reaches(result: KeyRate, wanted: float) -> bool:
    """Whether the result has key, and at least `wanted`."""
    return result.lower_bound > 0 and result.lower_bound >= wanted


def last_reaching(
    solve: Callable[[float], KeyRate],
    wanted: float,
    start: tuple[float, KeyRate],
    steps: list[float],
    tolerance: float,
) -> tuple[float, KeyRate]:
    """The highest x whose result still reaches `wanted`, going up from `start`, which does.

    `steps` are the rising values at which to look for the far side. A point that cannot be solved
    counts as falling short.
    """
    from scipy.optimize import brentq

    results = dict([start])

    def margin(x: float) -> float:
        if x not in results:
            with contextlib.suppress(SolverError):
                results[x] = solve(x)
        if x not in results:
            return -1.0
        # Divided like this, the rate is nearly linear in the loss and in the noise.
        result = results[x]
        size = abs(result.lower_bound - wanted) / (mutual_information(result.scenario) + wanted)
        return max(size, 1e-300) * (1 if reaches(result, wanted) else -1)

    low = start[0]
    for high in steps:
        if margin(high) < 0:
            brentq(margin, low, high, xtol=tolerance, disp=False)
            break
        low = high
    edge = max(x for x, result in results.items() if x == start[0] or reaches(result, wanted))
    return edge, results[edge]
