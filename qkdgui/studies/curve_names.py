"""The names by which the window recognises the curves and columns of a stored run.

A project file identifies a curve by its `name`, and a further column by its key in `extra`. The
values here are therefore part of the file format, and no other wording may feed them. To reword a
legend, translate the name where it is drawn.
"""

import enum

from engine.lab.project import PlotCurve
from engine.model.scenario import Strategy


class CurveName(enum.StrEnum):
    """A curve that has a colour of its own, or that shows which options a run had."""

    NO_POSTSELECTION = "No postselection"
    RADIAL = "Radial"
    CROSS = "Cross"
    RADIAL_ANGULAR = "Radial and angular"
    NO_GAIN = "No gain: the rate of a simpler strategy"
    SETTINGS_HELD = "Settings held"
    REOPTIMISED = "Re-optimised"
    ALONG_DELTA_R = "Radial Δr"
    ALONG_DELTA_C = "Cross Δc"
    UPPER_BOUND = "Upper bound"
    LOWER_BOUND = "Lower bound"
    VALUE_LOWERED = "Value lowered"
    VALUE_RAISED = "Value raised"
    VALUE_UNKNOWN = "Unknown within the ±"
    BUDGET_START = "Start"
    BUDGET_START_OF_FORMAT_2 = "After error correction"
    BUDGET_LOSS = "Lost"
    BUDGET_KEY = "Key"
    BUDGET_SHORTFALL = "Shortfall"
    CHOSEN_PASS_RATE = "Chosen"
    BREAK_EVEN = "Break-even"
    YOUR_LINK = "Your link"
    HIGHEST_XI = "Highest ξ"
    YOUR_BLOCK = "Your block"
    INFINITE_BLOCKS = "Infinite blocks"
    REPEATERLESS = "Repeaterless bound"
    GAUSSIAN = "Gaussian modulation"
    LOSS_ONLY_4 = "4 states, loss only"
    LOSS_ONLY_8 = "8 states, loss only"
    LOSS_ONLY_16 = "16 states, loss only"
    LOSS_ONLY_32 = "32 states, loss only"


STRATEGY_CURVES: dict[Strategy, CurveName] = {
    "none": CurveName.NO_POSTSELECTION,
    "radial": CurveName.RADIAL,
    "cross": CurveName.CROSS,
    "radial-angular": CurveName.RADIAL_ANGULAR,
}
#: The signed rate, in plots whose y is something else.
RATE_COLUMN = "rate"
#: Where a bar begins, if not at 0.
BAR_START_COLUMN = "from"
LOAD_COLUMN = "decoder load (MBd)"
_BEFORE_CAVEAT = ", "
_BY_STORED_NAME = {name.value: name for name in CurveName}


def with_caveat(name: str, caveat: str) -> str:
    """The name of a curve that is no security bound, which `name_of` still recognises."""
    return f"{name}{_BEFORE_CAVEAT}{caveat}"


def name_of(curve: PlotCurve) -> CurveName | None:
    """Which of the named curves this is, with or without a caveat."""
    without_caveat = curve.name.partition(_BEFORE_CAVEAT)[0]
    return _BY_STORED_NAME.get(curve.name) or _BY_STORED_NAME.get(without_caveat)
