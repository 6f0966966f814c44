"""When there is no key: which single input would bring it back, and how far it must move.

Estimates sort out the inputs and place each border. Every remedy is then checked by a full solve.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from engine.model.advice import Remedy
from engine.model.changes import Change
from engine.model.errors import QkdError
from engine.model.figures import at_most
from engine.model.notices import Notice
from engine.model.parameters import MEASURED, PARAMETERS
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search, chosen_settings
from engine.model.studies import NO_TOLERANCES, ShortestBlock, Tolerances
from engine.planning.blocks import shortest_block
from engine.planning.constraints import SearchConstraints, highest_code_rate
from engine.planning.corners import all_widths, calibrated, shifted
from engine.planning.estimate import Estimator
from engine.planning.optimizer import first_settings
from engine.planning.stages import OnUpdate, at_stage, ignore
from engine.planning.thresholds import free_settings, narrowed_to_radial, with_only_held
from engine.planning.tolerance import robust_optimum, worst_case
from engine.proofs.inputs import outcome_distribution

WAY_TO_KEY = "way-to-key"
#: The inputs to try, each with its best value. Those that are easier to change come first.
_BLOCK_INPUTS: dict[str, Any] = {
    "calibration": "each-block",
    "vacuum_margin": 0.0,
    "vacuum_samples": 1e18,
    "test_fraction": None,
    "renyi_s": None,
}
_LINK_INPUTS: dict[str, Any] = {
    "xi": 0.0,
    "frame_error_rate": 0.0,
    "beta": 1.0,
    "fourth_moment": 2.0,
    "decisions": "soft",
    "length_km": 0.0,
    "extra_loss_db": 0.0,
    "nu_el": 0.0,
    "eta_d": 1.0,
    "detector": "trusted",
}
#: Near the end of key, the radial threshold does best at about this many widths of the outcome.
_TOLERANT_RADIUS = 1.1


@dataclass(frozen=True)
class _Inputs:
    """The user's inputs, with the settings at which remedies are tried."""

    scenario: Scenario
    tolerances: Tolerances
    #: The side of its ± on which each value lay in the worst case: −1, 0 or 1.
    sides: dict[str, float]
    #: The search whose limits the settings must meet. None holds the settings.
    search: Search | None
    progress: Progress

    def after(self, change: Change) -> tuple[Scenario, dict[str, float]]:
        scenario, tolerances = change.applied_to(self.scenario, self.tolerances)
        if self.search:
            free = free_settings(scenario.strategy, self.search)
            highest = self.search.highest_pass_rate(scenario)
            scenario = SearchConstraints(free, highest, tolerances).met_by(scenario)
        return scenario, tolerances

    def estimate(self, change: Change, estimator: Estimator) -> float:
        """The signed rate after a change, at the corner that was worst."""
        with contextlib.suppress(QkdError):
            scenario, box = calibrated(*self.after(change))
            if (scenario.code_rate or 0) <= highest_code_rate(scenario, box):
                corner = {name: self.sides[name] * width for name, width in box.items()}
                return estimator(shifted(scenario, corner)).rate
        return -1.0

    def checked(self, change: Change, field: str, value: Any, notice: Notice) -> Remedy | None:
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
        change = f"were {side} {{value:number}}{unit}, and not {{now:number}}"
    values = {"name": name, "symbol": symbol, "value": value, "now": now}
    return Notice(WAY_TO_KEY, field, values, f"There would be key if {subject} {change}.")


def _change(field: str, value: Any) -> Change:
    if field.endswith("_pm"):
        return Change(tolerances={field.removesuffix("_pm"): value})
    return Change(values={field: value})


def _values_to_try(
    rate_at: Callable[[float], float], field: str, now: float, best: float
) -> Iterator[float]:
    """Round values with key, from just inside the estimated border back to the `best` one."""
    from scipy.optimize import brentq

    def at(share: float) -> float:
        """`share` of the way from the best value to today's."""
        if field == "vacuum_samples":  # Their error falls as the square root.
            return min(best, float(f"{now / max(share, 1e-9) ** 2:.2g}"))
        distance = float(at_most(share * abs(now - best), 2))
        return round(best + math.copysign(distance, now - best), 12)

    border = 1.0
    if rate_at(now) <= 0:
        border = brentq(lambda share: rate_at(at(share)), 0, 1, xtol=2e-3, rtol=0.03, disp=False)
    yield from dict.fromkeys(at(factor * border) for factor in (0.95, 0.7, 0))


def _remedy(inputs: _Inputs, field: str, now: Any, best: Any) -> Remedy | None:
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


def _for_inputs(inputs: _Inputs, best_values: dict[str, Any]) -> Iterator[Remedy | None]:
    for name, best in best_values.items():
        if inputs.scenario.uses(name) and (now := getattr(inputs.scenario, name)) is not None:
            yield _remedy(inputs, name, now, best)


def _for_uncertainties(inputs: _Inputs) -> Iterator[Remedy | None]:
    """The ± whose removal would give most key comes first."""
    widths = all_widths(inputs.scenario, inputs.tolerances)

    def rate_without(name: str) -> float:
        return inputs.estimate(Change(tolerances={name: 0}), Estimator(inputs.progress))

    rates = {name: rate_without(name) for name in widths}
    for name in sorted((n for n in widths if rates[n] > 0), key=lambda n: -rates[n]):
        yield _remedy(inputs, f"{name}_pm", widths[name], 0.0)


def _for_code(inputs: _Inputs) -> Remedy | None:
    """The code that these settings need, in place of one that is too fast or too slow."""
    if (now := inputs.scenario.code_rate) is None:
        return None
    free = inputs.after(Change(values={"code_rate": None}))[0]
    rate = float(at_most(highest_code_rate(free, inputs.tolerances), 3))
    template = "There would be key with a code of rate {value:g} ({@code_rate}), and not {now:g}."
    notice = Notice.of(WAY_TO_KEY, template, "code_rate", value=rate, now=now)
    held = replace(inputs, scenario=free, search=None)
    return held.checked(Change(values={"code_rate": rate}), "code_rate", rate, notice)


def _for_settings(inputs: _Inputs, search: Search) -> Remedy | None:
    with contextlib.suppress(QkdError):
        best = robust_optimum(inputs.scenario, inputs.tolerances, search, progress=inputs.progress)
        if best.result.has_secure_key:
            template = "Other settings would give key: optimise the amplitude and the thresholds."
            return Remedy(
                field="settings",
                value=None,
                notice=Notice(WAY_TO_KEY, None, chosen_settings(best.settings), template),
                scenario=best.settings,
                tolerances=dict(inputs.tolerances),
                result=best.result,
            )
    return None


def _for_block_length(
    inputs: _Inputs, result: KeyRate, on_shortest: OnUpdate[ShortestBlock]
) -> Remedy | None:
    with contextlib.suppress(QkdError):
        shortest = shortest_block(result.scenario, inputs.search, progress=inputs.progress)
        on_shortest(shortest)
        if found := shortest.result:
            settings = chosen_settings(found.scenario) if inputs.search else {}
            return Remedy(
                field="block_length",
                value=shortest.block_length,
                notice=shortest.notice,
                scenario=inputs.scenario.replace(block_length=shortest.block_length, **settings),
                tolerances=dict(inputs.tolerances),
                result=found,
            )
    return None


def _with_tolerant_settings(inputs: _Inputs, search: Search) -> _Inputs:
    """Where nothing has key a search finds no optimum, so these come from a rule of thumb."""
    strategy = "radial" if search.strategy == "best" else search.strategy
    link = with_only_held(inputs.scenario, search)
    if link.strategy not in ("none", strategy):
        strategy = link.strategy
    settings = first_settings(link.replace(code_rate=None), strategy, search)
    if "delta_r" in free_settings(strategy, search):
        radius = _TOLERANT_RADIUS * outcome_distribution(link)[1] ** 0.5
        settings = settings.replace(delta_r=radius)
    return replace(inputs, scenario=settings.replace(code_rate=link.code_rate), search=search)


def ways_to_key(
    result: KeyRate,
    measured: Scenario | None = None,
    tolerances: Tolerances = NO_TOLERANCES,
    search: Search | None = None,
    *,
    optimised: bool = False,
    progress: Progress = silent,
    on_shortest: OnUpdate[ShortestBlock] = ignore,
) -> Iterator[Remedy]:
    """Each single change that gives key, the likeliest cause first. Each is found when asked for.

    `result` has no key, and is the worst case of `measured` within `tolerances`. If it came from
    the search it is `optimised`, and a remedy may move the settings too; otherwise they are held.
    `on_shortest` receives the shortest block, if that was looked for.
    """
    measured = (measured or result.scenario).replace(method="newton")
    search = narrowed_to_radial(search or Search(), measured)
    offsets = {n: getattr(result.scenario, n) - getattr(measured, n) for n in MEASURED}
    sides = {name: math.copysign(bool(offset), offset) for name, offset in offsets.items()}
    inputs = _Inputs(measured, tolerances, sides, None, at_stage(progress, 0, 1))
    if optimised:
        inputs = _with_tolerant_settings(inputs, search)

    def candidates() -> Iterator[Remedy | None]:
        yield None if optimised else _for_settings(inputs, search)
        yield _for_code(inputs)
        yield from _for_uncertainties(inputs)
        yield from _for_inputs(inputs, _BLOCK_INPUTS)
        yield _for_block_length(inputs, result, on_shortest) if measured.block_length else None
        yield from _for_inputs(inputs, _LINK_INPUTS)

    return filter(None, candidates())
