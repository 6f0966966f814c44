"""The ± of measured values: which values may carry one, and which ± a block's proof covers."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.checks import bad_width
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.parameters import MEASURED, PARAMETERS

#: The ± of measured values: the half-width, by the value's name.
Tolerances = Mapping[str, float]
NO_TOLERANCES: Tolerances = MappingProxyType({})


def checked_widths(tolerances: Tolerances) -> dict[str, float]:
    """The ± that are above 0. Raises `InputError` for a wrong name or width."""
    for name, width in tolerances.items():
        if name not in MEASURED:
            template = "cannot carry a ±; these can: {allowed}"
            raise InputError.of("cannot-carry-uncertainty", template, name, allowed=MEASURED)
        if not 0 <= width < math.inf:
            raise bad_width(name, width)
    return {name: width for name, width in tolerances.items() if width > 0}


def central_value_used(name: str) -> Notice:
    """The warning for a ± that was read, but is not part of the answer."""
    return Notice.of(
        "uncertainty-left-out",
        "the ± of {symbol} is left out, so the rate is that of the central value. The true one "
        "may be lower; a tolerance study gives the worst case",
        field=name,
        symbol=PARAMETERS[name].symbol or name,
    )


def with_spreads(
    values: Mapping[str, Any], pm: Mapping[str, float]
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """Add to a scenario's `values` each ± that a block's proof covers, and warn of the others."""
    values, warnings = dict(values), []
    for name, width in pm.items():
        if values.get("block_length") and (field := CALIBRATION_ERRORS.get(name)):
            values[field] = max(width, values.get(field, 0.0))
        else:
            warnings.append(central_value_used(name))
    return values, tuple(warnings)
