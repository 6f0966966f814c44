"""How far a parameter can go before the key, or a wanted rate, is lost."""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from engine.model.errors import InputError, SolverError
from engine.model.progress import Progress, Tick, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import Limit
from engine.planning.edge import last_reaching, reaches
from engine.planning.estimate import Estimator
from engine.planning.local_search import Climb
from engine.planning.optimizer import optimize
from engine.planning.stages import at_stage
from engine.planning.thresholds import free_settings
from engine.proofs.inputs import pass_rate
from engine.proofs.rate import key_rate

#: Lengths are searched up to this loss. Much further out, the rate is smaller than the gap.
MAX_SEARCH_LOSS_DB = 60.0
_MAX_ROUNDS = 12


@dataclass(frozen=True)
class Axis:
    """A number x along which the key falls."""

    read: Callable[[Scenario], float]
    moved: Callable[[Scenario, float], Scenario]
    top: float
    #: At x: the first step to take, and the least one that matters.
    stride: Callable[[float], float]
    resolution: Callable[[float], float]


def _axis(scenario: Scenario, parameter: str) -> Axis:
    """It resolves 0.01 dB of loss, or 0.1 % of the noise."""

    def moved(link: Scenario, x: float) -> Scenario:
        return link.replace(**{parameter: x})

    if parameter == "xi":
        return Axis(
            lambda s: s.xi, moved, 1.0, lambda x: max(x / 2, 0.004), lambda x: max(x / 1e3, 1e-6)
        )
    per_db = 1 / scenario.attenuation_db_km
    top = max(min((MAX_SEARCH_LOSS_DB - scenario.extra_loss_db) * per_db, 500), scenario.length_km)
    return Axis(lambda s: s.length_km, moved, top, lambda _: 3 * per_db, lambda _: 0.01 * per_db)


def _climb(settings: Scenario, search: Search, progress: Progress) -> Climb:
    free = free_settings(settings.strategy, search)
    return Climb(Estimator(progress), free, search.pass_budget(settings.symbol_rate), progress)


def _held_edge(
    start: KeyRate, axis: Axis, wanted: float, search: Search | None, progress: Progress
) -> KeyRate:
    """Raise x until the rate falls to `wanted`. Only a budget moves the settings."""
    value = axis.read(start.scenario)
    steps = sorted({min(value + axis.stride(value) * 2**k, axis.top) for k in range(10)} - {value})

    def settings_at(x: float) -> Scenario:
        moved = axis.moved(start.scenario, x)
        if search:
            moved = _climb(moved, search, progress).within_budget(moved)
            if pass_rate(moved) > search.pass_budget(moved.symbol_rate):
                raise SolverError("the held thresholds keep more than the budget")
        return moved

    tolerance = axis.resolution(value) / 2
    return last_reaching(settings_at, wanted, (value, start), steps, tolerance, progress)


def _sturdiest(result: KeyRate, search: Search, progress: Progress) -> KeyRate:
    """Trade rate for margin: the settings with the highest rate are not the last to lose key."""
    with contextlib.suppress(SolverError):
        settings = _climb(result.scenario, search, progress).sturdiest_from(result.scenario)
        moved = key_rate(settings, progress=progress)
        if reaches(moved, 0):
            return moved
    return result


def furthest(
    scenario: Scenario,
    axis: Axis,
    starts: Iterable[float],
    wanted: float,
    search: Search | None,
    progress: Progress,
) -> KeyRate | None:
    """The checked result at the highest x that gives `wanted`, from the first start that does.

    Without a search, the scenario's settings are held. With one, each round moves the edge with
    the settings held, and optimises again just beyond it, until that no longer helps.
    """

    def reaching(x: float, stage: Progress) -> KeyRate | None:
        moved = axis.moved(scenario, x).replace(method="newton")
        if search:
            result = optimize(moved, search, progress=stage).result
        else:
            result = key_rate(moved, progress=stage)
        return result if reaches(result, wanted) else None

    first = at_stage(progress, 0, 4)
    start, edge = (
        next(filter(None, (reaching(x, first) for x in dict.fromkeys(starts))), None),
        None,
    )
    for done in range(1, _MAX_ROUNDS):
        if start is None:
            break
        stage = at_stage(progress, done, max(done + 1, 4))
        edge = _held_edge(start, axis, wanted, search, stage)
        if not search:
            break
        if wanted == 0 and axis.read(edge.scenario) < axis.top:
            edge = _held_edge(_sturdiest(edge, search, stage), axis, 0, search, stage)
        beyond = (x := axis.read(edge.scenario)) + 4 * axis.resolution(x)
        start = None
        with contextlib.suppress(SolverError):
            start = reaching(beyond, stage) if beyond < axis.top else None
    progress(Tick(1, 1))
    return edge


def limit(
    scenario: Scenario,
    parameter: Literal["length_km", "xi"],
    search: Search | None = None,
    *,
    wanted_rate: float = 0.0,
    progress: Progress = silent,
) -> Limit:
    """The highest value of `parameter` with a checked rate of `wanted_rate` bits per symbol.

    Without a search, the scenario's settings are held.
    """
    if parameter not in ("length_km", "xi"):
        raise InputError("parameter", f"must be length_km or xi (got {parameter!r})")
    if not 0 <= wanted_rate < math.inf:
        raise InputError("wanted_rate", f"must be a number of at least 0 (got {wanted_rate:g})")
    axis = _axis(scenario, parameter)
    here = axis.read(scenario)
    edge = furthest(scenario, axis, (here, here / 2, here / 8, 0.0), wanted_rate, search, progress)
    value = axis.read(edge.scenario) if edge else None
    return Limit(
        parameter=parameter,
        wanted_rate=wanted_rate,
        value=value,
        result=edge,
        open_ended=value == axis.top,
    )
