"""Reference rates to hold a link against. None of them is a secure rate of the user's system."""

from collections.abc import Callable

import numpy as np

from engine.model.scenario import Scenario
from engine.physics.closed_forms import gaussian_rate, loss_only_rate, repeaterless_bound

REFERENCE_STATES = (4, 8, 16, 32)


def _maximum(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The best of a logarithmic grid, refined between its neighbours."""
    from scipy.optimize import minimize_scalar

    grid = np.geomspace(low, high, 12).tolist()
    best = max(range(len(grid)), key=lambda index: function(grid[index]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda x: -function(x), bounds=bounds, options={"xatol": 1e-4})
    return float(found.x), -float(found.fun)


def loss_only_optimum(scenario: Scenario, states: int) -> tuple[float, float]:
    """The best amplitude up to 3, and its exact rate, with no noise and no postselection."""
    plain = scenario.replace(delta_r=0, delta_a=0, delta_c=0)
    return _maximum(lambda alpha: loss_only_rate(plain.replace(alpha=alpha), states), 0.05, 3)


def reference_rates(scenario: Scenario) -> dict[str, float]:
    """Signed rates in bits per symbol on the scenario's link, each at its own best modulation.

    `loss_only_N` has N states and no excess noise. `gaussian` is Gaussian modulation with the
    link's noise and a variance of up to 100 SNU. `repeaterless` is infinite without loss.
    """
    rates = {f"loss_only_{n}": loss_only_optimum(scenario, n)[1] for n in REFERENCE_STATES}
    rates["gaussian"] = _maximum(lambda variance: gaussian_rate(scenario, variance), 0.05, 100)[1]
    return rates | {"repeaterless": repeaterless_bound(scenario)}
