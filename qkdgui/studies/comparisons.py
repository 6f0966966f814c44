"""Strategies, constellations, decisions, detector trust and accountings, side by side."""

from collections.abc import Callable, Mapping
from functools import partial

from engine.model.accountings import DEFAULT_ACCOUNTING
from engine.model.progress import Progress
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import Scenario
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import CurveName
from qkdgui.studies.events import Findings, StudyRequest, rate_point
from qkdgui.studies.overlay import report_with_overlay
from qkdgui.words.wording import (
    STRATEGY_NAMES,
    blocks_text,
    cutoff_free_text,
    rate_text,
    result_text,
)

_STRATEGY_LABELS = {str(key): name for key, name in STRATEGY_NAMES.items()}


def comparison(request: StudyRequest, report: Report) -> None:
    from engine.planning.compare import compare

    subject, inputs = request.options["subject"], request.inputs

    def compute(
        scenario: Scenario, progress: Progress, on_update: Callable[[dict[str, Optimum]], None]
    ) -> dict[str, Optimum]:
        return compare(
            scenario,
            subject,
            inputs.search,
            published=subject == "accounting" and request.options["published"],
            progress=progress,
            on_update=on_update,
        )

    if subject != "accounting":
        report_with_overlay(request, report, compute, partial(_optimised_findings, subject))
        return
    optima = compute(
        inputs.scenario, between(report, 0, 1), lambda so_far: report(_accounting_findings(so_far))
    )
    report(_accounting_findings(optima))


def _optimised_findings(subject: str, optima: Mapping[str, Optimum]) -> Findings:
    """A bar for each optimum. A strategy includes the simpler ones, and may not beat them."""
    points, sentences = [], []
    for row, (key, optimum) in enumerate(optima.items()):
        result, label = optimum.result, _STRATEGY_LABELS.get(key, key[0].upper() + key[1:])
        curve, words = "Optimised", result_text(result) if result.lower_bound > 0 else "no key"
        if subject == "strategy" and result.scenario.strategy != key and result.lower_bound > 0:
            curve = CurveName.NO_GAIN
            words = f"no gain over {STRATEGY_NAMES[result.scenario.strategy].lower()}"
        points.append(rate_point("compare", curve, row, result, label=label))
        sentences.append(f"{label}: {words}.")
    return Findings(" ".join(sentences), points=points)


def _blocks_curve(scenario: Scenario) -> str:
    if scenario.block_length is None:
        return CurveName.INFINITE_BLOCKS
    return blocks_text(scenario).capitalize()


def _accounting_findings(optima: Mapping[str, Optimum]) -> Findings:
    """The accountings, at the form's settings."""
    results: dict[str, KeyRate] = {name: optimum.result for name, optimum in optima.items()}
    points = [
        rate_point("compare", _blocks_curve(result.scenario), row, result, label=name)
        for row, (name, result) in enumerate(results.items())
    ]
    sentences = [f"{name}: {rate_text(result)}." for name, result in results.items()]
    sentences += [
        cutoff_free_text(result, results.get(DEFAULT_ACCOUNTING))
        for result in results.values()
        if result.weight is not None and result.scenario.block_length is None
    ]
    return Findings(" ".join(sentences), points=points)
