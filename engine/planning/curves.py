"""Reference rates to compare a link with. None of them is a secure rate of the user's system."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.model.checks import check_count
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.physics.closed_forms import gaussian_rate, repeaterless_bound
from engine.proofs.inputs import bit_error_map, channel_of, loss_only_rate, payload, protocol_of

REFERENCE_STATES = (4, 8, 16, 32)


def _maximum(function: Callable[[float], float], low: float, high: float) -> float:
    """The best of a logarithmic grid, refined between its neighbours."""
    from scipy.optimize import minimize_scalar

    grid = np.geomspace(low, high, 12).tolist()
    best = max(range(len(grid)), key=lambda index: function(grid[index]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda x: -function(x), bounds=bounds, options={"xatol": 1e-4})
    return -float(found.fun)


def _best_loss_only_rate(scenario: Scenario, states: int) -> float:
    """The exact rate at the best amplitude up to 3, with no noise and no postselection."""
    plain = scenario.replace(delta_r=0, delta_a=0, delta_c=0, code_rate=None)

    def rate(alpha: float) -> float:
        # These amplitudes are all in range, and validating each copy would take a third longer.
        return loss_only_rate(plain.model_copy(update={"alpha": float(alpha)}), states)

    return _maximum(rate, 0.05, 3)


def best_gaussian_rate(scenario: Scenario) -> float:
    """Gaussian modulation with the link's noise, at the best variance up to 100 SNU."""
    plain = scenario.replace(code_rate=None)
    rate = partial(gaussian_rate, protocol_of(plain), channel_of(plain))
    return payload(plain) * _maximum(rate, 0.05, 100)


def reference_rates(scenario: Scenario) -> dict[str, float]:
    """Signed rates in bits per sent symbol on the scenario's link, each at its best modulation.

    All are for infinite blocks and a code of any rate, and none is a secure rate of this system.
    `loss_only_N` has N states and no excess noise. `gaussian` is Gaussian modulation with the
    link's noise and a variance of up to 100 SNU. `repeaterless` is infinite without loss.

    Args:
        scenario: The link. Its amplitude and thresholds are not used.

    >>> rates = reference_rates(Scenario(length_km=50, xi=0.01))
    >>> rates["loss_only_4"] < rates["gaussian"] < rates["repeaterless"]
    True
    """
    rates = {f"loss_only_{n}": _best_loss_only_rate(scenario, n) for n in REFERENCE_STATES}
    rates["gaussian"] = best_gaussian_rate(scenario)
    return rates | {"repeaterless": repeaterless_bound(scenario.transmittance)}


def bit_error_grid(scenario: Scenario, extent: float, points: int) -> list[dict[str, float]]:
    """The bit-error map on a square of outcomes q + ip, with state 0 at the angle π/N."""
    if not 0 < extent <= 20:
        template = "must be above {low} and at most {high} (got {got:g})"
        raise InputError.of("out-of-range", template, "extent", low=0, high=20, got=extent)
    check_count("points", points, 2, 501)
    axis = np.linspace(-extent, extent, points).round(12)
    y = (axis + 1j * axis[:, None]).ravel()
    errors = bit_error_map(scenario, y * np.exp(-1j * np.pi / scenario.states))
    return [
        {"q": place.real, "p": place.imag, "bit_error_rate": error}
        for place, error in zip(y.tolist(), errors.tolist(), strict=True)
    ]
