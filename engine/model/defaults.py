"""Defaults that flatter a link, which the user must hear of."""

from collections.abc import Collection

from engine.model.scenario import Scenario

_OPTIMISTIC = {
    "eta_d": "a perfect detector efficiency (η_d = 1)",
    "nu_el": "a perfect detector without electronic noise (ν_el = 0)",
    "fourth_moment": "Gaussian noise (κ = 2)",
}


def optimistic_defaults(scenario: Scenario, given: Collection[str]) -> tuple[str, ...]:
    """A warning for each measured value that was not `given`, and so stands at its best."""
    return tuple(
        f"{name} (--{name.replace('_', '-')}) was not given, so the default is assumed: {what}. "
        "A real link gives less key."
        for name, what in _OPTIMISTIC.items()
        if name not in given and scenario.uses(name)
    )
