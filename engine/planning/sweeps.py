"""Many points, streamed as they finish. A point that fails does not affect the others.

`workers` is the number of processes: 0 works in the calling thread, and None takes one per core
when the work is long enough to repay starting them. The values do not depend on it.
"""

import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from engine.model.checks import conflict, not_one_of
from engine.model.errors import InputError, QkdError
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import STRATEGY_THRESHOLDS, THRESHOLDS, Scenario
from engine.model.search import SETTINGS, Search
from engine.planning.optimizer import optimize
from engine.planning.parallel import TASK_ERRORS, as_engine_error, effort_of, run_tasks
from engine.planning.thresholds import check_strategy, not_in_strategy
from engine.proofs.rate import Path, key_rate_along

SWEEPABLE = (
    *(name for name, p in PARAMETERS.items() if p.is_number and name != "symbol_rate"),
    "cutoff",
)
MAX_POINTS = 100_000
#: Warm starts run along stretches of at most this many points, so that workers can share a sweep.
_STRETCH = 50
#: Fewer points than this lie too far apart for a warm start to pay.
_FEWEST_WARM = 24

Outcomes = Generator[Outcome, None, None]


@dataclass(frozen=True)
class SweepPoint:
    """A scenario with the `values` that are swept, and the search to run there."""

    index: int
    scenario: Scenario
    search: Search | None
    values: dict[str, float] = field(default_factory=dict)

    def failed(self, error: QkdError) -> Outcome:
        """The outcome if `error` stops this point."""
        return Outcome.failed(self.index, self.values, error)


def _solve(chunk: Sequence[SweepPoint], progress: Progress = silent) -> Iterator[Outcome]:
    path = Path() if len(chunk) > 1 else None
    for point in chunk:
        try:
            scenario = point.scenario.replace(**point.values)
            if point.search:
                result = optimize(scenario, point.search, progress=progress).result
            else:
                result = key_rate_along(scenario, path, progress)
        except TASK_ERRORS as error:
            yield point.failed(as_engine_error(error))
        else:
            yield Outcome(index=point.index, values=point.values, result=result)


def run_points(
    stretches: Sequence[Sequence[SweepPoint]], workers: int | None, progress: Progress
) -> Outcomes:
    """The outcome of each point. Within a stretch, each solve starts from the solution before."""
    effort = sum(effort_of(p.scenario, bool(p.search)) for points in stretches for p in points)
    return run_tasks(_solve, stretches, SweepPoint.failed, effort, workers, progress)


def _stretches(points: Sequence[SweepPoint], count: int) -> list[Sequence[SweepPoint]]:
    edges = [len(points) * part // count for part in range(count + 1)]
    return [points[start:end] for start, end in pairwise(edges)]


def check_sweepable(parameter: str) -> None:
    """Refuse a name that cannot be swept."""
    if parameter not in SWEEPABLE:
        raise not_one_of("parameter", parameter, SWEEPABLE)


def checked_values(name: str, values: Iterable[float]) -> list[float]:
    """The values of a sweep over `name`, if they are finite and not too many."""
    numbers = [float(value) for value in values]
    if not 0 < len(numbers) <= MAX_POINTS:
        template = "needs 1 to {high:,} values (got {got:,})"
        raise InputError.of("out-of-range", template, name, high=MAX_POINTS, got=len(numbers))
    if not all(map(math.isfinite, numbers)):
        raise InputError.of("invalid-value", "every value must be a finite number", name)
    return numbers


def _check_has_effect(scenario: Scenario, parameter: str) -> None:
    """Refuse once, for all points, a parameter that the scenario cannot take or would ignore."""
    if parameter == "delta_c":
        scenario.replace(delta_c=1)
    elif parameter == "delta_a":
        check_strategy(scenario, "radial-angular", parameter)
    elif parameter in ("rings", "slices"):
        scenario.replace(**{parameter: 1})
    elif parameter != "block_length" and not scenario.uses(parameter):
        template = "has no effect under the accounting {accounting}"
        raise InputError.of("has-no-effect", template, parameter, accounting=scenario.accounting)


def without_rival_thresholds(scenario: Scenario, swept: str) -> Scenario:
    """The scenario with those thresholds set to 0 that cannot be combined with the swept one."""
    if swept == "delta_c":
        return scenario.replace(delta_r=0, delta_a=0)
    return scenario.replace(delta_c=0) if swept in THRESHOLDS else scenario


def _search_with_held(scenario: Scenario, search: Search, parameter: str) -> Search:
    """The search with the swept setting or code rate held."""
    check_strategy(scenario, search.strategy)
    if parameter == "code_rate":
        return search.replace(code_rates=())
    if parameter not in SETTINGS:
        return search
    strategy = search.strategy
    if parameter in THRESHOLDS:
        if strategy == "best":  # Otherwise the point at 0 could take another strategy's threshold.
            strategy = "cross" if parameter == "delta_c" else "radial-angular"
            strategy = "radial" if scenario.is_soft else strategy
        if parameter not in STRATEGY_THRESHOLDS[strategy]:
            raise not_in_strategy(parameter, strategy)
    return search.replace(strategy=strategy, fixed=(*search.fixed, parameter))


def evaluate(
    tasks: Iterable[tuple[Scenario, Search | None]],
    *,
    workers: int | None = 0,
    progress: Progress = silent,
) -> Outcomes:
    """The key rate of each scenario, optimised first where it comes with a search."""
    return run_points([[SweepPoint(i, *task)] for i, task in enumerate(tasks)], workers, progress)


def best_of(outcomes: Iterable[Outcome]) -> KeyRate | None:
    """The highest positive rate. A security bound beats any rate that is not one."""
    positive = (o.result for o in outcomes if o.result and o.result.lower_bound > 0)
    return max(positive, key=lambda r: (r.is_secure_bound, r.lower_bound), default=None)


def sweep(
    scenario: Scenario,
    parameter: str,
    values: Iterable[float],
    search: Search | None = None,
    *,
    workers: int | None = 0,
    progress: Progress = silent,
) -> Outcomes:
    """The rate at each value of one parameter, as `Outcome`s in the order in which they finish.

    Args:
        scenario: The link.
        parameter: A numeric field of `Scenario`, or `cutoff`.
        values: In that field's unit.
        search: What to optimise at each value. Without it, the scenario's settings are held.
        workers: Processes to use. 0 works in this thread, and None takes one per core.
        progress: Receives a `Tick` as points finish.

    >>> near, far = sweep(Scenario(length_km=0, xi=0), "length_km", [10, 50])
    >>> near.result.key_rate > far.result.key_rate
    True
    """
    check_sweepable(parameter)
    _check_has_effect(scenario, parameter)
    search = search and _search_with_held(scenario, search, parameter)
    points = [
        SweepPoint(index, scenario, search, {parameter: value})
        for index, value in enumerate(checked_values(parameter, values))
    ]
    warm = not search and parameter != "cutoff" and len(points) >= _FEWEST_WARM
    count = 2 * math.ceil(len(points) / (2 * _STRETCH)) if warm else len(points)
    return run_points(_stretches(points, count), workers, progress)


def check_map_size(cells: int) -> None:
    """Refuse a map with too many cells."""
    if cells > MAX_POINTS:
        template = "the map must have at most {high:,} cells"
        raise InputError.of("out-of-range", template, "points", high=MAX_POINTS, got=cells)


def threshold_map(
    scenario: Scenario,
    delta_r: Iterable[float],
    delta_a: Iterable[float],
    *,
    workers: int | None = 0,
    progress: Progress = silent,
) -> Outcomes:
    """The rate on the grid Δr × Δa, for hard decisions. The index runs fastest along Δr.

    Args:
        scenario: The link, with the amplitude to hold.
        delta_r: Radial thresholds, in natural units.
        delta_a: Angular thresholds, in radians.
        workers: As in `sweep`.
        progress: Receives a `Tick` as cells finish.

    >>> cells = threshold_map(Scenario(length_km=50, xi=0), [0, 0.5], [0, 0.1])
    >>> [cell.values["delta_r"] for cell in cells]
    [0.0, 0.5, 0.0, 0.5]
    """
    radii, angles = checked_values("delta_r", delta_r), checked_values("delta_a", delta_a)
    check_map_size(len(radii) * len(angles))
    if scenario.is_soft and any(angles):
        template = "the map over Δr and Δa needs hard decisions; soft ones take only Δr"
        raise conflict("decisions", "delta_a", template)
    scenario = scenario.replace(delta_c=0)
    cells = ({"delta_r": radius, "delta_a": angle} for angle in angles for radius in radii)
    points = [SweepPoint(index, scenario, None, cell) for index, cell in enumerate(cells)]
    rows = len(angles) if len(radii) >= _FEWEST_WARM / 2 else len(points)
    return run_points(_stretches(points, rows), workers, progress)
