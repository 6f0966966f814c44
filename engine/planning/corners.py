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
#: The values whose fall, and not whose rise, lowers the signal-to-noise ratio or its use.
_BETTER_WHEN_HIGHER = ("eta_d", "alpha", "beta")


def calibrated(scenario: Scenario, tolerances: Tolerances) -> tuple[Scenario, dict[str, float]]:
    """The scenario with each ± that its proof can take in, and the box of the others."""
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
    """Values stop at their physical ends. Any other end of a range is refused, not narrowed."""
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
    """β only ever hurts when lower, and the two kinds of loss act through their sum."""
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
