"""The unit of a trace's stored values, and which of its settings are already applied to them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.lab.recordings.code_grid import code_step, is_whole
from engine.lab.recordings.columns import SampleColumn
from engine.lab.recordings.setting_names import is_amplification, is_input_range
from engine.lab.recordings.settings import StoredSetting
from engine.lab.recordings.signal_units import COUNTS, Unit

#: Noise of more codes or volts than this is impossible, so the values are not scaled yet.
_MOST_CODES, _MOST_VOLTS = 2**24, 20


def _spread(columns: Sequence[SampleColumn]) -> float:
    with np.errstate(all="ignore"):
        return max(float(column.head.astype(complex).std()) for column in columns)


def _lacks_factor(column: SampleColumn, spread: float, are_whole: bool) -> bool:
    """Whether the values are certainly not yet multiplied by the file's factor."""
    if column.factor is None:
        return False
    factor, unit = column.factor.value, column.unit
    if are_whole:
        return factor <= 1 or not is_whole(column.head / factor)
    is_too_strong = unit is not None and unit.is_physical and spread * unit.size > _MOST_VOLTS
    return is_too_strong or spread / factor > _MOST_CODES


def _is_in_values(
    setting: StoredSetting, unit: Unit | None, spread: float, step: float | None
) -> bool:
    """Whether the setting is already applied to these values, which are not whole numbers."""
    numbers = setting.numbers
    if step and numbers and all(math.isclose(step, n, rel_tol=1e-3) for n in numbers):
        return True
    if unit is None or not unit.is_physical or is_amplification(setting.key):
        return False
    if is_input_range(setting.key):
        return True
    # Noise below 1 cannot be in codes, and a number below the noise is the size of a code.
    return bool(numbers) and all(0 < n <= spread < 1 for n in numbers)


def stored_scale(
    columns: Sequence[SampleColumn], settings: Sequence[Sequence[StoredSetting]]
) -> tuple[list[Unit | None], list[tuple[StoredSetting, ...]]]:
    """For each column, the unit of its stored values, and its settings marked as applied or not.

    A factor that the file gives is applied only if the values certainly lack it. Otherwise it is
    left to `match_scale`, which refuses traces whose factors differ.
    """
    are_whole, spread = all(is_whole(column.head) for column in columns), _spread(columns)
    is_lacking = any(_lacks_factor(column, spread, are_whole) for column in columns)
    units, marked = [], []
    for column, stated in zip(columns, settings, strict=True):
        unit, factor = column.unit, column.factor if is_lacking else None
        if factor:
            # A factor of 1 gets a unit too, or the column would take the other quadrature's.
            no_unit = Unit("" if factor.value != 1 else "stored units", "", is_count=True)
            unit = (unit or no_unit).times(factor.value)
            applied = [setting.name == factor.name for setting in stated]
        elif are_whole:
            applied = [False] * len(stated)
            has_step = any(s.is_scale and 0 < n < 1 for s in stated for n in s.numbers)
            if has_step and unit and unit.is_physical and unit.size == 1:
                unit = COUNTS  # The file's unit is that of the values after their scaling.
        else:
            step = code_step(column.head.real) if stated and math.isfinite(spread) else None
            applied = [_is_in_values(setting, unit, spread, step) for setting in stated]
        units.append(unit)
        marked.append(tuple(replace(s, is_applied=a) for s, a in zip(stated, applied, strict=True)))
    return units, marked
