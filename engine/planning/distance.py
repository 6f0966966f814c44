"""The rate against the link's length, for each strategy and beside reference curves."""

import math
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from engine.model.progress import Progress, silent
from engine.model.result import Outcome
from engine.model.scenario import Scenario, Strategy
from engine.model.search import Search
from engine.model.studies import DistanceStudy
from engine.planning.curves import reference_rates
from engine.planning.stages import OnUpdate, at_stage, ignore, in_stages
from engine.planning.sweeps import SweepPoint, checked_values, run_points
from engine.planning.thresholds import check_strategy, strategies_for

#: The name of the one curve that there is without a search.
HELD = "held"
_REFERENCE_POINTS = 41


def _searches(
    scenario: Scenario, search: Search | None, strategies: Sequence[Strategy] | None
) -> dict[str, Search | None]:
    if search is None:
        return {HELD: None}
    wanted = list(strategies or strategies_for(scenario))
    for strategy in wanted:
        check_strategy(scenario, strategy)
    if search.highest_pass_rate(scenario) < 1 and "none" in wanted and len(wanted) > 1:
        wanted.remove("none")
    return {strategy: search.replace(strategy=strategy) for strategy in wanted}


def _references(scenario: Scenario, length: float) -> dict[str, float]:
    rates = reference_rates(scenario.replace(length_km=length))
    return {"length_km": length} | {name: r for name, r in rates.items() if math.isfinite(r)}


def distance_study(
    scenario: Scenario,
    lengths: Iterable[float],
    search: Search | None = None,
    strategies: Sequence[Strategy] | None = ("none", "radial"),
    *,
    references: bool = True,
    workers: int | None = 0,
    progress: Progress = silent,
    on_update: OnUpdate[DistanceStudy] = ignore,
) -> DistanceStudy:
    """A curve over `lengths` in km for each of `strategies`; None takes all that apply.

    Without a search there is one curve, with the scenario's settings held.
    """
    lengths = sorted(checked_values("length_km", lengths))
    searches = _searches(scenario, search, strategies)
    study = DistanceStudy(curves=dict.fromkeys(searches, ()))
    if references:
        grid = np.linspace(lengths[0], lengths[-1], _REFERENCE_POINTS).tolist()
        stages = in_stages(grid, at_stage(progress, 0, 1))
        rows = tuple(_references(scenario, length) for length, _ in stages)
        on_update(study := study.replace(references=rows))
    places = list(product(lengths, searches))
    points = [
        [SweepPoint(index, scenario, searches[name], {"length_km": length})]
        for index, (length, name) in enumerate(places)
    ]
    for outcome in run_points(points, workers, progress):
        name = places[outcome.index][1]
        curve: list[Outcome] = sorted([*study.curves[name], outcome], key=lambda o: o.index)
        on_update(study := study.replace(curves=study.curves | {name: tuple(curve)}))
    return study
