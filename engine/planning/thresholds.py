"""Which thresholds a strategy and a search may move, and thresholds from pass rates."""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal

from engine.model.checks import conflict
from engine.model.errors import InputError
from engine.model.scenario import STRATEGY_THRESHOLDS, THRESHOLDS, Scenario, Strategy
from engine.model.search import Search
from engine.proofs.inputs import MIN_P_PASS, pass_rate


def strategies_for(scenario: Scenario) -> list[Strategy]:
    """The strategies that the scenario's constellation and decisions allow, simplest first."""
    if scenario.is_soft:
        return ["none", "radial"]
    return [name for name in STRATEGY_THRESHOLDS if name != "cross" or scenario.states == 4]


def check_strategy(
    scenario: Scenario, strategy: Strategy | Literal["best"], field: str = "strategy"
) -> None:
    """Refuse a strategy that does not apply to the scenario. The error names `field`."""
    if strategy in ("best", *strategies_for(scenario)):
        return
    other, template = "states", "cross-shaped postselection exists only for QPSK"
    if scenario.is_soft:
        other = "decisions"
        template = (
            "{strategy} postselection cannot be combined with soft decisions ({@decisions}), "
            "which take only the radial threshold"
        )
    raise conflict(field, other, template, strategy=strategy)


def not_in_strategy(threshold: str, strategy: Strategy) -> InputError:
    """The error for a threshold that the strategy does not use."""
    template = "the strategy {strategy} has no such threshold"
    return InputError.of("not-in-strategy", template, threshold, strategy=strategy)


def restricted_to(scenario: Scenario, strategy: Strategy) -> Scenario:
    """The scenario with the thresholds that `strategy` does not use set to 0."""
    check_strategy(scenario, strategy)
    used = STRATEGY_THRESHOLDS[strategy]
    return scenario.replace(**{n: 0 for n in THRESHOLDS if n not in used})


def free_settings(strategy: Strategy, search: Search) -> list[str]:
    """The amplitude and the strategy's thresholds, less those that the search holds."""
    return [n for n in ("alpha", *STRATEGY_THRESHOLDS[strategy]) if n not in search.fixed]


def with_only_held(scenario: Scenario, search: Search) -> Scenario:
    """The scenario with the thresholds that the search does not hold set to 0."""
    return scenario.replace(**{name: 0 for name in THRESHOLDS if name not in search.fixed})


def narrowed_to_radial(search: Search, settings: Scenario) -> Search:
    """The search limited to the radial strategy, which is quicker, unless `settings` use more."""
    if search.strategy == "best" and settings.strategy in ("none", "radial"):
        return search.replace(strategy="radial")
    return search


def with_least_value(
    scenario: Scenario, name: str, low: float, high: float, surplus: Callable[[Scenario], float]
) -> Scenario | None:
    """The least value of one setting at which a rising `surplus` is at least 0, if there is one."""
    from scipy.optimize import brentq

    @cache
    def surplus_at(value: float) -> float:
        # Validating each of these trial values would take longer than all else.
        return surplus(scenario.model_copy(update={name: value}))

    if surplus_at(low) >= 0:
        return scenario.replace(**{name: low})
    if surplus_at(high) < 0:
        return None
    value, step = brentq(surplus_at, low, high, xtol=1e-13, maxiter=300), 1e-13
    while surplus_at(value) < 0:  # The root may lie just on the wrong side.
        value, step = min(value + step, high), 4 * step
    return scenario.replace(**{name: value})


def with_pass_rate(scenario: Scenario, threshold: str, p_pass: float) -> Scenario:
    """The least value of one threshold at which the pass rate is no more than `p_pass`."""
    high = math.pi / scenario.states * (1 - 1e-12) if threshold == "delta_a" else 20.0
    found = with_least_value(scenario, threshold, 0.0, high, lambda s: p_pass - pass_rate(s))
    return found or scenario.replace(**{threshold: high})


def threshold_for(scenario: Scenario, strategy: Strategy, p_pass: float) -> Scenario:
    """The scenario with `strategy` set to keep `p_pass`. Radial-angular holds the scenario's Δa."""
    if strategy == "none":
        raise InputError.of(
            "invalid-value", "{got} has no threshold to set", "strategy", got=strategy
        )
    if not MIN_P_PASS < p_pass <= 1:
        template = "must be above {low} and at most {high} (got {got:g})"
        raise InputError.of("out-of-range", template, "p_pass", low=0, high=1, got=p_pass)
    threshold = STRATEGY_THRESHOLDS[strategy][0]
    return with_pass_rate(restricted_to(scenario, strategy), threshold, p_pass)
