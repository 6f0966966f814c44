"""Optimise: search, get Frank-Wolfe's second opinion, then draw the rate around the best."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.lab.project import Point
from engine.model.progress import Event, Progress, Step, Tick, Trial
from engine.model.result import Optimum
from engine.model.scenario import Scenario
from qkdgui.jobs import Report
from qkdgui.studies.news import Dot, Findings, Request, part, rate_dot, settings_of, step_dots
from qkdgui.wording import rate_text, settings_text

_SLICE_POINTS = 11
_TRIED = "Tried (estimates)"


@dataclass(frozen=True)
class Found:
    """The best settings, before and then after Frank-Wolfe has confirmed their rate."""

    optimum: Optimum
    confirmed: bool


def optimise(request: Request, report: Report) -> None:
    from engine.planning.optimizer import optimize
    from engine.planning.rate import second_opinion

    inputs = request.inputs
    searching = partial(_show_trials, report, part(report, 0, 0.4))
    optimum = optimize(inputs.scenario, inputs.search, progress=searching)
    report(Found(optimum, confirmed=False))
    checking = partial(_show_steps, report, part(report, 0.4, 0.7))
    result = second_opinion(optimum.result, progress=checking)
    best = result.scenario
    summary = f"{rate_text(result)} with {settings_text(best)}"
    report(Findings(summary, result, settings_of(best)))
    report(Found(optimum.replace(result=result), confirmed=True))
    if result.lower_bound > 0:
        report(rate_dot("delta", "Best", _threshold(best), result, "landmark"))
        report(rate_dot("alpha", "Best", best.alpha, result, "landmark"))
    _draw_slices(best.replace(method="newton"), request.workers, report)


def _threshold(scenario: Scenario) -> float:
    return scenario.delta_c or scenario.delta_r


def _show_trials(report: Report, progress: Progress, event: Event) -> None:
    progress(event)
    if isinstance(event, Trial) and np.isfinite(event.estimate):
        for plot, x in (("delta", _threshold(event.scenario)), ("alpha", event.scenario.alpha)):
            report(Dot(plot, _TRIED, "estimate", Point(x=x, y=event.estimate)))


def _show_steps(report: Report, progress: Progress, event: Event) -> None:
    if not isinstance(event, Step):
        progress(event)
        return
    progress(Tick(event.iteration, event.iteration + 8))
    for dot in step_dots(event):
        report(dot)


def _draw_slices(best: Scenario, workers: int, report: Report) -> None:
    """Checked rates along Δr, Δc and α, through the best point."""
    from engine.planning.sweeps import evaluate

    reach = max(1.5, 1.6 * _threshold(best))
    points = [
        ("delta", "Radial Δr", x, best.replace(delta_r=x, delta_c=0))
        for x in np.linspace(0, reach, _SLICE_POINTS).tolist()
    ]
    points += [
        ("alpha", "At the best Δ", x, best.replace(alpha=x))
        for x in np.linspace(max(best.alpha / 2, 0.05), min(1.4 * best.alpha, 3), 10).tolist()
    ]
    if best.states == 4:
        points += [
            ("delta", "Cross Δc", x, best.replace(delta_r=0, delta_a=0, delta_c=x))
            for x in np.linspace(0, max(reach / 2, 1.6 * best.delta_c), 8).tolist()
        ]
    tasks = [(scenario, None) for *_, scenario in points]
    # Starting processes would take longer than all the QPSK points do.
    processes = 0 if best.states == 4 else workers
    for outcome in evaluate(tasks, workers=processes, progress=part(report, 0.7, 1)):
        if outcome.result is not None:
            plot, name, x, _ = points[outcome.index]
            report(rate_dot(plot, name, x, outcome.result))
