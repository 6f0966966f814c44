"""Where each threshold's handle stands in phase space, with state 0 on the positive real axis."""

import cmath
import math

from engine.model.scenario import Scenario

#: Handles stand this far from the origin, as a share of the view's radius.
_HANDLE_DISTANCE = 0.72


def places(scenario: Scenario, radius: float) -> dict[str, complex]:
    """The position of each threshold's handle, in a view of this radius."""
    edge, distance = math.pi / scenario.states, _HANDLE_DISTANCE * radius
    return {
        "delta_r": cmath.rect(scenario.delta_r, edge - math.pi / 2),
        "delta_a": cmath.rect(distance, edge - scenario.delta_a),
        "delta_c": complex(distance, scenario.delta_c) * cmath.rect(1, 3 * math.pi / 4),
    }


def dragged(scenario: Scenario, name: str, z: complex, radius: float) -> Scenario:
    """The scenario with a handle at `z`. Thresholds that exclude this one are set to 0."""
    edge = math.pi / scenario.states
    value, most = {
        "delta_r": ((z * cmath.rect(1, math.pi / 2 - edge)).real, 2 * radius),
        "delta_a": (edge - cmath.phase(z), 0.95 * edge),
        "delta_c": ((z * cmath.rect(1, -3 * math.pi / 4)).imag, radius),
    }[name]
    changes = {name: round(min(max(value, 0), most, 20), 3)}
    if changes[name] > 0:
        changes |= {"delta_r": 0, "delta_a": 0} if name == "delta_c" else {"delta_c": 0}
    return scenario.replace(**changes)
