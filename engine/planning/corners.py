"""The box that the ± of the measured values span, and its corners."""

from itertools import product

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.scenario import Scenario
from engine.model.tolerances import Tolerances, checked_widths

#: A place in the box: what is added to each measured value.
Shift = dict[str, float]
_LOSSES = ("length_km", "extra_loss_db")
#: Decoding gets harder when these values fall, and when any other rises.
_BETTER_WHEN_HIGHER = ("eta_d", "alpha", "beta")


def calibrated(scenario: Scenario, tolerances: Tolerances) -> tuple[Scenario, dict[str, float]]:
    """Split the ± in two: the scenario with those that its proof covers, and the others by name.

    Only a block's proof covers any: the calibration errors of η_d, ν_el and α.
    """
    box = checked_widths(tolerances)
    errors = {
        field: max(box.pop(name), getattr(scenario, field))
        for name, field in CALIBRATION_ERRORS.items()
        if name in box and scenario.uses(field)
    }
    return scenario.replace(**errors), box


def all_widths(scenario: Scenario, tolerances: Tolerances) -> dict[str, float]:
    """Every ± by its value's name, whether it is among `tolerances` or in a block's scenario."""
    scenario, box = calibrated(scenario, tolerances)
    in_proof = {name: getattr(scenario, field) for name, field in CALIBRATION_ERRORS.items()}
    return checked_widths(in_proof | box)


def shifted(scenario: Scenario, shift: Shift) -> Scenario:
    """The scenario at one place in the box.

    A value stops at a physical limit, such as ξ = 0 or η_d = 1. Beyond any other end of its range
    it is refused, since stopping there would leave out a part of the ±.
    """
    values = {}
    for name, change in shift.items():
        value = getattr(scenario, name) + change
        values[name] = min(value, 1) if name in ("eta_d", "beta") else value
        if PARAMETERS[name].minimum == 0 and name != "beta" and value < 1e-12:
            values[name] = 0
    try:
        return scenario.replace(method="newton", **values)
    except InputError as error:
        cause = Notice.of(error.notice.code, "with its ±, {cause}", cause=error.notice)
        raise InputError(error.field, cause) from None


def corners_of(box: Tolerances) -> list[Shift]:
    """The corners at which the rate can be lowest.

    A lower β always gives less key, so β is at its lower end in all. The length and the fixed loss
    act through their sum, so they move together.
    """
    groups = [[name] for name in box if name not in (*_LOSSES, "beta")]
    groups += filter(None, [[name for name in _LOSSES if name in box]])
    lowest_beta = {"beta": -box["beta"]} if "beta" in box else {}
    return [
        {n: sign * box[n] for sign, names in zip(signs, groups, strict=True) for n in names}
        | lowest_beta
        for signs in product((1, -1), repeat=len(groups))
    ]


def hardest_to_decode(widths: Tolerances) -> Shift:
    """The corner with the weakest signal, the most noise and the lowest β."""
    return {name: -w if name in _BETTER_WHEN_HIGHER else w for name, w in widths.items()}
