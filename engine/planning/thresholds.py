"""Which thresholds a strategy and a search may move, and thresholds from pass rates."""

import math

from engine.model.errors import InputError
from engine.model.scenario import STRATEGY_THRESHOLDS, THRESHOLDS, Scenario, Strategy
from engine.model.search import Search
from engine.proofs.inputs import MIN_P_PASS, pass_rate


def restricted_to(scenario: Scenario, strategy: Strategy) -> Scenario:
    """The scenario with the thresholds that `strategy` does not use set to 0."""
    if strategy == "cross" and scenario.states != 4:
        raise InputError("strategy", "cross-shaped postselection exists only for QPSK")
    used = STRATEGY_THRESHOLDS[strategy]
    return scenario.replace(**{n: 0 for n in THRESHOLDS if n not in used})


def free_settings(strategy: Strategy, search: Search) -> list[str]:
    """The amplitude and the strategy's thresholds, less those that the search holds."""
    return [n for n in ("alpha", *STRATEGY_THRESHOLDS[strategy]) if n not in search.fixed]


def with_only_held(scenario: Scenario, search: Search) -> Scenario:
    """The scenario with the thresholds that the search does not hold set to 0."""
    return scenario.replace(**{name: 0 for name in THRESHOLDS if name not in search.fixed})


def with_pass_rate(scenario: Scenario, threshold: str, p_pass: float) -> Scenario:
    """The least value of one threshold at which the pass rate is no more than `p_pass`."""
    low, high = 0.0, math.pi / scenario.states * (1 - 1e-12) if threshold == "delta_a" else 20.0

    def at(value: float) -> Scenario:
        return scenario.replace(**{threshold: value})

    if pass_rate(at(low)) <= p_pass:
        return at(low)
    for _ in range(44):  # Bisection, since the answer must lie on the right side of a budget.
        middle = (low + high) / 2
        low, high = (middle, high) if pass_rate(at(middle)) > p_pass else (low, middle)
    return at(high)


def threshold_for(scenario: Scenario, strategy: Strategy, p_pass: float) -> Scenario:
    """The scenario with `strategy` set to keep `p_pass`. Radial-angular holds the scenario's Δa."""
    if strategy == "none":
        raise InputError("strategy", "none has no threshold to set")
    if not MIN_P_PASS < p_pass <= 1:
        raise InputError("p_pass", f"must be above 0 and at most 1 (got {p_pass:g})")
    threshold = STRATEGY_THRESHOLDS[strategy][0]
    return with_pass_rate(restricted_to(scenario, strategy), threshold, p_pass)
