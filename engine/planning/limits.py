"""How far a parameter can go before the key, or a wanted rate, is lost."""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.model.checks import check_count, not_one_of
from engine.model.errors import InputError, SolverError
from engine.model.progress import Progress, Tick, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import Limit, LimitStudy
from engine.planning.constraints import constraints_on
from engine.planning.crossing import last_reaching, reaches
from engine.planning.estimate import Estimator
from engine.planning.local_search import Climb
from engine.planning.optimizer import optimize
from engine.planning.stages import OnUpdate, at_stage, between, ignore
from engine.proofs.inputs import pass_rate
from engine.proofs.rate import key_rate

#: Lengths are searched up to this loss. Much further out, the rate is smaller than the gap.
MAX_SEARCH_LOSS_DB = 60.0
_MAX_ROUNDS = 12
_MAX_FRONTIER_POINTS = 1000


@dataclass(frozen=True)
class SearchAxis:
    """A property x of a scenario, such as its length. The key falls as x rises."""

    #: A scenario's x, and the same scenario with another x.
    read: Callable[[Scenario], float]
    moved: Callable[[Scenario, float], Scenario]
    #: The highest x that is searched.
    top: float
    #: At x: the first step to take, and the least one that matters.
    stride: Callable[[float], float]
    resolution: Callable[[float], float]


def _axis(scenario: Scenario, parameter: str) -> SearchAxis:
    """The axis of the length or of ξ. The search resolves 0.01 dB of loss, or 0.1 % of ξ."""

    def moved(link: Scenario, x: float) -> Scenario:
        return link.replace(**{parameter: x})

    if parameter == "xi":
        return SearchAxis(
            lambda s: s.xi, moved, 1.0, lambda x: max(x / 2, 0.004), lambda x: max(x / 1e3, 1e-6)
        )
    per_db = 1 / scenario.attenuation_db_km
    top = max(min((MAX_SEARCH_LOSS_DB - scenario.extra_loss_db) * per_db, 500), scenario.length_km)
    return SearchAxis(
        lambda s: s.length_km, moved, top, lambda _: 3 * per_db, lambda _: 0.01 * per_db
    )


def _furthest_held(
    start: KeyRate, axis: SearchAxis, wanted: float, search: Search | None, progress: Progress
) -> KeyRate:
    """Raise x until the rate falls to `wanted`. Only the decoder's limits move the settings."""
    value = axis.read(start.scenario)
    steps = sorted({min(value + axis.stride(value) * 2**k, axis.top) for k in range(10)} - {value})

    def settings_at(x: float) -> Scenario:
        moved = axis.moved(start.scenario, x)
        if search:
            moved = constraints_on(moved, search).met_by(moved)
            if pass_rate(moved) > search.highest_pass_rate(moved):
                template = "the held thresholds keep more than the decoder can take"
                raise SolverError.of("pass-rate-out-of-reach", template)
        return moved

    tolerance = axis.resolution(value) / 2
    return last_reaching(settings_at, wanted, (value, start), steps, tolerance, progress)


def _most_tolerant(result: KeyRate, search: Search, progress: Progress) -> KeyRate:
    """The result at the settings that lose key last, which are not those with the highest rate."""
    with contextlib.suppress(SolverError):
        climb = Climb(Estimator(progress), constraints_on(result.scenario, search), progress)
        moved = key_rate(climb.most_tolerant_from(result.scenario), progress=progress)
        if reaches(moved, 0):
            return moved
    return result


def furthest(
    scenario: Scenario,
    axis: SearchAxis,
    starts: Iterable[float],
    wanted: float,
    search: Search | None,
    progress: Progress,
    on_shortfall: OnUpdate[KeyRate] = ignore,
) -> KeyRate | None:
    """The checked result at the highest x that gives `wanted`, from the first start that does.

    Without a search, the scenario's settings are held. With one, each round raises x with the
    settings held, and optimises again just beyond that, until it no longer helps.
    `on_shortfall` receives the result of each start that does not give the rate.
    """

    def reaching(x: float, stage: Progress) -> KeyRate | None:
        moved = axis.moved(scenario, x).replace(method="newton")
        if search:
            result = optimize(moved, search, progress=stage).result
        else:
            result = key_rate(moved, progress=stage)
        if reaches(result, wanted):
            return result
        on_shortfall(result)
        return None

    first, reached = at_stage(progress, 0, 4), None
    start = next(filter(None, (reaching(x, first) for x in dict.fromkeys(starts))), None)
    for done in range(1, _MAX_ROUNDS):
        if start is None:
            break
        stage = at_stage(progress, done, max(done + 1, 4))
        reached = _furthest_held(start, axis, wanted, search, stage)
        if not search:
            break
        if wanted == 0 and axis.read(reached.scenario) < axis.top:
            reached = _furthest_held(_most_tolerant(reached, search, stage), axis, 0, search, stage)
        beyond = (x := axis.read(reached.scenario)) + 4 * axis.resolution(x)
        start = None
        with contextlib.suppress(SolverError):
            start = reaching(beyond, stage) if beyond < axis.top else None
    progress(Tick(1, 1))
    return reached


def limit(
    scenario: Scenario,
    parameter: Literal["length_km", "xi"],
    search: Search | None = None,
    *,
    wanted_rate: float = 0.0,
    progress: Progress = silent,
) -> Limit:
    """The highest value of `parameter` with a checked rate of `wanted_rate` bits per symbol.

    Args:
        scenario: The link. Its own value of `parameter` is where the search starts.
        parameter: `length_km` (km) or `xi` (SNU).
        search: What to optimise at each value. Without it, the scenario's settings are held.
        wanted_rate: In bits per sent symbol. 0 asks for any key.
        progress: Receives a `Tick` as parts finish.

    >>> found = limit(Scenario(length_km=50, xi=0), "length_km", wanted_rate=0.01)
    >>> found.value > 50, round(found.result.key_rate, 4)
    (True, 0.01)
    """
    if parameter not in ("length_km", "xi"):
        raise not_one_of("parameter", parameter, ("length_km", "xi"))
    if not 0 <= wanted_rate < math.inf:
        template = "must be a number of at least {low} (got {got:g})"
        raise InputError.of("out-of-range", template, "wanted_rate", low=0, got=wanted_rate)
    axis = _axis(scenario, parameter)
    here = axis.read(scenario)
    reached = furthest(
        scenario, axis, (here, here / 2, here / 8, 0.0), wanted_rate, search, progress
    )
    value = axis.read(reached.scenario) if reached else None
    return Limit(
        parameter=parameter,
        wanted_rate=wanted_rate,
        value=value,
        result=reached,
        open_ended=value == axis.top,
    )


def limit_study(
    scenario: Scenario,
    search: Search | None = None,
    *,
    wanted_rate: float = 0.0,
    points: int = 5,
    progress: Progress = silent,
    on_update: OnUpdate[LimitStudy] = ignore,
) -> LimitStudy:
    """Both limits as `limit` finds them, and the highest excess noise at `points` more lengths."""
    check_count("points", points, 0, _MAX_FRONTIER_POINTS)
    total, frontier = points + 2, list[KeyRate]()
    stages = (between(progress, done / total, (done + 1) / total) for done in range(total))

    def find(start: Scenario, parameter: Literal["length_km", "xi"]) -> Limit:
        found = limit(start, parameter, search, wanted_rate=wanted_rate, progress=next(stages))
        if found.result and not found.open_ended:
            frontier.append(found.result)
            frontier.sort(key=lambda result: result.scenario.length_km)
        return found

    on_update(study := LimitStudy(noisiest=find(scenario, "xi"), frontier=tuple(frontier)))
    longest = find(scenario, "length_km")
    on_update(study := study.replace(longest=longest, frontier=tuple(frontier)))
    reach = max(longest.value or 0, scenario.length_km)
    # The frontier bends most on short links, where a straight line would promise too much.
    for share in np.linspace(0, 1, points, endpoint=longest.open_ended).tolist():
        find(scenario.replace(length_km=reach * share**2), "xi")
        on_update(study := study.replace(frontier=tuple(frontier)))
    return study
