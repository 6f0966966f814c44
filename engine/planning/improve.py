"""What would help most: changes to a link, each optimised, ranked by the key that they give."""

import contextlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass

from engine.model.changes import Change, Improvement, Improvements, ranked
from engine.model.errors import QkdError, SolverError, with_field
from engine.model.progress import Progress, silent
from engine.model.scenario import THRESHOLDS, Scenario
from engine.model.search import SETTINGS, Search
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.budget import where_key_went
from engine.planning.curves import best_gaussian_rate
from engine.planning.parallel import TASK_ERRORS, as_engine_error, effort_of, run_tasks
from engine.planning.stages import OnUpdate, between, ignore
from engine.planning.suggestions import suggested_changes
from engine.planning.thresholds import narrowed_to_radial, with_only_held
from engine.planning.tolerance import robust_optimum


@dataclass(frozen=True)
class _Candidate:
    """One change to the user's inputs, as a task for a worker."""

    index: int
    change: Change
    scenario: Scenario
    tolerances: Tolerances
    search: Search

    def failed(self, error: QkdError) -> tuple[int, Improvement]:
        return self.index, Improvement(change=self.change, failure=with_field(error))

    def optimised(self, progress: Progress) -> tuple[int, Improvement]:
        link = with_only_held(self.scenario, self.search)
        scenario, tolerances = self.change.applied_to(link, self.tolerances)
        search, values = self.search, self.change.values
        held = [name for name in SETTINGS if name in values or name in search.fixed]
        codes = () if "code_rate" in values else search.code_rates
        search = search.replace(fixed=tuple(held), code_rates=codes)
        if not any(name in values for name in THRESHOLDS):
            search = narrowed_to_radial(search, self.scenario)
        best = robust_optimum(
            scenario.replace(method="newton"), tolerances, search, progress=progress
        )
        settings = best.settings.replace(method=scenario.method)
        found = Improvement(
            change=self.change, result=best.result, settings=settings, tolerances=tolerances
        )
        return self.index, found


def _work(
    candidates: Sequence[_Candidate], progress: Progress = silent
) -> Iterator[tuple[int, Improvement]]:
    for candidate in candidates:
        try:
            found = candidate.optimised(progress)
        except TASK_ERRORS as error:
            found = candidate.failed(as_engine_error(error))
        yield found


def try_changes(
    scenario: Scenario,
    tolerances: Tolerances,
    search: Search,
    changes: Sequence[Change],
    workers: int | None,
    progress: Progress,
) -> Generator[tuple[int, Improvement], None, None]:
    """Each change with its index, as it finishes. A setting or a code that it names is held.

    A search for the best strategy tries other shapes than the radial one only if the scenario's
    own settings use one.
    """
    tasks = [
        [_Candidate(index, change, scenario, dict(tolerances), search)]
        for index, change in enumerate(changes)
    ]
    effort = len(tasks) * effort_of(scenario, is_searched=True)
    return run_tasks(_work, tasks, _Candidate.failed, effort, workers, progress)


def improve(
    scenario: Scenario,
    tolerances: Tolerances = NO_TOLERANCES,
    search: Search | None = None,
    changes: Iterable[Change] | None = None,
    *,
    workers: int | None = 0,
    progress: Progress = silent,
    on_update: OnUpdate[Improvements] = ignore,
) -> Improvements:
    """Rank changes by the key per second that each would give, at its own best settings.

    It also works when today's link has no key. A change that fails does not affect the others.

    Args:
        scenario: Today's link, with its block length.
        tolerances: As in `worst_case`. Every rate is for the worst case.
        search: As in `optimize`.
        changes: What to try. Unless given, `suggested_changes(scenario, tolerances)`.
        workers: As in `sweep`.
        progress: Receives a `Tick` as parts finish.
        on_update: Receives the ranking so far, as each change finishes.

    >>> changes = [Change(values={"beta": 0.96}), Change(values={"length_km": 25})]
    >>> found = improve(Scenario(length_km=50, xi=0), changes=changes)
    >>> [each.change.title for each in found.changes]
    ['L = 25 km', 'β = 0.96']
    """
    search = search or Search()
    changes = suggested_changes(scenario, tolerances) if changes is None else tuple(changes)
    baseline = robust_optimum(scenario, tolerances, search, progress=between(progress, 0, 0.1))
    gaussian = best_gaussian_rate(scenario)
    on_update(study := Improvements(baseline=baseline, pending=changes, gaussian_rate=gaussian))
    with contextlib.suppress(SolverError):
        stage = between(progress, 0.1, 0.15)
        budget = where_key_went(baseline.result, baseline.settings, progress=stage)
        on_update(study := study.replace(budget=budget))
    today = baseline.settings.replace(method=scenario.method)
    done: dict[int, Improvement] = {}
    running = try_changes(today, tolerances, search, changes, workers, between(progress, 0.15, 1))
    with contextlib.closing(running):
        for index, improvement in running:
            done[index] = improvement
            pending = tuple(
                change for position, change in enumerate(changes) if position not in done
            )
            on_update(study := study.replace(changes=ranked(done), pending=pending))
    return study
