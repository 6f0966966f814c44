"""The best amplitude and thresholds, for one strategy or for all."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from engine.model.errors import InputError, SolverError
from engine.model.progress import Progress, Tick, silent
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import STRATEGY_THRESHOLDS, THRESHOLDS, Scenario, Strategy
from engine.model.search import MIN_SEARCH_P_PASS, Search
from engine.model.tolerances import Tolerances
from engine.planning.constraints import SearchConstraints, highest_code_rate
from engine.planning.estimate import Estimator
from engine.planning.local_search import Climb, Estimates
from engine.planning.stages import between
from engine.planning.thresholds import (
    check_strategy,
    free_settings,
    not_in_strategy,
    restricted_to,
    strategies_for,
    with_only_held,
)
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
_TIE = 5e-5
#: An estimate that the checked rate contradicts by this much is searched again at a cutoff that
#: has converged. For a very small rate, it is a share of a tenth of the mutual information.
_DISAGREEMENT = 3e-3


@dataclass(frozen=True)
class Goal:
    """What a search maximises: how to estimate it at a cutoff, and how to certify it."""

    estimator: Callable[[Progress, int | None], Estimates]
    certify: Callable[[Scenario, Progress], KeyRate]
    #: The ± at whose every corner a code must decode.
    tolerances: Tolerances = field(default_factory=dict)


def _includes(outer: Strategy, inner: Strategy) -> bool:
    return set(STRATEGY_THRESHOLDS[inner]) <= set(STRATEGY_THRESHOLDS[outer])


def _strategies(scenario: Scenario, search: Search) -> list[Strategy]:
    """The strategies to try, simplest first: the one asked for, and those that it includes."""
    held = {name for name in THRESHOLDS if name in search.fixed and getattr(scenario, name) > 0}
    if search.strategy != "best":
        check_strategy(scenario, search.strategy)
        for name in held - set(STRATEGY_THRESHOLDS[search.strategy]):
            raise not_in_strategy(name, search.strategy)
    return [
        strategy
        for strategy in strategies_for(scenario)
        if held <= set(STRATEGY_THRESHOLDS[strategy])
        and (search.strategy == "best" or _includes(search.strategy, strategy))
    ]


def _first_amplitude(scenario: Scenario) -> float:
    """The best amplitude without noise. Noise shifts it much as some more loss would."""
    loss = min(scenario.loss_db + 8 * scenario.xi ** (1 / 3), 30)
    plain = scenario.replace(delta_r=0.5, delta_a=0, delta_c=0, length_km=0, extra_loss_db=loss)
    plain = plain.replace(decisions="hard", code_rate=None)
    grid = np.geomspace(0.5, 2.4 if scenario.states == 8 else 1.5, 28).tolist()
    return max(grid, key=lambda alpha: loss_only_rate(plain.replace(alpha=alpha)))


def first_settings(
    scenario: Scenario, strategy: Strategy, search: Search, simpler: Scenario | None = None
) -> Scenario:
    """Where a climb starts: near the best of a `simpler` strategy, or by a rule of thumb."""
    width = outcome_distribution(scenario)[1] ** 0.5
    # Soft decisions make use of the weak outcomes that hard ones must discard.
    radius = (0.22 if scenario.is_soft else 0.55) * width
    first = {"delta_r": radius, "delta_a": 0.4 / scenario.states, "delta_c": 0.2 * width}
    if simpler and (simpler.delta_r or not scenario.code_rate):
        first["alpha"] = simpler.alpha
        first["delta_r"] = simpler.delta_r or radius
    elif "alpha" not in search.fixed:
        first["alpha"] = _first_amplitude(scenario)
    free = free_settings(strategy, search)
    start = restricted_to(scenario, strategy).replace(**{name: first[name] for name in free})
    if start.code_rate and start.code_rate > highest_code_rate(start):
        # Raising the capacity by postselection costs less key than by a higher amplitude.
        return SearchConstraints([name for name in free if name != "alpha"]).fitted_to_code(start)
    return start


def _beats(rate: float, simpler: float) -> bool:
    return rate > max(simpler, 0) * (1 + _TIE)


def _certified(
    goal: Goal, climb: Climb, settings: Scenario, estimate: float, best_so_far: float
) -> tuple[Scenario, KeyRate]:
    """The settings and their checked rate.

    If that rate contradicts the estimate by enough to change the winner, the search is repeated at
    a better cutoff.
    """
    progress = climb.progress
    result = goal.certify(settings, progress)
    allowed = _DISAGREEMENT * max(estimate, 0.1 * mutual_information(settings))
    error = abs(result.upper_bound - estimate)
    could_matter = error > max(allowed, best_so_far - result.upper_bound)
    if estimate > 0 and climb.constraints.free and could_matter:
        cutoff = result.cutoff if result.is_secure_bound else None
        if cutoff and settings.cutoff == "auto" and settings.traits.assumes_cutoff:
            cutoff -= STRIDE  # The automatic cutoff found the same rate one stride lower.
        moved = replace(climb, estimator=goal.estimator(progress, cutoff)).best_from(settings)[0]
        if (
            moved != settings
            and (again := goal.certify(moved, progress)).key_rate > result.key_rate
        ):
            return moved, again
    return settings, result


def _best_strategy(goal: Goal, scenario: Scenario, search: Search, progress: Progress) -> Optimum:
    """The best settings of all the strategies that the search allows, at the scenario's code."""
    max_p_pass = search.highest_pass_rate(scenario)
    if max_p_pass < MIN_SEARCH_P_PASS:
        template = "must be at least {share:g} of the symbols per second that can carry key"
        raise InputError.of("out-of-range", template, "decoder_rate", share=MIN_SEARCH_P_PASS)
    base = with_only_held(scenario, search).replace(method="newton")
    task_of(base)  # Refuses held thresholds that discard everything.
    strategies = _strategies(base, search)
    found: dict[Strategy, Scenario] = {}
    results: dict[Strategy, KeyRate] = {}
    estimates: dict[Scenario, float] = {}
    estimator = goal.estimator(progress, None)

    def best_among(outer: Strategy | None) -> Strategy | None:
        """The best so far of the strategies that `outer` includes, or of all."""
        winner = None
        for name, result in results.items():
            if (outer and not _includes(outer, name)) or pass_rate(found[name]) > max_p_pass:
                continue
            if not winner or _beats(result.lower_bound, results[winner].lower_bound):
                winner = name
        return winner

    for done, strategy in enumerate(strategies):
        progress(Tick(done, len(strategies)))
        free, highest = free_settings(strategy, search), 1.0 if strategy == "none" else max_p_pass
        climb = Climb(estimator, SearchConstraints(free, highest, goal.tolerances), progress)
        start = first_settings(base, strategy, search, found.get("radial") or found.get("none"))
        settings, estimate = climb.best_from(start)
        simpler = best_among(strategy)
        if simpler and not _beats(estimate, estimates[found[simpler]]):
            found[strategy], results[strategy] = found[simpler], results[simpler]
            continue
        try:
            best_so_far = results[best].lower_bound if (best := best_among(None)) else 0
            found[strategy], results[strategy] = _certified(
                goal, climb, settings, estimate, best_so_far
            )
            estimates[found[strategy]] = estimate if results[strategy].lower_bound > 0 else 0
        except SolverError:
            if not simpler:
                raise
        best = best_among(strategy) or strategy
        found[strategy], results[strategy] = found[best], results[best]
    if not (winner := best_among(None)):
        template = "cannot be met, since no threshold is free to rise"
        raise InputError.of("pass-rate-out-of-reach", template, "max_p_pass", high=max_p_pass)
    return Optimum(result=results[winner], candidates=results, settings=found[winner])


def _best_code(goal: Goal, scenario: Scenario, search: Search, progress: Progress) -> Optimum:
    """The best of the search's codes, each at its best settings.

    The key has one maximum along the code rate, so a code beyond a worse one is not tried.
    """
    free = with_only_held(scenario, search).replace(code_rate=None)
    typical = highest_code_rate(first_settings(free, _strategies(free, search)[0], search))
    rates = sorted(search.code_rates, key=lambda rate: abs(math.log(rate / typical)))
    optima: dict[float, Optimum] = {}
    best = rates[0]
    for done, rate in enumerate(rates):
        is_beyond = any(min(best, rate) < tried < max(best, rate) for tried in optima)
        if is_beyond and optima[best].result.lower_bound > 0:
            continue
        stage = between(progress, done / len(rates), (done + 1) / len(rates), forward=True)
        optima[rate] = _best_strategy(goal, scenario.replace(code_rate=rate), search, stage)
        best = max(optima, key=lambda tried: optima[tried].result.lower_bound)
    return optima[best]


def optimize_for(goal: Goal, scenario: Scenario, search: Search, progress: Progress) -> Optimum:
    """`optimize`, for any goal."""
    started = time.perf_counter()
    find = _best_code if search.code_rates else _best_strategy
    optimum = find(goal, scenario, search, progress)
    result = optimum.result
    if scenario.method != "newton":
        result = key_rate(result.scenario.replace(method=scenario.method), progress=progress)
    progress(Tick(1, 1))
    return optimum.replace(result=result.replace(seconds=time.perf_counter() - started))


def optimize(
    scenario: Scenario, search: Search | None = None, *, progress: Progress = silent
) -> Optimum:
    """The settings with the highest rate, preferring the simplest strategy on a tie.

    A strategy includes the simpler ones, so its best may have a threshold of 0. When nothing gives
    key, the result is the simplest allowed setting, and its signed rate says how far off key is.
    With a code rate, the settings are fitted so that the code just decodes.

    Args:
        scenario: The link. Its amplitude and thresholds count only where the search holds them.
        search: The strategy, the settings to hold, and the decoder's limits and codes.
        progress: Receives each `Step`, `Trial` and `Tick`.

    >>> search = Search(strategy="radial", code_rates=(0.02, 0.1))
    >>> best = optimize(Scenario(length_km=25, xi=0), search)
    >>> best.settings.code_rate, round(best.result.decoder.efficiency, 3)
    (0.1, 0.95)
    """
    goal = Goal(Estimator, lambda settings, progress: key_rate(settings, progress=progress))
    return optimize_for(goal, scenario, search or Search(), progress)
