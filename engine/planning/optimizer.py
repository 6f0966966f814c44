"""The best amplitude and thresholds, for one strategy or for all."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.model.errors import InputError, SolverError
from engine.model.progress import Progress, Tick, silent
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import STRATEGY_THRESHOLDS, THRESHOLDS, Scenario, Strategy
from engine.model.search import MIN_SEARCH_P_PASS, Search
from engine.planning.estimate import Estimator
from engine.planning.local_search import Climb, Estimates
from engine.planning.thresholds import free_settings, restricted_to, with_only_held
from engine.proofs.cutoff import STRIDE
from engine.proofs.inputs import (
    loss_only_rate,
    mutual_information,
    outcome_distribution,
    pass_rate,
    task_of,
)
from engine.proofs.rate import key_rate

#: A more complex strategy must win by this much, relatively. Less is within the cutoff's error.
TIE = 5e-5
#: An estimate that the checked rate contradicts by this much is searched again at a cutoff that
#: has converged. Near the end of key, the measure is a tenth of the mutual information instead.
_DISAGREEMENT = 3e-3


@dataclass(frozen=True)
class Goal:
    """What a search maximises: how to estimate it at a cutoff, and how to certify it."""

    estimator: Callable[[Progress, int | None], Estimates]
    certify: Callable[[Scenario, Progress], KeyRate]


def _includes(outer: Strategy, inner: Strategy) -> bool:
    return set(STRATEGY_THRESHOLDS[inner]) <= set(STRATEGY_THRESHOLDS[outer])


def _strategies(scenario: Scenario, search: Search) -> list[Strategy]:
    """The strategies to try, simplest first: the one asked for, and those that it includes."""
    held = {name for name in THRESHOLDS if name in search.fixed and getattr(scenario, name) > 0}
    if search.strategy != "best":
        restricted_to(scenario, search.strategy)
        for name in held - set(STRATEGY_THRESHOLDS[search.strategy]):
            raise InputError(name, f"the strategy {search.strategy} has no such threshold")
    return [
        strategy
        for strategy, names in STRATEGY_THRESHOLDS.items()
        if held <= set(names)
        and (strategy != "cross" or scenario.states == 4)
        and (search.strategy == "best" or _includes(search.strategy, strategy))
    ]


def _first_amplitude(scenario: Scenario) -> float:
    """The best amplitude without noise, behind the extra loss that noise moves it like."""
    loss = min(scenario.loss_db + 8 * scenario.xi ** (1 / 3), 30)
    plain = scenario.replace(delta_r=0.5, delta_a=0, delta_c=0, length_km=0, extra_loss_db=loss)
    grid = np.geomspace(0.5, 2.4 if scenario.states == 8 else 1.5, 28).tolist()
    return max(grid, key=lambda alpha: loss_only_rate(plain.replace(alpha=alpha)))


def _start(
    scenario: Scenario, strategy: Strategy, search: Search, found: dict[Strategy, Scenario]
) -> Scenario:
    width = outcome_distribution(scenario)[1] ** 0.5
    first = {"delta_r": 0.55 * width, "delta_a": 0.4 / scenario.states, "delta_c": 0.2 * width}
    if simpler := found.get("radial") or found.get("none"):
        first["alpha"] = simpler.alpha
        first["delta_r"] = simpler.delta_r or first["delta_r"]
    elif "alpha" not in search.fixed:
        first["alpha"] = _first_amplitude(scenario)
    free = {n: first[n] for n in free_settings(strategy, search)}
    return restricted_to(scenario, strategy).replace(**free)


def _beats(rate: float, simpler: float) -> bool:
    return rate > max(simpler, 0) * (1 + TIE)


def _polished(
    goal: Goal, climb: Climb, settings: Scenario, guess: float, leader: float
) -> tuple[Scenario, KeyRate]:
    """Certify. If that contradicts the estimate, and the `leader` is in reach, climb again."""
    progress = climb.progress
    result = goal.certify(settings, progress)
    allowed = _DISAGREEMENT * max(guess, 0.1 * mutual_information(settings))
    error = abs(result.upper_bound - guess)
    if guess > 0 and climb.free and error > max(allowed, leader - result.upper_bound):
        cutoff = result.cutoff if result.is_secure_bound else None
        if cutoff and settings.cutoff == "auto" and settings.traits.assumes_cutoff:
            cutoff -= STRIDE  # auto found that this one agrees.
        moved = replace(climb, estimator=goal.estimator(progress, cutoff)).best_from(settings)[0]
        if (
            moved != settings
            and (again := goal.certify(moved, progress)).key_rate > result.key_rate
        ):
            return moved, again
    return settings, result


def optimize_for(goal: Goal, scenario: Scenario, search: Search, progress: Progress) -> Optimum:
    """`optimize`, for any goal."""
    started = time.perf_counter()
    budget = search.pass_budget(scenario.symbol_rate)
    if budget < MIN_SEARCH_P_PASS:
        raise InputError(
            "decoder_rate", f"must be at least {MIN_SEARCH_P_PASS:g} of the symbol rate"
        )
    base = with_only_held(scenario, search).replace(method="newton")
    task_of(base)  # Refuses held thresholds that discard everything.
    strategies = _strategies(base, search)
    found: dict[Strategy, Scenario] = {}
    results: dict[Strategy, KeyRate] = {}
    guesses: dict[Scenario, float] = {}
    estimator = goal.estimator(progress, None)

    def best_among(outer: Strategy | None) -> Strategy | None:
        winner = None
        for name, result in results.items():
            allowed = (not outer or _includes(outer, name)) and pass_rate(found[name]) <= budget
            if allowed and (not winner or _beats(result.lower_bound, results[winner].lower_bound)):
                winner = name
        return winner

    for done, strategy in enumerate(strategies):
        progress(Tick(done, len(strategies)))
        free, limit = free_settings(strategy, search), 1.0 if strategy == "none" else budget
        climb = Climb(estimator, free, limit, progress)
        settings, guess = climb.best_from(_start(base, strategy, search, found))
        simpler = best_among(strategy)
        if simpler and not _beats(guess, guesses[found[simpler]]):
            found[strategy], results[strategy] = found[simpler], results[simpler]
            continue
        try:
            leader = results[best].lower_bound if (best := best_among(None)) else 0
            found[strategy], results[strategy] = _polished(goal, climb, settings, guess, leader)
            guesses[found[strategy]] = guess if results[strategy].lower_bound > 0 else 0
        except SolverError:
            if not simpler:
                raise
        best = best_among(strategy) or strategy
        found[strategy], results[strategy] = found[best], results[best]
    if not (winner := best_among(None)):
        raise InputError("max_p_pass", "cannot be met, since no threshold is free to rise")
    result = results[winner]
    if scenario.method != "newton":
        result = key_rate(result.scenario.replace(method=scenario.method), progress=progress)
    progress(Tick(len(strategies), len(strategies)))
    result = result.replace(seconds=time.perf_counter() - started)
    return Optimum(result=result, candidates=results, settings=found[winner])


def optimize(
    scenario: Scenario, search: Search | None = None, *, progress: Progress = silent
) -> Optimum:
    """The settings with the highest rate, preferring the simplest strategy on a tie.

    A strategy includes the simpler ones, so its best may have a threshold of 0. When nothing gives
    key, the result is the simplest allowed setting, and its signed rate says how far off key is.
    """
    goal = Goal(Estimator, lambda settings, progress: key_rate(settings, progress=progress))
    return optimize_for(goal, scenario, search or Search(), progress)
