"""The rate against the link's length."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.lab.project import PlotPoint
from engine.model.progress import Progress
from engine.model.scenario import Scenario, Strategy
from engine.model.studies import DistanceStudy
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import STRATEGY_CURVES, CurveName
from qkdgui.studies.events import Findings, NewPoint, StudyRequest, failures_text, rate_point
from qkdgui.studies.overlay import report_with_overlay
from qkdgui.words.wording import result_text, value_text

_CURVE_NAMES = {
    "held": CurveName.SETTINGS_HELD,
    **{str(strategy): name for strategy, name in STRATEGY_CURVES.items()},
}
_USUAL_STRATEGIES: tuple[Strategy, ...] = ("none", "radial")
_REFERENCE_NAMES = {
    "repeaterless": CurveName.REPEATERLESS,
    "gaussian": CurveName.GAUSSIAN,
    "loss_only_4": CurveName.LOSS_ONLY_4,
    "loss_only_8": CurveName.LOSS_ONLY_8,
    "loss_only_16": CurveName.LOSS_ONLY_16,
    "loss_only_32": CurveName.LOSS_ONLY_32,
}


def rate_against_distance(request: StudyRequest, report: Report) -> None:
    """A curve for each strategy, with reference curves."""
    from engine.planning.distance import distance_study

    options, inputs = request.options, request.inputs
    main = ("repeaterless", "gaussian", f"loss_only_{inputs.scenario.states}")
    references = {"none": (), "main": main, "all": tuple(_REFERENCE_NAMES)}[options["references"]]

    def compute(
        scenario: Scenario, progress: Progress, on_update: Callable[[DistanceStudy], None]
    ) -> DistanceStudy:
        return distance_study(
            scenario,
            np.linspace(0, options["to"], options["points"]).tolist(),
            None if options["strategies"] == "held" else inputs.search,
            None if options["strategies"] == "all" else _USUAL_STRATEGIES,
            references=bool(references) and scenario is inputs.scenario,
            workers=request.workers,
            progress=progress,
            on_update=on_update,
        )

    report_with_overlay(request, report, compute, partial(_findings, references))


def _findings(references: tuple[str, ...], study: DistanceStudy) -> Findings:
    points = [
        NewPoint(
            "distance",
            _REFERENCE_NAMES[key],
            "reference",
            PlotPoint(x=rates["length_km"], y=rates[key]),
        )
        for rates in study.references
        for key in references
        if key in rates
    ]
    points += [
        rate_point("distance", _CURVE_NAMES[key], outcome.values["length_km"], outcome.result)
        for key, curve in study.curves.items()
        for outcome in curve
        if outcome.result is not None
    ]
    outcomes = [outcome for curve in study.curves.values() for outcome in curve]
    summary = "No point has key." if outcomes else ""
    if (longest := study.longest) is not None:
        length = value_text(longest.scenario, "length_km")
        summary = f"Longest of these links with key: {length}, {result_text(longest)}."
    return Findings(summary + failures_text(outcomes), points=points)
