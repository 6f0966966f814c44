"""Optimise: search, check the result with Frank-Wolfe, then draw the rate around the best."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.lab.project import Inputs, PlotPoint
from engine.model.progress import Event, Progress, Tick, Trial
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import Scenario
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.cases import is_at_centre
from qkdgui.studies.curve_names import CurveName
from qkdgui.studies.events import (
    Findings,
    NewPoint,
    StudyRequest,
    rate_point,
    settings_of,
    step_points,
)
from qkdgui.words.wording import result_text, worst_case_suffix

_CURVE_POINTS = 11


@dataclass(frozen=True)
class OptimumFound:
    """The best settings. Their bound is checked already, and Frank-Wolfe's cross-check follows."""

    #: With any ±, its result is the worst case.
    optimum: Optimum
    central: KeyRate


def optimise(request: StudyRequest, report: Report) -> None:
    """The work of Optimise. It fails if Frank-Wolfe contradicts the result."""
    from engine.planning.tolerance import best_settings
    from engine.proofs.rate import key_rate, second_opinion

    inputs = request.inputs
    searching = partial(_report_search, inputs, report, between(report, 0, 0.3))
    optimum = best_settings(inputs.scenario, inputs.tolerances, inputs.search, progress=searching)
    result, best = optimum.result, optimum.settings
    central = key_rate(best, progress=between(report, 0.3, 0.3)) if inputs.tolerances else result
    report(Findings("", None, settings_of(best)))
    report(OptimumFound(optimum, central))
    if result.lower_bound <= 0:
        summary = f"No settings give key{worst_case_suffix(inputs)}."
        report(Findings(summary, result, settings_of(best)))
        return
    if result.scenario.method == "newton":
        second_opinion(result, progress=partial(_report_frank_wolfe, report))
    report(Findings(result_text(result, inputs.replace(scenario=best)), result, settings_of(best)))
    report(rate_point("delta", "Best", _threshold(best), result, "landmark"))
    report(rate_point("alpha", "Best", best.alpha, result, "landmark"))
    curve = CurveName.ALONG_DELTA_C if best.delta_c else CurveName.ALONG_DELTA_R
    report(rate_point("delta", curve, _threshold(best), result))
    # The closed form takes less time than starting a worker process.
    workers = 0 if result.cutoff is None else request.workers
    _draw_curves(result.scenario.replace(method="newton"), best.alpha, workers, report)


def _threshold(scenario: Scenario) -> float:
    return scenario.delta_c or scenario.delta_r


def _report_search(inputs: Inputs, report: Report, progress: Progress, event: Event) -> None:
    progress(event)
    for point in step_points(event):
        report(point)
    if isinstance(event, Trial) and np.isfinite(event.estimate):
        # Where no worst case has key, the search goes on at the central values.
        names = inputs.tolerances.keys() - {"alpha"}
        is_central = is_at_centre(event.scenario, inputs.scenario, names)
        name = "Estimates at the central values" if names and is_central else "Estimates"
        for plot, x in (("delta", _threshold(event.scenario)), ("alpha", event.scenario.alpha)):
            report(NewPoint(plot, name, "estimate", PlotPoint(x=x, y=event.estimate)))


def _report_frank_wolfe(report: Report, event: Event) -> None:
    """The number of iterations is unknown, so the progress bar fills ever more slowly."""
    points = step_points(event)
    done = int(points[0].point.x) if points else 0
    between(report, 0.3, 0.6)(Tick(done, done + 8))
    for point in points:
        report(point)


def _draw_curves(best: Scenario, alpha: float, workers: int, report: Report) -> None:
    """Report checked rates along Δr, Δc and α, through the best point.

    `best` may be a worst case, whose α differs from the `alpha` that the user sets.
    """
    from engine.planning.sweeps import evaluate
    from engine.planning.thresholds import strategies_for

    largest_threshold = max(1.5, 1.6 * _threshold(best))
    points: list[tuple[str, str, float, Scenario]] = [
        ("delta", CurveName.ALONG_DELTA_R, x, best.replace(delta_r=x, delta_c=0))
        for x in np.linspace(0, largest_threshold, _CURVE_POINTS).tolist()
    ]
    points += [
        ("alpha", "At the best Δ", x, best.replace(alpha=x + best.alpha - alpha))
        for x in np.linspace(alpha / 2, 1.4 * alpha, 10).tolist()
        if 0.05 <= x + best.alpha - alpha <= 3
    ]
    if "cross" in strategies_for(best):
        points += [
            ("delta", CurveName.ALONG_DELTA_C, x, best.replace(delta_r=0, delta_a=0, delta_c=x))
            for x in np.linspace(0, max(largest_threshold / 2, 1.6 * best.delta_c), 8).tolist()
        ]
    tasks = [(scenario, None) for *_, scenario in points]
    for outcome in evaluate(tasks, workers=workers, progress=between(report, 0.6, 1)):
        if outcome.result is not None:
            plot, name, x, _ = points[outcome.index]
            report(rate_point(plot, name, x, outcome.result))
