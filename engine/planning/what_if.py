"""How far one input must move to give key. Estimates find the value; a full solve checks it."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from engine.model.advice import Remedy
from engine.model.changes import Change
from engine.model.errors import QkdError
from engine.model.figures import at_most
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.tolerances import Tolerances
from engine.planning.constraints import constraints_on, highest_code_rate
from engine.planning.corners import calibrated, shifted
from engine.planning.estimate import Estimator
from engine.planning.tolerance import worst_case

WAY_TO_KEY = "way-to-key"


@dataclass(frozen=True)
class WhatIf:
    """The user's inputs, with the settings at which remedies are tried."""

    scenario: Scenario
    tolerances: Tolerances
    #: The side of its ± on which each value lay in the worst case: −1, 0 or 1.
    sides: dict[str, float]
    #: The search whose limits the settings must meet. None holds the settings.
    search: Search | None
    progress: Progress

    def after(self, change: Change) -> tuple[Scenario, dict[str, float]]:
        """The scenario and its ± after a change, within the search's limits."""
        scenario, tolerances = change.applied_to(self.scenario, self.tolerances)
        if self.search:
            scenario = constraints_on(scenario, self.search, tolerances).met_by(scenario)
        return scenario, tolerances

    def corner(self, scenario: Scenario, tolerances: Tolerances) -> Scenario:
        """The scenario moved to the corner of its ± that was worst."""
        scenario, box = calibrated(scenario, tolerances)
        return shifted(scenario, {name: self.sides[name] * width for name, width in box.items()})

    def estimate(self, change: Change, estimator: Estimator) -> float:
        """The estimated rate after a change, at the worst corner. It is −1 if there is none."""
        with contextlib.suppress(QkdError):
            scenario, tolerances = self.after(change)
            code_rate = scenario.code_rate
            if not code_rate or code_rate <= highest_code_rate(scenario, tolerances):
                return estimator(self.corner(scenario, tolerances)).rate
        return -1.0

    def checked(self, change: Change, field: str, value: Any, notice: Notice) -> Remedy | None:
        """The change as a remedy, if a full solve of its worst case finds key."""
        with contextlib.suppress(QkdError):
            scenario, tolerances = self.after(change)
            result = worst_case(scenario, tolerances, progress=self.progress)
            if result.has_secure_key:
                return Remedy(
                    field=field,
                    value=value,
                    notice=notice,
                    scenario=scenario,
                    tolerances=tolerances,
                    result=result,
                )
        return None


def _notice(field: str, value: Any, now: Any) -> Notice:
    name = field.removesuffix("_pm")
    symbol = PARAMETERS[name].symbol
    subject = "{symbol} ({name:input})" if symbol else "{name:input}"
    subject = subject if name == field else f"the ± of {subject}"
    if value is None:
        change = "were left to the program"
    elif isinstance(value, str):
        change = "were {value}"
    else:
        unit = f" {PARAMETERS[name].unit}".rstrip()
        side = "at most" if value < now else "at least"
        change = f"were {side} {{value:g}}{unit}, and not {{now:g}}"
    values = {"name": name, "symbol": symbol, "value": value, "now": now}
    # The program cannot check these inputs, so a better value must be true and not just typed.
    is_promise = name != field or field in ("vacuum_margin", "detector")
    caution = " Enter that only once it is true." if is_promise else ""
    return Notice(WAY_TO_KEY, field, values, f"There would be key if {subject} {change}.{caution}")


def _change(field: str, value: Any) -> Change:
    if field.endswith("_pm"):
        return Change(tolerances={field.removesuffix("_pm"): value})
    return Change(values={field: value})


def _values_to_try(
    rate_at: Callable[[float], float], field: str, now: float, best: float
) -> Iterator[float]:
    """Rounded values that should give key, from near where it ends back to the `best` one."""
    from scipy.optimize import brentq

    def value_at(share: float) -> float:
        """`share` of the way from the best value to today's."""
        if field == "vacuum_samples":  # Their error falls as the square root.
            return min(best, float(f"{now / max(share, 1e-9) ** 2:.2g}"))
        distance = float(at_most(share * abs(now - best), 2))
        return round(best + math.copysign(distance, now - best), 12)

    border = 1.0
    if rate_at(now) <= 0:
        border = brentq(
            lambda share: rate_at(value_at(share)), 0, 1, xtol=2e-3, rtol=0.03, disp=False
        )
    yield from dict.fromkeys(value_at(factor * border) for factor in (0.95, 0.7, 0))


def remedy_by(inputs: WhatIf, field: str, now: Any, best: Any) -> Remedy | None:
    """The value of `field` between `now` and its `best` one that just gives key, if any does."""
    estimator = Estimator(inputs.progress)

    @cache
    def rate_at(value: Any) -> float:
        return inputs.estimate(_change(field, value), estimator)

    if now == best or rate_at(best) <= 0:
        return None
    is_number = isinstance(best, float)
    for value in _values_to_try(rate_at, field, now, best) if is_number else [best]:
        if found := inputs.checked(_change(field, value), field, value, _notice(field, value, now)):
            return found
    return None
