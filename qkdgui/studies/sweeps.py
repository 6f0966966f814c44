"""The rate against any one parameter, and over a grid of two thresholds."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from engine.lab.project import PlotPoint
from engine.model.progress import Progress
from engine.model.result import KeyRate, Outcome
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import RATE_COLUMN
from qkdgui.studies.events import (
    Findings,
    NewPoint,
    StudyRequest,
    curve_of,
    failures_text,
    rate_point,
    settings_of,
)
from qkdgui.studies.overlay import report_with_overlay
from qkdgui.words.wording import rate_text, result_text, value_text

_NO_KEY = "No point has key."
_WHOLE_NUMBERS = ("cutoff", "rings", "slices")
#: A long sweep is drawn anew after this share of its points.
_REDRAW_SHARE = 0.02


def parameter_sweep(request: StudyRequest, report: Report) -> None:
    from engine.planning.sweeps import sweep, without_rival_thresholds

    options, name = request.options, request.options["parameter"]
    values = np.linspace(options["from"], options["to"], options["points"]).tolist()
    values = sorted({round(value) for value in values} if name in _WHOLE_NUMBERS else set(values))
    stride = max(round(_REDRAW_SHARE * len(values)), 1)

    def compute(
        scenario: Scenario, progress: Progress, on_update: Callable[[list[Outcome]], None]
    ) -> list[Outcome]:
        outcomes, start = [], without_rival_thresholds(scenario, name)
        for outcome in sweep(
            start, name, values, request.search, workers=request.workers, progress=progress
        ):
            outcomes.append(outcome)
            if len(outcomes) % stride == 0:
                on_update(outcomes)
        return outcomes

    report_with_overlay(request, report, compute, partial(_sweep_findings, request))


def _sweep_findings(request: StudyRequest, outcomes: Sequence[Outcome]) -> Findings:
    """The summary gives a setting's best value, or the two ends of any other parameter's range."""
    from engine.planning.sweeps import best_of

    name = request.options["parameter"]
    results = {each.values[name]: each.result for each in outcomes if each.result is not None}
    points = [rate_point(f"sweep:{name}", request.curve_name, *pair) for pair in results.items()]

    def words(result: KeyRate) -> str:
        return f"{rate_text(result)} at {value_text(result.scenario, name)}"

    best, failures = best_of(outcomes), failures_text(outcomes)
    if best is None:
        return Findings(_NO_KEY + failures, points=points)
    if name in SETTINGS:
        summary = f"Highest: {words(best)}.{failures}"
        return Findings(summary, best, settings_of(best.scenario), points)
    first, last = results[min(results)], results[max(results)]
    return Findings(f"From {words(first)} to {words(last)}.{failures}", points=points)


def threshold_grid(request: StudyRequest, report: Report) -> None:
    """Rate over Δr × Δa."""
    from engine.planning.sweeps import best_of, threshold_map

    options, scenario = request.options, request.inputs.scenario.replace(delta_c=0)
    radii = np.linspace(0, options["delta_r"], options["points"]).tolist()
    angles = np.linspace(0, options["delta_a"], options["points"]).tolist()
    scenario.replace(delta_a=angles[-1])  # Refuses an angle that discards everything.
    outcomes = []
    for outcome in threshold_map(
        scenario, radii, angles, workers=request.workers, progress=between(report, 0, 1)
    ):
        outcomes.append(outcome)
        if outcome.result is not None:
            report(NewPoint("map", *curve_of(outcome.result, "Rate"), _cell(outcome.result)))
    if (best := best_of(outcomes)) is None:
        report(Findings(_NO_KEY + failures_text(outcomes)))
        return
    report(NewPoint("map", *curve_of(best, "Best cell", "landmark"), _cell(best)))
    summary = f"Best cell: {result_text(best)}.{failures_text(outcomes)}"
    report(Findings(summary, best, settings_of(best.scenario)))


def _cell(result: KeyRate) -> PlotPoint:
    extra = {RATE_COLUMN: result.lower_bound, "pass rate": result.p_pass}
    return PlotPoint(x=result.scenario.delta_r, y=result.scenario.delta_a, extra=extra)
